package org.sponge.cab.ui

import org.sponge.cab.R
import org.sponge.core.ButtonTest
import org.sponge.core.DriveMode
import org.sponge.core.Fault
import org.sponge.core.Reason

// The string resources for those of the core's enums that several screens show.

val DriveMode.word: Int
    get() = if (this == DriveMode.EV) R.string.mode_ev else R.string.mode_engine

val DriveMode.shape: Int
    get() = if (this == DriveMode.EV) R.drawable.mode_ev else R.drawable.mode_engine

val DriveMode.colour: Int
    get() = if (this == DriveMode.EV) R.color.ev else R.color.engine

val Reason.words: Int
    get() = when (this) {
        Reason.BEST_STRETCH -> R.string.reason_best_stretch
        Reason.ZONE -> R.string.reason_zone
        Reason.ZONE_AHEAD -> R.string.reason_zone_ahead
        Reason.FINDING_ROUTE -> R.string.reason_finding_route
        Reason.DUTY_DONE -> R.string.after_duty
        Reason.SAVING_FOR_LATER -> R.string.reason_saving_for_later
        Reason.RESERVED_FOR_ZONE -> R.string.reason_reserved_for_zone
        Reason.BUDGET_SPENT -> R.string.reason_budget_spent
        Reason.BATTERY_LOW -> R.string.reason_battery_low
        Reason.HOLDING -> R.string.reason_holding
        Reason.OFF_ROUTE -> R.string.reason_off_route
        Reason.NO_POSITION -> R.string.reason_no_position
        Reason.NO_PLAN -> R.string.reason_no_plan
        Reason.DRIVER -> R.string.reason_driver
    }

val Fault.words: Int
    get() = when (this) {
        Fault.INTERNAL -> R.string.fault_internal
        Fault.NEWER_DATA -> R.string.fault_newer_data
        Fault.STORAGE_FULL -> R.string.fault_storage_full
        Fault.STORAGE_FAILED -> R.string.fault_storage_failed
        Fault.LOCATION_NOT_PERMITTED -> R.string.fault_location_not_permitted
        Fault.LOCATION_OFF -> R.string.fault_location_off
        Fault.BLUETOOTH_NOT_PERMITTED -> R.string.fault_bluetooth_not_permitted
        Fault.BLUETOOTH_OFF -> R.string.fault_bluetooth_off
        Fault.BUTTON_NOT_WORKING -> R.string.fault_button_not_working
        Fault.ACTUATOR_PASSWORD -> R.string.fault_actuator_password
        Fault.RELAY_NOT_IN_PROFILE -> R.string.fault_relay_not_in_profile
        Fault.ZONES_AT_RISK -> R.string.fault_zones_at_risk
        Fault.ACTUATOR_LOST -> R.string.fault_actuator_lost
        Fault.ADAPTER_LOST -> R.string.fault_adapter_lost
        Fault.NO_VEHICLE_DATA -> R.string.fault_no_vehicle_data
        Fault.MODE_UNKNOWN -> R.string.fault_mode_unknown
        Fault.NO_GPS -> R.string.fault_no_gps
        Fault.CERTIFICATE_CHANGED -> R.string.fault_certificate_changed
        Fault.REVOKED -> R.string.fault_revoked
        Fault.DEPOT_INCOMPATIBLE -> R.string.fault_depot_incompatible
        Fault.DATA_DAMAGED -> R.string.fault_data_damaged
        Fault.ACTUATOR_BATTERY_LOW -> R.string.fault_actuator_battery_low
        Fault.DEPOT_UNREACHABLE -> R.string.fault_depot_unreachable
        Fault.BACKGROUND_LOCATION_NOT_PERMITTED -> R.string.fault_background_location
    }

val ButtonTest.words: Int
    get() = when (this) {
        ButtonTest.NOT_RUN -> R.string.button_test_not_run
        ButtonTest.RUNNING -> R.string.button_test_running
        ButtonTest.PRESSED -> R.string.button_test_pressed
        ButtonTest.NO_ANSWER -> R.string.button_test_no_answer
        ButtonTest.NOT_AT_STANDSTILL -> R.string.button_test_moving
        ButtonTest.UNAVAILABLE -> R.string.button_test_unavailable
    }
