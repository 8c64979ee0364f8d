//! The link to one device, and what is known of its health.

use std::time::Duration;

use sponge_engine::adapter::BleProfile;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::JoinSet;

use super::{Device, Event};
use crate::link::{Endpoint, HostRequest, HostStream, Link, LinkEvent};
use crate::view::LinkState;

/// Lets a last command reach a Bluetooth Low Energy device.
const LAST_WRITE: Duration = Duration::from_millis(500);

pub(super) struct Port {
    device: Device,
    address: String,
    connection: Option<Connection>,
    closing: JoinSet<()>,
    pub socket: HostStream,
    requests: UnboundedReceiver<HostRequest>,
    pub state: LinkState,
    pub heard_ms: Option<i64>,
    pub error: String,
}

/// How a device is reached.
pub(super) enum Way {
    Socket,
    Ble(Vec<BleProfile>),
    /// The demo answers the stream events itself.
    Simulated,
}

pub(super) enum PortNews {
    Link(LinkEvent),
    ForHost(Box<Event>),
}

enum Connection {
    Real {
        link: Link,
        events: UnboundedReceiver<LinkEvent>,
        is_ble: bool,
    },
    Simulated,
}

impl Port {
    pub fn new(device: Device) -> Self {
        let (tell, requests) = unbounded_channel();
        Self {
            device,
            address: String::new(),
            connection: None,
            closing: JoinSet::new(),
            socket: HostStream::new(move |request| _ = tell.send(request)),
            requests,
            state: LinkState::Unused,
            heard_ms: None,
            error: String::new(),
        }
    }

    pub fn is_up(&self) -> bool {
        self.state == LinkState::Up
    }

    /// The link connects, and connects again, by itself until [`Self::rest`].
    pub fn open(&mut self, address: String, way: Way, for_host: &mut Vec<Event>) {
        (self.state, self.address) = (LinkState::Connecting, address.clone());
        let is_ble = matches!(way, Way::Ble(_));
        let endpoint = match way {
            Way::Socket => Endpoint::Host(self.socket.clone()),
            Way::Ble(profiles) => Endpoint::Ble { address, profiles },
            Way::Simulated => {
                self.connection = Some(Connection::Simulated);
                return for_host.push(self.event(HostRequest::Open));
            }
        };
        let (tell, events) = unbounded_channel();
        let link = Link::open(endpoint, move |event| _ = tell.send(event));
        self.connection = Some(Connection::Real {
            link,
            events,
            is_ble,
        });
    }

    /// Bytes for a link that is not up are dropped, never kept for later.
    pub fn write(&self, bytes: Vec<u8>, for_host: &mut Vec<Event>) {
        match self.connection.as_ref().filter(|_| self.is_up()) {
            Some(Connection::Real { link, .. }) => link.write(bytes),
            Some(Connection::Simulated) => for_host.push(self.event(HostRequest::Write(bytes))),
            None => {}
        }
    }

    pub fn reconnect(&self) {
        if let Some(Connection::Real { link, .. }) = &self.connection {
            link.reconnect();
        }
    }

    /// Closes the link. `after_write` gives what was just written the time to go out first.
    pub fn rest(&mut self, after_write: bool) {
        while self.closing.try_join_next().is_some() {}
        if let Some(Connection::Real { link, is_ble, .. }) = self.connection.take() {
            // Tasks run in the order in which they were woken, which is all that a socket needs.
            self.closing.spawn(async move {
                if is_ble && after_write {
                    tokio::time::sleep(LAST_WRITE).await;
                }
                link.close().await;
            });
        }
        self.state = LinkState::Unused;
        self.error.clear();
    }

    /// It is safe to cancel.
    pub async fn next_news(&mut self) -> PortNews {
        let link_event = async {
            match &mut self.connection {
                Some(Connection::Real { events, .. }) => events.recv().await,
                _ => None,
            }
        };
        tokio::select! {
            biased;
            Some(request) = self.requests.recv() => PortNews::ForHost(Box::new(self.event(request))),
            Some(event) = link_event => PortNews::Link(event),
            else => std::future::pending().await,
        }
    }

    /// Waits for the links that are closing, and returns their last requests to the host.
    pub async fn closed(&mut self, deadline: Duration) -> Vec<Event> {
        let _ = tokio::time::timeout(deadline, async {
            while self.closing.join_next().await.is_some() {}
        })
        .await;
        let mut events = Vec::new();
        while let Ok(request) = self.requests.try_recv() {
            events.push(self.event(request));
        }
        events
    }

    fn event(&self, request: HostRequest) -> Event {
        let device = self.device;
        match request {
            HostRequest::Open => Event::OpenStream {
                device,
                address: self.address.clone(),
            },
            HostRequest::Write(bytes) => Event::WriteStream { device, bytes },
            HostRequest::Close => Event::CloseStream { device },
        }
    }
}
