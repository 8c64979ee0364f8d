<?xml version="1.0" encoding="utf-8"?>
<ScrollView xmlns:android="http://schemas.android.com/apk/res/android" android:id="@+id/page" style="@style/Page">
    <LinearLayout style="@style/Stack" android:paddingBottom="6dp">
        <include layout="@layout/title_bar" />

        <LinearLayout style="@style/Card">
            <LinearLayout style="@style/Strip" android:layout_marginBottom="12dp">
                <ImageView android:id="@+id/mark" android:layout_width="40dp" android:layout_height="40dp"
                    android:layout_marginEnd="12dp" android:importantForAccessibility="no" />
                <TextView android:id="@+id/heading" style="@style/Heading" android:layout_marginBottom="0dp"
                    android:textSize="24sp" android:accessibilityLiveRegion="polite" />
            </LinearLayout>
            <TextView android:id="@+id/warning" style="@style/Alert" android:layout_marginBottom="12dp" />
            <TextView android:id="@+id/detail" style="@style/Body" android:layout_marginBottom="6dp" />
            <Button android:id="@+id/proceed" style="@style/Action" android:filterTouchesWhenObscured="true" />
            <Button android:id="@+id/cancel" style="@style/Action.Quiet" android:text="@string/enrol_cancel" />
        </LinearLayout>
    </LinearLayout>
</ScrollView>
