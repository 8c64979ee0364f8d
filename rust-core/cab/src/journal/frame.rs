//! The bytes of a journal file: a header, then frames of length, CRC-32 and postcard payload.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Raise it whenever a stored type, or what the engine does with an input, changes.
pub(crate) const FORMAT_VERSION: u32 = 1;

const FRAME_HEAD_BYTES: usize = 8;

/// The first eight bytes of a file, which say what it is.
pub(crate) type Magic = [u8; 8];

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum HeaderError {
    NotThisKind,
    OtherVersion(u32),
}

pub(crate) fn header(magic: &Magic) -> Vec<u8> {
    [magic.as_slice(), &FORMAT_VERSION.to_le_bytes()].concat()
}

/// Appends one frame to `buffer`.
pub(crate) fn push<T: Serialize>(buffer: &mut Vec<u8>, value: &T) {
    let start = buffer.len();
    buffer.extend_from_slice(&[0; FRAME_HEAD_BYTES]);
    postcard::to_io(value, &mut *buffer).expect("stored types serialise into memory");
    let (head, payload) = buffer[start..].split_at_mut(FRAME_HEAD_BYTES);
    head[..4].copy_from_slice(&(payload.len() as u32).to_le_bytes());
    head[4..].copy_from_slice(&crc32fast::hash(payload).to_le_bytes());
}

/// Reads frames up to the first that is cut short or damaged.
pub(crate) struct Frames<'a> {
    rest: &'a [u8],
}

impl<'a> Frames<'a> {
    pub(crate) fn after_header(magic: &Magic, bytes: &'a [u8]) -> Result<Self, HeaderError> {
        let (version, rest) = bytes
            .strip_prefix(magic)
            .and_then(<[u8]>::split_first_chunk)
            .ok_or(HeaderError::NotThisKind)?;
        match u32::from_le_bytes(*version) {
            FORMAT_VERSION => Ok(Self { rest }),
            other => Err(HeaderError::OtherVersion(other)),
        }
    }

    pub(crate) fn read<T: DeserializeOwned>(&mut self) -> Option<T> {
        let (length, rest) = self.rest.split_first_chunk()?;
        let (checksum, rest) = rest.split_first_chunk()?;
        let (payload, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        // After a power cut a file can end in zeros, which would pass for empty frames.
        if payload.is_empty() || crc32fast::hash(payload) != u32::from_le_bytes(*checksum) {
            return None;
        }
        let value = postcard::from_bytes(payload).ok()?;
        self.rest = rest;
        Some(value)
    }

    pub(crate) fn unread_bytes(&self) -> usize {
        self.rest.len()
    }
}
