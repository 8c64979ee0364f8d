package org.sponge.cab.rig

import java.io.ByteArrayOutputStream
import java.time.Instant
import java.util.zip.ZipEntry
import java.util.zip.ZipOutputStream

/** Three made-up duties, all alike: one trip of 4 km due north at 30 km/h, with a zero-emission zone on its second kilometre. */
object Route {
    val DAWN: Instant = Instant.parse("2027-01-12T06:01:00Z")
    val DEPARTURE: Instant = Instant.parse("2027-01-12T08:00:00Z")
    const val SPEED_KMH = 30.0
    const val LENGTH_M = 4000.0
    const val LONGITUDE = -7.5
    const val ZONE = "Old Town"

    fun latitudeAt(metres: Double) = 53.0 + metres / 111_250

    fun timetable(): ByteArray {
        val stops = 0..4
        val trips = 1..3
        val files = mapOf(
            "agency" to listOf("agency_name,agency_url,agency_timezone", "Test,https://example.org,Europe/Dublin"),
            "routes" to listOf("route_id,route_short_name,route_type", "r,7,3"),
            "trips" to
                listOf("route_id,service_id,trip_id,trip_headsign,block_id") + trips.map { "r,daily,$it,Harbour,$it" },
            "calendar" to listOf(
                "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
                "daily,1,1,1,1,1,1,1,20270101,20271231"
            ),
            "stops" to listOf("stop_id,stop_name,stop_lat,stop_lon") +
                stops.map { "$it,Stop $it,${latitudeAt(it * 1000.0)},$LONGITUDE" },
            "stop_times" to listOf("trip_id,arrival_time,departure_time,stop_id,stop_sequence") +
                trips.flatMap { trip -> stops.map { "$trip,08:0${2 * it}:00,08:0${2 * it}:00,$it,$it" } }
        )
        val bytes = ByteArrayOutputStream()
        ZipOutputStream(bytes).use { zip ->
            for ((name, lines) in files) {
                zip.putNextEntry(ZipEntry("$name.txt"))
                zip.write(lines.joinToString("\n").toByteArray())
            }
        }
        return bytes.toByteArray()
    }

    fun zones(): String {
        val corners = listOf(-0.01 to 1000.0, 0.01 to 1000.0, 0.01 to 2000.0, -0.01 to 2000.0, -0.01 to 1000.0)
        val ring = corners.map { (east, metres) -> listOf(LONGITUDE + east, latitudeAt(metres)) }
        return """{"type": "Feature", "properties": {"name": "$ZONE"},
            "geometry": {"type": "Polygon", "coordinates": [$ring]}}"""
    }
}
