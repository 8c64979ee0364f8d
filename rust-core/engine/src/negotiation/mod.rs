//! An allocation over the network, in which the depot sees sums and never one bus's numbers.
//!
//! A [`Phone`] always has exactly one [`Request`] to send, and sends it until a [`Reply`] moves it
//! on. The depot's [`Negotiation`] counts each request once, however often it arrives.
//!
//! ```text
//! Join { public key }      ─►
//!                          ◄─  Start { neighbours' keys, broadcast 1 }
//! Report { masked numbers} ─►
//!                          ◄─  Next { broadcast n + 1 }        for each round
//! Claim { budget }         ─►                                  after the last broadcast
//!                          ◄─  Over
//! ```
//!
//! If a phone misses a deadline its masks no longer cancel, so the others are told to `Restart`
//! with fresh keys, and the depot stands in for it with the duty's nominal curve.

mod depot;
mod mask;
mod message;
mod phone;
mod rounds;
mod terms;

pub use depot::{Negotiation, Refusal};
pub use mask::{MAX_NEIGHBOURS, MIN_PHONES, PublicKey, from_fixed, to_fixed};
pub use message::{DecodeError, Ending, HOLD_MS, MAX_REQUEST_BYTES, PATH, Reply, Request};
pub use phone::{Phone, PhoneError, Step};
pub use terms::{Outcome, Participant, Progress, Share, Terms, Timing};
