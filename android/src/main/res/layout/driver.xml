<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android"
    android:id="@+id/driver" style="@style/Stack" android:layout_height="match_parent"
    android:paddingStart="12dp" android:paddingEnd="12dp">

    <include layout="@layout/driver_header" />
    <include layout="@layout/driver_fault" android:layout_width="match_parent" android:layout_height="72dp"
        android:layout_marginBottom="8dp" />

    <LinearLayout android:id="@+id/headline" style="@style/Stack" android:layout_height="0dp"
        android:layout_weight="46" android:background="@drawable/panel" android:padding="16dp"
        android:screenReaderFocusable="true">
        <include layout="@layout/driver_headline" />
    </LinearLayout>

    <include layout="@layout/driver_details" />
    <include layout="@layout/driver_footer" />
</LinearLayout>
