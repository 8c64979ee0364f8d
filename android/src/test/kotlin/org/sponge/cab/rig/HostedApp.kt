package org.sponge.cab.rig

import android.content.Intent
import android.content.ServiceConnection
import java.util.concurrent.TimeUnit
import org.robolectric.Robolectric
import org.robolectric.Shadows.shadowOf
import org.robolectric.android.controller.ServiceController
import org.sponge.cab.SpongeApp
import org.sponge.cab.service.CabService

/** Robolectric only records that a service was started or bound. This gives it the life that Android would. */
class HostedApp : SpongeApp() {
    val service: CabService? get() = controller?.get()

    /** What Android throws at the next service that asks for the foreground. */
    var foregroundRefusal: Exception? = null

    private var controller: ServiceController<CabService>? = null
    private val bindings = mutableSetOf<ServiceConnection>()

    override fun bindService(service: Intent, conn: ServiceConnection, flags: Int): Boolean {
        bindings += conn
        mainExecutor.execute { ensureService() }
        return true
    }

    override fun unbindService(conn: ServiceConnection) {
        bindings -= conn
    }

    override fun onTerminate() {
        demo.stop()
        killService()
        coreThread.submit {}.get(1, TimeUnit.MINUTES)
        super.onTerminate()
    }

    /** Delivers the starts, and ends a service that is neither bound nor in the foreground. */
    fun runService() {
        generateSequence { shadowOf(this).nextStartedService }.forEach { ensureService().onStartCommand(it, 0, 1) }
        if (bindings.isEmpty() && service?.foregroundServiceType == 0) killService()
    }

    fun killService() {
        controller?.destroy()
        controller = null
    }

    /** As Android brings back a sticky service: with no intent. */
    fun reviveService() {
        ensureService().onStartCommand(null, 0, 1)
    }

    private fun ensureService(): CabService = service ?: Robolectric.buildService(CabService::class.java).let {
        controller = it
        shadowOf(it.get()).setThrowInStartForeground(foregroundRefusal)
        foregroundRefusal = null
        it.create().get()
    }
}
