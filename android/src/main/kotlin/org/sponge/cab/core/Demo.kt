package org.sponge.cab.core

import org.sponge.cab.SpongeApp
import org.sponge.cab.service.Announcer
import org.sponge.core.Event
import org.sponge.core.Phase
import org.sponge.core.Session

/** A drive through the built-in town. It needs no service, depot, permission or device. */
class Demo(private val app: SpongeApp) {
    val feed = Feed()

    val isRunning: Boolean get() = runner != null

    /** A made-up mode must never be on the screen of a bus that is being driven. */
    val isAllowed: Boolean get() = app.bus.driver?.let { it.phase != Phase.ON_DUTY && !it.moving } ?: true

    private var runner: SessionRunner? = null
    private var announcer: Announcer? = null

    init {
        app.bus.watch { if (!isAllowed) stop() }
    }

    fun start() {
        if (isRunning || !isAllowed) return
        announcer = Announcer(app)
        runner = SessionRunner(app, feed, ::handle, Session::demo)
        feed.changed()
    }

    fun stop() {
        val stopped = runner ?: return
        runner = null
        announcer?.close()
        announcer = null
        stopped.stop()
        feed.changed()
    }

    private fun handle(event: Event) {
        if (event is Event.Announce) announcer?.announce(event.mode)
    }
}
