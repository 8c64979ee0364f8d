# JNA reaches these by reflection and from native code.
-keep class com.sun.jna.** { *; }
-keepclassmembers class * extends com.sun.jna.** { public *; }
-keep class org.sponge.core.** { *; }
-keepattributes RuntimeVisibleAnnotations, AnnotationDefault, InnerClasses, EnclosingMethod, Signature

# btleplug's Rust half looks these up by name.
-keep class com.nonpolynomial.** { *; }
-keep class io.github.gedgygedgy.** { *; }
-keep class org.sponge.cab.Bluetooth { native <methods>; }

# The source is open, so stack traces may as well be readable.
-dontobfuscate
-keepattributes SourceFile, LineNumberTable

-dontwarn java.awt.**
-dontwarn org.jetbrains.annotations.**
