//! Sensor names: their rules, and their form in a file.

use crate::{
    checks::check_size,
    error::{Error, ErrorKind, Result},
    format::ensure,
};
use std::collections::BTreeSet;

const MAX_NAME_BYTES: usize = 1024;

/// Either no names, or a different one for each sensor.
pub fn check(names: &[String], dim: usize) -> Result<()> {
    if !names.is_empty() && names.len() != dim {
        return Err(Error::count(ErrorKind::DimensionMismatch, "number of sensor names", dim, names.len()));
    }
    let mut seen = BTreeSet::new();
    for name in names {
        check_size("the length of a sensor name", name.len(), 1, MAX_NAME_BYTES)?;
        if name.contains('\0') {
            return Err(Error::invalid(format!("the sensor name {name:?} holds a NUL")));
        }
        if !seen.insert(name) {
            return Err(Error::invalid(format!("the sensor name {name:?} is used twice")));
        }
    }
    Ok(())
}

/// Each name, followed by a NUL.
pub fn join(names: &[String]) -> String {
    names.iter().flat_map(|name| [name, "\0"]).collect()
}

/// The inverse of [`join`], for `dim` sensors.
pub fn split(joined: &str, dim: usize) -> Result<Vec<String>> {
    let names = joined.split_terminator('\0');
    let possible = names.clone().count() <= dim && names.clone().all(|name| name.len() <= MAX_NAME_BYTES);
    ensure(possible && (joined.is_empty() || joined.ends_with('\0')), "the sensor names are impossible")?;
    Ok(names.map(str::to_owned).collect())
}

pub fn bytes(names: &[String]) -> usize {
    names.iter().map(|name| name.capacity() + size_of::<String>()).sum()
}
