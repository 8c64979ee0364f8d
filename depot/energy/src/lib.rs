//! Forecasts a depot's renewable energy and schedules its charging.
