//! The way out to the app. A host that throws loses that one event and nothing more.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use super::{Device, Event, Host, Needs};
use crate::view::{DriverView, SetupView};

/// Leaves room for any sum of a time and a duration.
const CLOCK_LIMIT_MS: i64 = 1 << 50;

/// Passes events on, but for views that have not changed.
pub(super) struct Outlet {
    host: Arc<dyn Host>,
    driver: Option<DriverView>,
    setup: Option<SetupView>,
    needs: Option<Needs>,
    open_streams: Vec<Device>,
}

impl Outlet {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self {
            host,
            driver: None,
            setup: None,
            needs: None,
            open_streams: Vec::new(),
        }
    }

    pub fn now_ms(&self) -> i64 {
        host_time_ms(&*self.host)
    }

    pub fn emit(&mut self, event: Event) {
        match &event {
            Event::Driver { view } if !changes(&mut self.driver, view) => return,
            Event::Setup { view } if !changes(&mut self.setup, view) => return,
            Event::Needs { needs } if !changes(&mut self.needs, needs) => return,
            Event::OpenStream { device, .. } if !self.open_streams.contains(device) => {
                self.open_streams.push(*device)
            }
            Event::CloseStream { device } => self.open_streams.retain(|open| open != device),
            _ => {}
        }
        if catch_unwind(AssertUnwindSafe(|| self.host.on_event(event))).is_err() {
            tracing::error!("the host failed to take an event");
        }
    }

    /// What was last sent, or the default before that.
    pub fn setup(&self) -> SetupView {
        self.setup.clone().unwrap_or_default()
    }

    pub fn needs(&self) -> Needs {
        self.needs.unwrap_or_default()
    }

    pub fn close_streams(&mut self) {
        while let Some(device) = self.open_streams.pop() {
            self.emit(Event::CloseStream { device });
        }
    }
}

pub(super) fn host_time_ms(host: &dyn Host) -> i64 {
    let system_ms = |_| {
        SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .map_or(0, |since| since.as_millis() as i64)
    };
    catch_unwind(AssertUnwindSafe(|| host.now_unix_ms()))
        .unwrap_or_else(system_ms)
        .clamp(0, CLOCK_LIMIT_MS)
}

fn changes<T: Clone + PartialEq>(last: &mut Option<T>, next: &T) -> bool {
    let differs = last.as_ref() != Some(next);
    if differs {
        *last = Some(next.clone());
    }
    differs
}
