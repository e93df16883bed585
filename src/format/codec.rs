//! Records to bytes and back. The only module that knows about bincode.

use super::ensure;
use crate::base::{
    error::{Error, Result},
    memory,
};
use bincode::{config, enc::write::SizeWriter};
use bytemuck::Pod;
use serde::{Deserialize, Serialize, Serializer};
use std::borrow::Cow;

const LAYOUT: config::Configuration<config::LittleEndian, config::Fixint> = config::legacy();

/// An array of doubles, saved as bytes. Decoding borrows them, so a length that a file claims
/// is never allocated before it is known to be there.
#[derive(Deserialize)]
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

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Structs of doubles.
    pub fn of_items<T: Pod>(items: &[T]) -> Result<Self> {
        Self::of(bytemuck::cast_slice(items))
    }

    pub fn items<T: Pod>(&self) -> Result<Vec<T>> {
        let values = self.values()?;
        let items =
            bytemuck::try_cast_slice(&values).map_err(|_| Error::corrupt("an array ends within an item"))?;
        memory::collect(items.iter().copied())
    }

    pub fn finite(&self, what: &str) -> Result<Vec<f64>> {
        let values = self.values()?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::corrupt(format_args!("the {what} are not all finite")));
        }
        Ok(values)
    }
}

pub fn encoded_len(record: &impl Serialize) -> Result<usize> {
    let mut counter = SizeWriter::default();
    bincode::serde::encode_into_writer(record, &mut counter, LAYOUT).map_err(Error::corrupt)?;
    Ok(counter.bytes_written)
}

pub fn encode(record: &impl Serialize, bytes: &mut Vec<u8>) -> Result<()> {
    bincode::serde::encode_into_std_write(record, bytes, LAYOUT).map(drop).map_err(Error::corrupt)
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    let (record, used) = bincode::serde::borrow_decode_from_slice(bytes, LAYOUT)
        .map_err(|error| Error::corrupt(format_args!("its fields do not fit its length ({error})")))?;
    ensure(used == bytes.len(), "there are bytes after its last field")?;
    Ok(record)
}
