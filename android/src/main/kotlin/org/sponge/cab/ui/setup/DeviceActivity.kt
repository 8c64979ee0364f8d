package org.sponge.cab.ui.setup

import android.content.Context
import android.content.Intent
import android.location.LocationManager
import android.os.Bundle
import android.view.View
import android.view.ViewGroup
import android.widget.CheckBox
import android.widget.EditText
import android.widget.RadioButton
import android.widget.RadioGroup
import android.widget.TextView
import org.sponge.cab.Permission
import org.sponge.cab.R
import org.sponge.cab.app
import org.sponge.cab.bluetooth.DeviceSearch
import org.sponge.cab.bluetooth.bluetooth
import org.sponge.cab.system
import org.sponge.cab.ui.CabActivity
import org.sponge.cab.ui.isPresent
import org.sponge.cab.ui.open
import org.sponge.cab.ui.show
import org.sponge.cab.ui.wayOut
import org.sponge.cab.ui.words
import org.sponge.core.Device
import org.sponge.core.DeviceChoice
import org.sponge.core.DeviceKind
import org.sponge.core.Fault
import org.sponge.core.Input

/** Picks the bus's adapter or its actuator from the paired and nearby Bluetooth devices. */
class DeviceActivity : CabActivity(R.layout.device) {
    private lateinit var permissions: PermissionRows
    private var search: DeviceSearch? = null

    private val device get() = if (intent.getBooleanExtra(IS_ADAPTER, true)) Device.ADAPTER else Device.ACTUATOR
    private val isLowEnergy get() = view<RadioButton>(R.id.low_energy).isChecked
    private val kind get() = device.kind(isLowEnergy)

    override fun onCreate(savedInstanceState: Bundle?) {
        setTitle(device.words)
        super.onCreate(savedInstanceState)
        permissions = PermissionRows(this, savedInstanceState)
        view<TextView>(R.id.low_energy).show(device.kind(isLowEnergy = true).examples)
        view<TextView>(R.id.classic).show(device.kind(isLowEnergy = false).examples)
        view<TextView>(R.id.no_device).show(device.withoutWords)
        val chosen = app.bus.setup?.let { if (device == Device.ADAPTER) it.adapter else it.actuator }
        val kinds = view<RadioGroup>(R.id.kinds)
        kinds.check(if (chosen?.kind == device.kind(isLowEnergy = false)) R.id.classic else R.id.low_energy)
        kinds.setOnCheckedChangeListener { _, _ -> searchAgain() }
        onClick(R.id.search_again, ::searchAgain)
        onClick(R.id.no_device) { choose(null) }
    }

    override fun onSaveInstanceState(outState: Bundle) {
        super.onSaveInstanceState(outState)
        permissions.save(outState)
    }

    override fun onStop() {
        stopSearch()
        super.onStop()
    }

    override fun onRequestPermissionsResult(requestCode: Int, permissions: Array<String>, grantResults: IntArray) {
        this.permissions.onAnswer(requestCode, grantResults)
        super.onRequestPermissionsResult(requestCode, permissions, grantResults)
    }

    override fun render() {
        val obstacles = obstacles()
        if (obstacles.isNotEmpty()) {
            stopSearch()
        } else if (search == null) {
            search = DeviceSearch(this, isLowEnergy, ::render)
            search?.start()
        }
        view<View>(R.id.password).isPresent = kind == DeviceKind.BUTTON_PUSHER
        view<View>(R.id.pair).isPresent = kind == DeviceKind.BLE_ADAPTER
        view<View>(R.id.searching).isPresent = obstacles.isEmpty()
        view<View>(R.id.search_again).isPresent = obstacles.isEmpty()
        view<ViewGroup>(R.id.found).show(obstacles + search?.found.orEmpty().map(::row))
    }

    /** Android finds no devices without location, since they would give the place away. */
    private fun obstacles(): List<Row> {
        val missing = listOf(Permission.BLUETOOTH, Permission.LOCATION).filterNot { it.isGranted(this) }
        val off = listOfNotNull(
            Fault.BLUETOOTH_OFF.takeIf { bluetooth?.isEnabled != true },
            Fault.LOCATION_OFF.takeIf { !system<LocationManager>().isLocationEnabled }
        )
        return missing.map(permissions::row) + off.map { fault ->
            val action = Row.Action(R.string.open_settings) { fault.wayOut(this)?.let(::open) }
            Row(Row.Mark.FAILED, getString(fault.words), null, action)
        }
    }

    private fun row(found: DeviceSearch.Found): Row {
        val name = found.name ?: getString(R.string.device_unnamed)
        val detail = if (found.isPaired) getString(R.string.device_paired, found.address) else found.address
        return Row(Row.Mark.FOUND, name, detail, Row.Action(R.string.use) { pick(found) })
    }

    private fun pick(found: DeviceSearch.Found) {
        val mustPair = !isLowEnergy || (kind == DeviceKind.BLE_ADAPTER && view<CheckBox>(R.id.pair).isChecked)
        if (mustPair) search?.pair(found)
        val password = view<EditText>(R.id.password).text.toString().takeIf { kind == DeviceKind.BUTTON_PUSHER }
        choose(DeviceChoice(kind, found.address, found.name ?: found.address, password))
    }

    private fun choose(choice: DeviceChoice?) {
        val setup = app.bus.setup ?: return
        app.bus.send(
            when (device) {
                Device.ADAPTER -> Input.ChooseDevices(choice, setup.actuator)
                Device.ACTUATOR -> Input.ChooseDevices(setup.adapter, choice)
            }
        )
        finish()
    }

    private fun searchAgain() {
        stopSearch()
        render()
    }

    private fun stopSearch() {
        search?.stop()
        search = null
    }

    companion object {
        private const val IS_ADAPTER = "is_adapter"

        fun intent(context: Context, device: Device): Intent =
            Intent(context, DeviceActivity::class.java).putExtra(IS_ADAPTER, device == Device.ADAPTER)
    }
}
