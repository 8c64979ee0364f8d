<?xml version="1.0" encoding="utf-8"?>
<merge xmlns:android="http://schemas.android.com/apk/res/android">
    <LinearLayout android:id="@+id/next" style="@style/Strip" android:layout_height="0dp" android:layout_weight="11"
        android:layout_marginTop="8dp" android:background="@drawable/panel"
        android:paddingHorizontal="16dp" android:paddingVertical="6dp">
        <ImageView android:id="@+id/next_shape" android:layout_width="40dp" android:layout_height="match_parent"
            android:layout_marginEnd="12dp" android:importantForAccessibility="no" />
        <TextView android:id="@+id/next_change" style="@style/Fitted.Across" android:textStyle="bold"
            android:autoSizeMaxTextSize="32sp" />
    </LinearLayout>

    <LinearLayout android:id="@+id/energy" style="@style/Stack" android:layout_height="0dp" android:layout_weight="14"
        android:layout_marginTop="8dp" android:background="@drawable/panel"
        android:paddingHorizontal="16dp" android:gravity="center" android:screenReaderFocusable="true">
        <LinearLayout style="@style/Strip" android:layout_height="27dp">
            <TextView android:id="@+id/energy_left" style="@style/Fitted.Across" android:textStyle="bold"
                android:autoSizeMaxTextSize="24sp" />
            <TextView android:id="@+id/energy_standing" style="@style/Fitted.Across" android:layout_marginStart="8dp"
                android:gravity="center_vertical|end" />
        </LinearLayout>
        <org.sponge.cab.ui.driver.EnergyBar android:id="@+id/energy_bar" android:layout_width="match_parent"
            android:layout_height="22dp" />
    </LinearLayout>

    <Button android:id="@+id/control" style="@style/Control" android:layout_weight="18" />
    <Button android:id="@+id/start_demo" style="@style/Control" android:layout_weight="11"
        android:backgroundTint="@color/line" android:autoSizeMaxTextSize="26sp" android:text="@string/start_demo" />
</merge>
