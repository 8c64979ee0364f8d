//! One piece of work that goes on beside the drive.

use futures::FutureExt;
use futures::future::LocalBoxFuture;

/// The work moves on only while [`Pending::outcome`] is awaited. Dropping it cancels the work.
pub(super) struct Pending<T>(Option<LocalBoxFuture<'static, T>>);

impl<T> Default for Pending<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Pending<T> {
    pub fn start(&mut self, work: impl Future<Output = T> + 'static) {
        self.0 = Some(work.boxed_local());
    }

    pub fn is_under_way(&self) -> bool {
        self.0.is_some()
    }

    /// Never ends while there is no work. It is safe to cancel.
    pub async fn outcome(&mut self) -> T {
        let Some(work) = &mut self.0 else {
            return std::future::pending().await;
        };
        let outcome = work.await;
        self.0 = None;
        outcome
    }
}
