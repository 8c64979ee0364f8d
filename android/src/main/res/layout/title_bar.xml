<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Strip" android:minHeight="56dp">
    <ImageButton android:id="@+id/back" style="@style/Icon" android:src="@drawable/back"
        android:contentDescription="@string/back" />
    <TextView android:id="@+id/title" style="@style/Heading" android:layout_marginBottom="0dp"
        android:layout_marginStart="4dp" android:textSize="22sp" />
</LinearLayout>
