//! A socket that the host app owns, such as Android's RFCOMM socket.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc;

use super::{LinkError, Transport};

/// The host's handle on one device's socket. It can serve one link after another.
#[derive(Clone)]
pub struct HostStream(Arc<Shared>);

/// What the host is to do with the socket.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HostRequest {
    /// Connect, then call [`HostStream::opened`] or [`HostStream::closed`].
    Open,
    Write(Vec<u8>),
    /// Close the socket, or give up connecting. It needs no answer.
    Close,
}

struct Shared {
    on_request: Box<dyn Fn(HostRequest) + Send + Sync>,
    /// Set from `Open` until `Close`, or until the host says that the socket has closed.
    news: Mutex<Option<mpsc::Sender<News>>>,
}

enum News {
    Opened,
    Bytes(Vec<u8>),
}

/// A link's end of a [`HostStream`].
pub(super) struct Socket {
    host: HostStream,
    news: Option<mpsc::Receiver<News>>,
}

const QUEUED_CHUNKS: usize = 4096;

impl HostStream {
    pub fn new(on_request: impl Fn(HostRequest) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Shared {
            on_request: Box::new(on_request),
            news: Mutex::new(None),
        }))
    }

    pub fn opened(&self) {
        self.tell(News::Opened);
    }

    pub fn received(&self, bytes: Vec<u8>) {
        self.tell(News::Bytes(bytes));
    }

    /// The socket failed to connect, or broke.
    pub fn closed(&self) {
        self.news().take();
    }

    fn tell(&self, news: News) {
        let refused = self.news().take_if(|sender| sender.try_send(news).is_err());
        // A stream with a hole in it could decode to a false value, so it ends here.
        if refused.is_some() {
            self.request(HostRequest::Close);
        }
    }

    fn request(&self, request: HostRequest) {
        (self.0.on_request)(request);
    }

    fn news(&self) -> MutexGuard<'_, Option<mpsc::Sender<News>>> {
        self.0.news.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for HostStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HostStream")
    }
}

impl Socket {
    pub fn new(host: HostStream) -> Self {
        Self { host, news: None }
    }

    /// False once the socket has closed, or a later link has taken it over.
    fn is_current(&self) -> bool {
        self.news.as_ref().is_some_and(|news| !news.is_closed())
    }

    async fn next(&mut self) -> Option<News> {
        self.news.as_mut()?.recv().await
    }

    fn release(&mut self) {
        let held = self.host.news().take_if(|_| self.is_current());
        self.news = None;
        if held.is_some() {
            self.host.request(HostRequest::Close);
        }
    }
}

impl Transport for Socket {
    /// Android gives up on an absent device after about 12 s, but pairing waits for a person.
    const CONNECT_TIMEOUT: Duration = Duration::from_secs(60);

    async fn connect(&mut self) -> Result<String, LinkError> {
        let (sender, news) = mpsc::channel(QUEUED_CHUNKS);
        self.news = Some(news);
        let earlier = self.host.news().replace(sender);
        if earlier.is_some() {
            self.host.request(HostRequest::Close);
        }
        drop(earlier);
        self.host.request(HostRequest::Open);
        let not_found = || LinkError::NotFound { nearby: Vec::new() };
        while !matches!(self.next().await.ok_or_else(not_found)?, News::Opened) {}
        Ok("Bluetooth serial port".to_owned())
    }

    async fn read(&mut self) -> Result<Vec<u8>, LinkError> {
        loop {
            if let News::Bytes(bytes) = self.next().await.ok_or(LinkError::Closed)? {
                return Ok(bytes);
            }
        }
    }

    async fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        if !self.is_current() {
            return Err(LinkError::Closed);
        }
        self.host.request(HostRequest::Write(bytes.to_vec()));
        Ok(())
    }

    async fn disconnect(&mut self) {
        self.release();
    }
}

/// The host's socket is closed even when the runtime ends before the link does.
impl Drop for Socket {
    fn drop(&mut self) {
        self.release();
    }
}
