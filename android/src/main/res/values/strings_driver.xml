<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="app_name">Sponge</string>
    <string name="separator">" · "</string>
    <string name="back">Back</string>
    <string name="try_again">Try again</string>
    <string name="no_such_screen">This phone lacks that screen. Ask whoever manages it.</string>
    <string name="bus_name">Bus %1$s</string>
    <string name="demo_title">Demo drive</string>
    <string name="start_demo">Try the demo</string>
    <string name="end_demo">End the demo</string>
    <string name="set_up_bus">Set up this bus</string>
    <string name="take_over">Take over</string>
    <string name="hand_back">Hand back</string>

    <string name="starting">Starting</string>
    <string name="starting_detail">One moment</string>
    <string name="not_running">Not running</string>
    <string name="start_failed">Free some storage or restart the phone. (%1$s)</string>
    <string name="not_enrolled">Welcome</string>
    <string name="not_enrolled_detail">Sponge drives electric where it saves most CO₂</string>
    <string name="no_duty">No duty</string>
    <string name="no_duty_detail">The depot has not given this bus a duty yet</string>
    <string name="before_duty">Ready</string>
    <string name="before_duty_detail">First departure at %1$s</string>
    <string name="after_duty">Duty done</string>
    <string name="after_duty_detail">Plug the bus in at the depot</string>

    <string name="mode_ev">Electric</string>
    <string name="mode_engine">Engine</string>
    <string name="mode_manual">Manual</string>
    <string name="say_ev">Switch to electric</string>
    <string name="say_engine">Switch to engine</string>

    <string name="reason_best_stretch">Saves most CO₂ here</string>
    <string name="reason_zone">Zero-emission zone</string>
    <string name="reason_named_zone">%1$s: zero emissions</string>
    <string name="reason_zone_ahead">Zero-emission zone just ahead</string>
    <string name="reason_finding_route">Finding the route</string>
    <string name="reason_saving_for_later">Saving charge for later</string>
    <string name="reason_reserved_for_zone">Keeping charge for a zone</string>
    <string name="reason_budget_spent">Today’s share is used</string>
    <string name="reason_battery_low">The battery is low</string>
    <string name="reason_holding">Too soon to switch again</string>
    <string name="reason_off_route">Off the route</string>
    <string name="reason_no_position">No position</string>
    <string name="reason_no_plan">No plan from the depot yet</string>
    <string name="reason_driver">You choose the mode</string>

    <string name="next_change">%1$s in %2$s</string>
    <string name="next_none">No change ahead</string>
    <string name="next_paused">Sponge is paused</string>
    <string name="energy_left">%1$s left</string>
    <string name="energy_on_plan">On plan</string>
    <string name="energy_more">%1$s to spare</string>
    <string name="energy_less">%1$s short</string>
    <string name="energy_bar">%1$s left of today’s %2$s</string>
    <string name="control_automatic">Sponge switches</string>
    <string name="control_advice">Advice: you switch</string>
    <string name="position_reported">Position sent to depot</string>
    <string name="position_private">Position not sent</string>

    <string name="fault_internal">Sponge is restarting. Switch by hand.</string>
    <string name="fault_newer_data">This app is older than its data. Update it.</string>
    <string name="fault_storage_full">Phone storage is full. Switch by hand, then free some space.</string>
    <string name="fault_storage_failed">Cannot save. Switch by hand, then restart the phone.</string>
    <string name="fault_location_not_permitted">Location is not allowed. Allow it in set-up.</string>
    <string name="fault_location_off">Location is off. Turn it on.</string>
    <string name="fault_bluetooth_not_permitted">Bluetooth is not allowed. Allow it in set-up.</string>
    <string name="fault_bluetooth_off">Bluetooth is off. Turn it on.</string>
    <string name="fault_button_not_working">The EV button is not responding. Switch by hand.</string>
    <string name="fault_actuator_password">Wrong pusher password. Enter it in set-up.</string>
    <string name="fault_relay_not_in_profile">The relay is not set up at the depot. Switch by hand.</string>
    <string name="fault_zones_at_risk">Charge may not last the zones. Tell the depot.</string>
    <string name="fault_actuator_lost">Actuator lost. Switch by hand.</string>
    <string name="fault_adapter_lost">Adapter lost. Check its plug when parked.</string>
    <string name="fault_no_vehicle_data">No data from the bus. Check ignition and adapter.</string>
    <string name="fault_mode_unknown">Mode not confirmed. Check the dashboard.</string>
    <string name="fault_no_gps">No GPS. Give the phone a view of the sky.</string>
    <string name="fault_certificate_changed">The depot’s certificate changed. Enrol again.</string>
    <string name="fault_revoked">The depot removed this phone. Enrol again.</string>
    <string name="fault_depot_incompatible">App and depot do not match. Update the older.</string>
    <string name="fault_data_damaged">The saved set-up was damaged. Enrol again.</string>
    <string name="fault_actuator_battery_low">The pusher’s battery is low. Tell the depot.</string>
    <string name="fault_depot_unreachable">Cannot reach the depot. Check the network.</string>
    <string name="fault_background_location">Allow location all the time, in set-up.</string>

    <string name="channel_status">Mode and take-over</string>
    <string name="channel_alerts">Sponge has stopped</string>
    <string name="stopped_title">Sponge has stopped</string>
    <string name="stopped_text">Switch by hand. When parked, open Sponge and check its permissions.</string>
</resources>
