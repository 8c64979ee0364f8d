//! Drives a whole Sponge day with simulated buses, alone or in SUMO.
