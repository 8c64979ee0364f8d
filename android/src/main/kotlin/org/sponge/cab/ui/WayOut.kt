package org.sponge.cab.ui

import android.app.Activity
import android.content.ActivityNotFoundException
import android.content.Context
import android.content.Intent
import android.net.Uri
import android.provider.Settings
import android.widget.Toast
import org.sponge.cab.R
import org.sponge.cab.ui.debug.DebugActivity
import org.sponge.cab.ui.setup.SetupActivity
import org.sponge.core.Fault

/** The screen on which a fault can be put right, if the phone has one. */
fun Fault.wayOut(context: Context): Intent? = when (this) {
    Fault.LOCATION_OFF -> Intent(Settings.ACTION_LOCATION_SOURCE_SETTINGS)

    Fault.BLUETOOTH_OFF -> Intent(Settings.ACTION_BLUETOOTH_SETTINGS)

    Fault.STORAGE_FULL -> Intent(Settings.ACTION_INTERNAL_STORAGE_SETTINGS)

    Fault.DEPOT_UNREACHABLE -> Intent(Settings.ACTION_WIRELESS_SETTINGS)

    Fault.LOCATION_NOT_PERMITTED, Fault.BACKGROUND_LOCATION_NOT_PERMITTED, Fault.BLUETOOTH_NOT_PERMITTED,
    Fault.ACTUATOR_PASSWORD, Fault.CERTIFICATE_CHANGED, Fault.REVOKED, Fault.DATA_DAMAGED ->
        Intent(context, SetupActivity::class.java)

    Fault.MODE_UNKNOWN -> Intent(context, DebugActivity::class.java)

    else -> null
}

/** One of Android's settings screens, for this app. */
fun Context.settingsFor(action: String) = Intent(action, Uri.fromParts("package", packageName, null))

/** A fleet's locked-down phone may lack any of Android's own screens. */
fun Activity.open(intent: Intent, requestCode: Int = -1) {
    try {
        startActivityForResult(intent, requestCode)
    } catch (_: ActivityNotFoundException) {
        Toast.makeText(this, R.string.no_such_screen, Toast.LENGTH_LONG).show()
    }
}
