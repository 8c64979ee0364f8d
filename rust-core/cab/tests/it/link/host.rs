//! The socket that the app supplies.

use std::time::{Duration, Instant};

use sponge_cab::link::{Endpoint, HostRequest, HostStream, LinkError, LinkEvent};
use tokio::sync::mpsc;

use super::{Watched, patiently};

struct App {
    stream: HostStream,
    requests: mpsc::UnboundedReceiver<HostRequest>,
}

impl App {
    fn new() -> Self {
        let (sender, requests) = mpsc::unbounded_channel();
        let stream = HostStream::new(move |request| drop(sender.send(request)));
        Self { stream, requests }
    }

    fn link(&self) -> Watched {
        Watched::open(Endpoint::Host(self.stream.clone()))
    }

    async fn expect(&mut self, request: HostRequest) {
        assert_eq!(patiently(self.requests.recv()).await, Some(request));
    }

    async fn accept(&mut self, watched: &mut Watched) {
        self.expect(HostRequest::Open).await;
        self.stream.opened();
        watched.up().await;
    }
}

#[tokio::test]
async fn bytes_pass_both_ways_and_closing_the_link_closes_the_socket() {
    let mut app = App::new();
    let mut watched = app.link();
    app.accept(&mut watched).await;
    watched.link.write(b"ATZ\r".to_vec());
    app.expect(HostRequest::Write(b"ATZ\r".to_vec())).await;
    app.stream.received(b"OK>".to_vec());
    assert_eq!(watched.next().await, LinkEvent::Bytes(b"OK>".to_vec()));

    app.stream.received(b"too late".to_vec());
    watched.link.close().await;
    app.expect(HostRequest::Close).await;
    assert_eq!(watched.events.recv().await, None);
}

#[tokio::test]
async fn what_is_written_while_the_link_is_down_is_never_sent() {
    let mut app = App::new();
    let mut watched = app.link();
    app.accept(&mut watched).await;
    app.stream.closed();
    watched.link.write(b"as it broke".to_vec());
    assert_eq!(watched.down().await, LinkError::Closed);
    watched.link.write(b"while down".to_vec());
    app.accept(&mut watched).await;
    watched.link.write(b"fresh".to_vec());
    app.expect(HostRequest::Write(b"fresh".to_vec())).await;
}

#[tokio::test]
async fn an_absent_device_is_tried_ever_more_rarely() {
    let mut app = App::new();
    let mut watched = app.link();
    app.expect(HostRequest::Open).await;
    for wait_ms in [500, 1000, 2000] {
        let failed = Instant::now();
        app.stream.closed();
        assert!(matches!(watched.down().await, LinkError::NotFound { .. }));
        app.expect(HostRequest::Open).await;
        assert!(failed.elapsed() >= Duration::from_millis(wait_ms));
    }
}

#[tokio::test]
async fn a_reconnection_closes_the_socket_before_it_opens_another() {
    let mut app = App::new();
    let mut watched = app.link();
    app.accept(&mut watched).await;
    watched.link.reconnect();
    assert_eq!(watched.down().await, LinkError::Reconnecting);
    app.expect(HostRequest::Close).await;
    app.accept(&mut watched).await;

    let mut successor = app.link();
    drop(watched);
    app.expect(HostRequest::Close).await;
    app.accept(&mut successor).await;
    successor.link.write(vec![1]);
    app.expect(HostRequest::Write(vec![1])).await;
}

#[tokio::test]
async fn a_flood_ends_the_connection_and_leaves_no_hole_in_the_stream() {
    let mut app = App::new();
    let mut watched = app.link();
    app.accept(&mut watched).await;
    for number in 0..10_000_u16 {
        app.stream.received(number.to_be_bytes().to_vec());
    }
    let mut next = 0_u16;
    while let LinkEvent::Bytes(bytes) = watched.next().await {
        assert_eq!(bytes, next.to_be_bytes());
        next += 1;
    }
    assert!((1..10_000).contains(&next));
    app.expect(HostRequest::Close).await;
}
