package org.sponge.cab.service

import android.content.Context
import android.media.AudioAttributes
import android.media.AudioManager
import android.media.ToneGenerator
import android.speech.tts.TextToSpeech
import android.util.Log
import org.sponge.cab.LOG_TAG
import org.sponge.cab.R
import org.sponge.core.DriveMode

/** Says which mode to switch to. A phone without a voice chimes: twice for electric, once for the engine. */
class Announcer(private val context: Context) {
    private var canSpeak = false
    private var tones: ToneGenerator? = null
    private val speech = TextToSpeech(context) { status -> canSpeak = status == TextToSpeech.SUCCESS }

    init {
        speech.setAudioAttributes(
            AudioAttributes.Builder()
                .setUsage(AudioAttributes.USAGE_ASSISTANCE_NAVIGATION_GUIDANCE)
                .setContentType(AudioAttributes.CONTENT_TYPE_SPEECH)
                .build()
        )
    }

    fun announce(mode: DriveMode) {
        val words = context.getString(if (mode == DriveMode.EV) R.string.say_ev else R.string.say_engine)
        if (!canSpeak || speech.speak(words, TextToSpeech.QUEUE_FLUSH, null, mode.name) != TextToSpeech.SUCCESS) {
            chime(mode)
        }
    }

    fun close() {
        speech.shutdown()
        tones?.release()
    }

    private fun chime(mode: DriveMode) {
        try {
            val generator = tones ?: ToneGenerator(AudioManager.STREAM_MUSIC, ToneGenerator.MAX_VOLUME)
            tones = generator
            val tone = if (mode == DriveMode.EV) ToneGenerator.TONE_PROP_BEEP2 else ToneGenerator.TONE_PROP_PROMPT
            generator.startTone(tone)
        } catch (silent: RuntimeException) {
            Log.w(LOG_TAG, "the phone cannot make a sound", silent)
        }
    }
}
