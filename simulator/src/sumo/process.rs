//! A running `sumo`, and its TraCI connection.

use std::env;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use sponge_planning::InputError;
use tempfile::NamedTempFile;
use traci_rs::TraciClient;

const LONGEST_START: Duration = Duration::from_secs(120);
const POLL: Duration = Duration::from_millis(50);

/// Dropping it ends the program.
pub(super) struct Sumo {
    child: Child,
    port: u16,
    messages: NamedTempFile,
    config: String,
}

impl Sumo {
    pub fn start(config: &Path, seed: u64) -> Result<Self, InputError> {
        let name = config.display().to_string();
        if !config.is_file() {
            return Err(InputError::new(
                name,
                "there is no such file",
                "Give a .sumocfg file",
            ));
        }
        let start = || {
            let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?
                .local_addr()?
                .port();
            let messages = NamedTempFile::new()?;
            let child = Command::new(program())
                .arg("-c")
                .arg(config)
                .args([
                    "--remote-port",
                    &port.to_string(),
                    "--seed",
                    &(seed % (1 << 31)).to_string(),
                ])
                .args([
                    "--random",
                    "false",
                    "--step-length",
                    "1",
                    "--no-step-log",
                    "--no-warnings",
                ])
                // Validation would fetch schemas from the web wherever SUMO_HOME is not set.
                .args([
                    "--xml-validation",
                    "never",
                    "--xml-validation.net",
                    "never",
                    "--xml-validation.routes",
                    "never",
                ])
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(File::create(messages.path())?)
                .spawn()?;
            Ok(Self {
                child,
                port,
                messages,
                config: name,
            })
        };
        start().map_err(|error: std::io::Error| {
            let cause = match error.kind() {
                ErrorKind::NotFound => "the program sumo is not installed".to_owned(),
                _ => format!("sumo cannot be started ({error})"),
            };
            InputError::new("--sumo", cause, "Install SUMO (on Debian, `apt install sumo`) and put it on the PATH, or set SUMO_HOME")
        })
    }

    pub fn connect(&mut self) -> Result<TraciClient, InputError> {
        let deadline = Instant::now() + LONGEST_START;
        loop {
            sleep(POLL);
            if !matches!(self.child.try_wait(), Ok(None)) {
                return Err(self.failure("it ended at once"));
            }
            match TraciClient::connect("127.0.0.1", self.port) {
                Ok(client) => return Ok(client),
                Err(error) if Instant::now() > deadline => return Err(self.failure(error)),
                Err(_) => {}
            }
        }
    }

    /// Waits two seconds at most.
    pub fn await_exit(&mut self) {
        for _ in 0..40 {
            if !matches!(self.child.try_wait(), Ok(None)) {
                return;
            }
            sleep(POLL);
        }
    }

    /// SUMO's own words if it has any, as a broken connection says little.
    pub fn failure(&mut self, symptom: impl ToString) -> InputError {
        self.await_exit();
        let messages = fs::read_to_string(self.messages.path()).unwrap_or_default();
        let lines: Vec<&str> = messages
            .lines()
            .skip_while(|line| !line.starts_with("Error"))
            .take(4)
            .map(str::trim)
            .collect();
        let said = if lines.is_empty() {
            symptom.to_string()
        } else {
            lines.join(" ")
        };
        InputError::new(
            &self.config,
            format!("SUMO stopped ({said})"),
            "Check that `sumo -c` runs this scenario by itself",
        )
    }
}

impl Drop for Sumo {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn program() -> PathBuf {
    let in_home = env::var_os("SUMO_HOME").map(|home| Path::new(&home).join("bin/sumo"));
    in_home
        .filter(|path| path.is_file())
        .unwrap_or_else(|| "sumo".into())
}
