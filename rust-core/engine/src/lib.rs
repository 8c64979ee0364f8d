//! Sponge's pure logic: vehicle models, plans, allocation, driving and protocols.
