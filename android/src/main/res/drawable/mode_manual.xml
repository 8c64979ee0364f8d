<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="24dp" android:height="24dp" android:viewportWidth="24" android:viewportHeight="24">
    <path android:fillColor="#FFFFFF" android:fillType="evenOdd"
        android:pathData="M12,0L24,12L12,24L0,12z M12,5.6a2.6,2.6 0,1 0,0 5.2a2.6,2.6 0,1 0,0 -5.2z M7.8,16.4v-1a3.6,3.6 0,0 1,3.6 -3.6h1.2a3.6,3.6 0,0 1,3.6 3.6v1z" />
</vector>
