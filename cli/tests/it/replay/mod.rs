mod files;
mod journals;
mod real_rides;
