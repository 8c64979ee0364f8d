mod allocate;
mod forecast;
mod plan;
mod serve;
mod support;
