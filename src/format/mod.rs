//! The file format: an envelope around a record. `docs/file-format.md` specifies the bytes.

mod codec;
mod disk;

pub use codec::Floats;
pub use disk::{read_file, write_file};

use crate::base::{
    error::{Error, ErrorKind, Result},
    memory,
};
use serde::{Deserialize, Serialize};

const MAGIC: &[u8; 8] = b"\x89FISVDD\n";
const VERSION: u32 = 2;
const HEADER_LEN: usize = 24;
const CHECKSUM_LEN: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Model = 1,
    Detector = 2,
}

struct Header {
    version: u32,
    kind: u32,
    /// The length of the whole file.
    file_len: u64,
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<Self> {
        if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(Error::fixed(ErrorKind::CorruptFile, "not a fisvdd file"));
        }
        ensure(bytes.len() >= HEADER_LEN, "it ends within the header")?;
        let field = |at: usize, len: usize| {
            bytes[at..at + len].iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
        };
        let file_len = field(16, 8).saturating_add((HEADER_LEN + CHECKSUM_LEN) as u64);
        Ok(Self { version: field(8, 4) as u32, kind: field(12, 4) as u32, file_len })
    }

    /// Checks what can be checked before reading the rest.
    fn check(&self, actual_len: u64) -> Result<()> {
        if self.version > VERSION {
            let message = format!(
                "the file has format version {}, newer than this library's {VERSION}: upgrade fisvdd to read it",
                self.version
            );
            return Err(Error::text(ErrorKind::NewerFormat, message));
        }
        ensure(self.version > 0, "its format version is 0")?;
        if self.file_len != actual_len {
            return Err(Error::corrupt(format_args!(
                "it has {actual_len} bytes, but its header says {}",
                self.file_len
            )));
        }
        Ok(())
    }
}

pub fn encode(kind: Kind, record: &(impl Serialize, impl Serialize)) -> Result<Vec<u8>> {
    let payload_len = codec::encoded_len(record)?;
    let mut bytes = memory::with_capacity(HEADER_LEN + payload_len + CHECKSUM_LEN)?;
    bytes.extend(MAGIC);
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend((kind as u32).to_le_bytes());
    bytes.extend((payload_len as u64).to_le_bytes());
    codec::encode(record, &mut bytes)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Version 1 holds the first record alone.
pub fn decode<'a, A: Deserialize<'a>, B: Deserialize<'a>>(
    kind: Kind,
    bytes: &'a [u8],
) -> Result<(A, Option<B>)> {
    let header = Header::parse(bytes)?;
    header.check(bytes.len() as u64)?;
    let (covered, checksum) = bytes.split_at(bytes.len() - CHECKSUM_LEN);
    ensure(crc32fast::hash(covered).to_le_bytes() == checksum, "its checksum does not match")?;
    let message = match header.kind {
        found if found == kind as u32 => {
            let payload = &covered[HEADER_LEN..];
            return match header.version {
                1 => codec::decode(payload).map(|first| (first, None)),
                _ => codec::decode(payload).map(|(first, second)| (first, Some(second))),
            };
        }
        found if found == Kind::Model as u32 => "this is a model file, not a detector: load it as a model",
        found if found == Kind::Detector as u32 => {
            "this is a detector file, not a model: load it as a detector"
        }
        found => return Err(Error::corrupt(format_args!("its kind {found} is unknown"))),
    };
    Err(Error::fixed(ErrorKind::WrongFileKind, message))
}

/// Refuses a file for the given reason, unless `holds`.
pub fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::corrupt(otherwise)) }
}

/// A saved size. One too large for this machine fails its range check like any other.
pub fn size(saved: u64) -> usize {
    usize::try_from(saved).unwrap_or(usize::MAX)
}
