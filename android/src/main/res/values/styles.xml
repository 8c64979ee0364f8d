<?xml version="1.0" encoding="utf-8"?>
<resources>
    <dimen name="drawing_text">12sp</dimen>

    <style name="Stack">
        <item name="android:layout_width">match_parent</item>
        <item name="android:layout_height">wrap_content</item>
        <item name="android:orientation">vertical</item>
    </style>

    <style name="Strip" parent="Stack">
        <item name="android:orientation">horizontal</item>
        <item name="android:gravity">center_vertical</item>
        <item name="android:baselineAligned">false</item>
    </style>

    <!-- Side by side when the phone is sideways. -->
    <style name="Columns" parent="Stack" />

    <style name="Column" parent="Stack" />

    <style name="Page">
        <item name="android:layout_width">match_parent</item>
        <item name="android:layout_height">match_parent</item>
        <item name="android:paddingStart">6dp</item>
        <item name="android:paddingEnd">6dp</item>
    </style>

    <style name="Card" parent="Stack">
        <item name="android:layout_margin">6dp</item>
        <item name="android:padding">16dp</item>
        <item name="android:background">@drawable/panel</item>
    </style>

    <style name="Body">
        <item name="android:layout_width">match_parent</item>
        <item name="android:layout_height">wrap_content</item>
        <item name="android:textColor">@color/ink</item>
        <item name="android:textSize">16sp</item>
    </style>

    <style name="Note" parent="Body">
        <item name="android:textColor">@color/muted</item>
        <item name="android:textSize">14sp</item>
    </style>

    <style name="Heading" parent="Body">
        <item name="android:textSize">19sp</item>
        <item name="android:textStyle">bold</item>
        <item name="android:layout_marginBottom">6dp</item>
        <item name="android:accessibilityHeading">true</item>
    </style>

    <style name="Alert" parent="Body">
        <item name="android:background">@drawable/panel</item>
        <item name="android:backgroundTint">@color/fault_panel</item>
        <item name="android:textColor">@color/on_fault_panel</item>
        <item name="android:textStyle">bold</item>
        <item name="android:paddingHorizontal">12dp</item>
        <item name="android:paddingVertical">12dp</item>
        <item name="android:visibility">gone</item>
    </style>

    <style name="Field" parent="Body">
        <item name="android:minHeight">48dp</item>
        <item name="android:importantForAutofill">no</item>
    </style>

    <style name="Choice" parent="Body">
        <item name="android:minHeight">48dp</item>
        <item name="android:paddingStart">8dp</item>
    </style>

    <style name="Action" parent="Body">
        <item name="android:layout_marginTop">10dp</item>
        <item name="android:minHeight">48dp</item>
        <item name="android:paddingStart">16dp</item>
        <item name="android:paddingEnd">16dp</item>
        <item name="android:paddingTop">6dp</item>
        <item name="android:paddingBottom">6dp</item>
        <item name="android:background">@drawable/button</item>
        <item name="android:backgroundTint">@color/accent</item>
        <item name="android:textColor">@color/on_accent</item>
        <item name="android:textAllCaps">false</item>
        <item name="android:stateListAnimator">@null</item>
    </style>

    <style name="Action.Quiet">
        <item name="android:backgroundTint">@color/line</item>
        <item name="android:textColor">@color/ink</item>
    </style>

    <style name="Icon">
        <item name="android:layout_width">48dp</item>
        <item name="android:layout_height">48dp</item>
        <item name="android:background">?android:selectableItemBackgroundBorderless</item>
        <item name="android:tint">@color/muted</item>
    </style>

    <style name="Drawing">
        <item name="android:layout_width">match_parent</item>
        <item name="android:layout_height">160dp</item>
        <item name="android:layout_marginBottom">6dp</item>
    </style>

    <!-- Text on the driver’s screen, which is as large as its box allows. -->
    <style name="Fitted">
        <item name="android:layout_width">match_parent</item>
        <item name="android:layout_height">0dp</item>
        <item name="android:layout_weight">1</item>
        <item name="android:gravity">center_vertical</item>
        <item name="android:maxLines">1</item>
        <item name="android:includeFontPadding">false</item>
        <item name="android:textColor">@color/ink</item>
        <item name="android:autoSizeTextType">uniform</item>
        <item name="android:autoSizeMinTextSize">10dp</item>
        <item name="android:autoSizeMaxTextSize">20sp</item>
        <item name="android:autoSizeStepGranularity">1dp</item>
    </style>

    <style name="Fitted.Across">
        <item name="android:layout_width">0dp</item>
        <item name="android:layout_height">match_parent</item>
    </style>

    <style name="Control" parent="Fitted">
        <item name="android:layout_marginTop">8dp</item>
        <item name="android:gravity">center</item>
        <item name="android:paddingStart">20dp</item>
        <item name="android:paddingEnd">20dp</item>
        <item name="android:paddingTop">8dp</item>
        <item name="android:paddingBottom">8dp</item>
        <item name="android:background">@drawable/button</item>
        <item name="android:textAllCaps">false</item>
        <item name="android:textStyle">bold</item>
        <item name="android:stateListAnimator">@null</item>
        <item name="android:autoSizeMaxTextSize">40sp</item>
    </style>
</resources>
