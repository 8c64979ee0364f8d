<?xml version="1.0" encoding="utf-8"?>
<merge xmlns:android="http://schemas.android.com/apk/res/android">
    <ImageView android:id="@+id/mode_shape" android:layout_width="match_parent" android:layout_height="0dp"
        android:layout_weight="44" android:importantForAccessibility="no" />
    <TextView android:id="@+id/mode" style="@style/Fitted" android:layout_weight="34" android:gravity="center"
        android:textStyle="bold" android:autoSizeMaxTextSize="68sp" android:accessibilityLiveRegion="polite" />
    <TextView android:id="@+id/reason" style="@style/Fitted" android:layout_weight="22"
        android:gravity="center_horizontal" android:maxLines="3" android:autoSizeMaxTextSize="24sp" />
</merge>
