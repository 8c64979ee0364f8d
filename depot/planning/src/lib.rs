//! Turns timetables, maps and fleet lists into duties and a day's plan.
