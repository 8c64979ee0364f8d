//! What is wrong, for the driver and for the depot.

use std::io;

use sponge_engine::actuator::ActuatorFault;
use sponge_engine::adapter::AdapterFault;
use sponge_engine::drive;

use super::Cab;
use crate::depot::DepotError;
use crate::view::{Fault, Phase};

impl Cab {
    /// Most urgent first.
    pub(crate) fn faults(&self, now_ms: i64) -> Vec<Fault> {
        let phase = self.phase(now_ms);
        let mut faults = Vec::new();
        if phase == Phase::OnDuty {
            faults.extend(self.state.drive.status().faults.iter().map(drive_fault));
        }
        if let Some(host_faults) = &self.host_faults {
            // Only the session can tell a lost link from one that is resting, or still connecting.
            faults.retain(|fault| !matches!(fault, Fault::AdapterLost | Fault::ActuatorLost));
            faults.extend(host_faults);
        }
        faults.extend(self.journal.failure().map(storage_fault));
        faults.extend(self.settings.was_damaged.then_some(Fault::DataDamaged));
        faults.extend(self.depot_error().map(depot_fault));
        if self.budget().is_some() {
            faults.retain(|fault| *fault != Fault::DepotUnreachable);
        }
        faults.sort();
        faults.dedup();
        faults
    }

    pub(crate) fn set_host_faults(&mut self, faults: Vec<Fault>) {
        self.host_faults = Some(faults);
    }
}

pub(crate) fn drive_fault(fault: &drive::Fault) -> Fault {
    match fault {
        drive::Fault::ZonesAtRisk => Fault::ZonesAtRisk,
        drive::Fault::Adapter(AdapterFault::NotConnected) => Fault::AdapterLost,
        drive::Fault::Adapter(_) => Fault::NoVehicleData,
        drive::Fault::Actuator(fault) => match fault {
            ActuatorFault::NotConnected => Fault::ActuatorLost,
            ActuatorFault::NoRelayProfile => Fault::RelayNotInProfile,
            ActuatorFault::PressUnconfirmed | ActuatorFault::ModeUnclear => Fault::ModeUnknown,
            ActuatorFault::NoEffect => Fault::ButtonNotWorking,
            ActuatorFault::LowBattery => Fault::ActuatorBatteryLow,
            ActuatorFault::PasswordNeeded
            | ActuatorFault::NoPasswordSet
            | ActuatorFault::WrongPassword => Fault::ActuatorPassword,
        },
    }
}

pub(crate) fn storage_fault(error: &io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Fault::StorageFull,
        _ => Fault::StorageFailed,
    }
}

pub(crate) fn depot_fault(error: &DepotError) -> Fault {
    match error {
        DepotError::CertificateChanged | DepotError::CertificateUntrusted(_) => {
            Fault::CertificateChanged
        }
        DepotError::Revoked => Fault::Revoked,
        DepotError::Refused(_) | DepotError::BadAnswer(_) => Fault::DepotIncompatible,
        _ => Fault::DepotUnreachable,
    }
}

/// A fault in reaching the depot has no line: it is over by the time that a report arrives.
pub(super) fn line_for_depot(fault: Fault) -> Option<&'static str> {
    Some(match fault {
        Fault::Internal => "The app met an error and started again",
        Fault::StorageFull => "The phone's storage is full, so it only advises",
        Fault::StorageFailed => "The phone's storage cannot be written",
        Fault::LocationNotPermitted => "The app may not use location",
        Fault::LocationOff => "Location is switched off",
        Fault::BluetoothNotPermitted => "The app may not use Bluetooth",
        Fault::BluetoothOff => "Bluetooth is switched off",
        Fault::ButtonNotWorking => "Switching does not change the vehicle's mode",
        Fault::ActuatorPassword => "The button pusher refuses the password",
        Fault::RelayNotInProfile => "A relay is fitted, but the vehicle's profile describes none",
        Fault::ActuatorLost => "The mode switch is not connected",
        Fault::AdapterLost => "The adapter is not connected",
        Fault::NoVehicleData => "The adapter gives no readings",
        Fault::ModeUnknown => "The vehicle's mode is not known",
        Fault::NoGps => "There is no GPS position",
        Fault::ZonesAtRisk => "The battery may not last through the zones ahead",
        Fault::ActuatorBatteryLow => "The button pusher's battery is low",
        Fault::BackgroundLocationNotPermitted => "The app cannot start by itself after a reboot",
        Fault::NewerData
        | Fault::DataDamaged
        | Fault::CertificateChanged
        | Fault::Revoked
        | Fault::DepotIncompatible
        | Fault::DepotUnreachable => return None,
    })
}
