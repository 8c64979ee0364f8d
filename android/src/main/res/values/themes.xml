<?xml version="1.0" encoding="utf-8"?>
<resources>
    <style name="Platform" parent="android:Theme.Material.Light.NoActionBar">
        <item name="android:windowLightStatusBar">true</item>
        <item name="android:windowLightNavigationBar">true</item>
    </style>

    <style name="Sponge" parent="Platform">
        <item name="android:windowBackground">@color/page</item>
        <item name="android:colorBackground">@color/page</item>
        <item name="android:statusBarColor">@color/page</item>
        <item name="android:navigationBarColor">@color/page</item>
        <item name="android:colorAccent">@color/accent</item>
        <item name="android:textColorHint">@color/muted</item>
    </style>
</resources>
