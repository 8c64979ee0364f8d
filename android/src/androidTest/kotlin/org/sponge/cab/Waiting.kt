package org.sponge.cab

import android.view.View
import androidx.test.espresso.Espresso.onView
import androidx.test.espresso.NoMatchingViewException
import androidx.test.espresso.ViewInteraction
import androidx.test.espresso.matcher.ViewMatchers.Visibility
import androidx.test.espresso.matcher.ViewMatchers.withEffectiveVisibility
import androidx.test.espresso.matcher.ViewMatchers.withText
import java.util.concurrent.TimeUnit
import org.hamcrest.Matcher
import org.hamcrest.Matchers.allOf

private const val PATIENCE_S = 90L

/** The core answers from its own thread, which Espresso does not know to wait for. */
fun awaitView(matcher: Matcher<View>): ViewInteraction {
    val deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_S)
    val view = onView(allOf(matcher, withEffectiveVisibility(Visibility.VISIBLE)))
    while (true) {
        var absence: NoMatchingViewException? = null
        view.check { _, missing -> absence = missing }
        val failure = absence ?: return view
        if (System.nanoTime() > deadline) throw failure
        Thread.sleep(100)
    }
}

fun awaitText(text: Int): ViewInteraction = awaitView(withText(text))
