package org.sponge.cab.rig

import android.app.Activity
import android.content.Intent
import android.view.View
import android.view.ViewGroup
import android.widget.TextView
import org.robolectric.Robolectric
import org.robolectric.Shadows.shadowOf
import org.robolectric.android.controller.ActivityController

/** The stack of activities, which Robolectric does not keep, and what a person sees on the top one. */
class Screens(private val app: HostedApp) {
    /** What was asked of other apps, such as Android's settings. */
    val elsewhere = mutableListOf<Intent>()

    val top: Activity get() = stack.last().get()

    val views: List<View> get() = stack.lastOrNull()?.get()?.window?.decorView?.shown().orEmpty()

    val texts: List<String> get() = views.filterIsInstance<TextView>().map { it.text.toString() }

    private val stack = mutableListOf<ActivityController<out Activity>>()

    fun open(intent: Intent) {
        val name = intent.resolveActivity(app.packageManager)?.takeIf { it.packageName == app.packageName }?.className
        if (name == null) {
            elsewhere += intent
            return
        }
        val existing = stack.indexOfFirst { it.get().javaClass.name == name }
        if (existing >= 0 && intent.flags and Intent.FLAG_ACTIVITY_CLEAR_TOP != 0) {
            stack.drop(existing + 1).forEach { it.get().finish() }
        } else {
            val covered = stack.lastOrNull()?.pause()
            val type = Class.forName(name).asSubclass(Activity::class.java)
            stack += Robolectric.buildActivity(type, intent).setup()
            covered?.stop()
        }
    }

    /** Carries out the starts and finishes that the app has asked for. */
    fun follow() {
        generateSequence { shadowOf(app).nextStartedActivity }.toList().reversed().forEach(::open)
        val front = stack.lastOrNull()
        for (finished in stack.filter { it.get().isFinishing }) {
            stack -= finished
            if (finished === front) stack.lastOrNull { !it.get().isFinishing }?.restart()?.resume()
            finished.close()
        }
    }

    /** Makes the top screen anew, as a change of configuration does. */
    fun recreate() {
        stack.last().recreate()
    }

    /** As a trip to Android's settings and back. */
    fun leaveAndReturn() {
        stack.last().pause().stop().restart().resume()
    }

    fun closeAll() {
        stack.reversed().forEach { it.close() }
        stack.clear()
    }

    /** The control with this text, or with this label for TalkBack. */
    fun control(label: String): View? = views.firstOrNull {
        it.isClickable && (it.contentDescription?.toString() == label || (it as? TextView)?.text?.toString() == label)
    }

    private fun View.shown(): List<View> = when {
        visibility != View.VISIBLE -> listOf()
        this is ViewGroup -> listOf(this) + (0 until childCount).flatMap { getChildAt(it).shown() }
        else -> listOf(this)
    }
}
