mod allocate;
mod forecast;
mod plan;
mod support;
