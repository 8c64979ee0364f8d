//! Runs the built command as a user would.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

pub struct Run(pub Output);

pub fn command() -> Command {
    Command::new(env!("CARGO_BIN_EXE_sponge"))
}

pub fn sponge(args: &[&str]) -> Run {
    Run(command().args(args).output().expect("sponge starts"))
}

/// A path in the folder of real data beside the repository, or `None` where there is no such folder.
pub fn shared(path: &str) -> Option<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    if !folder.is_dir() {
        // The test harness would hide `eprintln!`.
        let _ = writeln!(
            std::io::stderr(),
            "skipped: there is no ../shared folder with {path}"
        );
        return None;
    }
    Some(folder.join(path).display().to_string())
}

impl Run {
    /// Standard output of a run that must have succeeded.
    pub fn stdout(&self) -> String {
        assert!(self.0.status.success(), "{}", self.stderr());
        String::from_utf8_lossy(&self.0.stdout).into_owned()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout()).expect("standard output is one JSON document")
    }

    /// The message of a run that must have been refused, with no panic and nothing on standard output.
    pub fn refusal(&self) -> String {
        assert!(
            matches!(self.0.status.code(), Some(1 | 2)),
            "{}: {}",
            self.0.status,
            self.stderr()
        );
        assert_eq!(String::from_utf8_lossy(&self.0.stdout), "");
        self.stderr()
    }
}
