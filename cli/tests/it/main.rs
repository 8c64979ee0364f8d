mod allocate;
mod forecast;
mod obd;
mod plan;
mod serve;
mod support;
