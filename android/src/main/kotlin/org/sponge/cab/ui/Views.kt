package org.sponge.cab.ui

import android.content.Context
import android.content.res.ColorStateList
import android.view.LayoutInflater
import android.view.View
import android.view.ViewGroup
import android.widget.ImageView
import android.widget.TextView

var View.isPresent: Boolean
    get() = visibility == View.VISIBLE
    set(value) {
        visibility = if (value) View.VISIBLE else View.GONE
    }

/** Null hides the view. The same text is not set again, or TalkBack would repeat it. */
fun TextView.show(words: CharSequence?) {
    isPresent = words != null
    if (words != null && text.toString() != words.toString()) text = words
}

fun TextView.show(words: Int) = show(context.getString(words))

fun ImageView.show(icon: Int, colour: Int) {
    if (tag != icon) setImageResource(icon)
    tag = icon
    imageTintList = context.tint(colour)
}

fun Context.tint(colour: Int): ColorStateList = ColorStateList.valueOf(getColor(colour))

/** Shows one row of `layout` per item. Rows are reused, so that focus and a touch survive an update. */
fun <T> ViewGroup.showRows(layout: Int, items: Collection<T>, bind: View.(T) -> Unit) {
    if (childCount > items.size) removeViews(items.size, childCount - items.size)
    while (childCount < items.size) LayoutInflater.from(context).inflate(layout, this)
    items.forEachIndexed { index, item -> getChildAt(index).bind(item) }
}

fun View.label(id: Int): TextView = requireViewById(id)
