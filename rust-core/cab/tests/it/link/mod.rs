//! Links to devices: every transport against a peer that the test sets up.

#[cfg(target_os = "linux")]
mod ble;
#[cfg(target_os = "linux")]
mod bluez;
mod host;
mod streams;

use std::time::Duration;

use sponge_cab::link::{Endpoint, Link, LinkError, LinkEvent};
use sponge_engine::adapter::{Client, ClientInput, ClientOutput, Quantity};
use sponge_engine::sim::{SimVehicle, VehicleOptions};
use sponge_engine::vehicle::Vehicle;
use tokio::sync::mpsc;

const SPEED_KMH: f64 = 42.0;

fn prius() -> Vehicle {
    Vehicle::preset("prius-plug-in").unwrap()
}

fn moving_prius(options: VehicleOptions) -> SimVehicle {
    let mut car = SimVehicle::new(&prius(), options);
    car.advance(1.0, SPEED_KMH);
    car
}

/// A link and its events.
struct Watched {
    link: Link,
    events: mpsc::UnboundedReceiver<LinkEvent>,
}

impl Watched {
    fn open(endpoint: Endpoint) -> Self {
        let (sender, events) = mpsc::unbounded_channel();
        let link = Link::open(endpoint, move |event| drop(sender.send(event)));
        Self { link, events }
    }

    async fn next(&mut self) -> LinkEvent {
        patiently(self.events.recv()).await.unwrap()
    }

    async fn up(&mut self) -> String {
        match self.next().await {
            LinkEvent::Up { device } => device,
            other => panic!("{other:?} in place of a connection"),
        }
    }

    async fn down(&mut self) -> LinkError {
        match self.next().await {
            LinkEvent::Down(error) => error,
            other => panic!("{other:?} in place of a failure"),
        }
    }

    /// Runs the adapter client from its reset to its first speed.
    async fn read_speed(&mut self) -> f64 {
        let (mut client, mut out) = (Client::new(&prius().link), Vec::new());
        client.handle(0, ClientInput::LinkUp, &mut out);
        loop {
            for output in out.drain(..) {
                match output {
                    ClientOutput::Write(bytes) => self.link.write(bytes),
                    ClientOutput::Reading(r) if r.quantity == Quantity::SpeedKmh => return r.value,
                    other => panic!("{other:?} in place of a speed"),
                }
            }
            match self.next().await {
                LinkEvent::Bytes(bytes) => client.handle(0, ClientInput::Bytes(&bytes), &mut out),
                other => panic!("{other:?} in place of a reply"),
            }
        }
    }
}

/// Fails a test that would otherwise hang.
async fn patiently<T>(work: impl Future<Output = T>) -> T {
    let limit = Duration::from_secs(60);
    tokio::time::timeout(limit, work).await.unwrap()
}
