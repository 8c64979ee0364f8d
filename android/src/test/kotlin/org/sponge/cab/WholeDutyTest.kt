package org.sponge.cab

import android.content.pm.ServiceInfo
import android.os.Looper
import android.speech.tts.TextToSpeech
import androidx.test.ext.junit.runners.AndroidJUnit4
import java.time.Clock
import java.time.ZoneId
import java.util.concurrent.ConcurrentHashMap
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Assert.assertSame
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.runner.RunWith
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowTextToSpeech
import org.robolectric.shadows.ShadowToneGenerator
import org.sponge.cab.rig.Depot
import org.sponge.cab.rig.Phone
import org.sponge.cab.rig.Route
import org.sponge.cab.rig.callDepot
import org.sponge.cab.rig.enrolTwoMoreBuses
import org.sponge.cab.rig.goOnDuty
import org.sponge.cab.rig.title
import org.sponge.cab.ui.driver.DriverActivity

@RunWith(AndroidJUnit4::class)
class WholeDutyTest {
    @get:Rule
    val phone = Phone()

    @Test
    fun aBusIsEnrolledNegotiatesSwitchesAndReports() = with(phone) {
        enrolTwoMoreBuses()
        goOnDuty(withDevices = true)
        assertTrue(depot.bus().getBoolean("negotiated_by_phone"))
        assertEquals(Depot.ENERGY_KWH, depot.bus().getDouble("budget_kwh"), 0.05)
        assertEquals(
            ServiceInfo.FOREGROUND_SERVICE_TYPE_LOCATION or ServiceInfo.FOREGROUND_SERVICE_TYPE_CONNECTED_DEVICE,
            app.service?.foregroundServiceType
        )

        driveTo(1100.0)
        see(R.string.mode_ev)
        see(R.string.reason_named_zone, Route.ZONE)
        see(R.string.control_automatic)
        await("the relay to close") { bus.isElectric }

        val session = app.bus.runner
        RuntimeEnvironment.setQualifiers("+land")
        screens.recreate()
        see(R.string.mode_ev)
        assertSame(session, app.bus.runner)

        tap(R.string.take_over)
        see(R.string.mode_manual)
        await("the relay to let go") { !bus.isElectric }
        val commands = bus.relayCommands.size
        pass(12)

        app.killService()
        await("the sockets to close") { !bus.adapter.isConnected && !bus.relay.isConnected }
        assertFalse(shows(R.string.mode_manual))
        app.reviveService()
        see(R.string.mode_manual)
        await("the sockets to open") { bus.adapter.isConnected && bus.relay.isConnected }
        pass(12)
        assertFalse("the relay closed against the driver", true in bus.relayCommands.drop(commands))

        tap(R.string.hand_back)
        driveUntil("electric again") { bus.isElectric }
        assertTrue("still in the zone", bus.placeM < 2000)
        driveUntil("the engine") { !bus.isElectric }
        assertTrue("the zone was finished first", bus.placeM >= 2000)

        driveTo(Route.LENGTH_M - 5)
        stop()
        pass(10)
        see(R.string.after_duty)
        await("the last report") {
            callDepot()
            depot.bus().getString("state") == "finished"
        }
        assertTrue(bus.usedKwh > 1)
        assertEquals(bus.usedKwh, depot.bus().getDouble("used_kwh"), 0.2)
        await("GPS and Bluetooth to rest") { !isGpsOn && !bus.adapter.isConnected && !bus.relay.isConnected }
    }

    @Test
    fun adviceIsChimedWithoutAVoiceAndSpokenWithOne() = with(phone) {
        goOnDuty(withDevices = false)
        see(R.string.control_advice)
        assertEquals(ServiceInfo.FOREGROUND_SERVICE_TYPE_LOCATION, app.service?.foregroundServiceType)
        driveTo(1100.0)
        see(R.string.mode_ev)
        assertTrue(ShadowToneGenerator.getPlayedTones().isNotEmpty())

        val speech = shadowOf(ShadowTextToSpeech.getLastTextToSpeechInstance())
        speech.onInitListener.onInit(TextToSpeech.SUCCESS)
        driveUntil("the engine") { shows(R.string.mode_engine) }
        assertEquals(listOf(words(R.string.say_engine)), speech.spokenTextList)
    }

    @Test
    fun theNotificationTakesOverAndHandsBackWithNoScreenOpen() = with(phone) {
        goOnDuty(withDevices = false)
        screens.closeAll()
        pass(2)
        fun touch(label: Int) = checkNotNull(status).actions.single { it.title == words(label) }.actionIntent.send()

        touch(R.string.take_over)
        await("manual") { status?.title == words(R.string.mode_manual) }
        touch(R.string.hand_back)
        await("a mode") { status?.title in listOf(words(R.string.mode_ev), words(R.string.mode_engine)) }
    }

    @Test
    fun onlyTheTakeOverControlCanBeReachedWhileTheBusMoves() = with(phone) {
        goOnDuty(withDevices = false)
        val link = newDepot("Hillside depot").link()
        tap(R.string.setup_title)
        assertNull("the demo is offered on duty", screens.control(words(R.string.start_demo)))

        driveTo(30.0)
        await("the driver's screen") { screens.top is DriverActivity }
        assertEquals(listOf(screens.control(words(R.string.take_over))), screens.views.filter { it.isClickable })
        scan(link)
        settle()
        assertTrue(screens.top is DriverActivity)

        stop()
        tap(R.string.debug_title)
        see(R.string.map_title)
    }

    @Test
    fun theDriverSeesWhetherPositionIsReported() = with(phone) {
        goOnDuty(withDevices = false)
        see(R.string.position_private)
        depot.call("PATCH", "settings", """{"reporting": "full"}""")
        callDepot()
        see(R.string.position_reported)
    }

    @Test
    fun theCoreIsNeverCalledFromTheMainThread() = with(phone) {
        // The core reads its host's clock on the caller's thread, for every input.
        val readers = ConcurrentHashMap.newKeySet<Thread>()
        val clock = app.clock
        app.clock = object : Clock() {
            override fun instant() = clock.instant().also { readers += Thread.currentThread() }

            override fun getZone() = clock.zone

            override fun withZone(zone: ZoneId) = this
        }
        launch()
        tap(R.string.start_demo)
        tap(R.string.take_over)
        tap(R.string.end_demo)
        assertTrue(readers.isNotEmpty())
        assertFalse(Looper.getMainLooper().thread in readers)
    }
}
