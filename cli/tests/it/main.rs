mod allocate;
mod demo;
mod forecast;
mod obd;
mod plan;
mod serve;
mod simulate;
mod support;
