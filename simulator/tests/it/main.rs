mod faults;
mod ordinary_day;
mod support;
