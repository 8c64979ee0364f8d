<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Strip" android:layout_height="32dp" android:padding="4dp">
    <TextView android:id="@+id/reporting" style="@style/Fitted.Across" android:autoSizeMaxTextSize="16sp"
        android:textColor="@color/muted" />
    <TextView android:id="@+id/switching" style="@style/Fitted.Across" android:autoSizeMaxTextSize="16sp"
        android:layout_marginStart="12dp" android:gravity="center_vertical|end" android:textStyle="bold" />
</LinearLayout>
