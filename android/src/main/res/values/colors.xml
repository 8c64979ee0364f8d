<?xml version="1.0" encoding="utf-8"?>
<resources>
    <color name="page">#EEF1F0</color>
    <color name="surface">#FFFFFF</color>
    <color name="ink">#111815</color>
    <color name="muted">#4F5B56</color>
    <color name="line">#C9D1CD</color>
    <color name="accent">#0B57B8</color>
    <color name="on_accent">#FFFFFF</color>
    <color name="control">#1D2623</color>
    <color name="on_control">#FFFFFF</color>
    <color name="ev">#0A7A42</color>
    <color name="engine">#B85600</color>
    <color name="measured">#7CCBA0</color>
    <color name="zone">#260A7A42</color>
    <color name="ev_panel">#0A6B3A</color>
    <color name="on_ev_panel">#FFFFFF</color>
    <color name="engine_panel">#FFC35C</color>
    <color name="on_engine_panel">#211500</color>
    <color name="fault">#B3261E</color>
    <color name="fault_panel">#B3261E</color>
    <color name="on_fault_panel">#FFFFFF</color>
    <color name="launcher">#0A6B3A</color>
</resources>
