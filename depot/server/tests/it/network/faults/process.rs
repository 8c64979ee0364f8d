//! A depot on a runtime of its own, so that all of it can be stopped at once.

use std::net::SocketAddr;

use sponge_depot::{Config, Depot, RunningDepot};
use tokio::runtime::{Builder, Runtime};

pub struct Process {
    pub config: Config,
    running: Option<(Runtime, RunningDepot)>,
}

impl Process {
    pub async fn start(config: Config) -> Self {
        let mut process = Self {
            config,
            running: None,
        };
        process.kill_and_restart().await;
        process
    }

    pub fn depot(&self) -> Depot {
        self.running().1.depot()
    }

    pub fn address(&self) -> SocketAddr {
        self.running().1.address()
    }

    pub async fn tick(&self) {
        let depot = self.depot();
        let work = self.running().0.spawn(async move { depot.tick().await });
        work.await.unwrap().unwrap();
    }

    /// Every task stops where it waits, and only the data folder is left. A database transaction
    /// that has begun runs to its end, but its answer is never sent.
    pub async fn kill_and_restart(&mut self) {
        let old = self.running.take();
        tokio::task::spawn_blocking(|| drop(old)).await.unwrap();
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let depot = runtime
            .spawn(Depot::start(self.config.clone()))
            .await
            .unwrap()
            .unwrap();
        self.running = Some((runtime, depot));
    }

    fn running(&self) -> &(Runtime, RunningDepot) {
        self.running.as_ref().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some((runtime, _)) = self.running.take() {
            runtime.shutdown_background();
        }
    }
}
