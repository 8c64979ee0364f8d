//! Pairwise masks that hide each phone's report and cancel in the sum.

use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use sha2::{Digest, Sha256};
use x25519_dalek::{X25519_BASEPOINT_BYTES, x25519};

/// An X25519 public key.
pub type PublicKey = [u8; 32];

/// With two phones, each could work out the other's report from the sum.
pub const MIN_PHONES: usize = 3;

/// The most phones that one phone shares a mask with, whatever the size of the fleet.
pub const MAX_NEIGHBOURS: usize = 8;

/// The largest size of one reported number. 2¹⁶ phones can each send it before the sum overflows.
pub(super) const MAX_VALUE: f64 = 32_768.0;

/// One step of the fixed-point scale is 2⁻³², about 0.8 mJ for a value in kWh.
const SCALE: f64 = (1u64 << 32) as f64;

/// A number in two's-complement fixed point, so that sums modulo 2⁶⁴ are exact.
pub fn to_fixed(value: f64) -> u64 {
    (value * SCALE).round() as i64 as u64
}

/// The inverse of [`to_fixed`].
pub fn from_fixed(word: u64) -> f64 {
    word as i64 as f64 / SCALE
}

/// A phone's key pair for one attempt.
pub(super) struct KeyPair {
    secret: [u8; 32],
    pub(super) public: PublicKey,
}

impl KeyPair {
    pub(super) fn generate(rng: &mut ChaCha20Rng) -> Self {
        let mut secret = [0; 32];
        rng.fill_bytes(&mut secret);
        let public = x25519(secret, X25519_BASEPOINT_BYTES);
        Self { secret, public }
    }
}

/// The stream keys that one phone shares with its neighbours.
pub(super) struct Masks {
    pairs: Vec<Pair>,
}

struct Pair {
    key: [u8; 32],
    /// The phone with the lower public key adds the stream and the other subtracts it.
    adds: bool,
}

impl Masks {
    /// `None` if these neighbours would not hide a report: too few, repeated, or weak keys.
    pub(super) fn agree(own: &KeyPair, neighbours: &[PublicKey], attempt: u32) -> Option<Self> {
        if !(MIN_PHONES - 1..=MAX_NEIGHBOURS).contains(&neighbours.len()) {
            return None;
        }
        let mut pairs = Vec::with_capacity(neighbours.len());
        for (index, other) in neighbours.iter().enumerate() {
            let shared = x25519(own.secret, *other);
            if shared == [0; 32] || *other == own.public || neighbours[..index].contains(other) {
                return None;
            }
            let key = Sha256::new()
                .chain_update(b"sponge mask 1")
                .chain_update(attempt.to_le_bytes())
                .chain_update(shared)
                .chain_update(own.public.min(*other))
                .chain_update(own.public.max(*other))
                .finalize();
            pairs.push(Pair {
                key: key.into(),
                adds: own.public < *other,
            });
        }
        Some(Self { pairs })
    }

    /// Masks one round's numbers. A round must never be masked twice with different numbers.
    pub(super) fn apply(&self, round: u32, words: &mut [u64]) {
        for pair in &self.pairs {
            let mut stream = ChaCha20Rng::from_seed(pair.key);
            stream.set_stream(u64::from(round));
            for word in words.iter_mut() {
                let mask = stream.next_u64();
                *word = if pair.adds {
                    word.wrapping_add(mask)
                } else {
                    word.wrapping_sub(mask)
                };
            }
        }
    }
}

/// Whether a key is of small order, which would make every secret shared with it zero.
pub(super) fn is_weak(key: &PublicKey) -> bool {
    // X25519 makes every scalar a multiple of the cofactor, so any one will do.
    x25519([1; 32], *key) == [0; 32]
}

/// The seats that share a mask with `seat`: its nearest on a ring. The ring is connected, so no
/// sum but that over all the phones comes out unmasked.
pub(super) fn neighbours(seat: usize, seats: usize) -> Vec<usize> {
    if seats <= MAX_NEIGHBOURS + 1 {
        return (0..seats).filter(|&other| other != seat).collect();
    }
    (1..=MAX_NEIGHBOURS / 2)
        .flat_map(|step| [(seat + step) % seats, (seat + seats - step) % seats])
        .collect()
}
