//! Keeps the plan in step with the energy that is really left.

use serde::{Deserialize, Serialize};

use super::{Course, TOWN_KMH};
use crate::duty::Duty;
use crate::plan::{Mode, Plan, PlanRequest, Stretch, plan_ev};
use crate::vehicle::{Vehicle, interpolate};

/// The plan is made again when it is out by this share of what is left, or of the battery.
const DRIFT_OF_LEFT: f64 = 0.03;
const DRIFT_OF_BATTERY: f64 = 0.002;
/// Kept in the battery while a zone lies ahead, since its floor is read in steps.
const FLOOR_MARGIN_PERCENT: f64 = 0.5;
/// How much traffic changes the cost of one kilometre in town. Over many it partly evens out.
const TRAFFIC_SHARE: f64 = 0.1;
/// The day's last stretch is brought forward by this share of its length beyond a short run, up to a limit.
const EARLY_SHARE: f64 = 0.4;
const SHORT_RUN_M: f64 = 120.0;
const EARLY_M: f64 = 400.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Planner {
    plan: Option<Plan>,
    /// The energy that the plan left unspent when it was made.
    slack_kwh: f64,
    /// `[metres, kWh left]` by the first plan for this budget and duty.
    baseline: Vec<[f64; 2]>,
    zones_at_risk: bool,
    plans: u32,
}

/// The state from which the rest of the day is planned.
pub(crate) struct Outlook<'a> {
    pub course: &'a Course,
    /// With the best present guess at its consumption.
    pub vehicle: &'a Vehicle,
    pub from_m: f64,
    pub mode: Mode,
    pub hold_s: f64,
    pub budget_left_kwh: f64,
    pub stored_kwh: f64,
    pub engine_kwh_per_km: f64,
    /// The share by which zones may cost more than planned, in the budget's accounts and in the battery.
    pub budget_doubt: f64,
    pub battery_doubt: f64,
}

impl Planner {
    pub fn plan(&self) -> Option<&Plan> {
        self.plan.as_ref()
    }

    pub fn plans(&self) -> u32 {
        self.plans
    }

    pub fn are_zones_at_risk(&self) -> bool {
        self.zones_at_risk
    }

    pub fn planned_left_kwh(&self, progress_m: f64) -> f64 {
        interpolate(&self.baseline, progress_m)
    }

    pub fn clear(&mut self) {
        *self = Self {
            plans: self.plans,
            ..Self::default()
        };
    }

    /// Plans for a new budget or duty, and takes that as the baseline for the screens.
    pub fn begin(&mut self, outlook: &Outlook) {
        self.replan(outlook);
        let duty = outlook.course.with_approaches();
        let mut left_kwh = outlook.budget_left_kwh.min(outlook.stored_kwh).max(0.0);
        self.baseline = vec![[outlook.from_m - 1.0, left_kwh]];
        for stretch in plan_ev(duty, outlook.vehicle, &outlook.request(left_kwh)).stretches {
            self.baseline.push([stretch.start_m, left_kwh]);
            left_kwh = (left_kwh - outlook.kwh_for(duty, &[stretch])).max(0.0);
            self.baseline.push([stretch.end_m, left_kwh]);
        }
    }

    /// Plans again if the rest of the plan no longer costs what there is to spend.
    pub fn review(&mut self, outlook: &Outlook) {
        let Some(plan) = &self.plan else { return };
        let spendable_kwh = outlook.spendable_kwh();
        let slack_kwh = spendable_kwh - outlook.kwh_for(&outlook.course.duty, &plan.stretches);
        let tolerance_kwh =
            (DRIFT_OF_LEFT * spendable_kwh).max(DRIFT_OF_BATTERY * outlook.vehicle.usable_kwh);
        if (slack_kwh - self.slack_kwh).abs() > tolerance_kwh {
            self.replan(outlook);
        } else {
            self.watch_zones(outlook);
        }
    }

    pub fn replan(&mut self, outlook: &Outlook) {
        let spendable_kwh = outlook.spendable_kwh();
        let mut plan = plan_ev(
            outlook.course.with_approaches(),
            outlook.vehicle,
            &outlook.request(spendable_kwh),
        );

        if !plan.shortfalls.is_empty() {
            // Zones are driven in EV mode for as long as the battery lasts, whatever the budget.
            let duty = outlook.course.with_edges();
            let request = outlook.request(outlook.zone_kwh(duty).min(outlook.stored_kwh));
            plan = plan_ev(duty, outlook.vehicle, &request);
        }
        outlook.ease_the_end(&mut plan);
        self.slack_kwh = spendable_kwh - plan.energy_kwh;
        self.plan = Some(plan);
        self.plans += 1;
        self.watch_zones(outlook);
    }

