//! The depot server: phone API, negotiation and the engineer's console.
