//! Weighted points in single precision, and how far a row is from them.
//!
//! A row's *novelty* is −ln Σᵢ weightᵢ K(row, pointᵢ), which grows with its squared distance however far away it is. It is
//! right to about 10⁻⁴. No step fuses or reorders, so every processor gives the same bits.

use super::singles::{self, BLOCK, GROUP, Singles};
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{at_least, at_most, fold},
    },
    base::{error::Result, memory},
    simd::{Lanes, Path, dispatch},
};
use bytemuck::Zeroable;
use pulp::Simd;
use std::f64::consts::LN_2;

/// Coordinates are held within this, so that their squared distances are numbers.
const REACH: f64 = 1e15;

/// Nothing here allocates once they are made, except [`Self::to_matrix`].
pub struct RoughPoints {
    path: Path,
    sigma: f64,
    len: usize,
    /// For each block of points, its [scaled](singles::scale) coordinates and then its weights. The last point is
    /// repeated with no weight.
    blocks: Vec<Singles>,
    /// Room for a scaled row, and for its squared distance from each point.
    row: Vec<f32>,
    squares: Vec<Singles>,
    /// The squared distances of the row that was last [measured](Self::measure), and its offset from each point along the
    /// last direction that it was [aimed](Self::aim) in. Taking one from the other needs double precision.
    measured: Vec<[f64; BLOCK]>,
    offsets: Vec<[f64; BLOCK]>,
}

fn coordinate(value: f64, scale: f64) -> f64 {
    (value * scale).clamp(-REACH, REACH)
}

impl RoughPoints {
    /// There must be at least one point, and a weight for each. Precision is best near zero.
    pub fn new(path: Path, sigma: f64, points: &Matrix, weights: &[f64]) -> Result<Self> {
        let (dim, len, scale) = (points.columns, points.len(), singles::scale(sigma));
        let count = len.div_ceil(BLOCK);
        let mut blocks = memory::filled(count * (dim + 1), Singles::zeroed())?;
        for index in 0..count * BLOCK {
            let values = points[index.min(len - 1)].iter().map(|&it| coordinate(it, scale));
            let weight = weights.get(index).map_or(0.0, |it| it.max(f32::MIN_POSITIVE.into()));
            for (singles, value) in blocks[index / BLOCK * (dim + 1)..].iter_mut().zip(values.chain([weight]))
            {
                singles.0[index % BLOCK] = value as f32;
            }
        }
        let (row, squares) = (memory::filled(dim, 0.0)?, memory::filled(count, Singles::zeroed())?);
        let (measured, offsets) =
            (memory::filled(count, [0.0; BLOCK])?, memory::filled(count, [0.0; BLOCK])?);
        Ok(Self { path, sigma, len, blocks, row, squares, measured, offsets })
    }

    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// A point's scaled coordinates, and then its weight.
    fn values(&self, index: usize) -> impl Iterator<Item = f64> {
        let size = self.row.len() + 1;
        self.blocks[index / BLOCK * size..][..size].iter().map(move |it| it.0[index % BLOCK].into())
    }

    fn read(&self, index: usize, point: &mut [f64]) {
        let scale = singles::scale(self.sigma);
        point.iter_mut().zip(self.values(index)).for_each(|(own, value)| *own = value / scale);
    }

    /// The points and their weights, from which [`Self::new`] makes the very same points.
    pub fn to_matrix(&self) -> Result<(Matrix, Vec<f64>)> {
        let mut points = Matrix::zeros(self.len, self.row.len())?;
        points.rows_mut().enumerate().for_each(|(index, point)| self.read(index, point));
        Ok((points, memory::collect((0..self.len).map(|index| self.values(index).last().unwrap_or(0.0)))?))
    }

    pub fn novelty(&mut self, row: &[f64]) -> f64 {
        let scale = singles::scale(self.sigma);
        self.row.iter_mut().zip(row).for_each(|(own, &value)| *own = coordinate(value, scale) as f32);
        let nearest = dispatch!(self.path, |lanes| self.write_squares(lanes.native()));
        self.novelty_of_squares(nearest)
    }

    /// Returns the least.
    #[inline(always)]
    fn write_squares<S: Simd>(&mut self, s: S) -> f32 {
        let mut least = s.splat_f32s(f32::MAX);
        for (block, squares) in self.blocks.chunks_exact(self.row.len() + 1).zip(&mut self.squares) {
            for (group, squares) in
                squares.vectors_mut::<S>().as_chunks_mut::<GROUP>().0.iter_mut().enumerate()
            {
                let mut totals = [s.splat_f32s(0.0); GROUP];
                for (singles, &value) in block.iter().zip(&self.row) {
                    for (total, &own) in
                        totals.iter_mut().zip(&singles.vectors::<S>()[group * GROUP..][..GROUP])
                    {
                        let difference = s.sub_f32s(s.splat_f32s(value), own);
                        *total = s.add_f32s(s.mul_f32s(difference, difference), *total);
                    }
                }
                *squares = totals;
                let pairs = [s.min_f32s(totals[0], totals[1]), s.min_f32s(totals[2], totals[3])];
                least = s.min_f32s(least, s.min_f32s(pairs[0], pairs[1]));
            }
        }
        s.reduce_min_f32s(least)
    }

