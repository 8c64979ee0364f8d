package org.sponge.cab

import android.Manifest
import android.content.Context
import android.content.pm.PackageManager
import android.os.Build
import android.os.PowerManager

/** What the app asks the user for, in the order of asking. `names` is empty where Android has no such prompt. */
enum class Permission(val names: List<String>) {
    LOCATION(listOf(Manifest.permission.ACCESS_FINE_LOCATION, Manifest.permission.ACCESS_COARSE_LOCATION)),
    BACKGROUND_LOCATION(listOf(Manifest.permission.ACCESS_BACKGROUND_LOCATION)),
    BLUETOOTH(since(Build.VERSION_CODES.S, Manifest.permission.BLUETOOTH_CONNECT, Manifest.permission.BLUETOOTH_SCAN)),
    NOTIFICATIONS(since(Build.VERSION_CODES.TIRAMISU, Manifest.permission.POST_NOTIFICATIONS)),
    BATTERY(emptyList());

    fun isGranted(context: Context): Boolean = when (this) {
        BATTERY -> context.system<PowerManager>().isIgnoringBatteryOptimizations(context.packageName)
        else -> names.all { context.checkSelfPermission(it) == PackageManager.PERMISSION_GRANTED }
    }
}

/** A system service that every phone has. */
inline fun <reified T : Any> Context.system(): T = checkNotNull(getSystemService(T::class.java))

private fun since(level: Int, vararg names: String) = if (Build.VERSION.SDK_INT >= level) names.asList() else listOf()
