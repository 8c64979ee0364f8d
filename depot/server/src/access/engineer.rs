//! The engineer's password, and the console's sessions.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use subtle::ConstantTimeEq;

use super::{Client, Guesses, new_secret, random_bytes};
use crate::store::{self, Db, Digest, Store, digest};
use crate::{Depot, Error, Result, lock};

const PASSWORD: &str = "password";
const PASSWORD_CHARS: std::ops::RangeInclusive<usize> = 10..=200;
/// In real time, so that a simulated day does not log anyone out.
const SESSION_LIFE: Duration = Duration::from_secs(12 * 3600);
const MAX_SESSIONS: usize = 1_000;

#[derive(Default)]
pub(crate) struct Sessions {
    /// By the cookie's digest: when it began, and the password hash that it began under, so that a reset
    /// from another process ends it.
    open: Mutex<HashMap<Digest, (Instant, String)>>,
    /// A digest of the last right password with its hash, which spares scripts Argon2 on every call.
    /// The lock also keeps to one Argon2 run, and its 19 MB, at a time.
    last_right: Mutex<Digest>,
    guesses: Guesses,
}

impl Depot {
    /// Gives the depot in this folder a new password, and ends every session. It works while the depot runs.
    /// Without `password`, one is made up. Returns the password now in force.
    pub fn reset_password(data_dir: &Path, password: Option<&str>) -> Result<String> {
        if !data_dir.join(store::FILE_NAME).is_file() {
            return Err(Error::Start(format!(
                "{}: there is no depot here. Give the data folder that the depot runs with.",
                data_dir.display()
            )));
        }
        Store::open(data_dir)?.with(|db| set_password(db, password))
    }

    /// Checks the password and starts a session. Returns the value for its cookie.
    pub(crate) fn log_in(&self, password: &str, client: Client) -> Result<String> {
        let hash = self.check_password(password, client)?;
        let cookie = new_secret()?;
        let mut open = lock(&self.0.sessions.open);
        open.retain(|_, (began, _)| began.elapsed() < SESSION_LIFE);
        if open.len() >= MAX_SESSIONS {
            open.clear();
        }
        open.insert(digest(&cookie), (Instant::now(), hash));
        tracing::info!(client = %client.0, "engineer logged in");
        Ok(cookie)
    }

    pub(crate) fn is_logged_in(&self, cookie: &str) -> bool {
        let session = lock(&self.0.sessions.open).get(&digest(cookie)).cloned();
        session.is_some_and(|(began, hash)| {
            began.elapsed() < SESSION_LIFE && self.password_hash().is_ok_and(|now| now == hash)
        })
    }

    pub(crate) fn log_out(&self, cookie: &str) {
        lock(&self.0.sessions.open).remove(&digest(cookie));
    }

    /// The value that this session's forms carry, which another site cannot know.
    pub(crate) fn form_token(&self, cookie: &str) -> String {
        hex::encode(digest(format!("form:{cookie}")))
    }

    pub(crate) fn form_token_matches(&self, cookie: &str, given: &str) -> bool {
        self.form_token(cookie)
            .as_bytes()
            .ct_eq(given.as_bytes())
            .into()
    }

    /// Ends every session, the caller's too.
    pub(crate) fn change_password(&self, old: &str, new: &str, client: Client) -> Result<()> {
        self.check_password(old, client)?;
        self.0
            .store
            .with(|db| set_password(db, Some(new)))
            .map(drop)
    }

    /// Returns the hash that the password matched.
    pub(crate) fn check_password(&self, password: &str, client: Client) -> Result<String> {
        let sessions = &self.0.sessions;
        let hash = self.password_hash()?;
        let mut last_right = lock(&sessions.last_right);
        sessions.guesses.admit(client, self.now_ms())?;
        let password = password.trim();
        let attempt = digest(format!("{hash}\n{password}"));
        let is_right = bool::from(attempt.ct_eq(&*last_right))
            || PasswordHash::new(&hash).is_ok_and(|hash| {
                Argon2::default()
                    .verify_password(password.as_bytes(), &hash)
                    .is_ok()
            });
        if !is_right {
            sessions.guesses.count_wrong(client, self.now_ms());
            tracing::warn!(client = %client.0, "wrong password");
            return Err(Error::Unauthorised(
                "Wrong password. If it is lost, run `sponge serve --reset-password` on the \
                 depot's machine.",
            ));
        }
        *last_right = attempt;
        Ok(hash)
    }

    fn password_hash(&self) -> Result<String> {
        Ok(self
            .0
            .store
            .with(|db| db.property(PASSWORD))?
            .unwrap_or_default())
    }
}

/// Sets the password of a new depot, and returns it. An existing password stays.
pub(crate) fn ensure_password(db: Db<'_>, chosen: Option<&str>) -> Result<Option<String>> {
    if db.property::<String>(PASSWORD)?.is_some() {
        Ok(None)
    } else {
        set_password(db, chosen).map(Some)
    }
}

fn set_password(db: Db<'_>, chosen: Option<&str>) -> Result<String> {
    let password = chosen.map_or_else(new_password, |chosen| Ok(chosen.trim().to_owned()))?;
    if !PASSWORD_CHARS.contains(&password.chars().count()) {
        return Err(Error::Invalid(format!(
            "A password needs {} to {} characters.",
            PASSWORD_CHARS.start(),
            PASSWORD_CHARS.end()
        )));
    }
    let hash = Argon2::default()
        .hash_password(password.as_bytes())
        .map_err(Error::storage)?;
    db.set_property(PASSWORD, &hash.to_string())?;
    Ok(password)
}

/// 100 bits in four groups, without the letters that look like digits.
fn new_password() -> Result<String> {
    const ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
    let group = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|byte| char::from(ALPHABET[usize::from(byte % 32)]))
            .collect::<String>()
    };
    Ok(random_bytes::<20>()?
        .chunks(5)
        .map(group)
        .collect::<Vec<_>>()
        .join("-"))
}