    /// The sum is taken over the kernel at the `nearest` square, so that it cannot underflow.
    #[inline(never)]
    fn novelty_of_squares(&self, nearest: f32) -> f64 {
        let sum = dispatch!(self.path, |lanes| {
            let (s, dim, mut totals) = (lanes.native(), self.row.len(), Singles::zeroed());
            for (block, squares) in self.blocks.chunks_exact(dim + 1).zip(&self.squares) {
                singles::add_kernels(s, &mut totals, &block[dim], squares, nearest);
            }
            totals.total()
        });
        f64::from(nearest) * LN_2 - sum.ln()
    }

    /// Makes a row the one that the next calls are about.
    pub fn measure(&mut self, row: &[f64]) {
        let (path, scale) = (self.path, singles::scale(self.sigma));
        dispatch!(path, |_lanes| add_up(&self.blocks, (row, scale), &mut self.measured, |_, offset| offset
            * offset));
    }

    /// Takes the row that was measured, and a direction for the next calls.
    pub fn aim(&mut self, row: &[f64], direction: &[f64]) {
        let (path, scale) = (self.path, singles::scale(self.sigma));
        dispatch!(path, |_lanes| add_up(&self.blocks, (row, scale), &mut self.offsets, |axis, offset| {
            direction[axis] * offset
        }));
    }

    /// Lets the row slide along the direction, to wherever is nearest to each point. The direction must have a length
    /// of 1, and be at right angles to those that were left out before.
    pub fn leave_out_direction(&mut self) {
        for (square, offset) in self.measured.as_flattened_mut().iter_mut().zip(self.offsets.as_flattened()) {
            *square = at_least(*square - offset * offset, 0.0);
        }
    }

    /// The novelty of the measured row, with `step` times the direction added to it. The direction's squared length is `square`.
    pub fn novelty_along(&mut self, step: f64, square: f64) -> f64 {
        let step = step * singles::scale(self.sigma);
        let (measured, offsets) = (self.measured.as_flattened(), self.offsets.as_flattened());
        let moved =
            || measured.iter().zip(offsets).map(|(own, offset)| own + step * (2.0 * offset + step * square));
        let nearest = moved().fold(f64::MAX, at_most);
        let squares: &mut [f32] = bytemuck::cast_slice_mut(&mut self.squares);
        squares.iter_mut().zip(moved()).for_each(|(square, own)| *square = (own - nearest) as f32);
        nearest * LN_2 + self.novelty_of_squares(0.0)
    }

    /// Writes the point that is nearest to the measured row.
    pub fn nearest(&self, point: &mut [f64]) {
        let squares = self.measured.as_flattened();
        let least = fold(squares, f64::MAX, at_most);
        self.read(squares.iter().position(|&it| it == least).unwrap_or(0), point);
    }

    pub fn bytes(&self) -> usize {
        let singles = memory::bytes(&self.blocks) + memory::bytes(&self.row) + memory::bytes(&self.squares);
        singles + memory::bytes(&self.measured) + memory::bytes(&self.offsets)
    }
}

/// For each point, the sum over the axes of a `term` of the row's scaled offset from it.
#[inline(always)]
fn add_up(
    blocks: &[Singles],
    (row, scale): (&[f64], f64),
    sums: &mut [[f64; BLOCK]],
    term: impl Fn(usize, f64) -> f64,
) {
    for (block, sums) in blocks.chunks_exact(row.len() + 1).zip(sums) {
        let mut totals = [0.0; BLOCK];
        for (axis, (singles, &value)) in block.iter().zip(row).enumerate() {
            let value = coordinate(value, scale);
            for (total, &own) in totals.iter_mut().zip(&singles.0) {
                *total += term(axis, value - f64::from(own));
            }
        }
        *sums = totals;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_novelty_is_that_of_a_plain_sum_near_and_far() {
        let mut rng = fastrand::Rng::with_seed(3);
        let points = Matrix { columns: 3, values: (0..3 * 70).map(|_| 4.0 * rng.f64()).collect() };
        let weights: Vec<f64> = (0..70).map(|_| rng.f64()).collect();
        // Of the first so many axes.
        let plain = |row: &[f64]| {
            let square = |point: &[f64]| point.iter().zip(row).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            -points
                .rows()
                .zip(&weights)
                .map(|(point, weight)| weight * (-square(point) / 0.98).exp())
                .sum::<f64>()
                .ln()
        };
        for (path, [x, y, z]) in
            Path::available().flat_map(|path| [[2.0; 3], [0.0; 3], [9.0, 1.0, -12.0]].map(|row| (path, row)))
        {
            let mut rough = RoughPoints::new(path, 0.7, &points, &weights).unwrap();
            assert!((rough.novelty(&[x, y, z]) - plain(&[x, y, z])).abs() < 1e-3);
            rough.measure(&[x, y, z]);
            rough.aim(&[x, y, z], &[2.0, 0.0, 0.0]);
            assert!((rough.novelty_along(-1.5, 4.0) - plain(&[x - 3.0, y, z])).abs() < 1e-3);
            rough.measure(&[x, y, 1e4]);
            rough.aim(&[x, y, 1e4], &[0.0, 0.0, 1.0]);
            rough.leave_out_direction();
            assert!((rough.novelty_along(0.0, 0.0) - plain(&[x, y])).abs() < 1e-3);
        }
    }
}
