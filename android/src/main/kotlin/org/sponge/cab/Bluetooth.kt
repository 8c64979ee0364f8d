package org.sponge.cab

import android.util.Log

/** Gives btleplug the Java machine and the app's class loader. The core exports a function under this object's name. */
object Bluetooth {
    private var isStarted = false

    /** If this fails, the core reports Low Energy devices as lost and everything else works. */
    @Synchronized
    fun ensureStarted() {
        if (isStarted) return
        try {
            System.loadLibrary("sponge_cab")
            isStarted = startBtleplug()
        } catch (missing: UnsatisfiedLinkError) {
            Log.e(LOG_TAG, "this build of the core has no btleplug for Android", missing)
        } catch (failure: RuntimeException) {
            Log.e(LOG_TAG, "btleplug did not start", failure)
        }
    }

    @JvmStatic
    private external fun startBtleplug(): Boolean
}
