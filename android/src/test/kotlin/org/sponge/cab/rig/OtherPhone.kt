package org.sponge.cab.rig

import java.nio.file.Files
import org.sponge.core.Event
import org.sponge.core.Host
import org.sponge.core.Input
import org.sponge.core.Session

/** Another bus's session, with no app around it. Masks need three phones, so a depot negotiates with no fewer. */
class OtherPhone(link: String) :
    Host,
    AutoCloseable {
    @Volatile
    var hasDuty = false
        private set

    private val folder = Files.createTempDirectory("sponge-phone").toFile()
    private val session = Session.open(folder.path, this)

    init {
        session.send(Input.PreviewEnrolment(link))
        session.send(Input.ConfirmEnrolment)
    }

    fun callDepot() = session.send(Input.Wake)

    override fun nowUnixMs() = Route.DAWN.toEpochMilli()

    override fun onEvent(event: Event) {
        if (event is Event.Driver) hasDuty = event.view.startsUnixMs != null
    }

    override fun close() {
        session.use(Session::shutDown)
        folder.deleteRecursively()
    }
}
