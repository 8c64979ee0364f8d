<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="28dp" android:height="28dp" android:viewportWidth="24" android:viewportHeight="24">
    <path android:fillColor="#FFFFFF" android:fillType="evenOdd"
        android:pathData="M12,2L23,21.5H1z M10.9,9h2.2v6.4h-2.2z M10.9,17h2.2v2.2h-2.2z" />
</vector>
