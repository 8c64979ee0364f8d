package org.sponge.cab.ui

import android.app.Activity
import android.content.ComponentName
import android.content.Intent
import android.content.ServiceConnection
import android.os.Bundle
import android.os.IBinder
import android.util.Log
import android.view.View
import android.view.WindowInsets
import android.widget.TextView
import org.sponge.cab.LOG_TAG
import org.sponge.cab.R
import org.sponge.cab.app
import org.sponge.cab.service.CabService
import org.sponge.cab.ui.driver.DriverActivity

/** A screen that keeps the service alive, and is drawn again whenever a session has news. */
abstract class CabActivity(private val layout: Int) : Activity() {
    /** While the real bus moves, every screen gives way to the driver's. */
    protected val isBusMoving: Boolean get() = app.bus.driver?.moving == true

    private val watcher = Runnable { refresh() }

    private val connection = object : ServiceConnection {
        override fun onServiceConnected(name: ComponentName?, service: IBinder?) = Unit

        override fun onServiceDisconnected(name: ComponentName?) = Unit
    }

    protected abstract fun render()

    override fun onCreate(savedInstanceState: Bundle?) {
        super.onCreate(savedInstanceState)
        setContentView(layout)
        view<View>(android.R.id.content).setOnApplyWindowInsetsListener(::keepClearOfSystemBars)
        findViewById<View>(R.id.back)?.setOnClickListener { finish() }
        findViewById<TextView>(R.id.title)?.text = title
        // Through the application, the binding holds while a file picker or Android's settings cover this screen.
        app.bindService(Intent(this, CabService::class.java), connection, BIND_AUTO_CREATE)
    }

    override fun onStart() {
        super.onStart()
        app.bus.watch(watcher)
        app.demo.feed.watch(watcher)
    }

    override fun onResume() {
        super.onResume()
        nudgeService()
        refresh()
    }

    override fun onStop() {
        app.bus.unwatch(watcher)
        app.demo.feed.unwatch(watcher)
        super.onStop()
    }

    override fun onDestroy() {
        // After a rotation the next screen binds first, so that the session is not closed in between.
        app.mainExecutor.execute { app.unbindService(connection) }
        super.onDestroy()
    }

    override fun onRequestPermissionsResult(requestCode: Int, permissions: Array<String>, grantResults: IntArray) {
        nudgeService()
        refresh()
    }

    protected fun <T : View> view(id: Int): T = requireViewById(id)

    protected fun onClick(id: Int, action: () -> Unit) = view<View>(id).setOnClickListener { action() }

    /** Has the service look at the permissions again, and retry whatever Android refused it. */
    protected fun nudgeService() {
        try {
            startService(Intent(this, CabService::class.java))
        } catch (refusal: IllegalStateException) {
            // Android can resume a screen a moment before it counts the app as visible.
            Log.w(LOG_TAG, "the service was not started", refusal)
        }
    }

    private fun refresh() {
        if (isFinishing) return
        if (isBusMoving && this !is DriverActivity) {
            startActivity(DriverActivity.intent(this))
            finish()
        } else {
            render()
        }
    }

    private fun keepClearOfSystemBars(content: View, insets: WindowInsets): WindowInsets {
        val types = WindowInsets.Type.systemBars() or WindowInsets.Type.displayCutout() or WindowInsets.Type.ime()
        insets.getInsets(types).run { content.setPadding(left, top, right, bottom) }
        return WindowInsets.CONSUMED
    }
}
