//! How standardised sensors move together.

use crate::{algebra::matrix::Matrix, base::error::Result};

/// Each sensor is taken to have this share of its variance to itself, so that sensors that
/// happen to agree exactly in training do not make the distance infinite.
pub const OWN_VARIANCE: f64 = 0.01;

/// The mean square of `rows`, with a little of it moved to the diagonal.
pub fn second_moments(rows: &Matrix) -> Result<Matrix> {
    let mut moments = Matrix::gram(rows.view(), 1.0 / rows.len().max(1) as f64)?;
    for (at, row) in moments.rows_mut().enumerate() {
        row[..at].iter_mut().for_each(|value| *value *= 1.0 - OWN_VARIANCE);
    }
    Ok(moments)
}

/// The Cholesky factor of the correlation matrix of standardised rows.
pub fn correlation_factor(rows: &Matrix) -> Result<Matrix> {
    let mut correlation = second_moments(rows)?;
    correlation.rows_mut().enumerate().for_each(|(at, row)| row[at] = row[at].max(1.0));
    correlation.cholesky(OWN_VARIANCE)
}
