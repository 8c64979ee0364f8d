package org.sponge.cab.rig

import android.app.Notification
import org.sponge.cab.R
import org.sponge.core.Input

// What an engineer does to put a bus into service, all through the screens.

val Notification.title get() = extras.getCharSequence(Notification.EXTRA_TITLE).toString()
val Notification.text get() = extras.getCharSequence(Notification.EXTRA_TEXT).toString()

/** Ends on the set-up screen. */
fun Phone.enrol(link: String = depot.link()) {
    launch()
    scan(link)
    tap(R.string.enrol_accept)
    tap(R.string.enrol_continue)
}

fun Phone.tapRow(action: Int, name: String) = tap(words(R.string.action_on, words(action), name))

/** From the set-up screen, and back to it. */
fun Phone.chooseDevices() {
    tapRow(R.string.choose, words(R.string.adapter))
    tap(R.string.kind_classic_adapter_examples)
    tapRow(R.string.use, bus.adapter.name)
    tapRow(R.string.choose, words(R.string.actuator))
    tap(R.string.kind_relay_examples)
    tapRow(R.string.use, bus.relay.name)
}

fun Phone.enrolTwoMoreBuses() {
    val others = listOf("215", "216").map(depot::addBusWithPhone)
    await("the other buses' duties") { others.all(OtherPhone::hasDuty) }
}

/** On the driver's screen. */
fun Phone.negotiate() {
    see(R.string.before_duty)
    depot.openNegotiation()
    await("the budget") {
        callDepot()
        app.bus.driver?.energy != null
    }
}

/** Ends on the driver's screen at the first stop, as the bus is due to leave. */
fun Phone.goOnDuty(withDevices: Boolean) {
    enrol()
    if (withDevices) chooseDevices()
    tap(R.string.back)
    negotiate()
    depart(withDevices)
}

fun Phone.depart(withDevices: Boolean) {
    setClock(Route.DEPARTURE.minusSeconds(5))
    app.bus.send(Input.Wake)
    see(R.string.take_over)
    if (withDevices) await("both sockets") { bus.adapter.isConnected && bus.relay.isConnected }
    pass(5)
}

/** Stands in for the minute that the phone would take to call by itself. */
fun Phone.callDepot() {
    depot.others.forEach(OtherPhone::callDepot)
    app.bus.send(Input.Wake)
    settle()
    Thread.sleep(300)
}
