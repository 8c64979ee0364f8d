package org.sponge.cab.service

import android.annotation.SuppressLint
import android.app.AlarmManager
import android.app.PendingIntent
import android.content.Context
import android.content.Intent
import android.os.Build
import android.os.PowerManager
import org.sponge.cab.system

/** Keeps the processor running on duty, and wakes it off duty. */
class Power(context: Context) {
    private val alarms = context.system<AlarmManager>()
    private val lock = context.system<PowerManager>().newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "sponge:duty")
    private val wake =
        PendingIntent.getBroadcast(context, 0, Intent(context, WakeReceiver::class.java), PendingIntent.FLAG_IMMUTABLE)

    @SuppressLint("WakelockTimeout") // The core says when the duty is over.
    fun stayAwake(isNeeded: Boolean) {
        if (isNeeded && !lock.isHeld) lock.acquire()
        if (!isNeeded && lock.isHeld) lock.release()
    }

    fun wakeAt(unixMs: Long?) = when {
        unixMs == null -> alarms.cancel(wake)

        Build.VERSION.SDK_INT < Build.VERSION_CODES.S || alarms.canScheduleExactAlarms() ->
            alarms.setExactAndAllowWhileIdle(AlarmManager.RTC_WAKEUP, unixMs, wake)

        else -> alarms.setAndAllowWhileIdle(AlarmManager.RTC_WAKEUP, unixMs, wake)
    }
}
