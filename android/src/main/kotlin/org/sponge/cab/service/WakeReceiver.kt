package org.sponge.cab.service

import android.content.BroadcastReceiver
import android.content.Context
import android.content.Intent
import android.os.PowerManager
import android.util.Log
import org.sponge.cab.LOG_TAG
import org.sponge.cab.Permission
import org.sponge.cab.app
import org.sponge.cab.system
import org.sponge.core.Input

/** Starts the service of an enrolled phone after a reboot, after an update, and when the core's alarm rings. */
class WakeReceiver : BroadcastReceiver() {
    override fun onReceive(context: Context, intent: Intent) {
        if (!context.isInService) return
        if (!Permission.LOCATION.isGranted(context)) {
            // It may not enter the foreground now, but a session that is running can still tell the depot why.
            context.app.bus.runner?.send(Input.Wake) ?: Notices(context).showStopped()
            return
        }
        // Bridges the time until the session has said whether it needs the processor.
        context.system<PowerManager>().newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "sponge:wake").acquire(BRIDGE_MS)
        try {
            context.startForegroundService(Intent(context, CabService::class.java).setAction(CabService.ACTION_WAKE))
        } catch (refusal: IllegalStateException) {
            Log.w(LOG_TAG, "the service may not start from the background", refusal)
            Notices(context).showStopped()
        }
    }

    private companion object {
        const val BRIDGE_MS = 10_000L
    }
}
