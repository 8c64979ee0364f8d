package org.sponge.cab.service

import android.bluetooth.BluetoothAdapter
import android.content.BroadcastReceiver
import android.content.Context
import android.content.Intent
import android.content.IntentFilter
import android.location.LocationManager
import android.net.ConnectivityManager
import android.net.Network
import android.os.Handler
import org.sponge.cab.Permission
import org.sponge.cab.bluetooth.bluetooth
import org.sponge.cab.system
import org.sponge.core.HostConditions

/** Follows the permissions, the radios and the network, and reports each change on the main thread. */
class Conditions(private val context: Context, private val onChange: (HostConditions) -> Unit) {
    private val connectivity = context.system<ConnectivityManager>()
    private var last: HostConditions? = null

    /** A depot on the local network is reachable without the internet, so any network counts. */
    private var isNetworkUp = connectivity.activeNetwork != null

    private val switches = object : BroadcastReceiver() {
        override fun onReceive(context: Context, intent: Intent) = refresh()
    }

    private val networks = object : ConnectivityManager.NetworkCallback() {
        override fun onAvailable(network: Network) = onNetwork(isUp = true)

        override fun onLost(network: Network) = onNetwork(isUp = false)
    }

    fun start() {
        val changes = IntentFilter(LocationManager.MODE_CHANGED_ACTION)
        changes.addAction(BluetoothAdapter.ACTION_STATE_CHANGED)
        context.registerReceiver(switches, changes)
        connectivity.registerDefaultNetworkCallback(networks, Handler(context.mainLooper))
        refresh()
    }

    fun stop() {
        context.unregisterReceiver(switches)
        connectivity.unregisterNetworkCallback(networks)
    }

    /** Android does not announce a granted permission, so each screen has this called as it comes to the front. */
    fun refresh() {
        val now = HostConditions(
            locationPermitted = Permission.LOCATION.isGranted(context),
            backgroundLocationPermitted = Permission.BACKGROUND_LOCATION.isGranted(context),
            locationOn = context.system<LocationManager>().isLocationEnabled,
            bluetoothPermitted = Permission.BLUETOOTH.isGranted(context),
            bluetoothOn = context.bluetooth?.isEnabled == true,
            networkUp = isNetworkUp
        )
        if (now != last) {
            last = now
            onChange(now)
        }
    }

    /** Reports even if nothing has changed, for a new session. */
    fun repeat() {
        last = null
        refresh()
    }

    private fun onNetwork(isUp: Boolean) {
        isNetworkUp = isUp
        refresh()
    }
}
