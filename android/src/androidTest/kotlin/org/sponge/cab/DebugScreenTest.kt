package org.sponge.cab

import androidx.test.core.app.ActivityScenario
import androidx.test.espresso.action.ViewActions.scrollTo
import androidx.test.espresso.assertion.ViewAssertions.matches
import androidx.test.espresso.matcher.ViewMatchers.isDisplayed
import androidx.test.espresso.matcher.ViewMatchers.withId
import androidx.test.espresso.matcher.ViewMatchers.withSubstring
import androidx.test.ext.junit.runners.AndroidJUnit4
import androidx.test.platform.app.InstrumentationRegistry
import org.hamcrest.Matchers.allOf
import org.junit.After
import org.junit.Before
import org.junit.Test
import org.junit.runner.RunWith
import org.sponge.cab.ui.debug.DebugActivity

@RunWith(AndroidJUnit4::class)
class DebugScreenTest {
    private val instrumentation = InstrumentationRegistry.getInstrumentation()
    private val app = instrumentation.targetContext.app

    @Before
    fun startTheDemo() = instrumentation.runOnMainSync(app.demo::start)

    @After
    fun endTheDemo() = instrumentation.runOnMainSync(app.demo::stop)

    @Test
    fun itFollowsTheDemoLive() {
        ActivityScenario.launch(DebugActivity::class.java).use {
            awaitText(R.string.match_on_route)
            awaitView(withId(R.id.map)).check(matches(isDisplayed()))
            awaitView(allOf(withId(R.id.traffic), withSubstring("FEF1")))
            awaitText(R.string.export).perform(scrollTo()).check(matches(isDisplayed()))
        }
    }
}
