<?xml version="1.0" encoding="utf-8"?>
<ScrollView xmlns:android="http://schemas.android.com/apk/res/android" android:id="@+id/page" style="@style/Page">
    <LinearLayout style="@style/Stack" android:paddingBottom="6dp">
        <include layout="@layout/title_bar" />

        <LinearLayout style="@style/Columns">
            <LinearLayout style="@style/Column">
                <LinearLayout style="@style/Card">
                    <TextView style="@style/Heading" android:text="@string/device_kind" />
                    <RadioGroup android:id="@+id/kinds" style="@style/Stack">
                        <RadioButton android:id="@+id/low_energy" style="@style/Choice" />
                        <RadioButton android:id="@+id/classic" style="@style/Choice" />
                    </RadioGroup>
                    <CheckBox android:id="@+id/pair" style="@style/Choice" android:text="@string/device_pair" />
                    <EditText android:id="@+id/password" style="@style/Field" android:hint="@string/device_password"
                        android:inputType="textPassword" android:maxLength="64" android:imeOptions="flagNoExtractUi" />
                    <Button android:id="@+id/no_device" style="@style/Action.Quiet" />
                </LinearLayout>
            </LinearLayout>

            <LinearLayout style="@style/Column">
                <LinearLayout style="@style/Card">
                    <TextView style="@style/Heading" android:text="@string/device_list" />
                    <TextView android:id="@+id/searching" style="@style/Note" android:text="@string/device_searching" />
                    <LinearLayout android:id="@+id/found" style="@style/Stack" />
                    <Button android:id="@+id/search_again" style="@style/Action.Quiet"
                        android:text="@string/device_search_again" />
                </LinearLayout>
            </LinearLayout>
        </LinearLayout>
    </LinearLayout>
</ScrollView>
