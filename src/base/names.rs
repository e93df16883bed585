//! Sensor names: their rules, and their form in a file.

use crate::base::{
    checks::check_size,
    error::{Error, ErrorKind, Result},
    memory, sorting,
};

const MAX_NAME_BYTES: usize = 1024;

pub fn check_length(name: &str) -> Result<()> {
    check_size("the length of a sensor name", name.len(), 1, MAX_NAME_BYTES)
}

/// Either no names, or a different one for each sensor.
pub fn check(names: &[String], dim: usize) -> Result<()> {
    if !names.is_empty() && names.len() != dim {
        return Err(Error::count(ErrorKind::DimensionMismatch, "number of sensor names", dim, names.len()));
    }
    for name in names {
        check_length(name)?;
        if name.contains('\0') {
            return Err(Error::invalid(format!("the sensor name {name:?} holds a NUL")));
        }
    }
    let mut sorted = memory::collect(names.iter())?;
    sorting::sort_by(&mut sorted, &Ord::cmp);
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::invalid(format!("the sensor name {:?} is used twice", pair[0]))),
        None => Ok(()),
    }
}

pub fn duplicate(names: &[String]) -> Result<Vec<String>> {
    memory::try_collect(names.iter().map(|name| memory::concatenate([name.as_str()])))
}

/// Each name, followed by a NUL.
pub fn join(names: &[String]) -> Result<String> {
    memory::concatenate(names.iter().flat_map(|name| [name, "\0"]))
}

/// The inverse of [`join`], for `dim` sensors.
pub fn split(joined: &str, dim: usize) -> Result<Vec<String>> {
    let names = joined.split_terminator('\0');
    let possible = names.clone().count() <= dim && names.clone().all(|name| name.len() <= MAX_NAME_BYTES);
    if !possible || !joined.is_empty() && !joined.ends_with('\0') {
        return Err(Error::corrupt("the sensor names are impossible"));
    }
    let mut owned = memory::with_capacity(names.clone().count())?;
    for name in names {
        owned.push(memory::concatenate([name])?);
    }
    Ok(owned)
}

pub fn bytes(names: &[String]) -> usize {
    names.iter().map(|name| name.capacity() + size_of::<String>()).sum()
}
