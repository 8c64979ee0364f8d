use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{command, sponge};

/// `sponge serve` on a free port. Dropping it kills it.
struct Served {
    child: Child,
    announced: Value,
}

impl Served {
    fn start(data: &Path, more: &[&str]) -> Self {
        let mut serve = command();
        serve
            .args(["serve", "--json", "--listen", "127.0.0.1:0", "--data"])
            .arg(data)
            .args(more);
        let mut child = serve
            .env_remove("SPONGE_PASSWORD")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        Self {
            child,
            announced: serde_json::from_str(&line).unwrap(),
        }
    }

    /// The whole response to a request in plain HTTP.
    fn send(&self, method_and_path: &str, password: &str, body: &str) -> String {
        let (_, address) = self.announced["console_url"]
            .as_str()
            .unwrap()
            .split_once("://")
            .unwrap();
        let mut stream = TcpStream::connect(address).unwrap();
        let request = format!(
            "{method_and_path} HTTP/1.1\r\nHost: {address}\r\nAuthorization: Bearer {password}\r\n\
             Content-Length: {}\r\nConnection: close\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    fn kill_and_read_log(mut self) -> String {
        self.child.kill().unwrap();
        std::io::read_to_string(self.child.stderr.take().unwrap()).unwrap()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_first_start_needs_no_set_up_and_logs_json_without_the_password() {
    let folder = TempDir::new().unwrap();
    let served = Served::start(&folder.path().join("depot"), &[]);
    assert!(
        served.announced["console_url"]
            .as_str()
            .unwrap()
            .starts_with("https://127.0.0.1:")
    );
    assert_eq!(served.announced["fingerprint"].as_str().unwrap().len(), 64);
    assert!(
        served
            .send("GET /healthz", "", "")
            .contains("\"status\":\"ok\"")
    );
    let password = served.announced["password"].as_str().unwrap().to_owned();

    let log = served.kill_and_read_log();
    let events: Vec<Value> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        events
            .iter()
            .any(|event| event["message"] == "depot started")
    );
    assert!(!log.contains(&password));
}

#[test]
fn what_was_confirmed_survives_a_kill() {
    let folder = TempDir::new().unwrap();
    let options = ["--behind-proxy", "--start-time", "2026-03-10T05:00Z"];
    let served = Served::start(folder.path(), &options);
    let password = served.announced["password"].as_str().unwrap().to_owned();
    assert!(
        served
            .send(
                "POST /api/v1/admin/buses",
                &password,
                r#"{"id": "Marigold"}"#
            )
            .starts_with("HTTP/1.1 204")
    );
    drop(served);

    let served = Served::start(folder.path(), &options);
    assert_eq!(served.announced["password"], Value::Null);
    let today = served.send("GET /api/v1/admin/today", &password, "");
    assert!(
        today.contains("Marigold") && today.contains("\"date\":\"2026-03-10\""),
        "{today}"
    );

    let data = folder.path().to_str().unwrap();
    let reset = sponge(&["serve", "--json", "--reset-password", "--data", data]).json();
    assert!(
        served
            .send("GET /api/v1/admin/today", &password, "")
            .starts_with("HTTP/1.1 401")
    );
    assert!(
        served
            .send(
                "GET /api/v1/admin/today",
                reset["password"].as_str().unwrap(),
                ""
            )
            .starts_with("HTTP/1.1 200")
    );
}

#[test]
fn a_start_that_cannot_work_names_the_cause() {
    let folder = TempDir::new().unwrap();
    let data = folder.path().to_str().unwrap();
    assert!(
        sponge(&["serve", "--reset-password", "--data", data])
            .refusal()
            .contains("no depot here")
    );
    let _served = Served::start(folder.path(), &[]);
    let second = sponge(&["serve", "--listen", "127.0.0.1:0", "--data", data]);
    assert!(second.refusal().contains("another depot is running"));
}
