package org.sponge.cab.ui.driver

import android.content.Context
import android.text.format.DateFormat
import java.util.Date
import org.sponge.cab.R
import org.sponge.cab.core.Feed
import org.sponge.cab.ui.shape
import org.sponge.cab.ui.word
import org.sponge.cab.ui.words
import org.sponge.core.Control
import org.sponge.core.DriveMode
import org.sponge.core.DriverView
import org.sponge.core.Phase
import org.sponge.core.Reason

/** The shape, word and reason that both the driver's screen and the notification lead with. */
data class Headline(
    val icon: Int,
    val word: String,
    val detail: String,
    val background: Int = R.color.surface,
    val ink: Int = R.color.ink
) {
    companion object {
        fun of(context: Context, feed: Feed): Headline {
            fun plain(icon: Int, word: Int, detail: Int, vararg values: Any) =
                Headline(icon, context.getString(word), context.getString(detail, *values))

            feed.startFailure?.let { return plain(R.drawable.warning, R.string.not_running, R.string.start_failed, it) }
            val view = feed.driver
            return when (view?.phase) {
                null, Phase.STARTING -> plain(R.drawable.clock, R.string.starting, R.string.starting_detail)

                Phase.NOT_ENROLLED -> plain(R.drawable.bus, R.string.not_enrolled, R.string.not_enrolled_detail)

                Phase.NO_DUTY -> plain(R.drawable.bus, R.string.no_duty, R.string.no_duty_detail)

                Phase.BEFORE_DUTY -> {
                    val time = view.startsUnixMs?.let { DateFormat.getTimeFormat(context).format(Date(it)) }
                    plain(R.drawable.clock, R.string.before_duty, R.string.before_duty_detail, time.orEmpty())
                }

                Phase.AFTER_DUTY -> plain(R.drawable.passed, R.string.after_duty, R.string.after_duty_detail)

                Phase.ON_DUTY if view.control == Control.TAKEN_OVER ->
                    plain(R.drawable.mode_manual, R.string.mode_manual, R.string.reason_driver)

                Phase.ON_DUTY -> onDuty(context, view)
            }
        }

        private fun onDuty(context: Context, view: DriverView): Headline {
            val zone = view.zone?.takeIf { view.reason == Reason.ZONE && it.isNotBlank() }
            val why = zone?.let { context.getString(R.string.reason_named_zone, it) }
            val isElectric = view.mode == DriveMode.EV
            return Headline(
                icon = view.mode.shape,
                word = context.getString(view.mode.word),
                detail = why ?: context.getString(view.reason.words),
                background = if (isElectric) R.color.ev_panel else R.color.engine_panel,
                ink = if (isElectric) R.color.on_ev_panel else R.color.on_engine_panel
            )
        }
    }
}

fun Context.faultLine(view: DriverView): String? = view.fault?.let { getString(it.words) }
