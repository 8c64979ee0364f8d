//! The driver's screen.

/// All that the driver's screen and the notification show.
#[derive(Debug, Clone, Default, PartialEq, uniffi::Record)]
pub struct DriverView {
    pub phase: Phase,
    /// The depot's name for this bus; empty before enrolment.
    pub bus: String,
    /// The current trip's route and destination; empty without a duty.
    pub route: String,
    pub headsign: String,
    /// The first departure, when there is a duty.
    pub starts_unix_ms: Option<i64>,
    /// The mode that the bus should be in. It means something only in `Phase::OnDuty`.
    pub mode: DriveMode,
    pub reason: Reason,
    /// The zero-emission zone that the bus is in.
    pub zone: Option<String>,
    pub control: Control,
    pub next_change: Option<NextChange>,
    pub energy: Option<EnergyView>,
    /// The one fault that matters most.
    pub fault: Option<Fault>,
    /// While true, nothing but the take-over control may be reached. Never true in the demo.
    pub moving: bool,
    /// The depot is told this bus's position and mode.
    pub position_reported: bool,
    pub demo: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum Phase {
    /// The journal is being read.
    #[default]
    Starting,
    NotEnrolled,
    NoDuty,
    BeforeDuty,
    OnDuty,
    AfterDuty,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum DriveMode {
    Ev,
    #[default]
    Engine,
}

/// Why the bus should be in its mode.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum Reason {
    /// EV: this stretch saves most CO2.
    BestStretch,
    /// EV: a zero-emission zone.
    Zone,
    /// EV: begun early, so that a missed switch can be made good before the zone.
    ZoneAhead,
    /// Engine: the charge saves more further on.
    SavingForLater,
    /// Engine: what is left is reserved for a zone ahead.
    ReservedForZone,
    /// Engine: today's share is spent.
    BudgetSpent,
    /// Engine: the battery is at its floor.
    BatteryLow,
    /// Either: the last switch was too recent for another.
    Holding,
    OffRoute,
    /// There are fixes, but they do not yet settle the place on the duty.
    FindingRoute,
    NoPosition,
    DutyDone,
    #[default]
    NoPlan,
    /// The driver has taken over.
    Driver,
}

/// Who works the EV button.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, uniffi::Enum)]
pub enum Control {
    Automatic,
    /// The driver does, on Sponge's advice.
    #[default]
    Advice,
    TakenOver,
}

#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct NextChange {
    pub mode: DriveMode,
    /// Such as "350 m" or "1.2 km".
    pub distance: String,
}

/// Energy left against the plan. Amounts read like "12.4 kWh".
#[derive(Debug, Clone, PartialEq, uniffi::Record)]
pub struct EnergyView {
    pub left: String,
    pub budget: String,
    /// The bar's fill, from 0 to 1.
    pub left_fraction: f32,
    /// The mark on the bar: what the plan expects to be left here.
    pub planned_fraction: f32,
    pub standing: EnergyStanding,
    /// How far from the plan, without a sign.
    pub difference: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum EnergyStanding {
    OnPlan,
    MoreLeft,
    LessLeft,
}

/// Something that a person should put right, most urgent first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, uniffi::Enum)]
pub enum Fault {
    /// The core met an error of its own and starts again from its journal. Switch by hand.
    Internal,
    /// A newer release wrote the stored data, which is left untouched. Update the app.
    NewerData,
    /// Nothing can be stored, so nothing is pressed. Free some space; follow the advice.
    StorageFull,
    /// As `StorageFull`, for any other cause. Restart the phone.
    StorageFailed,
    LocationNotPermitted,
    LocationOff,
    BluetoothNotPermitted,
    BluetoothOff,
    /// Presses changed nothing, so Sponge stopped pressing. Switch by hand.
    ButtonNotWorking,
    /// The pusher wants another password. Choose it again in set-up.
    ActuatorPassword,
    /// A relay is chosen, but the vehicle's profile has none. Tell the engineer.
    RelayNotInProfile,
    ActuatorLost,
    /// The adapter is out of reach; energy is estimated.
    AdapterLost,
    /// The adapter answers but gives no usable reading. Check ignition and plug.
    NoVehicleData,
    /// Sponge cannot tell which mode the vehicle is in. Check the dashboard.
    ModeUnknown,
    /// No fix for a while. Move the phone to the windscreen.
    NoGps,
    /// The battery may not last through the zones ahead. Tell the depot.
    ZonesAtRisk,
    /// The depot shows another certificate. Enrol again.
    CertificateChanged,
    /// The depot no longer accepts this phone. Enrol again.
    Revoked,
    /// The depot and the app speak different versions. Update the older.
    DepotIncompatible,
    /// The stored enrolment was unreadable and has been set aside. Enrol again.
    DataDamaged,
    ActuatorBatteryLow,
    /// Shown only while the bus has no plan; with one it drives on and reports later.
    DepotUnreachable,
    /// Shown only off duty.
    BackgroundLocationNotPermitted,
}
