package org.sponge.cab.ui.setup

import org.sponge.cab.R
import org.sponge.core.Device
import org.sponge.core.DeviceKind

fun Device.kind(isLowEnergy: Boolean): DeviceKind = when (this) {
    Device.ADAPTER -> if (isLowEnergy) DeviceKind.BLE_ADAPTER else DeviceKind.CLASSIC_ADAPTER
    Device.ACTUATOR -> if (isLowEnergy) DeviceKind.BUTTON_PUSHER else DeviceKind.RELAY
}

val Device.words: Int
    get() = if (this == Device.ADAPTER) R.string.adapter else R.string.actuator

/** What Sponge does on a bus without this device. */
val Device.withoutWords: Int
    get() = if (this == Device.ADAPTER) R.string.adapter_none else R.string.actuator_none

val DeviceKind.words: Int
    get() = when (this) {
        DeviceKind.BLE_ADAPTER -> R.string.kind_ble_adapter
        DeviceKind.CLASSIC_ADAPTER -> R.string.kind_classic_adapter
        DeviceKind.BUTTON_PUSHER -> R.string.kind_pusher
        DeviceKind.RELAY -> R.string.kind_relay
    }

val DeviceKind.examples: Int
    get() = when (this) {
        DeviceKind.BLE_ADAPTER -> R.string.kind_ble_adapter_examples
        DeviceKind.CLASSIC_ADAPTER -> R.string.kind_classic_adapter_examples
        DeviceKind.BUTTON_PUSHER -> R.string.kind_pusher_examples
        DeviceKind.RELAY -> R.string.kind_relay_examples
    }
