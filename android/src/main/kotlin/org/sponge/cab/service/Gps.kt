package org.sponge.cab.service

import android.location.Location
import android.location.LocationListener
import android.location.LocationManager
import android.os.SystemClock
import android.util.Log
import java.util.concurrent.TimeUnit
import org.sponge.cab.LOG_TAG
import org.sponge.cab.Permission
import org.sponge.cab.SpongeApp
import org.sponge.cab.system
import org.sponge.core.Input

/** Feeds the receiver's fixes to the session for as long as it wants them. */
class Gps(private val app: SpongeApp, private val send: (Input) -> Unit) : LocationListener {
    private val manager = app.system<LocationManager>()
    private var isListening = false

    fun want(isWanted: Boolean) {
        val shouldListen = isWanted && Permission.LOCATION.isGranted(app)
        if (shouldListen == isListening) return
        isListening = shouldListen && listen()
        if (!shouldListen) manager.removeUpdates(this)
    }

    override fun onLocationChanged(location: Location) {
        // A fix carries satellite time, which can differ from the phone's clock; its age cannot.
        val ageMs = TimeUnit.NANOSECONDS.toMillis(SystemClock.elapsedRealtimeNanos() - location.elapsedRealtimeNanos)
        send(
            Input.Fix(
                unixMs = app.clock.millis() - ageMs,
                latitude = location.latitude,
                longitude = location.longitude,
                accuracyM = location.accuracy.takeIf { location.hasAccuracy() },
                speedMPerS = location.speed.takeIf { location.hasSpeed() },
                bearingDeg = location.bearing.takeIf { location.hasBearing() }
            )
        )
    }

    /** Without fixes the core raises its own fault, so a failure here is only logged. */
    private fun listen(): Boolean = try {
        manager.requestLocationUpdates(LocationManager.GPS_PROVIDER, INTERVAL_MS, 0f, app.mainExecutor, this)
        true
    } catch (refusal: SecurityException) {
        Log.w(LOG_TAG, "location is not permitted", refusal)
        false
    } catch (absent: IllegalArgumentException) {
        Log.w(LOG_TAG, "this phone has no GPS", absent)
        false
    }

    private companion object {
        const val INTERVAL_MS = 1_000L
    }
}
