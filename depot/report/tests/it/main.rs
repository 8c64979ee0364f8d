mod charts;
mod formats;
mod plan_report;
mod ride_report;
mod support;
