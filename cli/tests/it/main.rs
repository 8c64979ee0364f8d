mod plan;
mod support;
