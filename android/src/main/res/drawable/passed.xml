<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="24dp" android:height="24dp" android:viewportWidth="24" android:viewportHeight="24">
    <path android:fillColor="#FFFFFF" android:fillType="evenOdd"
        android:pathData="M12,1a11,11 0,1 0,0 22a11,11 0,1 0,0 -22z M5.8,12.4l1.7,-1.7l2.9,2.9l6.1,-6.1l1.7,1.7l-7.8,7.8z" />
</vector>
