package org.sponge.cab.ui.driver

import android.content.Context
import android.content.Intent
import android.os.Bundle
import android.view.View
import android.widget.Button
import android.widget.ImageView
import android.widget.TextView
import org.sponge.cab.R
import org.sponge.cab.app
import org.sponge.cab.ui.CabActivity
import org.sponge.cab.ui.colour
import org.sponge.cab.ui.debug.DebugActivity
import org.sponge.cab.ui.isPresent
import org.sponge.cab.ui.open
import org.sponge.cab.ui.setup.SetupActivity
import org.sponge.cab.ui.shape
import org.sponge.cab.ui.show
import org.sponge.cab.ui.tint
import org.sponge.cab.ui.wayOut
import org.sponge.cab.ui.word
import org.sponge.core.Control
import org.sponge.core.DriverView
import org.sponge.core.EnergyStanding
import org.sponge.core.EnergyView
import org.sponge.core.Input
import org.sponge.core.Phase

/** The driver's screen. It never scrolls: each text shrinks to its box, whatever the font size. */
class DriverActivity : CabActivity(R.layout.driver) {
    override fun onCreate(savedInstanceState: Bundle?) {
        super.onCreate(savedInstanceState)
        onClick(R.id.open_setup, ::openSetup)
        onClick(R.id.open_debug) { startActivity(Intent(this, DebugActivity::class.java)) }
        onClick(R.id.start_demo, app.demo::start)
        onClick(R.id.end_demo, app.demo::stop)
    }

    override fun onDestroy() {
        if (isFinishing) app.demo.stop()
        super.onDestroy()
    }

    override fun render() {
        val state = app.shown.driver
        val onDuty = state?.takeIf { it.phase == Phase.ON_DUTY }
        view<View>(R.id.driver).keepScreenOn = onDuty != null
        showHeader(state)
        showHeadline(Headline.of(this, app.shown))
        showFault(state)
        showNextChange(onDuty)
        showEnergy(state?.energy)
        showControl(state)
        showFooter(state)
        // Sideways, the headline takes the whole width when there is nothing to put beside it.
        findViewById<View>(R.id.details)?.isPresent =
            listOf(R.id.next, R.id.energy, R.id.control).any { view<View>(it).isPresent }
    }

    private fun showHeader(state: DriverView?) {
        val isDemo = app.demo.isRunning
        view<TextView>(R.id.bus).show(
            when {
                isDemo -> getString(R.string.demo_title)
                state == null || state.bus.isEmpty() -> getString(R.string.app_name)
                else -> getString(R.string.bus_name, state.bus)
            }
        )
        val trip = listOfNotNull(state?.route, state?.headsign).filter(String::isNotEmpty)
        view<TextView>(R.id.trip).show(trip.joinToString(getString(R.string.separator)).ifEmpty { null })
        view<View>(R.id.open_setup).isPresent = !isBusMoving && !isDemo
        view<View>(R.id.open_debug).isPresent = !isBusMoving
        view<View>(R.id.end_demo).isPresent = isDemo
    }

    private fun showHeadline(headline: Headline) {
        view<View>(R.id.headline).backgroundTintList = tint(headline.background)
        view<ImageView>(R.id.mode_shape).show(headline.icon, headline.ink)
        for ((id, words) in listOf(R.id.mode to headline.word, R.id.reason to headline.detail)) {
            view<TextView>(id).show(words)
            view<TextView>(id).setTextColor(getColor(headline.ink))
        }
    }

    private fun showFault(state: DriverView?) {
        val line = view<TextView>(R.id.fault)
        val wayOut = state?.fault?.wayOut(this)?.takeUnless { isBusMoving }
        line.show(state?.let(::faultLine))
        line.setOnClickListener { wayOut?.let(::open) }
        line.isClickable = wayOut != null
        val arrow = if (wayOut == null) 0 else R.drawable.forward
        line.setCompoundDrawablesRelativeWithIntrinsicBounds(R.drawable.warning, 0, arrow, 0)
    }

    private fun showNextChange(onDuty: DriverView?) {
        view<View>(R.id.next).isPresent = onDuty != null
        val next = onDuty?.nextChange
        val shape = view<ImageView>(R.id.next_shape)
        shape.isPresent = next != null
        if (next != null) shape.show(next.mode.shape, next.mode.colour)
        view<TextView>(R.id.next_change).show(
            when {
                next != null -> getString(R.string.next_change, getString(next.mode.word), next.distance)
                onDuty?.control == Control.TAKEN_OVER -> getString(R.string.next_paused)
                else -> getString(R.string.next_none)
            }
        )
    }

    private fun showEnergy(energy: EnergyView?) {
        view<View>(R.id.energy).isPresent = energy != null
        if (energy == null) return
        view<TextView>(R.id.energy_left).show(getString(R.string.energy_left, energy.left))
        view<TextView>(R.id.energy_standing).show(
            when (energy.standing) {
                EnergyStanding.ON_PLAN -> getString(R.string.energy_on_plan)
                EnergyStanding.MORE_LEFT -> getString(R.string.energy_more, energy.difference)
                EnergyStanding.LESS_LEFT -> getString(R.string.energy_less, energy.difference)
            }
        )
        val bar = view<EnergyBar>(R.id.energy_bar)
        bar.show(energy.leftFraction, energy.plannedFraction)
        bar.contentDescription = getString(R.string.energy_bar, energy.left, energy.budget)
    }

    private fun showControl(state: DriverView?) {
        val isNew = state?.phase == Phase.NOT_ENROLLED && !isBusMoving
        view<View>(R.id.start_demo).isPresent = isNew
        when {
            app.shown.startFailure != null -> offer(R.string.try_again, action = ::nudgeService)

            isNew -> offer(R.string.set_up_bus, action = ::openSetup)

            state?.control == Control.TAKEN_OVER ->
                offer(R.string.hand_back, R.color.accent, R.color.on_accent) { app.shown.send(Input.HandBack) }

            state?.phase == Phase.ON_DUTY -> offer(R.string.take_over) { app.shown.send(Input.TakeOver) }

            else -> view<View>(R.id.control).isPresent = false
        }
    }

    private fun offer(label: Int, face: Int = R.color.control, ink: Int = R.color.on_control, action: () -> Unit) {
        val control = view<Button>(R.id.control)
        control.show(label)
        control.backgroundTintList = tint(face)
        control.setTextColor(getColor(ink))
        control.setOnClickListener { action() }
    }

    private fun showFooter(state: DriverView?) {
        val switching = when (state?.takeIf { it.phase == Phase.ON_DUTY }?.control) {
            Control.AUTOMATIC -> R.string.control_automatic
            Control.ADVICE -> R.string.control_advice
            Control.TAKEN_OVER, null -> null
        }
        view<TextView>(R.id.switching).show(switching?.let(::getString))
        view<TextView>(R.id.reporting).show(
            state?.let { getString(if (it.positionReported) R.string.position_reported else R.string.position_private) }
        )
    }

    private fun openSetup() = startActivity(Intent(this, SetupActivity::class.java))

    companion object {
        /** Brings this screen to the front and closes those above it. */
        fun intent(context: Context): Intent = Intent(context, DriverActivity::class.java)
            .addFlags(Intent.FLAG_ACTIVITY_NEW_TASK or Intent.FLAG_ACTIVITY_CLEAR_TOP)
    }
}
