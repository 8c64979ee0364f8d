package org.sponge.cab

import android.content.Intent
import android.content.pm.PackageManager
import android.os.Build
import android.provider.Settings
import android.widget.EditText
import androidx.test.ext.junit.runners.AndroidJUnit4
import java.io.File
import java.nio.file.Files
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Assert.assertTrue
import org.junit.Assume.assumeTrue
import org.junit.Rule
import org.junit.Test
import org.junit.runner.RunWith
import org.robolectric.Shadows.shadowOf
import org.robolectric.annotation.Config
import org.sponge.cab.rig.Phone
import org.sponge.cab.rig.callDepot
import org.sponge.cab.rig.chooseDevices
import org.sponge.cab.rig.enrol
import org.sponge.cab.rig.goOnDuty
import org.sponge.cab.rig.tapRow
import org.sponge.cab.rig.text
import org.sponge.cab.ui.setup.SetupActivity

/** Each case must show a message, offer a way out, and recover when it is taken. */
@RunWith(AndroidJUnit4::class)
class BadInputTest {
    @get:Rule
    val phone = Phone()

    @Test
    fun aRefusedPermission() = with(phone) {
        permit(Permission.LOCATION, false)
        enrol()
        val location = words(R.string.permission_location)
        tapRow(R.string.allow, location)
        val request = shadowOf(screens.top).lastRequestedPermission
        assertEquals(Permission.LOCATION.names, request.requestedPermissions.asList())
        val refusal = IntArray(2) { PackageManager.PERMISSION_DENIED }
        screens.top.onRequestPermissionsResult(request.requestCode, request.requestedPermissions, refusal)
        see(R.string.permission_refused, words(R.string.permission_location_why))
        assertEquals(words(R.string.stopped_text), stoppedAlert?.text)

        tapRow(R.string.open_settings, location)
        assertEquals(Settings.ACTION_APPLICATION_DETAILS_SETTINGS, screens.elsewhere.last().action)
        permit(Permission.LOCATION, true)
        screens.leaveAndReturn()
        see(R.string.permission_location_why)
        await("the foreground") { status != null && stoppedAlert == null }
    }

    @Test
    fun aRevokedLocationPermission() = with(phone) {
        goOnDuty(withDevices = false)
        // Android ends the process when a permission is revoked.
        screens.closeAll()
        settle()
        app.killService()
        permit(Permission.LOCATION, false)
        app.reviveService()
        await("the alert") { stoppedAlert?.text == words(R.string.stopped_text) }

        launch()
        tap(R.string.fault_location_not_permitted)
        await("set-up") { screens.top is SetupActivity }
        permit(Permission.LOCATION, true)
        screens.leaveAndReturn()
        await("GPS") { isGpsOn && stoppedAlert == null }
    }

    @Test
    @Config(minSdk = Build.VERSION_CODES.S)
    fun aRevokedBluetoothPermission() = with(phone) {
        goOnDuty(withDevices = true)
        app.killService()
        permit(Permission.BLUETOOTH, false)
        app.reviveService()
        see(R.string.fault_bluetooth_not_permitted)
        see(R.string.control_advice)
        assertEquals(words(R.string.fault_bluetooth_not_permitted), status?.text)

        permit(Permission.BLUETOOTH, true)
        screens.leaveAndReturn()
        see(R.string.control_automatic)
    }

    @Test
    fun bluetoothOrLocationSwitchedOff() = with(phone) {
        goOnDuty(withDevices = true)
        switchBluetooth(false)
        tap(R.string.fault_bluetooth_off)
        see(R.string.control_advice)
        switchBluetooth(true)
        see(R.string.control_automatic)

        switchLocation(false)
        tap(R.string.fault_location_off)
        switchLocation(true)
        await("the fault to clear") { !shows(R.string.fault_location_off) && isGpsOn }
        assertEquals(
            listOf(Settings.ACTION_BLUETOOTH_SETTINGS, Settings.ACTION_LOCATION_SOURCE_SETTINGS),
            screens.elsewhere.map(Intent::getAction)
        )
    }

