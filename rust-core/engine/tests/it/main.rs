mod allocation;
mod ev_plan;
mod fleets;
mod geometry;
mod link;
mod negotiation;
mod support;
mod vehicle_profiles;
