package org.sponge.cab.ui.driver

import android.content.Context
import android.graphics.Canvas
import android.graphics.Paint
import android.util.AttributeSet
import android.view.View
import org.sponge.cab.R

/** The energy left as a bar, with a mark where the plan expects it to be. */
class EnergyBar(context: Context, attributes: AttributeSet?) : View(context, attributes) {
    private val paint = Paint(Paint.ANTI_ALIAS_FLAG)
    private var leftFraction = 0f
    private var plannedFraction = 0f

    fun show(left: Float, planned: Float) {
        leftFraction = left
        plannedFraction = planned
        invalidate()
    }

    override fun onDraw(canvas: Canvas) {
        val unit = height / 10f
        val mark = unit + plannedFraction * (width - 2 * unit)
        canvas.box(R.color.line, 0f, width.toFloat(), 2 * unit)
        canvas.box(R.color.ev, 0f, leftFraction * width, 2 * unit)
        canvas.box(R.color.surface, mark - 1.8f * unit, mark + 1.8f * unit, 0f)
        canvas.box(R.color.ink, mark - unit, mark + unit, 0f)
    }

    private fun Canvas.box(colour: Int, from: Float, to: Float, inset: Float) {
        val radius = this@EnergyBar.height / 8f
        paint.color = context.getColor(colour)
        drawRoundRect(from, inset, to, this@EnergyBar.height - inset, radius, radius, paint)
    }
}
