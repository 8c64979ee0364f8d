package org.sponge.cab

import android.app.Activity
import android.content.Intent
import android.net.Uri
import androidx.test.core.app.ActivityScenario
import androidx.test.espresso.action.ViewActions.click
import androidx.test.espresso.matcher.ViewMatchers.withSubstring
import androidx.test.espresso.matcher.ViewMatchers.withText
import androidx.test.ext.junit.runners.AndroidJUnit4
import androidx.test.platform.app.InstrumentationRegistry
import org.junit.Test
import org.junit.runner.RunWith
import org.sponge.cab.ui.setup.SetupActivity

/** No link is confirmed here, so nothing is sent anywhere. */
@RunWith(AndroidJUnit4::class)
class EnrolmentLinkTest {
    private val context = InstrumentationRegistry.getInstrumentation().targetContext

    @Test
    fun aLinkNamesItsDepotAndEnrolsNothingUntilConfirmed() {
        open("sponge://enrol?v=1&depot=Riverside+depot&bus=214&url=https%3A%2F%2Fdepot.invalid&code=0000").use {
            awaitView(withText(context.getString(R.string.enrol_confirm, "Riverside depot")))
            awaitView(withSubstring("depot.invalid"))
            awaitText(R.string.enrol_cancel).perform(click())
        }
        ActivityScenario.launch(SetupActivity::class.java).use { awaitText(R.string.depot_none) }
    }

    @Test
    fun aLinkCutShortIsRefusedWithAWayOut() {
        open("sponge://enrol?v=1&depot=Riverside").use {
            awaitText(R.string.enrol_not_a_link)
            awaitText(R.string.enrol_back)
        }
    }

    private fun open(link: String): ActivityScenario<Activity> {
        val intent = Intent(Intent.ACTION_VIEW, Uri.parse(link)).setPackage(context.packageName)
        return ActivityScenario.launch(intent.setComponent(intent.resolveActivity(context.packageManager)))
    }
}
