package org.sponge.cab

import android.app.Activity
import android.bluetooth.BluetoothDevice
import android.bluetooth.le.ScanResult
import android.content.Intent
import android.net.Uri
import android.widget.EditText
import androidx.test.ext.junit.runners.AndroidJUnit4
import java.io.File
import org.json.JSONObject
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import org.junit.runner.RunWith
import org.robolectric.Shadows.shadowOf
import org.sponge.cab.bluetooth.bluetooth
import org.sponge.cab.rig.Depot
import org.sponge.cab.rig.Phone
import org.sponge.cab.rig.chooseDevices
import org.sponge.cab.rig.depart
import org.sponge.cab.rig.enrol
import org.sponge.cab.rig.goOnDuty
import org.sponge.cab.rig.tapRow

@RunWith(AndroidJUnit4::class)
class EngineerToolsTest {
    @get:Rule
    val phone = Phone()

    @get:Rule
    val documents = TemporaryFolder()

    @Test
    fun theChecksTryEveryLinkAndTheButtonCanBeTested() = with(phone) {
        enrol()
        chooseDevices()
        tap(R.string.run_checks)
        await("both sockets") { bus.adapter.isConnected && bus.relay.isConnected }
        pass(5)
        await("four checks to pass") { screens.texts.count { it.startsWith(words(R.string.check_passed)) } == 4 }
        assertTrue("the adapter's charge is shown", screens.texts.any { "90" in it && "%" in it })
        assertFalse("the checks closed the relay", true in bus.relayCommands)

        tap(R.string.back)
        tap(R.string.debug_title)
        pass(2)
        assertTrue("raw traffic is shown", screens.texts.any { "0FEF1" in it })
        tap(R.string.test_button)
        pass(1)
        await("the pulse") { true in bus.relayCommands }
        pass(5)
        see(R.string.button_test_pressed)
        await("the pulse to end") { !bus.isElectric }
    }

    @Test
    fun anExportedJournalReplays() = with(phone) {
        goOnDuty(withDevices = false)
        driveTo(300.0)
        stop()
        tap(R.string.debug_title)
        fun exportTo(file: File) {
            tap(R.string.export)
            val answer = Intent().setData(Uri.fromFile(file))
            shadowOf(screens.top).receiveResult(screens.elsewhere.last(), Activity.RESULT_OK, answer)
        }
        exportTo(File(documents.root, "no/such/folder"))
        await("the refusal") {
            screens.texts.any { it.startsWith(words(R.string.export_failed, "|").substringBefore("|")) }
        }

        val journal = File(documents.root, "day.journal")
        exportTo(journal)
        see(R.string.export_saved)
        val replay = ProcessBuilder(Depot.SPONGE, "replay", "--json", "--trace", journal.path).start()
        val output = replay.inputStream.reader().readText()
        assertEquals(replay.errorStream.reader().readText(), 0, replay.waitFor())
        val fixes = JSONObject(output).getJSONArray("fixes")
        assertEquals(300.0, fixes.getJSONObject(fixes.length() - 1).getDouble("progress_m"), 30.0)
    }

    @Test
    fun aPusherIsFoundByScanningAndKeepsItsPassword() = with(phone) {
        launch()
        tap(R.string.set_up_bus)
        tapRow(R.string.choose, words(R.string.actuator))
        val radio = checkNotNull(app.bluetooth)
        val scanner = shadowOf(radio.bluetoothLeScanner)
        val pusher = radio.getRemoteDevice("00:11:22:AA:BB:03")
        shadowOf(pusher).setName("WoHand")
        shadowOf(pusher).setType(BluetoothDevice.DEVICE_TYPE_LE)
        scanner.scanCallbacks.single().onScanResult(1, ScanResult(pusher, 0, 0, 0, 0, 0, -60, 0, null, 0))
        assertFalse("a classic device is listed", bus.relay.name in screens.texts)
        screens.top.requireViewById<EditText>(R.id.password).setText("opensesame")
        tapRow(R.string.use, "WoHand")
        see(R.string.device_chosen, "WoHand", words(R.string.kind_pusher))
        assertTrue("the scan was left running", scanner.scanCallbacks.isEmpty())

        tapRow(R.string.choose, words(R.string.adapter))
        tap(R.string.kind_classic_adapter_examples)
        tapRow(R.string.use, bus.adapter.name)
        see(R.string.device_chosen, bus.adapter.name, words(R.string.kind_classic_adapter))
        assertTrue("opensesame" in File(dataFolder, "settings.json").readText())
    }

    @Test
    fun theDemoGivesWayToARealDuty() = with(phone) {
        enrol()
        await("the duty") { app.bus.driver?.startsUnixMs != null }
        tap(R.string.start_demo)
        see(R.string.demo_title)
        depart(withDevices = false)
        see(R.string.bus_name, Depot.BUS)
        assertFalse(app.demo.isRunning)
    }
}
