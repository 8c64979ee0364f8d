<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Stack"
    android:orientation="horizontal" android:paddingVertical="3dp" android:screenReaderFocusable="true">
    <TextView android:id="@+id/name" style="@style/Note" android:layout_width="0dp" android:layout_weight="2" />
    <TextView android:id="@+id/detail" style="@style/Body" android:layout_width="0dp" android:layout_weight="3"
        android:layout_marginStart="8dp" />
</LinearLayout>
