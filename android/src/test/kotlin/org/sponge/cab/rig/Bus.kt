package org.sponge.cab.rig

import android.location.Location
import android.location.LocationManager
import android.os.SystemClock
import java.util.concurrent.CopyOnWriteArrayList
import java.util.concurrent.atomic.AtomicInteger

/** A hybrid bus on the test route, with an ELM327 on its J1939 bus and a relay on its EV input. */
class Bus {
    @Volatile
    var speedKmh = 0.0

    @Volatile
    var isElectric = false

    var placeM = 0.0
        private set

    @Volatile
    var usedKwh = 0.0
        private set

    /** Each level that the relay was sent. */
    val relayCommands = CopyOnWriteArrayList<Boolean>()
    val speedReadings = AtomicInteger()

    val adapter =
        SerialDevice("PLXDevices-4711", "00:11:22:AA:BB:01") { "${reply(String(it).trim())}\r\r>".toByteArray() }

    val relay = SerialDevice("EV relay", "00:11:22:AA:BB:02") { command ->
        isElectric = command.toHexString() == "a00101a2"
        relayCommands += isElectric
        ByteArray(0)
    }

    fun driveOneSecond(): Location {
        val stepM = speedKmh / 3.6
        placeM += stepM
        if (isElectric) usedKwh += KWH_PER_KM * stepM / 1000
        return Location(LocationManager.GPS_PROVIDER).apply {
            latitude = Route.latitudeAt(placeM)
            longitude = Route.LONGITUDE
            accuracy = 5f
            speed = stepM.toFloat()
            bearing = 0f
            time = SystemClock.elapsedRealtime()
            elapsedRealtimeNanos = SystemClock.elapsedRealtimeNanos()
        }
    }

    private fun reply(command: String): String {
        if (command == "ATZ") return "ELM327 v1.5"
        if (!command.startsWith("ATMP")) return "OK"
        val group = command.removePrefix("ATMP").trim().take(4)
        val data = when (group) {
            "FEF1" -> "FF ${word(speedKmh * 256)} FF FF FF FF FF".also { speedReadings.incrementAndGet() }
            "F004" -> "FF FF FF ${word(if (isElectric) 0.0 else 1200.0 * 8)} FF FF FF"
            "FCB7" -> "${word((FULL_PERCENT - usedKwh / KWH_PER_PERCENT) * 400)} FF FF FF FF FF FF"
            "FEF2" -> "${word(if (isElectric) 0.0 else 12.0 * 20)} FF FF FF FF FF FF"
            else -> return "NO DATA"
        }
        return "6 0$group 00 $data"
    }

    private fun word(value: Double) = "%02X %02X".format(value.toInt() and 0xFF, value.toInt() shr 8)

    private companion object {
        const val FULL_PERCENT = 90.0
        const val KWH_PER_PERCENT = 0.32
        const val KWH_PER_KM = 1.27
    }
}
