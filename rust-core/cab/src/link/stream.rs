//! Serial ports and TCP, for adapters on the bench.

use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;

use super::{LinkError, Transport};

pub(super) struct Stream {
    target: Target,
    open: Option<Box<dyn Duplex>>,
}

enum Target {
    Serial { path: String, baud: u32 },
    Tcp(String),
}

trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}

impl Stream {
    pub fn serial(path: String, baud: u32) -> Self {
        Self {
            target: Target::Serial { path, baud },
            open: None,
        }
    }

    pub fn tcp(address: String) -> Self {
        Self {
            target: Target::Tcp(address),
            open: None,
        }
    }

    fn stream(&mut self) -> Result<&mut Box<dyn Duplex>, LinkError> {
        self.open.as_mut().ok_or(LinkError::Closed)
    }
}

impl Transport for Stream {
    const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

    async fn connect(&mut self) -> Result<String, LinkError> {
        match &self.target {
            Target::Serial { path, baud } => {
                self.open = Some(open_serial(path, *baud)?);
                Ok(format!("serial port at {baud} baud"))
            }
            Target::Tcp(address) => {
                let stream = TcpStream::connect(address).await?;
                stream.set_nodelay(true)?;
                self.open = Some(Box::new(stream));
                Ok("TCP".to_owned())
            }
        }
    }

    async fn read(&mut self) -> Result<Vec<u8>, LinkError> {
        let mut buffer = [0; 512];
        match self.stream()?.read(&mut buffer).await? {
            0 => Err(LinkError::Closed),
            length => Ok(buffer[..length].to_vec()),
        }
    }

    async fn write(&mut self, bytes: &[u8]) -> Result<(), LinkError> {
        Ok(self.stream()?.write_all(bytes).await?)
    }

    async fn disconnect(&mut self) {
        self.open = None;
    }
}

#[cfg(not(target_os = "android"))]
fn open_serial(path: &str, baud: u32) -> Result<Box<dyn Duplex>, LinkError> {
    use tokio_serial::{ClearBuffer, SerialPort, SerialStream};

    let failed = |error: tokio_serial::Error| LinkError::Failed(error.to_string());
    let port = SerialStream::open(&tokio_serial::new(path, baud)).map_err(failed)?;
    // An old prompt in the system's buffer would pass for the reply to the first command.
    port.clear(ClearBuffer::Input).map_err(failed)?;
    Ok(Box::new(port))
}

#[cfg(target_os = "android")]
fn open_serial(_path: &str, _baud: u32) -> Result<Box<dyn Duplex>, LinkError> {
    Err(LinkError::Failed("Android has no serial ports".to_owned()))
}
