mod charging;
mod history;
mod outages;
mod services;
mod site_file;
mod support;
