package org.sponge.cab

import android.content.Intent
import android.content.pm.ApplicationInfo
import android.net.ConnectivityManager
import androidx.test.ext.junit.runners.AndroidJUnit4
import java.io.File
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNotNull
import org.junit.Assert.assertNull
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.runner.RunWith
import org.robolectric.Shadows.shadowOf
import org.robolectric.shadows.ShadowPowerManager
import org.sponge.cab.rig.OtherPhone
import org.sponge.cab.rig.Phone
import org.sponge.cab.rig.Route
import org.sponge.cab.rig.chooseDevices
import org.sponge.cab.rig.enrol
import org.sponge.cab.rig.enrolTwoMoreBuses
import org.sponge.cab.rig.goOnDuty
import org.sponge.cab.rig.text
import org.sponge.cab.rig.title
import org.sponge.core.Phase

@RunWith(AndroidJUnit4::class)
class StayingAliveTest {
    @get:Rule
    val phone = Phone()

    @Test
    fun thePhoneRestsThenWakesForTheNegotiationAndTheDuty() = with(phone) {
        enrolTwoMoreBuses()
        enrol()
        val lock = ShadowPowerManager.getLatestWakeLock()
        chooseDevices()
        screens.closeAll()
        await("the phone to rest") { status?.title == words(R.string.before_duty) && !lock.isHeld }
        assertFalse(isGpsOn || bus.adapter.isConnected || bus.relay.isConnected)
        assertTrue(checkNotNull(alarm).isAllowWhileIdle)

        depot.openNegotiation()
        ringAlarm()
        await("the budget") {
            depot.others.forEach(OtherPhone::callDepot)
            app.bus.driver?.energy != null
        }
        assertTrue(depot.bus().getBoolean("negotiated_by_phone"))

        while (app.bus.driver?.phase != Phase.ON_DUTY) {
            assertTrue("it slept through the departure", app.clock.instant() < Route.DEPARTURE)
            ringAlarm()
        }
        await("GPS and both sockets") { isGpsOn && bus.adapter.isConnected && bus.relay.isConnected }
        assertTrue(lock.isHeld)
    }

    @Test
    fun theDutyCarriesOnAfterARebootAndAfterAKill() = with(phone) {
        goOnDuty(withDevices = false)
        val budget = app.bus.driver?.energy?.budget
        depot.stop()
        screens.closeAll()
        for (comeBack in listOf(::reboot, ::ringAlarm)) {
            settle()
            app.killService()
            assertFalse(isGpsOn)
            comeBack()
            await("the duty") { isGpsOn && status?.actions?.size == 1 }
            assertEquals(budget, app.bus.driver?.energy?.budget)
        }
    }

    @Test
    fun aPhoneThatIsNotEnrolledRunsNothingInTheBackground() = with(phone) {
        launch()
        see(R.string.not_enrolled)
        screens.closeAll()
        await("the service to end") { app.service == null }
        reboot()
        assertNull(app.service)
        assertNull(alarm)
    }

    @Test
    fun aRefusalOfTheForegroundIsToldAndOpeningTheAppPutsItRight() = with(phone) {
        enrol()
        screens.closeAll()
        settle()
        app.killService()
        app.foregroundRefusal = SecurityException("not from the background")
        ringAlarm()
        assertEquals(words(R.string.stopped_text), stoppedAlert?.text)

        app.killService()
        launch()
        await("the foreground") { status != null && stoppedAlert == null }
    }

    @Test
    fun theDepotIsCalledAsSoonAsTheNetworkIsBack() = with(phone) {
        enrol()
        tap(R.string.back)
        see(R.string.before_duty)
        val connectivity = app.system<ConnectivityManager>()
        val network = checkNotNull(connectivity.activeNetwork)
        shadowOf(connectivity).networkCallbacks.forEach { it.onLost(network) }
        see(R.string.fault_depot_unreachable)

        depot.call("PATCH", "settings", """{"reporting": "full"}""")
        shadowOf(connectivity).networkCallbacks.forEach { it.onAvailable(network) }
        see(R.string.position_reported)
        assertFalse(shows(R.string.fault_depot_unreachable))
    }

    @Test
    fun theTokenAndTheJournalAreOutOfBackups() = with(phone) {
        enrol()
        assertEquals(0, app.applicationInfo.flags and ApplicationInfo.FLAG_ALLOW_BACKUP)
        val holders = app.dataDir.walk().filter { it.isFile && "token" in it.readText() }.toList()
        assertEquals(listOf(File(app.noBackupFilesDir, "cab/settings.json")), holders)
        assertNotNull(File(app.noBackupFilesDir, "cab/journal").list()?.firstOrNull())
    }

    private fun reboot() {
        phone.app.sendBroadcast(Intent(Intent.ACTION_BOOT_COMPLETED).setPackage(phone.app.packageName))
        phone.settle()
    }
}
