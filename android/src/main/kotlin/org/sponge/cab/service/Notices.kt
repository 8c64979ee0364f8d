package org.sponge.cab.service

import android.app.Notification
import android.app.NotificationChannel
import android.app.NotificationManager
import android.app.PendingIntent
import android.content.Context
import android.content.Intent
import org.sponge.cab.R
import org.sponge.cab.core.Feed
import org.sponge.cab.system
import org.sponge.cab.ui.driver.DriverActivity
import org.sponge.cab.ui.driver.Headline
import org.sponge.cab.ui.driver.faultLine
import org.sponge.core.Control
import org.sponge.core.Phase

/** The service's standing notification, and the alert for when it cannot run. */
class Notices(private val context: Context) {
    /** It leaves out what changes every second, since Android drops frequent updates. `control` is null off duty. */
    data class Status(val icon: Int, val title: String, val text: String, val control: Control?)

    private val manager = context.system<NotificationManager>()

    init {
        manager.createNotificationChannels(
            listOf(
                channel(STATUS_CHANNEL, R.string.channel_status, NotificationManager.IMPORTANCE_LOW),
                channel(ALERT_CHANNEL, R.string.channel_alerts, NotificationManager.IMPORTANCE_HIGH)
            )
        )
    }

    fun status(feed: Feed): Status {
        val headline = Headline.of(context, feed)
        val view = feed.driver
        val text = view?.let { context.faultLine(it) } ?: headline.detail
        return Status(headline.icon, headline.word, text, view?.takeIf { it.phase == Phase.ON_DUTY }?.control)
    }

    fun build(status: Status): Notification {
        val builder = builder(STATUS_CHANNEL, status.icon, status.title, status.text)
            .setOngoing(true)
            .setOnlyAlertOnce(true)
            .setShowWhen(false)
        when (status.control) {
            Control.TAKEN_OVER -> builder.addAction(action(R.string.hand_back, CabService.ACTION_HAND_BACK))

            Control.AUTOMATIC, Control.ADVICE ->
                builder.addAction(action(R.string.take_over, CabService.ACTION_TAKE_OVER))

            null -> Unit
        }
        return builder.build()
    }

    fun update(status: Status) = manager.notify(STATUS_ID, build(status))

    fun showStopped() {
        val title = context.getString(R.string.stopped_title)
        val alert = builder(ALERT_CHANNEL, R.drawable.warning, title, context.getString(R.string.stopped_text))
        manager.notify(STOPPED_ID, alert.setOnlyAlertOnce(true).setAutoCancel(true).build())
    }

    fun clearStopped() = manager.cancel(STOPPED_ID)

    private fun builder(channel: String, icon: Int, title: String, text: String): Notification.Builder {
        val open = PendingIntent.getActivity(context, 0, DriverActivity.intent(context), PendingIntent.FLAG_IMMUTABLE)
        return Notification.Builder(context, channel)
            .setSmallIcon(icon)
            .setContentTitle(title)
            .setContentText(text)
            .setStyle(Notification.BigTextStyle().bigText(text))
            .setVisibility(Notification.VISIBILITY_PUBLIC)
            .setContentIntent(open)
    }

    private fun action(label: Int, action: String): Notification.Action {
        val intent = Intent(context, CabService::class.java).setAction(action)
        val pending = PendingIntent.getService(context, 0, intent, PendingIntent.FLAG_IMMUTABLE)
        return Notification.Action.Builder(null, context.getString(label), pending).build()
    }

    private fun channel(id: String, name: Int, importance: Int) =
        NotificationChannel(id, context.getString(name), importance)

    companion object {
        const val STATUS_ID = 1
        const val STOPPED_ID = 2
        private const val STATUS_CHANNEL = "status"
        private const val ALERT_CHANNEL = "alerts"
    }
}
