//! Small symmetric matrices, one row and column per sensor.

use crate::{error::Result, memory};
use std::ops::{Index, IndexMut};

/// Square and row-major. Indexing gives a row.
pub struct Matrix {
    pub size: usize,
    pub values: Vec<f64>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate totals let the compiler vectorise.
    let ((a_parts, a_rest), (b_parts, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut totals = [0.0; 8];
    for (a, b) in a_parts.iter().zip(b_parts) {
        totals = std::array::from_fn(|lane| totals[lane] + a[lane] * b[lane]);
    }
    totals.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// total += factor · values
pub fn add_scaled(total: &mut [f64], factor: f64, values: &[f64]) {
    total.iter_mut().zip(values).for_each(|(total, value)| *total += factor * value);
}

impl Matrix {
    pub fn zeros(size: usize) -> Result<Self> {
        Ok(Self { size, values: memory::filled(size * size, 0.0)? })
    }

    /// Adds v vᵀ to the lower triangle.
    pub fn add_square(&mut self, v: &[f64]) {
        for (row, &factor) in v.iter().enumerate() {
            add_scaled(&mut self[row][..=row], factor, v);
        }
    }

    /// The lower triangular L with L Lᵀ = self, from the lower triangle. Every matrix here is
    /// positive definite by construction; `least` is a bound on its pivots that rounding must keep.
    pub fn cholesky(mut self, least: f64) -> Self {
        for row in 0..self.size {
            for column in 0..=row {
                let rest = self[row][column] - dot(&self[row][..column], &self[column]);
                self[row][column] =
                    if column == row { rest.max(least).sqrt() } else { rest / self[column][column] };
            }
            self[row][row + 1..].fill(0.0);
        }
        self
    }

    /// For a Cholesky factor L, solves L Lᵀ x = b in place.
    pub fn solve(&self, x: &mut [f64]) {
        for row in 0..self.size {
            x[row] = (x[row] - dot(&x[..row], &self[row])) / self[row][row];
        }
        for row in (0..self.size).rev() {
            x[row] /= self[row][row];
            let known = x[row];
            add_scaled(&mut x[..row], -known, &self[row]);
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { size: self.size, values: memory::duplicate(&self.values)? })
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    fn index(&self, row: usize) -> &[f64] {
        &self.values[row * self.size..][..self.size]
    }
}

impl IndexMut<usize> for Matrix {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.size..][..self.size]
    }
}
