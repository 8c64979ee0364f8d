//! Serial and TCP, and the addresses that name them.

use sponge_cab::link::{Endpoint, LinkError};
use sponge_engine::sim::VehicleOptions;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpListener;

use super::{SPEED_KMH, Watched, moving_prius, patiently};

async fn play_adapter(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    let mut car = moving_prius(VehicleOptions::default());
    while let Ok(byte) = stream.read_u8().await {
        stream.write_all(&car.write_adapter(&[byte])).await.unwrap();
    }
}

#[tokio::test]
async fn an_adapter_is_read_over_tcp_again_after_it_hangs_up() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut watched = Watched::open(Endpoint::Tcp(listener.local_addr().unwrap().to_string()));
    for _ in 0..2 {
        let (stream, _) = patiently(listener.accept()).await.unwrap();
        let adapter = tokio::spawn(play_adapter(stream));
        watched.up().await;
        assert_eq!(watched.read_speed().await, SPEED_KMH);
        adapter.abort();
        assert_eq!(watched.down().await, LinkError::Closed);
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn an_adapter_is_read_over_a_serial_port() {
    use tokio_serial::{SerialPort, SerialStream};

    let (adapter_end, port) = SerialStream::pair().unwrap();
    let adapter = tokio::spawn(play_adapter(adapter_end));
    let path = port.name().unwrap();
    let mut watched = Watched::open(Endpoint::Serial { path, baud: 38_400 });
    assert_eq!(watched.up().await, "serial port at 38400 baud");
    assert_eq!(watched.read_speed().await, SPEED_KMH);
    adapter.abort();
    watched.down().await;
}

#[test]
fn the_form_of_an_address_tells_its_kind() {
    let read = |text| match Endpoint::parse(text, Vec::new(), 9600) {
        Ok(Endpoint::Ble { address, .. }) => format!("ble {address}"),
        Ok(Endpoint::Serial { path, .. }) => format!("serial {path}"),
        Ok(Endpoint::Tcp(address)) => format!("tcp {address}"),
        Ok(Endpoint::Host(_)) | Err(_) => "refused".to_owned(),
    };
    for (text, expected) in [
        (" 00:11:22:aa:bb:10 ", "ble 00:11:22:AA:BB:10"),
        ("00-11-22-AA-BB-CC", "ble 00:11:22:AA:BB:CC"),
        ("ble:Kiwi 7F", "ble Kiwi 7F"),
        ("/dev/ttyUSB0", "serial /dev/ttyUSB0"),
        ("serial:///dev/rfcomm0", "serial /dev/rfcomm0"),
        ("COM3", "serial COM3"),
        ("localhost:35000", "tcp localhost:35000"),
        ("tcp://[::1]:35000", "tcp [::1]:35000"),
        ("00:11:22:AA:10", "refused"),
        ("localhost", "refused"),
        ("ble:", "refused"),
        ("", "refused"),
    ] {
        assert_eq!(read(text), expected, "{text:?}");
    }
}
