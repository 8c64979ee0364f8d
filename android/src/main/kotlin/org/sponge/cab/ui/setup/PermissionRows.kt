package org.sponge.cab.ui.setup

import android.app.Activity
import android.os.Bundle
import android.provider.Settings
import org.sponge.cab.Permission
import org.sponge.cab.R
import org.sponge.cab.ui.open
import org.sponge.cab.ui.settingsFor

/** Asks for each permission with its reason. After a refusal Android may not ask again, so its settings are offered. */
class PermissionRows(private val activity: Activity, saved: Bundle?) {
    private val refused = saved?.getStringArrayList(REFUSED) ?: ArrayList()

    fun save(state: Bundle) = state.putStringArrayList(REFUSED, refused)

    /** An empty result means that the question was interrupted, not answered. */
    fun onAnswer(requestCode: Int, results: IntArray) {
        val permission = Permission.entries.getOrNull(requestCode) ?: return
        if (results.isNotEmpty() && !permission.isGranted(activity)) refused += permission.name
    }

    fun rows(): List<Row> = Permission.entries.filter { it.names.isNotEmpty() || it == Permission.BATTERY }.map(::row)

    fun row(permission: Permission): Row {
        val (name, reason) = wording(permission).toList().map(activity::getString)
        return when {
            permission.isGranted(activity) -> Row(Row.Mark.DONE, name, reason)

            // Android refuses this one unasked until it has granted the first.
            permission == Permission.BACKGROUND_LOCATION && !Permission.LOCATION.isGranted(activity) ->
                Row(Row.Mark.OPEN, name, reason)

            permission.name in refused -> Row(
                Row.Mark.FAILED,
                name,
                activity.getString(R.string.permission_refused, reason),
                Row.Action(R.string.open_settings) { openSettings(Settings.ACTION_APPLICATION_DETAILS_SETTINGS) }
            )

            else -> Row(Row.Mark.OPEN, name, reason, Row.Action(R.string.allow) { ask(permission) })
        }
    }

    private fun ask(permission: Permission) = when (permission) {
        Permission.BATTERY -> openSettings(Settings.ACTION_REQUEST_IGNORE_BATTERY_OPTIMIZATIONS)
        else -> activity.requestPermissions(permission.names.toTypedArray(), permission.ordinal)
    }

    private fun openSettings(action: String) = activity.open(activity.settingsFor(action))

    private fun wording(permission: Permission) = when (permission) {
        Permission.LOCATION -> R.string.permission_location to R.string.permission_location_why
        Permission.BACKGROUND_LOCATION -> R.string.permission_background to R.string.permission_background_why
        Permission.BLUETOOTH -> R.string.permission_bluetooth to R.string.permission_bluetooth_why
        Permission.NOTIFICATIONS -> R.string.permission_notifications to R.string.permission_notifications_why
        Permission.BATTERY -> R.string.permission_battery to R.string.permission_battery_why
    }

    private companion object {
        const val REFUSED = "refused"
    }
}
