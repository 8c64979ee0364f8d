package org.sponge.cab.rig

import android.graphics.Bitmap
import android.graphics.Canvas
import android.view.View
import android.view.ViewGroup
import android.widget.EditText
import android.widget.ImageButton
import android.widget.ScrollView
import android.widget.TextView
import java.io.File
import org.robolectric.RuntimeEnvironment
import org.sponge.cab.R

/** Photographs the top screen in each look, and notes whatever on it cannot be read, named or touched. */
class Camera(private val phone: Phone) {
    enum class Look(val qualifiers: String, val fontScale: Float = 1f) {
        NIGHT_UPRIGHT("$UPRIGHT-night"),
        NIGHT_SIDEWAYS("$SIDEWAYS-night"),
        LARGEST_FONT_UPRIGHT("$UPRIGHT-notnight", 2f),
        LARGEST_FONT_SIDEWAYS("$SIDEWAYS-notnight", 2f),
        DAY_SIDEWAYS("$SIDEWAYS-notnight"),
        DAY_UPRIGHT("$UPRIGHT-notnight")
    }

    val flaws = mutableListOf<String>()

    fun shoot(name: String) = inEachLook { look ->
        val file = File(System.getProperty("sponge.screens"), "$name-${look.name.lowercase().replace('_', '-')}.png")
        inspect(file.name)
        file.parentFile?.mkdirs()
        file.outputStream().use { picture().compress(Bitmap.CompressFormat.PNG, 100, it) }
    }

    fun inEachLook(work: (Look) -> Unit) = Look.entries.forEach { look ->
        RuntimeEnvironment.setQualifiers("en-rGB-${look.qualifiers}-xhdpi")
        RuntimeEnvironment.setFontScale(look.fontScale)
        phone.screens.recreate()
        phone.settle()
        work(look)
    }

    fun inspect(where: String) {
        for (view in phone.screens.views) {
            val name = (view as? TextView)?.text?.ifEmpty { view.hint } ?: view.contentDescription
            flaw(view)?.let { flaws += "$where: \"$name\" $it" }
        }
    }

    private fun flaw(view: View): String? {
        val finger = 44 * view.resources.displayMetrics.density
        val parent = view.parent as? ViewGroup
        return when {
            view is ImageButton && view.contentDescription.isNullOrEmpty() -> "has no label"
            view.isClickable && minOf(view.width, view.height) < finger -> "is too small to touch"
            view !is TextView || view is EditText -> null
            parent != null && (view.right > parent.width || view.bottom > parent.height) -> "is pushed out"
            view.layout.height > view.height - view.compoundPaddingTop - view.compoundPaddingBottom -> "is cut off"
            view.lineCount > view.maxLines || view.layout.getEllipsisCount(view.lineCount - 1) > 0 -> "is cut short"
            else -> null
        }
    }

    /** A page that scrolls is drawn whole. */
    private fun picture(): Bitmap {
        val window = phone.screens.top.window.decorView
        val page = window.findViewById<ScrollView>(R.id.page)
        val content = page?.getChildAt(0)
        val bitmap = Bitmap.createBitmap(
            window.width,
            maxOf(window.height, content?.height ?: 0),
            Bitmap.Config.ARGB_8888
        )
        val canvas = Canvas(bitmap)
        canvas.drawColor(window.context.getColor(R.color.page))
        canvas.translate(content?.left?.toFloat() ?: 0f, 0f)
        (content ?: window).draw(canvas)
        return bitmap
    }

    private companion object {
        // A small phone, less its system bars.
        const val UPRIGHT = "w360dp-h700dp-port"
        const val SIDEWAYS = "w700dp-h336dp-land"
    }
}
