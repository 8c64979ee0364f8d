package org.sponge.cab.ui.setup

import android.view.View
import android.view.ViewGroup
import android.widget.Button
import android.widget.ImageView
import android.widget.LinearLayout
import org.sponge.cab.R
import org.sponge.cab.ui.label
import org.sponge.cab.ui.show
import org.sponge.cab.ui.showRows

/** One line of set-up: how something stands, and perhaps a button that changes it. */
class Row(val mark: Mark, val name: String, val detail: String?, val action: Action? = null) {
    class Action(val label: Int, val run: () -> Unit)

    enum class Mark(val icon: Int, val colour: Int, val spoken: Int) {
        DONE(R.drawable.passed, R.color.ev, R.string.mark_done),
        OPEN(R.drawable.open, R.color.muted, R.string.mark_open),
        FOUND(R.drawable.bluetooth, R.color.muted, R.string.mark_found),
        WAITING(R.drawable.clock, R.color.muted, R.string.mark_waiting),
        FAILED(R.drawable.warning, R.color.fault, R.string.mark_failed)
    }
}

fun ViewGroup.show(rows: List<Row>) = showRows(R.layout.setup_row, rows) { row -> bind(row) }

/** From this font scale on, a button beside the text would leave it a word a line. */
private const val LARGE_FONT = 1.4f

private fun View.bind(row: Row) {
    val isStacked = resources.configuration.fontScale >= LARGE_FONT
    requireViewById<LinearLayout>(R.id.row_body).orientation =
        if (isStacked) LinearLayout.VERTICAL else LinearLayout.HORIZONTAL
    val mark = requireViewById<ImageView>(R.id.mark)
    mark.show(row.mark.icon, row.mark.colour)
    mark.contentDescription = context.getString(row.mark.spoken)
    label(R.id.name).show(row.name)
    label(R.id.detail).show(row.detail)
    val button = requireViewById<Button>(R.id.action)
    button.show(row.action?.let { context.getString(it.label) })
    button.contentDescription = context.getString(R.string.action_on, button.text, row.name)
    button.setOnClickListener { row.action?.run?.invoke() }
}
