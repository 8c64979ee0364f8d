<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Strip" android:layout_height="52dp">
    <LinearLayout style="@style/Stack" android:layout_width="0dp" android:layout_height="44dp"
        android:layout_weight="1" android:layout_marginStart="4dp">
        <TextView android:id="@+id/bus" style="@style/Fitted" android:textStyle="bold" />
        <TextView android:id="@+id/trip" style="@style/Fitted" android:autoSizeMaxTextSize="16sp"
            android:autoSizeMinTextSize="14dp" android:ellipsize="end" android:textColor="@color/muted" />
    </LinearLayout>

    <ImageButton android:id="@+id/open_debug" style="@style/Icon" android:src="@drawable/chart"
        android:contentDescription="@string/debug_title" android:tooltipText="@string/debug_title" />
    <ImageButton android:id="@+id/open_setup" style="@style/Icon" android:src="@drawable/sliders"
        android:contentDescription="@string/setup_title" android:tooltipText="@string/setup_title" />
    <ImageButton android:id="@+id/end_demo" style="@style/Icon" android:src="@drawable/close"
        android:contentDescription="@string/end_demo" android:tooltipText="@string/end_demo" />
</LinearLayout>
