//! Answers plain HTTP on the TLS port, where a person who leaves out `https://` would otherwise see
//! only a broken connection. It serves the health check and nothing else.

use std::io;
use std::pin::Pin;
use std::time::Duration;

use axum_server::accept::{Accept, TcpConfigAcceptor};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::Depot;

const TLS_HANDSHAKE_BYTE: u8 = 0x16;
const FIRST_BYTES_TIMEOUT: Duration = Duration::from_secs(30);

/// Passes on the connections that speak TLS.
#[derive(Clone)]
pub(super) struct TlsOnly {
    pub depot: Depot,
    pub tcp: TcpConfigAcceptor,
}

impl<S: Send + 'static> Accept<TcpStream, S> for TlsOnly {
    type Stream = TcpStream;
    type Service = S;
    type Future = Pin<Box<dyn Future<Output = io::Result<(TcpStream, S)>> + Send>>;

    fn accept(&self, stream: TcpStream, service: S) -> Self::Future {
        let (depot, configured) = (self.depot.clone(), self.tcp.accept(stream, service));
        Box::pin(async move {
            let (mut stream, service) = configured.await?;
            let mut first = [0];
            tokio::time::timeout(FIRST_BYTES_TIMEOUT, stream.peek(&mut first)).await??;
            if first == [TLS_HANDSHAKE_BYTE] {
                return Ok((stream, service));
            }
            answer(&depot, &mut stream).await?;
            Err(io::Error::other("not TLS"))
        })
    }
}

async fn answer(depot: &Depot, stream: &mut TcpStream) -> io::Result<()> {
    let mut request = vec![0; 8192];
    let length = stream.read(&mut request).await?;
    let url = if stream.peer_addr()?.ip().is_loopback() {
        depot.local_url()
    } else {
        depot.url()
    };
    let advice = format!("This depot speaks TLS. Use {url}\n");
    let (status, body) = match request[..length]
        .split(|byte| *byte == b' ')
        .take(2)
        .collect::<Vec<_>>()[..]
    {
        [b"GET", b"/healthz"] => match super::health_report(depot).await {
            Ok(report) => (
                "200 OK\r\nContent-Type: application/json".into(),
                report.to_string(),
            ),
            Err(error) => ("500 Internal Server Error".into(), error.to_string()),
        },
        [b"GET", b"/"] => (
            format!("307 Temporary Redirect\r\nLocation: {url}/"),
            advice,
        ),
        _ => ("400 Bad Request".into(), advice),
    };
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
        body.len()
    );
    stream.write_all(response.as_bytes()).await?;
    stream.shutdown().await
}
