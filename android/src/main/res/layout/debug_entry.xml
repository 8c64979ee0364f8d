<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Stack"
    android:orientation="horizontal" android:paddingVertical="3dp" android:screenReaderFocusable="true">
    <TextView android:id="@+id/name" style="@style/Note" android:layout_width="wrap_content"
        android:layout_marginEnd="12dp" />
    <TextView android:id="@+id/detail" style="@style/Body" android:textSize="14sp" />
</LinearLayout>
