<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="24dp" android:height="24dp" android:viewportWidth="24" android:viewportHeight="24">
    <path android:fillColor="#FFFFFF" android:fillType="evenOdd"
        android:pathData="M7,2h10a3,3 0,0 1,3 3v17h-3.5v-2h-9v2H4V5a3,3 0,0 1,3 -3z M6,6h12v6.5H6z M6,15h3v2H6z M15,15h3v2h-3z" />
</vector>
