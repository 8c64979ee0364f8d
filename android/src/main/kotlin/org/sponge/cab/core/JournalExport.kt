package org.sponge.cab.core

import android.content.Context
import android.net.Uri
import java.io.File
import java.io.IOException
import kotlin.concurrent.thread
import org.sponge.core.Event
import org.sponge.core.Input

/** The core writes only to paths, so the journal goes through the cache to the document that the user picked. */
class JournalExport(private val feed: Feed) {
    sealed interface State {
        data object Idle : State

        class Writing(val context: Context, val document: Uri) : State

        data object Saved : State

        class Failed(val detail: String) : State
    }

    var state: State = State.Idle
        private set

    fun start(context: Context, document: Uri) {
        if (state is State.Writing) return
        feed.send(Input.ExportJournal(File(context.cacheDir, "export.journal").path))
        show(State.Writing(context.applicationContext, document))
    }

    fun written(event: Event.JournalExported) {
        val job = state as? State.Writing ?: return
        thread(name = "sponge-export") {
            val file = File(event.path)
            val failure = event.failure ?: copy(file, job)
            file.delete()
            job.context.mainExecutor.execute { show(failure?.let(State::Failed) ?: State.Saved) }
        }
    }

    fun abandon() {
        state = State.Idle
    }

    private fun copy(file: File, job: State.Writing): String? = try {
        val output = job.context.contentResolver.openOutputStream(job.document) ?: throw IOException("${job.document}")
        output.use { file.inputStream().use { input -> input.copyTo(output) } }
        null
    } catch (failure: IOException) {
        failure.message.orEmpty()
    } catch (refusal: SecurityException) {
        refusal.message.orEmpty()
    }

    private fun show(next: State) {
        state = next
        feed.changed()
    }
}
