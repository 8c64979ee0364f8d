<?xml version="1.0" encoding="utf-8"?>
<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" style="@style/Strip" android:gravity="top" android:paddingVertical="8dp">
    <ImageView android:id="@+id/mark" android:layout_width="22sp" android:layout_height="22sp"
        android:layout_marginEnd="12dp" />

    <LinearLayout android:id="@+id/row_body" style="@style/Strip" android:gravity="top">
        <LinearLayout style="@style/Stack" android:layout_weight="1" android:screenReaderFocusable="true">
            <TextView android:id="@+id/name" style="@style/Body" android:textStyle="bold" />
            <TextView android:id="@+id/detail" style="@style/Note" />
        </LinearLayout>
        <Button android:id="@+id/action" style="@style/Action.Quiet" android:layout_width="wrap_content"
            android:layout_marginStart="8dp" android:layout_marginTop="2dp" android:layout_gravity="end" />
    </LinearLayout>
</LinearLayout>
