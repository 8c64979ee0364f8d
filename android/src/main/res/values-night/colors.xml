<?xml version="1.0" encoding="utf-8"?>
<resources>
    <color name="page">#000000</color>
    <color name="surface">#151A18</color>
    <color name="ink">#DCE3DF</color>
    <color name="muted">#9AA6A0</color>
    <color name="line">#3A433F</color>
    <color name="accent">#86B7F7</color>
    <color name="on_accent">#04182F</color>
    <color name="control">#323B37</color>
    <color name="on_control">#E6ECE9</color>
    <color name="ev">#52CF8B</color>
    <color name="engine">#F0A63C</color>
    <color name="measured">#237A4B</color>
    <color name="zone">#2652CF8B</color>
    <color name="ev_panel">#07331D</color>
    <color name="on_ev_panel">#7FE6AE</color>
    <color name="engine_panel">#3A2604</color>
    <color name="on_engine_panel">#FFC35C</color>
    <color name="fault">#FF9C94</color>
    <color name="fault_panel">#6B130E</color>
    <color name="on_fault_panel">#FFDAD6</color>
</resources>
