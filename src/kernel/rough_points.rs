//! Weighted points in single precision, whose sum of kernels is right to about one part in 10⁴ at any distance.

use super::{
    Kernel, Points,
    singles::{self, BLOCK, GROUP, Singles},
};
use crate::{
    base::{error::Result, memory},
    simd::{Lanes, Path, dispatch},
};
use bytemuck::Zeroable;
use pulp::Simd;
use std::f64::consts::LN_2;

/// Coordinates are held within this, so that their squared distances are numbers.
const REACH: f64 = 1e15;

pub struct RoughPoints {
    path: Path,
    scale: f64,
    /// For each block of points, its coordinates and then its weights. The last point is repeated with no weight.
    blocks: Vec<Singles>,
    /// Room for a row, and for its squared distance from each point.
    row: Vec<f32>,
    squares: Vec<Singles>,
}

fn coordinate(value: f64, scale: f64) -> f32 {
    (value * scale).clamp(-REACH, REACH) as f32
}

impl RoughPoints {
    /// There must be at least one point. Precision is best near zero.
    pub fn new(kernel: &Kernel, points: &Points, weights: &[f64]) -> Result<Self> {
        let (dim, count, scale) = (points.dim(), points.len().div_ceil(BLOCK), singles::scale(kernel.sigma));
        let mut blocks = memory::filled(count * (dim + 1), Singles::zeroed())?;
        for index in 0..count * BLOCK {
            let values = points.coordinates(index.min(points.len() - 1)).map(|it| coordinate(it, scale));
            let weight = weights.get(index).map_or(0.0, |&it| it as f32);
            for (singles, value) in blocks[index / BLOCK * (dim + 1)..].iter_mut().zip(values.chain([weight]))
            {
                singles.0[index % BLOCK] = value;
            }
        }
        let (row, squares) = (memory::filled(dim, 0.0)?, memory::filled(count, Singles::zeroed())?);
        Ok(Self { path: kernel.path, scale, blocks, row, squares })
    }

    /// −ln Σᵢ weightᵢ K(row, pointᵢ)
    pub fn novelty(&mut self, row: &[f64]) -> f64 {
        self.row.iter_mut().zip(row).for_each(|(own, &value)| *own = coordinate(value, self.scale));
        let [nearest, sum] = dispatch!(self.path, |lanes| self.nearest_and_sum(lanes.native()));
        f64::from(nearest) * LN_2 - f64::from(sum).ln()
    }

    /// The least squared distance, and the sum over the kernel at that distance, which so cannot underflow.
    #[inline(always)]
    fn nearest_and_sum<S: Simd>(&mut self, s: S) -> [f32; 2] {
        let (dim, mut least) = (self.row.len(), s.splat_f32s(f32::MAX));
        for (block, squares) in self.blocks.chunks_exact(dim + 1).zip(&mut self.squares) {
            for (group, squares) in
                squares.vectors_mut::<S>().as_chunks_mut::<GROUP>().0.iter_mut().enumerate()
            {
                let mut totals = [s.splat_f32s(0.0); GROUP];
                for (singles, &value) in block.iter().zip(&self.row) {
                    for (total, &own) in
                        totals.iter_mut().zip(&singles.vectors::<S>()[group * GROUP..][..GROUP])
                    {
                        let difference = s.sub_f32s(s.splat_f32s(value), own);
                        *total = s.mul_add_e_f32s(difference, difference, *total);
                    }
                }
                *squares = totals;
                least = s.min_f32s(
                    least,
                    s.min_f32s(s.min_f32s(totals[0], totals[1]), s.min_f32s(totals[2], totals[3])),
                );
            }
        }
        let (nearest, mut sum) = (s.reduce_min_f32s(least), s.splat_f32s(0.0));
        for (block, squares) in self.blocks.chunks_exact(dim + 1).zip(&self.squares) {
            let mut part = s.splat_f32s(0.0);
            for (&square, &weight) in squares.vectors::<S>().iter().zip(block[dim].vectors::<S>()) {
                part = s.mul_add_e_f32s(
                    singles::halvings(s, s.sub_f32s(square, s.splat_f32s(nearest))),
                    weight,
                    part,
                );
            }
            sum = s.add_f32s(sum, part);
        }
        [nearest, s.reduce_sum_f32s(sum)]
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.blocks) + memory::bytes(&self.row) + memory::bytes(&self.squares)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_novelty_is_that_of_a_plain_sum_near_and_far() {
        let mut rng = fastrand::Rng::with_seed(3);
        let (values, weights): (Vec<f64>, Vec<f64>) =
            ((0..3 * 70).map(|_| 4.0 * rng.f64()).collect(), (0..70).map(|_| rng.f64()).collect());
        for path in Path::available() {
            let points = Points::from_rows(3, &values).unwrap();
            let mut rough = RoughPoints::new(&Kernel::new(0.7, path), &points, &weights).unwrap();
            for row in [[2.0; 3], [0.0; 3], [9.0, 1.0, -12.0]] {
                let kernel = |point: &[f64]| {
                    (-point.iter().zip(row).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / 0.98).exp()
                };
                let plain = -values
                    .chunks(3)
                    .zip(&weights)
                    .map(|(point, weight)| weight * kernel(point))
                    .sum::<f64>()
                    .ln();
                assert!((rough.novelty(&row) - plain).abs() < 1e-3, "{row:?}");
            }
        }
    }
}