    /// The alarm needs a shortfall beyond the estimate's usual error, and lasts until there is none.
    fn watch_zones(&mut self, outlook: &Outlook) {
        let zone_kwh = outlook.zone_kwh(&outlook.course.duty);
        let excused_kwh = if self.zones_at_risk {
            0.0
        } else {
            DRIFT_OF_LEFT * zone_kwh + DRIFT_OF_BATTERY * outlook.vehicle.usable_kwh
        };
        self.zones_at_risk = zone_kwh > outlook.stored_kwh + excused_kwh;
    }
}

impl Outlook<'_> {
    /// What is left after the margin for zones and the losses of engine mode.
    fn spendable_kwh(&self) -> f64 {
        let zone_kwh = self.zone_kwh(self.course.with_approaches());
        let floor_kwh = if zone_kwh > 0.0 {
            FLOOR_MARGIN_PERCENT * self.vehicle.kwh_per_percent()
        } else {
            0.0
        };
        let by_budget_kwh = self.budget_left_kwh - self.budget_doubt * zone_kwh;
        let traffic_kwh = TRAFFIC_SHARE * (zone_kwh * self.vehicle.kwh_per_km(TOWN_KMH)).sqrt();
        let by_battery_kwh =
            self.stored_kwh - self.battery_doubt * zone_kwh - traffic_kwh - floor_kwh;
        let loss_kwh =
            self.engine_kwh_per_km * (self.course.duty.length_m() - self.from_m) / 1000.0;
        (by_budget_kwh.min(by_battery_kwh) - loss_kwh).max(0.0)
    }

    /// A stretch that ends with the day leaves no road on which to spend what it did not use, so it
    /// is driven a little earlier. One that is only a crumb is not worth its switch.
    fn ease_the_end(&self, plan: &mut Plan) {
        let duty = self.course.with_approaches();
        let is_movable = |last: &mut Stretch| {
            let mut sections = duty.sections.iter().skip(duty.section_at(last.start_m));
            last.start_m > self.from_m + 1.0
                && last.end_m > plan.end_m - 1.0
                && sections.all(|section| section.zone.is_none())
        };
        let Some(last) = plan.stretches.pop_if(is_movable) else {
            return;
        };
        if self.kwh_for(duty, &[last]) >= DRIFT_OF_BATTERY * self.vehicle.usable_kwh {
            let before_m = plan
                .stretches
                .last()
                .map_or(self.from_m, |before| before.end_m);
            let early_m = (EARLY_SHARE * (last.end_m - last.start_m - SHORT_RUN_M))
                .clamp(0.0, EARLY_M)
                .min((last.start_m - before_m) / 2.0);
            plan.stretches.push(Stretch {
                start_m: last.start_m - early_m,
                end_m: last.end_m - early_m,
            });
        }
        plan.energy_kwh = self.kwh_for(duty, &plan.stretches);
    }

    fn request(&self, budget_kwh: f64) -> PlanRequest {
        PlanRequest {
            from_m: self.from_m,
            budget_kwh,
            mode: self.mode,
            hold_s: self.hold_s,
        }
    }

    fn zone_kwh(&self, duty: &Duty) -> f64 {
        if duty.zones.is_empty() {
            return 0.0;
        }
        let ahead = duty.sections.iter().skip(duty.section_at(self.from_m));
        let zoned = ahead.filter(|section| section.zone.is_some());
        zoned
            .map(|section| self.kwh_between(section.start_m, section.end_m(), section.speed_kmh))
            .sum()
    }

    /// The cost of the parts of the stretches that lie ahead.
    fn kwh_for(&self, duty: &Duty, stretches: &[Stretch]) -> f64 {
        let parts = stretches
            .iter()
            .filter(|stretch| stretch.end_m > self.from_m)
            .flat_map(|stretch| {
                let sections = duty.sections.iter().skip(duty.section_at(stretch.start_m));
                sections
                    .take_while(|section| section.start_m < stretch.end_m)
                    .map(|section| {
                        let (start_m, end_m) = (
                            section.start_m.max(stretch.start_m),
                            section.end_m().min(stretch.end_m),
                        );
                        self.kwh_between(start_m, end_m, section.speed_kmh)
                    })
            });
        parts.sum()
    }

    fn kwh_between(&self, start_m: f64, end_m: f64, speed_kmh: f64) -> f64 {
        (end_m - start_m.max(self.from_m)).max(0.0) / 1000.0 * self.vehicle.kwh_per_km(speed_kmh)
    }
}
