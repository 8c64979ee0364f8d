//! Matches a device's characteristics to a profile. Nothing is guessed: a write to the wrong
//! characteristic can start a firmware update.

use std::collections::BTreeSet;

use btleplug::api::{CharPropFlags, Characteristic};
use sponge_engine::adapter::{BleProfile, GattId};

use crate::link::LinkError;

pub(super) struct Found<'a> {
    pub profile: &'a BleProfile,
    pub notify: Characteristic,
    pub write: Characteristic,
    pub prepare: Vec<(Characteristic, &'a [u8])>,
}

const WRITABLE: CharPropFlags = CharPropFlags::WRITE.union(CharPropFlags::WRITE_WITHOUT_RESPONSE);
const NOTIFYING: CharPropFlags = CharPropFlags::NOTIFY.union(CharPropFlags::INDICATE);

pub(super) fn identify<'a>(
    profiles: &'a [BleProfile],
    offered: &BTreeSet<Characteristic>,
) -> Result<Found<'a>, LinkError> {
    let found = profiles.iter().find_map(|profile| fit(profile, offered));
    found.ok_or_else(|| LinkError::UnknownDevice {
        offered: offered.iter().filter_map(describe).collect(),
    })
}

fn fit<'a>(profile: &'a BleProfile, offered: &BTreeSet<Characteristic>) -> Option<Found<'a>> {
    let find = |id: GattId, needed: CharPropFlags| {
        let mut namesakes = offered.iter().filter(|c| c.uuid.as_u128() == id.0);
        let is_in_profile = |c: &Characteristic| {
            let service = GattId(c.service_uuid.as_u128());
            profile.services.contains(&service)
        };
        // On Android btleplug goes by the characteristic's id alone, whatever its service.
        if !namesakes.clone().all(is_in_profile) {
            return None;
        }
        namesakes.find(|c| c.properties.intersects(needed)).cloned()
    };
    let prepare = profile.prepare.iter().map(|step| {
        let characteristic = find(step.characteristic, WRITABLE)?;
        Some((characteristic, step.bytes.0.as_slice()))
    });
    Some(Found {
        profile,
        notify: find(profile.notify, NOTIFYING)?,
        write: find(profile.write, WRITABLE)?,
        prepare: prepare.collect::<Option<_>>()?,
    })
}

/// What an engineer needs in order to write a profile.
fn describe(characteristic: &Characteristic) -> Option<String> {
    let can = |flags| characteristic.properties.intersects(flags);
    let uses = match (can(NOTIFYING), can(WRITABLE)) {
        (true, true) => "notify and write",
        (true, false) => "notify",
        (false, true) => "write",
        (false, false) => return None,
    };
    let (id, service) = (characteristic.uuid, characteristic.service_uuid);
    Some(format!("{uses} {id} in service {service}"))
}
