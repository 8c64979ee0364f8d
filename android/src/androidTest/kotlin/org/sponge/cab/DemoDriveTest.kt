package org.sponge.cab

import androidx.test.espresso.action.ViewActions.click
import androidx.test.espresso.assertion.ViewAssertions.matches
import androidx.test.espresso.matcher.ViewMatchers.isCompletelyDisplayed
import androidx.test.espresso.matcher.ViewMatchers.withContentDescription
import androidx.test.espresso.matcher.ViewMatchers.withId
import androidx.test.espresso.matcher.ViewMatchers.withSubstring
import androidx.test.ext.junit.rules.ActivityScenarioRule
import androidx.test.ext.junit.runners.AndroidJUnit4
import org.hamcrest.Matchers.allOf
import org.junit.Before
import org.junit.Rule
import org.junit.Test
import org.junit.runner.RunWith
import org.sponge.cab.ui.driver.DriverActivity

@RunWith(AndroidJUnit4::class)
class DemoDriveTest {
    @get:Rule
    val driver = ActivityScenarioRule(DriverActivity::class.java)

    @Before
    fun startTheDemo() {
        awaitText(R.string.start_demo).perform(click())
    }

    @Test
    fun theDemoDrivesInBothModesAndEnds() {
        awaitText(R.string.mode_engine)
        awaitText(R.string.mode_ev)
        awaitView(allOf(withId(R.id.energy_left), withSubstring("kWh"))).check(matches(isCompletelyDisplayed()))
        awaitView(withContentDescription(R.string.end_demo)).perform(click())
        awaitText(R.string.not_enrolled)
    }

    @Test
    fun theDriverTakesOverAndHandsBack() {
        awaitText(R.string.take_over).perform(click())
        awaitText(R.string.mode_manual)
        driver.scenario.recreate()
        awaitText(R.string.hand_back).perform(click())
        awaitText(R.string.control_automatic)
    }
}
