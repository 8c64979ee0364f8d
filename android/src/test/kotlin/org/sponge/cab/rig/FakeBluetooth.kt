package org.sponge.cab.rig

import android.bluetooth.BluetoothDevice
import android.bluetooth.BluetoothSocket
import java.io.IOException
import java.io.InputStream
import java.io.OutputStream
import java.util.UUID
import java.util.concurrent.LinkedBlockingQueue
import org.robolectric.annotation.Implementation
import org.robolectric.annotation.Implements
import org.robolectric.shadow.api.Shadow
import org.robolectric.shadows.ShadowBluetoothDevice

/** The far end of a serial link. */
class SerialDevice(val name: String, val address: String, val answer: (ByteArray) -> ByteArray) {
    @Volatile
    var socket: FakeSocket? = null

    @Volatile
    var isInRange = true
        set(value) {
            field = value
            if (!value) socket?.close()
        }

    val isConnected: Boolean get() = socket != null
}

/** Robolectric's own device has one socket for life, so it cannot be lost and found again. */
@Implements(BluetoothDevice::class)
class FakeRemoteDevice : ShadowBluetoothDevice() {
    lateinit var peer: SerialDevice

    @Implementation
    public override fun createRfcommSocketToServiceRecord(uuid: UUID): BluetoothSocket {
        if (uuid != UUID.fromString("00001101-0000-1000-8000-00805f9b34fb")) throw IOException("no such service")
        return Shadow.newInstanceOf(BluetoothSocket::class.java).also { Shadow.extract<FakeSocket>(it).peer = peer }
    }
}

@Implements(BluetoothSocket::class)
class FakeSocket {
    lateinit var peer: SerialDevice

    /** An empty chunk is the end. */
    private val unread = LinkedBlockingQueue<ByteArray>()

    @Volatile
    private var isClosed = false

    @Implementation
    fun connect() {
        if (!peer.isInRange || isClosed) throw IOException("read failed, socket might closed or timeout")
        peer.socket = this
    }

    @Implementation
    fun close() {
        isClosed = true
        if (peer.socket === this) peer.socket = null
        unread.put(ByteArray(0))
    }

    @Implementation
    fun getInputStream(): InputStream = object : InputStream() {
        override fun read(): Int = throw UnsupportedOperationException()

        override fun read(buffer: ByteArray, offset: Int, length: Int): Int {
            val chunk = unread.take()
            if (chunk.isEmpty()) throw IOException("bt socket closed")
            chunk.copyInto(buffer, offset)
            return chunk.size
        }
    }

    @Implementation
    fun getOutputStream(): OutputStream = object : OutputStream() {
        override fun write(byte: Int) = write(byteArrayOf(byte.toByte()))

        override fun write(bytes: ByteArray, offset: Int, length: Int) {
            if (isClosed) throw IOException("Broken pipe")
            val answer = peer.answer(bytes.copyOfRange(offset, offset + length))
            if (answer.isNotEmpty()) unread.put(answer)
        }
    }
}
