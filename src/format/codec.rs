//! Records to bytes and back. The only module that knows about bincode.

use super::ensure;
use crate::base::{
    error::{Error, Result},
    memory,
};
use bincode::{config, enc::write::SizeWriter};
use serde::{Deserialize, Serialize, Serializer};
use std::borrow::Cow;

const LAYOUT: config::Configuration<config::LittleEndian, config::Fixint> = config::legacy();

/// An array of doubles, saved as bytes. Decoding borrows them, so a length that a file claims
/// is never allocated before it is known to be there.
#[derive(Default, Deserialize)]
pub struct Floats<'a>(#[serde(borrow)] Cow<'a, [u8]>);

impl Serialize for Floats<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl Floats<'_> {
    pub fn of(values: &[f64]) -> Result<Self> {
        let mut bytes = memory::with_capacity(size_of_val(values))?;
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        Ok(Self(Cow::Owned(bytes)))
    }

    pub fn values(&self) -> Result<Vec<f64>> {
        let (whole, rest) = self.0.as_chunks();
        ensure(rest.is_empty(), "an array ends within a number")?;
        memory::collect(whole.iter().map(|&bytes| f64::from_le_bytes(bytes)))
    }

    #[cfg(feature = "legacy")]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[cfg(feature = "legacy")]
    pub fn rows<const N: usize>(&self) -> Result<Vec<[f64; N]>> {
        let values = self.values()?;
        let (rows, rest) = values.as_chunks();
        ensure(rest.is_empty(), "an array ends within an item")?;
        memory::collect(rows.iter().copied())
    }

    pub fn finite(&self, what: &str) -> Result<Vec<f64>> {
        let values = self.values()?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::corrupt(format_args!("the {what} are not all finite")));
        }
        Ok(values)
    }
}

/// Appends a record.
pub fn encode_next(record: &impl Serialize, bytes: &mut Vec<u8>) -> Result<()> {
    let mut counter = SizeWriter::default();
    bincode::serde::encode_into_writer(record, &mut counter, LAYOUT).map_err(Error::corrupt)?;
    let needed = bytes.len() + counter.bytes_written;
    if needed > bytes.capacity() {
        memory::reserve(bytes, memory::headroom(needed, usize::MAX))?;
    }
    bincode::serde::encode_into_std_write(record, bytes, LAYOUT).map(drop).map_err(Error::corrupt)
}

#[cold]
fn misfit(error: bincode::error::DecodeError) -> Error {
    Error::corrupt(format_args!("its fields do not fit its length ({error})"))
}

/// Takes a record from the start of `bytes`.
pub fn decode_next<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Result<T> {
    let (record, used) = bincode::serde::borrow_decode_from_slice(bytes, LAYOUT).map_err(misfit)?;
    *bytes = &bytes[used..];
    Ok(record)
}

pub fn decode<'a, T: Deserialize<'a>>(mut bytes: &'a [u8]) -> Result<T> {
    let record = decode_next(&mut bytes)?;
    ensure(bytes.is_empty(), "there are bytes after its last field")?;
    Ok(record)
}
