//! Checks on arguments that the model, the detector and the C layer share.

use crate::base::error::{Error, ErrorKind, Result};

pub fn check_size(name: &str, value: usize, least: usize, most: usize) -> Result<()> {
    if value < least {
        return Err(Error::invalid(format!("{name} must be at least {least}, not {value}")));
    }
    if value > most {
        return Err(Error::text(
            ErrorKind::LimitExceeded,
            format!("{name} is {value}, and the limit is {most}"),
        ));
    }
    Ok(())
}

/// For sigma and other lengths, whose reciprocals must be normal numbers too.
pub fn check_length(name: &str, value: f64) -> Result<()> {
    if (1e-305..=1e305).contains(&value) {
        return Ok(());
    }
    Err(Error::invalid(format!("{name} must be positive, from 1e-305 to 1e305, not {value:?}")))
}

#[inline]
pub fn check_dim(dim: usize, found: usize) -> Result<()> {
    if found != dim {
        return Err(Error::count(ErrorKind::DimensionMismatch, "values in a row", dim, found));
    }
    Ok(())
}

pub fn count_rows(dim: usize, rows: &[f64]) -> Result<usize> {
    if !rows.len().is_multiple_of(dim) {
        return Err(Error::count(
            ErrorKind::DimensionMismatch,
            "values in the last row",
            dim,
            rows.len() % dim,
        ));
    }
    Ok(rows.len() / dim)
}

pub fn check_output(what: &'static str, needed: usize, found: usize) -> Result<()> {
    if found == needed {
        return Ok(());
    }
    let kind = if found < needed { ErrorKind::BufferTooSmall } else { ErrorKind::InvalidArgument };
    Err(Error::count(kind, what, needed, found))
}

#[inline]
pub fn all_finite(values: &[f64]) -> bool {
    if values.len() <= 4 {
        return values.iter().all(|value| value.is_finite());
    }
    // An all-ones exponent carries into the sign bit. With no early exit, the loop vectorises.
    const EXPONENT: u64 = 0x7ff << 52;
    values.iter().fold(0, |any, value| any | ((value.to_bits() & EXPONENT) + (1 << 52))) >> 63 == 0
}

#[cold]
pub fn first_not_finite(rows: &[f64], dim: usize) -> Error {
    let at = rows.iter().position(|value| !value.is_finite()).unwrap_or(0);
    Error::not_finite(at / dim, at % dim, rows[at])
}
