//! The file format: an envelope around a record. `docs/file-format.md` specifies the bytes.

mod codec;
mod disk;
mod file_name;

pub use codec::{Floats, decode, decode_next, encode_next};
pub use disk::{read_file, write_file};
pub use file_name::machine_file_name;

use crate::base::{
    error::{Error, ErrorKind, Result},
    memory,
};

const MAGIC: &[u8; 8] = b"\x89FISVDD\n";

/// The latest.
pub const VERSION: u32 = 4;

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

/// A file around what `write` appends.
pub fn seal(kind: Kind, version: u32, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<Vec<u8>> {
    let mut bytes = memory::with_capacity(HEADER_LEN)?;
    bytes.extend(MAGIC);
    bytes.extend([version, kind as u32, 0, 0].into_iter().flat_map(u32::to_le_bytes));
    write(&mut bytes)?;
    let len = bytes.len();
    bytes[HEADER_LEN - 8..HEADER_LEN].copy_from_slice(&((len - HEADER_LEN) as u64).to_le_bytes());
    memory::reserve(&mut bytes, len + CHECKSUM_LEN)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// A file's format version, and what it holds.
pub fn open(kind: Kind, bytes: &[u8]) -> Result<(u32, &[u8])> {
    let header = Header::parse(bytes)?;
    header.check(bytes.len() as u64)?;
    let (covered, checksum) = bytes.split_at(bytes.len() - CHECKSUM_LEN);
    ensure(crc32fast::hash(covered).to_le_bytes() == checksum, "its checksum does not match")?;
    let message = match header.kind {
        found if found == kind as u32 => return Ok((header.version, &covered[HEADER_LEN..])),
        found if found == Kind::Model as u32 => "this is a model file, not a detector: load it as a model",
        found if found == Kind::Detector as u32 => {
            "this is a detector file, not a model: load it as a detector"
        }
        found => return Err(Error::corrupt(format_args!("its kind {found} is unknown"))),
    };
    Err(Error::fixed(ErrorKind::WrongFileKind, message))
}

/// Refuses a file for the given reason, unless `holds`.
#[inline(never)]
pub fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::corrupt(otherwise)) }
}

/// A saved size. One too large for this machine fails its range check like any other.
pub fn size(saved: u64) -> usize {
    usize::try_from(saved).unwrap_or(usize::MAX)
}