    @Test
    fun aLostAdapterOrActuator() = with(phone) {
        goOnDuty(withDevices = true)
        for ((device, fault) in listOf(
            bus.adapter to R.string.fault_adapter_lost,
            bus.relay to R.string.fault_actuator_lost
        )) {
            device.isInRange = false
            see(fault)
            assertEquals(words(fault), status?.text)
            device.isInRange = true
            await("${device.name} to be back") { device.isConnected && !shows(fault) }
        }
    }

    @Test
    fun aWrongOrUsedLink() = with(phone) {
        val link = depot.link()
        launch()
        tap(R.string.set_up_bus)
        fun paste(text: String) {
            screens.top.requireViewById<EditText>(R.id.link).setText(text)
            tap(R.string.use_link)
        }
        fun refused(why: Int) {
            see(why)
            tap(R.string.enrol_back)
        }
        for (text in listOf("", "hello", link.substringBefore("&code"))) {
            paste(text)
            refused(R.string.enrol_not_a_link)
        }
        paste(link.replace(Regex("pin=[0-9a-f]+"), "pin=" + "0".repeat(64)))
        tap(R.string.enrol_accept)
        refused(R.string.enrol_wrong_certificate)
        paste(link + "0")
        tap(R.string.enrol_accept)
        refused(R.string.enrol_code_refused)
        see(R.string.depot_none)

        paste("  $link\n")
        tap(R.string.enrol_accept)
        tap(R.string.enrol_continue)
        paste(link)
        tap(R.string.enrol_accept)
        refused(R.string.enrol_code_refused)
        assertTrue(depot.name in screens.texts)
    }

    @Test
    fun aLinkFromAnotherDepotNeedsConfirming() = with(phone) {
        enrol()
        val other = newDepot("Hillside depot")
        val link = other.link()
        scan(link)
        see(R.string.enrol_confirm, other.name)
        screens.recreate()
        see(R.string.enrol_leaves, depot.name)
        tap(R.string.enrol_cancel)
        await("the old depot") { depot.name in screens.texts }
        assertTrue(other.bus().isNull("phone"))

        scan(link)
        tap(R.string.enrol_accept)
        tap(R.string.enrol_continue)
        await("the new depot") { other.name in screens.texts }
    }

    @Test
    fun aChangedCertificate() = with(phone) {
        enrol()
        tap(R.string.back)
        see(R.string.before_duty)
        depot.changeCertificate()
        await("the fault") {
            callDepot()
            shows(R.string.fault_certificate_changed)
        }
        tap(R.string.fault_certificate_changed)
        await("set-up") { screens.top is SetupActivity }

        scan(depot.link())
        tap(R.string.enrol_accept)
        tap(R.string.enrol_continue)
        tap(R.string.back)
        see(R.string.before_duty)
        assertNull(app.bus.driver?.fault)
    }

    @Test
    fun aFullDisk() = with(phone) {
        val full = File("/dev/full")
        assumeTrue("this system has no device that is always full", full.exists())
        goOnDuty(withDevices = true)
        app.killService()
        settle()
        // The core writes each new file under this name first.
        val drafts = listOf("draft", "journal/draft").map { File(dataFolder, it).toPath() }
        drafts.forEach { Files.createSymbolicLink(it, full.toPath()) }
        app.reviveService()
        tap(R.string.fault_storage_full)
        assertEquals(Settings.ACTION_INTERNAL_STORAGE_SETTINGS, screens.elsewhere.last().action)
        see(R.string.control_advice)
        scan(depot.link())
        tap(R.string.enrol_accept)
        see(R.string.enrol_cannot_store)
        tap(R.string.back)

        drafts.forEach(Files::deleteIfExists)
        await("the fault to clear") {
            pass(1)
            !shows(R.string.fault_storage_full)
        }
        see(R.string.control_automatic)
    }

    @Test
    fun choosingDevicesWithBluetoothOff() = with(phone) {
        enrol()
        switchBluetooth(false)
        tapRow(R.string.choose, words(R.string.adapter))
        tapRow(R.string.open_settings, words(R.string.fault_bluetooth_off))
        switchBluetooth(true)
        screens.leaveAndReturn()
        assertFalse(shows(R.string.fault_bluetooth_off))
        tap(R.string.back)
        chooseDevices()
        see(R.string.device_chosen, bus.relay.name, words(R.string.kind_relay))
    }
}
