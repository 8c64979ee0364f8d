<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="24dp" android:height="24dp" android:viewportWidth="24" android:viewportHeight="24">
    <path android:fillColor="#FFFFFF" android:fillType="evenOdd"
        android:pathData="M12,1a11,11 0,1 0,0 22a11,11 0,1 0,0 -22z M13.8,4L6.8,13.4h4.3L10.2,20l7,-9.4h-4.3z" />
</vector>
