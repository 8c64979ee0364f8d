<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android"
    android:id="@+id/driver" style="@style/Stack" android:layout_height="match_parent"
    android:paddingStart="12dp" android:paddingEnd="12dp">

    <include layout="@layout/driver_header" />
    <include layout="@layout/driver_fault" android:layout_width="match_parent" android:layout_height="44dp"
        android:layout_marginBottom="8dp" />

    <LinearLayout style="@style/Strip" android:layout_height="0dp" android:layout_weight="1" android:gravity="top">
        <LinearLayout android:id="@+id/headline" style="@style/Column" android:layout_height="match_parent"
            android:background="@drawable/panel" android:padding="10dp" android:screenReaderFocusable="true">
            <include layout="@layout/driver_headline" />
        </LinearLayout>

        <LinearLayout android:id="@+id/details" style="@style/Column" android:layout_height="match_parent"
            android:layout_marginStart="8dp" android:layout_marginTop="-8dp">
            <include layout="@layout/driver_details" />
        </LinearLayout>
    </LinearLayout>

    <include layout="@layout/driver_footer" />
</LinearLayout>
