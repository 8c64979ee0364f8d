package org.sponge.cab.service

import android.app.Service
import android.content.Context
import android.content.Intent
import android.content.pm.ServiceInfo
import android.util.Log
import org.sponge.cab.LOG_TAG
import org.sponge.cab.Permission
import org.sponge.cab.app
import org.sponge.core.Phase

/** Keeps the service of an enrolled phone in the foreground, or says that it could not. */
class Foreground(private val service: Service) {
    private val notices = Notices(service)

    /** The types last asked for, and whether Android agreed. Null asks again. */
    private var asked: Int? = null
    private var isIn = false
    private var shown: Notices.Status? = null

    /** Each start is a new chance: from a visible screen, Android allows what it refused in the background. */
    fun onStarted(mustEnter: Boolean) {
        asked = null
        if (mustEnter) enter() else show()
    }

    fun show() {
        val phase = service.app.bus.driver?.phase
        if (phase != null && phase != Phase.STARTING) service.isInService = phase != Phase.NOT_ENROLLED
        if (service.isInService) {
            enter()
        } else if (phase == Phase.NOT_ENROLLED) {
            leave()
        }
    }

    private fun enter() {
        val status = notices.status(service.app.bus)
        val types = permittedTypes()
        if (types != asked) {
            val wasIn = isIn
            asked = types
            isIn = types != 0 && (startForeground(status, types) || wasIn)
            if (isIn && !wasIn) service.startService(Intent(service, service.javaClass))
            if (isIn) notices.clearStopped() else giveUp()
        } else if (isIn && status != shown) {
            notices.update(status)
        }
        shown = status
    }

    private fun startForeground(status: Notices.Status, types: Int): Boolean = try {
        service.startForeground(Notices.STATUS_ID, notices.build(status), types)
        true
    } catch (refusal: SecurityException) {
        Log.w(LOG_TAG, "a permission for the foreground is missing", refusal)
        false
    } catch (refusal: IllegalStateException) {
        Log.w(LOG_TAG, "the service may not start from the background", refusal)
        false
    }

    /**
     * Android refuses a type whose permission is missing; zero means no foreground at all. The device type is taken
     * as soon as a device is chosen, since Android may refuse a change at the start of a duty, with the screen off.
     */
    private fun permittedTypes(): Int {
        val hasDevice = service.app.bus.setup?.run { adapter ?: actuator } != null
        val location = ServiceInfo.FOREGROUND_SERVICE_TYPE_LOCATION.takeIf { Permission.LOCATION.isGranted(service) }
        val device = ServiceInfo.FOREGROUND_SERVICE_TYPE_CONNECTED_DEVICE
            .takeIf { hasDevice && Permission.BLUETOOTH.isGranted(service) }
        return (location ?: 0) or (device ?: 0)
    }

    private fun giveUp() {
        notices.showStopped()
        leave()
    }

    /** The service lives on for as long as a screen is bound to it. */
    private fun leave() {
        isIn = false
        service.stopForeground(Service.STOP_FOREGROUND_REMOVE)
        service.stopSelf()
    }
}

/** Whether the phone was enrolled when the core last spoke. A reboot must know this before the core is loaded. */
var Context.isInService: Boolean
    get() = preferences.getBoolean(IN_SERVICE, false)
    set(value) {
        if (value != isInService) preferences.edit().putBoolean(IN_SERVICE, value).apply()
    }

private const val IN_SERVICE = "in_service"
private val Context.preferences get() = getSharedPreferences("service", Context.MODE_PRIVATE)
