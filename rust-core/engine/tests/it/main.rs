mod allocation;
mod ev_plan;
mod fleets;
mod geometry;
mod negotiation;
mod link;
mod support;
mod vehicle_profiles;
