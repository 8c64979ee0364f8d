//! What the depot shows: the data behind the console's pages and the engineer's API.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::Serialize;
use sponge_engine::allocation::Method;
use sponge_engine::wire::Position;

/// One service day.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DayView {
    pub date: Date,
    pub now: Timestamp,
    /// `None` until someone types an amount or gives a site file.
    pub energy: Option<EnergyView>,
    /// The most that the buses can have used by the day's end, whichever messages were lost.
    pub in_force_kwh: f64,
    pub used_kwh: f64,
    /// Energy that no bus could take at the last share-out.
    pub surplus_kwh: f64,
    /// By the nominal curves.
    pub planned_co2_kg: f64,
    /// When the first negotiation opens. `None` while no bus has a duty.
    pub negotiation_at: Option<Timestamp>,
    /// A negotiation is open, or has been asked for and is about to open.
    pub negotiating: bool,
    /// The day's share-outs, oldest first.
    pub negotiations: Vec<NegotiationView>,
    /// The whole fleet, in order of id.
    pub buses: Vec<BusView>,
    /// Yesterday, while some of its duties are still running past midnight.
    pub still_running: Option<Date>,
    /// What the engineer should know or do next.
    pub warnings: Vec<String>,
}

/// The energy that a day shares out: what tonight's charging will put back.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EnergyView {
    pub kwh: f64,
    pub source: EnergySource,
    /// When it was typed, or when its forecast was fetched.
    pub as_of: Timestamp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EnergySource {
    /// Typed for this day. It overrides the forecast.
    Typed,
    /// An earlier amount, which stands until another is typed or a forecast comes.
    Carried,
    Forecast,
    /// The service is failing, so its last good forecast stands.
    LastGoodForecast,
    /// There is no forecast, so the site's fallback amount stands.
    Fallback,
    /// The site file gives a fixed amount.
    Fixed,
}

/// A bus on one day.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BusView {
    pub id: String,
    /// The name of its vehicle profile.
    pub vehicle: String,
    pub state: BusState,
    pub phone: Option<PhoneView>,
    pub duty: Option<DutyView>,
    /// The duty was a free one that the depot chose, and is not from the roster.
    pub auto_assigned: bool,
    /// The budget granted for the day, counting what the bus used on earlier duties of that day.
    pub budget_kwh: f64,
    /// 0 until a budget is granted on the current duty.
    pub budget_version: u32,
    /// The phone has confirmed that version.
    pub acknowledged: bool,
    /// The last share-out used the phone's own curve, and not the depot's stand-in.
    pub negotiated_by_phone: bool,
    /// Energy that the bus will get once other buses have acknowledged their cuts.
    pub awaited_kwh: f64,
    /// Energy taken from this bus that cannot move until it acknowledges, or the engineer releases it.
    pub held_kwh: f64,
    pub in_force_kwh: f64,
    pub used_kwh: f64,
    pub zone_km: f64,
    pub zone_ev_km: f64,
    pub faults: Vec<String>,
    pub reported_at: Option<Timestamp>,
    /// Only with full reporting.
    pub position: Option<Position>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum BusState {
    NoDuty,
    /// Before its first departure.
    Waiting,
    OnDuty,
    Finished,
    BrokenDown,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PhoneView {
    pub enrolled_at: Timestamp,
    pub seen_at: Timestamp,
    /// It has synced about as often as it was asked to.
    pub online: bool,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DutyView {
    pub id: String,
    pub route: String,
    pub departs_at: Timestamp,
    pub ends_at: Timestamp,
    pub km: f64,
    /// The bus that drives it.
    pub bus: Option<String>,
}

/// One finished share-out.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct NegotiationView {
    pub at: Timestamp,
    /// Why it was held, such as "Bus 12 broke down".
    pub reason: String,
    pub method: Method,
    /// What was left to share.
    pub energy_kwh: f64,
    pub allocated_kwh: f64,
    pub buses: usize,
    /// How many of those took part through their phone.
    pub phones: usize,
    pub rounds: usize,
    /// The fleet's total demand in each round.
    pub sums_kwh: Vec<f64>,
    /// The phones' answers failed the checks, so nominal curves were used.
    pub fell_back: bool,
    pub notes: Vec<String>,
    pub duration_s: f64,
}

/// Planned against used, for one day.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct HistoryDay {
    pub date: Date,
    pub energy_kwh: f64,
    pub planned_kwh: f64,
    pub used_kwh: f64,
    pub planned_co2_kg: f64,
    pub co2_saved_kg: f64,
    pub buses: Vec<HistoryBus>,
}

/// Planned against used, for one bus on one duty.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct HistoryBus {
    pub bus: String,
    pub duty: String,
    /// Its share at the last share-out. For a duty that was withdrawn, what it had used by then.
    pub planned_kwh: f64,
    pub used_kwh: f64,
    pub planned_co2_kg: f64,
    pub co2_saved_kg: f64,
    /// The phone reported that CO2. Otherwise it is the energy used at the nominal curve's rate.
    pub co2_reported: bool,
    pub zone_km: f64,
    pub zone_ev_km: f64,
}

/// A report as the depot stored it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReportView {
    pub sequence: u64,
    pub at: Timestamp,
    pub budget_version: u32,
    pub used_kwh: f64,
}

/// The timetable in force.
#[derive(Debug, Clone, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct TimetableView {
    pub file_name: String,
    pub uploaded_at: Timestamp,
    pub time_zone: String,
    /// How many duties it had on the day of the upload.
    pub duties: usize,
    pub warnings: Vec<String>,
}

/// A link that enrols one phone.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Invitation {
    pub bus: String,
    /// The text for the QR code. It parses as a [`sponge_engine::wire::EnrolmentLink`].
    pub link: String,
    pub expires_at: Timestamp,
    /// Set when the link's address only works on the depot's own machine.
    pub warning: Option<String>,
}

/// What a roster file changed.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RosterImport {
    pub rows: usize,
    pub buses_added: Vec<String>,
    pub warnings: Vec<String>,
}
