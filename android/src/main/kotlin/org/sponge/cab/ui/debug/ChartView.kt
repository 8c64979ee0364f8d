package org.sponge.cab.ui.debug

import android.content.Context
import android.graphics.Canvas
import android.graphics.Paint
import android.util.AttributeSet
import org.sponge.cab.R
import org.sponge.core.Chart
import org.sponge.core.UnitPoint

/** One or two lines from zero, with the far end of each axis labelled. */
class ChartView(context: Context, attributes: AttributeSet?) : Drawing(context, attributes) {
    private var chart: Chart? = null

    fun show(chart: Chart) {
        this.chart = chart
        stateDescription = context.getString(R.string.chart_range, chart.yMax, chart.xMax)
            .takeIf { chart.line.isNotEmpty() } ?: context.getString(R.string.nothing_yet)
        invalidate()
    }

    override fun onDraw(canvas: Canvas) {
        frame.set(6 * dp, textSize + 8 * dp, width - 6 * dp, height - textSize - 8 * dp)
        canvas.line(AXES, R.color.line, 1.5f)
        val chart = chart?.takeIf { it.line.isNotEmpty() } ?: return canvas.nothingYet()
        canvas.caption(chart.yMax, 0f, textSize, Paint.Align.LEFT)
        canvas.caption(chart.xMax, width.toFloat(), height - 4 * dp, Paint.Align.RIGHT)
        canvas.caption(context.getString(R.string.chart_origin), 0f, height - 4 * dp, Paint.Align.LEFT)
        canvas.line(chart.secondLine, R.color.measured, 6f)
        canvas.line(chart.line, R.color.accent, 2f)
        chart.marker?.let {
            canvas.line(listOf(it, UnitPoint(it.x, 1f)), R.color.muted, 1f, isDashed = true)
            canvas.dot(it, R.color.ink, 5f)
        }
    }

    private companion object {
        val AXES = listOf(UnitPoint(0f, 0f), UnitPoint(0f, 1f), UnitPoint(1f, 1f))
    }
}
