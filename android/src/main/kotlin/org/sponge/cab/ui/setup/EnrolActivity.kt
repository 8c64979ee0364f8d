package org.sponge.cab.ui.setup

import android.content.Context
import android.content.Intent
import android.net.Uri
import android.os.Bundle
import android.view.View
import android.widget.Button
import android.widget.ImageView
import android.widget.TextView
import org.sponge.cab.R
import org.sponge.cab.app
import org.sponge.cab.ui.CabActivity
import org.sponge.cab.ui.driver.DriverActivity
import org.sponge.cab.ui.isPresent
import org.sponge.cab.ui.show
import org.sponge.core.Enrolment
import org.sponge.core.EnrolmentProblem
import org.sponge.core.Input

/** Shows where an enrolment link leads. Any app can open it, so only a touch on its button changes anything. */
class EnrolActivity : CabActivity(R.layout.enrol) {
    override fun onCreate(savedInstanceState: Bundle?) {
        super.onCreate(savedInstanceState)
        onClick(R.id.cancel, ::finish)
        // After a rotation the session still holds the link; after a kill it does not.
        if (savedInstanceState == null || app.bus.setup == null) preview()
    }

    override fun onNewIntent(intent: Intent) {
        super.onNewIntent(intent)
        this.intent = intent
        preview()
    }

    override fun finish() {
        app.bus.send(Input.CancelEnrolment)
        super.finish()
    }

    override fun render() {
        val setup = app.bus.setup
        val enrolment = setup?.enrolment
        val failure = app.bus.startFailure
        view<TextView>(R.id.warning).show(
            (enrolment as? Enrolment.Confirm)?.leavesDepot?.let { getString(R.string.enrol_leaves, it) }
        )
        view<View>(R.id.cancel).isPresent = enrolment !is Enrolment.Done && enrolment !is Enrolment.Failed
        when (enrolment) {
            null if failure != null -> {
                say(Row.Mark.FAILED, getString(R.string.enrol_failed), getString(R.string.start_failed, failure))
                offer(R.string.try_again, ::nudgeService)
            }

            null, Enrolment.Idle, Enrolment.Working -> {
                say(Row.Mark.WAITING, getString(R.string.enrol_working), null)
                view<View>(R.id.proceed).isPresent = false
            }

            is Enrolment.Confirm -> {
                val detail = getString(R.string.enrol_confirm_detail, enrolment.address)
                say(null, getString(R.string.enrol_confirm, enrolment.depot), detail)
                offer(R.string.enrol_accept) { app.bus.send(Input.ConfirmEnrolment) }
            }

            Enrolment.Done -> {
                val detail = getString(R.string.enrol_done_detail, setup.bus, setup.depot)
                say(Row.Mark.DONE, getString(R.string.enrol_done), detail)
                offer(R.string.enrol_continue, ::goToSetup)
            }

            is Enrolment.Failed -> {
                say(Row.Mark.FAILED, getString(R.string.enrol_failed), getString(words(enrolment.problem)))
                offer(R.string.enrol_back, ::goToSetup)
            }
        }
    }

    private fun preview() {
        if (!isBusMoving) app.bus.send(Input.PreviewEnrolment(intent.dataString.orEmpty()))
    }

    private fun say(mark: Row.Mark?, heading: String, detail: String?) {
        view<ImageView>(R.id.mark).show(mark?.icon ?: R.drawable.bus, mark?.colour ?: R.color.accent)
        view<TextView>(R.id.heading).show(heading)
        view<TextView>(R.id.detail).show(detail)
    }

    private fun offer(label: Int, action: () -> Unit) {
        view<Button>(R.id.proceed).show(label)
        onClick(R.id.proceed, action)
    }

    /** The camera may have opened this screen alone, so the driver's is put underneath. */
    private fun goToSetup() {
        startActivities(arrayOf(DriverActivity.intent(this), Intent(this, SetupActivity::class.java)))
        finish()
    }

    private fun words(problem: EnrolmentProblem) = when (problem) {
        EnrolmentProblem.NOT_A_LINK -> R.string.enrol_not_a_link
        EnrolmentProblem.CODE_REFUSED -> R.string.enrol_code_refused
        EnrolmentProblem.TOO_MANY_TRIES -> R.string.enrol_too_many_tries
        EnrolmentProblem.UNREACHABLE -> R.string.enrol_unreachable
        EnrolmentProblem.WRONG_CERTIFICATE -> R.string.enrol_wrong_certificate
        EnrolmentProblem.INCOMPATIBLE -> R.string.enrol_incompatible
        EnrolmentProblem.CANNOT_STORE -> R.string.enrol_cannot_store
    }

    companion object {
        /** `Uri.parse` keeps any text as it is; the core judges it. */
        fun intent(context: Context, link: String): Intent =
            Intent(context, EnrolActivity::class.java).setData(Uri.parse(link))
    }
}
