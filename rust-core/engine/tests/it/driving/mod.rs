mod bad_fixes;
mod budget;
mod bus;
mod finding_the_place;
mod learning;
mod leaving_the_route;
mod mode_rules;
mod streets;
