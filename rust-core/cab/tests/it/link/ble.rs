//! The btleplug link against a stand-in BlueZ.

use std::time::Duration;

use sponge_cab::link::{Endpoint, LinkError, LinkEvent};
use sponge_engine::adapter::BleProfile;
use sponge_engine::sim::VehicleOptions;

use super::bluez::{ADDRESS, Bluez, Characteristic, on_private_bus};
use super::{SPEED_KMH, Watched, moving_prius, prius};

const KIWI: &str = "e47c8027-cca1-4e3b-981f-bdc47abeb5b5";
const KIWI_MODE: &str = "20b9794f-da1a-4d14-8014-a0fb9cefb2f7";
const KIWI_WRITE: &str = "1cce1ea8-bd34-4813-a00a-c76e028fadcb";
const FIRMWARE: &str = "b2e7d564-c077-404e-9d29-b547f4512dce";
const BOT: &str = "cba20d00-224d-11e6-9fb8-0002a5d5c51b";

macro_rules! bluez_test {
    ($name:ident, $test:expr) => {
        #[test]
        fn $name() {
            on_private_bus(stringify!($name), $test);
        }
    };
}

fn adapter(name: &'static str, characteristics: &[Characteristic]) -> Bluez {
    let mut car = moving_prius(VehicleOptions::default());
    Bluez::start(name, characteristics, move |bytes| car.write_adapter(bytes))
}

fn open(address: &str, profiles: Vec<BleProfile>) -> Watched {
    let address = address.to_owned();
    Watched::open(Endpoint::Ble { address, profiles })
}

fn open_adapter(address: &str) -> Watched {
    open(address, prius().link.ble_adapters())
}

bluez_test!(
    a_kiwi_3_is_put_in_stream_mode_and_its_firmware_left_alone,
    async {
        let bluez = adapter(
            "Kiwi 7F",
            &[
                (FIRMWARE, "ABCD", "write notify"),
                (KIWI, KIWI_MODE, "write"),
                (KIWI, KIWI_WRITE, "write write-without-response"),
                (KIWI, "cacc07ff-ffff-4c48-8fae-a9ef71b75e26", "notify"),
            ],
        );
        let mut watched = open_adapter(ADDRESS);
        assert_eq!(watched.up().await, "Kiwi 3");
        assert_eq!(watched.read_speed().await, SPEED_KMH);
        watched.link.write([&[b' '; 41][..], b"ATI\r"].concat());
        while !matches!(watched.next().await, LinkEvent::Bytes(bytes) if bytes.ends_with(b">")) {}
        watched.link.close().await;

        let device = bluez.device();
        let (first, rest) = device.writes.split_first().unwrap();
        assert_eq!(
            (first.characteristic, &first.bytes[..]),
            (KIWI_MODE, &[1][..])
        );
        assert!(rest[0].at - first.at >= Duration::from_secs(3));
        assert!(
            rest.iter()
                .all(|w| w.characteristic == KIWI_WRITE && w.is_acknowledged)
        );
        let lengths: Vec<usize> = rest.iter().map(|write| write.bytes.len()).collect();
        assert!(lengths.ends_with(&[20, 20, 5]));
        assert!(!device.is_connected && !device.is_scanning);
    }
);

bluez_test!(
    the_other_adapters_are_found_by_name_and_read_again_after_a_break,
    async {
        let unacknowledged = "write-without-response";
        for (profile, characteristics) in [
            (
                "Veepeak or OBDLink CX",
                vec![("FFF0", "FFF1", "notify"), ("FFF0", "FFF2", unacknowledged)],
            ),
            (
                "LELink",
                vec![("FFE0", "FFE1", "notify write-without-response")],
            ),
            (
                "Vgate",
                vec![
                    ("18F0", "2AF0", "indicate"),
                    ("18F0", "2AF1", unacknowledged),
                ],
            ),
        ] {
            let bluez = adapter("OBD BLE", &characteristics);
            let mut watched = open_adapter("OBD BLE");
            for _ in 0..2 {
                assert_eq!(watched.up().await, profile);
                assert_eq!(watched.read_speed().await, SPEED_KMH);
                bluez.device().set_connected(false);
                assert_eq!(watched.down().await, LinkError::Closed);
            }
            watched.link.close().await;
            assert!(bluez.device().writes.iter().all(|w| !w.is_acknowledged));
        }
    }
);

bluez_test!(a_press_is_sent_once_and_never_after_a_break, async {
    let password = Some("1234".to_owned());
    let mut car = moving_prius(VehicleOptions {
        password,
        ..VehicleOptions::default()
    });
    let characteristics = [
        (BOT, "cba20002-224d-11e6-9fb8-0002a5d5c51b", "write"),
        (BOT, "cba20003-224d-11e6-9fb8-0002a5d5c51b", "notify"),
    ];
    let bluez = Bluez::start("WoHand", &characteristics, move |bytes| {
        car.write_actuator(bytes)
    });
    let pusher = prius().link.button_pusher();
    let press = pusher.press_command(Some("1234"));
    let mut watched = open(ADDRESS, vec![pusher.ble]);
    for presses in 1..=2 {
        assert_eq!(watched.up().await, "SwitchBot Bot");
        watched.link.write(press.clone());
        assert_eq!(watched.next().await, LinkEvent::Bytes(vec![1]));
        assert_eq!(bluez.device().writes.len(), presses);
        bluez.device().set_connected(false);
        watched.down().await;
        watched.link.write(press.clone());
    }
});

bluez_test!(
    nothing_is_written_to_a_device_that_matches_no_profile,
    async {
        let stranger = vec![("ABF0", "FFF1", "notify"), ("ABF0", "FFF2", "write")];
        let ambiguous = vec![
            ("FFF0", "FFF1", "notify"),
            ("FFF0", "FFF2", "write"),
            (FIRMWARE, "FFF2", "write"),
        ];
        for characteristics in [stranger, ambiguous] {
            let bluez = adapter("OBD BLE", &characteristics);
            let mut watched = open_adapter(ADDRESS);
            watched.link.write(b"ATZ\r".to_vec());
            let message = watched.down().await.to_string();
            assert!(
                message.contains("write 0000fff2-0000-1000-8000-00805f9b34fb in service"),
                "{message}"
            );
            watched.link.close().await;
            let device = bluez.device();
            assert!(device.writes.is_empty() && !device.is_connected);
        }
    }
);

bluez_test!(a_missing_radio_and_a_missing_device_are_told_apart, async {
    let mut watched = open_adapter("02:00:00:00:00:99");
    assert!(matches!(watched.down().await, LinkError::NoBluetooth(_)));
    watched.link.close().await;

    let bluez = adapter("OBD BLE", &[]);
    let nearby = vec![format!("\"OBD BLE\" ({ADDRESS})")];
    assert_eq!(
        open_adapter("02:00:00:00:00:99").down().await,
        LinkError::NotFound { nearby }
    );
    assert!(!bluez.device().is_scanning);
});
