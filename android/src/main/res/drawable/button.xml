<?xml version="1.0" encoding="utf-8"?>
<ripple xmlns:android="http://schemas.android.com/apk/res/android" android:color="#66808080">
    <item android:drawable="@drawable/panel" />
</ripple>
