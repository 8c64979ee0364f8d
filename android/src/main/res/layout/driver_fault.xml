<?xml version="1.0" encoding="utf-8"?>
<TextView xmlns:android="http://schemas.android.com/apk/res/android"
    android:id="@+id/fault" style="@style/Alert" android:gravity="center_vertical" android:maxLines="3" android:breakStrategy="balanced"
    android:paddingVertical="6dp" android:drawablePadding="12dp" android:drawableTint="@color/on_fault_panel"
    android:autoSizeTextType="uniform" android:autoSizeMinTextSize="12dp" android:autoSizeMaxTextSize="20sp"
    android:accessibilityLiveRegion="polite" />
