//! A TCP proxy on loopback that delays every byte and counts it. TLS passes through untouched.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::unbounded_channel;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

/// Stops when dropped.
pub struct Proxy {
    pub address: SocketAddr,
    /// To the depot and from it.
    bytes: [Arc<AtomicUsize>; 2],
    _task: JoinSet<()>,
}

impl Proxy {
    pub async fn start(depot: &str, one_way: Duration) -> Self {
        let depot: SocketAddr = depot.parse().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, bytes) = (
            listener.local_addr().unwrap(),
            [Arc::default(), Arc::default()],
        );
        let ([up, down], mut task) = (bytes.clone(), JoinSet::new());
        task.spawn(async move {
            let mut streams = JoinSet::new();
            while let Ok((phone, _)) = listener.accept().await {
                let (from_depot, to_depot) = halves(TcpStream::connect(depot).await.unwrap());
                let (from_phone, to_phone) = halves(phone);
                streams.spawn(carry(from_phone, to_depot, one_way, Arc::clone(&up)));
                streams.spawn(carry(from_depot, to_phone, one_way, Arc::clone(&down)));
            }
        });
        Self {
            address,
            bytes,
            _task: task,
        }
    }

    /// The bytes sent to the depot and received from it since the last call.
    pub fn take_bytes(&self) -> [usize; 2] {
        self.bytes
            .each_ref()
            .map(|bytes| bytes.swap(0, Ordering::SeqCst))
    }
}

fn halves(stream: TcpStream) -> (OwnedReadHalf, OwnedWriteHalf) {
    stream.set_nodelay(true).unwrap();
    stream.into_split()
}

/// Reads on while earlier bytes wait, so that the delay does not limit the rate.
async fn carry(
    mut from: OwnedReadHalf,
    mut to: OwnedWriteHalf,
    delay: Duration,
    bytes: Arc<AtomicUsize>,
) {
    let (queue, mut queued) = unbounded_channel();
    let read = async move {
        let mut buffer = vec![0; 64 << 10];
        while let Ok(length @ 1..) = from.read(&mut buffer).await {
            bytes.fetch_add(length, Ordering::SeqCst);
            let _ = queue.send((Instant::now() + delay, buffer[..length].to_vec()));
        }
    };
    let write = async move {
        while let Some((due, chunk)) = queued.recv().await {
            sleep_until(due).await;
            if to.write_all(&chunk).await.is_err() {
                break;
            }
        }
    };
    tokio::join!(read, write);
}
