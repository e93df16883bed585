//! The Gaussian kernel K(x, y) = exp(−|x − y|² / 2σ²) between a row and a set of points.
//!
//! The *exponent* of a pair is |x − y|² / 2σ². Distances come from differences, since
//! |x|² + |y|² − 2x·y cancels on readings with a large offset.

mod block;
mod loops;
mod nearby;
mod points;
mod rough;
mod rough_points;
mod screen;
mod singles;
#[cfg(test)]
mod tests;

pub use block::Block;
pub use nearby::{MOST_ORDERED, order_nearby};
pub use points::Points;
pub use rough::RoughMatrix;
pub use rough_points::RoughPoints;
pub use screen::Screen;
pub use singles::{BLOCK, Singles};

use crate::{
    base::{error::Result, memory},
    simd::{LANES, Lines, Path, dispatch},
};
use std::ops::Range;

/// Larger exponents count as this one. Kernel values then never go below 10⁻³⁹, which is far
/// under rounding, and nothing computed from them turns into a slow subnormal.
const MAX_EXPONENT: f64 = 90.0;

#[derive(Clone, Copy)]
pub struct Kernel {
    path: Path,
    sigma: f64,
    per_sigma: f64,
    /// Multiplies each difference, when sigma is so extreme that squares would leave the range.
    prescale: Option<f64>,
    /// Turns a squared distance into an exponent.
    gamma: f64,
    /// The squared distance of `MAX_EXPONENT`.
    reach: f64,
}

impl Kernel {
    pub fn new(sigma: f64, path: Path) -> Self {
        let prescale = (!(1e-100..=1e100).contains(&sigma)).then(|| 1.0 / sigma);
        let gamma = if prescale.is_some() { 0.5 } else { 0.5 / (sigma * sigma) };
        Self { path, sigma, per_sigma: 1.0 / sigma, prescale, gamma, reach: MAX_EXPONENT / gamma }
    }

    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    pub fn per_sigma(&self) -> f64 {
        self.per_sigma
    }

    pub fn path(&self) -> Path {
        self.path
    }

    /// Σᵢ weightᵢ K(row, pointᵢ). Weights past the last point must be zero.
    #[inline]
    pub fn sum(&self, points: &Points, weights: &Lines, row: &[f64]) -> f64 {
        // For a handful of points, setting up the general loops would take longer than the sum.
        if (1..=LANES).contains(&points.len()) {
            return dispatch!(self.path, |lanes| loops::short_sum(lanes, self, points, weights, row));
        }
        dispatch!(self.path, |lanes| loops::sum(lanes, self, points, weights, row))
    }

    /// [`Self::sum`] for each of `rows`, with the same bits.
    pub fn sums(&self, points: &Points, weights: &Lines, rows: &[f64], sums: &mut [f64]) {
        if size_of_val(points.groups()) <= loops::STRETCH_BYTES {
            return dispatch!(self.path, |lanes| loops::sums(lanes, self, points, weights, rows, sums));
        }
        for (rows, sums) in rows.chunks(BLOCK * points.dim()).zip(sums.chunks_mut(BLOCK)) {
            self.block_sums(points, weights, &Block::Packed(rows, points.dim()).rows(sums.len()), sums);
        }
    }

    /// [`Self::sums`] for up to a block of rows, which may lie anywhere.
    pub fn block_sums(&self, points: &Points, weights: &Lines, rows: &[&[f64]], sums: &mut [f64]) {
        dispatch!(self.path, |lanes| loops::block_sums(lanes, self, points, weights, rows, sums));
    }

    /// Writes some columns of the points' own matrix, from the row of the first of them down, which
    /// begins a group. Each is padded to whole lines.
    pub fn lower_columns(&self, points: &Points, columns: Range<usize>, out: &mut Lines) -> Result<()> {
        let mut rows = memory::with_capacity(columns.len() * points.dim())?;
        rows.extend(columns.clone().flat_map(|index| points.coordinates(index)));
        let groups = &points.groups()[columns.start / LANES * points.dim()..];
        let out = out.lines_mut(groups.len() / points.dim() * LANES * columns.len());
        dispatch!(self.path, |lanes| loops::columns(lanes, self, groups, &rows, points.dim(), out));
        Ok(())
    }

    /// Writes the exponent of `row` with each point, and returns the smallest.
    pub fn exponents(&self, points: &Points, row: &[f64], exponents: &mut Lines) -> f64 {
        dispatch!(self.path, |lanes| loops::exponents(lanes, self, points, row, exponents))
    }

    /// Turns the first `len` exponents t into exp(shift − t). None may be below `shift`.
    pub fn exponentiate(&self, values: &mut Lines, len: usize, shift: f64) {
        values[len..len.next_multiple_of(LANES)].fill(shift);
        dispatch!(self.path, |lanes| loops::exponentiate(lanes, values.lines_mut(len), shift));
    }

    /// Writes K(row, pointᵢ) for each point: the paper's v.
    pub fn column(&self, points: &Points, row: &[f64], column: &mut Lines) {
        self.exponents(points, row, column);
        self.exponentiate(column, points.len(), 0.0);
    }
}
