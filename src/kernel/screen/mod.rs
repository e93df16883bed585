//! A single-precision copy of weighted points, which tells on which side of 1 a kernel sum lies
//! in about a third of the time, or else says that it cannot tell.
//!
//! Coordinates are centred and scaled so that a term is w·2^(−r²), for the distance r between a
//! row u and a point. With ε = 2⁻²⁴ and r² at most 48, the relative error of a sum is made of:
//!
//! - rounded coordinates, which move r by ε(2|u| + r), and so a term by (20|u| + 68) ε;
//! - the arithmetic of r², which moves a term by 34 (d + 3) ε;
//! - the cubic for 2^x, 10⁻⁴; and adding up, (k + 64) ε.
//!
//! Terms further off, and weights too small to keep, move the sum by less than k ε / 16.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

mod blocks;

use super::{
    Kernel, Points,
    singles::{self, BLOCK, Singles, halvings},
};
use crate::{
    base::{error::Result, memory},
    simd::{self, LANES, Lanes, Lines, dispatch},
};
use bytemuck::Zeroable;
use pulp::Simd;

/// With fewer points the exact sum of a single row is as quick.
const MIN_POINTS: usize = 96;

/// A row is converted on the stack.
const MAX_DIM: usize = 128;

/// This keeps every term clear of the slow subnormals.
const MIN_WEIGHT: f64 = 1e-9;

#[derive(Default)]
pub struct Screen {
    /// For each block, its coordinates and then its weights.
    blocks: Vec<Singles>,
    centre: Vec<f64>,
    scale: f64,
    /// Zero unless loaded.
    len: usize,
}

impl Screen {
    pub fn takes(dim: usize) -> bool {
        dim <= MAX_DIM
    }

    pub fn grow(&mut self, capacity: usize, dim: usize) -> Result<()> {
        if !Self::takes(dim) {
            return Ok(());
        }
        memory::grow(&mut self.centre, dim, 0.0)?;
        memory::grow(&mut self.blocks, capacity.div_ceil(BLOCK) * (dim + 1), Singles::zeroed())
    }

    /// Whether it has room for these points, and would save time on a single row.
    #[inline]
    pub fn suits(&self, points: &Points) -> bool {
        points.len() >= MIN_POINTS && self.has_room(points)
    }

    #[inline]
    pub fn has_room(&self, points: &Points) -> bool {
        points.len().div_ceil(BLOCK) * (points.dim() + 1) <= self.blocks.len()
    }

    #[inline]
    pub fn is_loaded(&self) -> bool {
        self.len > 0
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Copies points that it has room for, if their weights are positive. Those past the last must be zero.
    pub fn load(&mut self, kernel: &Kernel, points: &Points, weights: &Lines) {
        self.clear();
        let (len, dim) = (points.len(), points.dim());
        // The least weight marks a crowded place, where a mean could be drawn far off.
        let least = simd::least(kernel.path, &weights[..len]);
        let Some((crowded, _)) = least.filter(|&(_, weight)| weight > 0.0) else { return };
        points.read(crowded, &mut self.centre);
        self.scale = singles::scale(kernel.sigma);
        let (scale, centre) = (self.scale, &self.centre);
        let groups =
            points.groups().chunks(BLOCK / LANES * dim).zip(weights.lines(len).chunks(BLOCK / LANES));
        dispatch!(kernel.path, |_lanes| {
            for (block, (groups, weights)) in self.blocks.chunks_exact_mut(dim + 1).zip(groups) {
                block[dim] = Singles::zeroed();
                for (at, (group, weights)) in groups.chunks_exact(dim).zip(weights).enumerate() {
                    for ((singles, line), centre) in block.iter_mut().zip(group).zip(centre) {
                        singles.0.as_chunks_mut().0[at] =
                            line.0.map(|value| ((value - centre) * scale) as f32);
                    }
                    block[dim].0.as_chunks_mut().0[at] =
                        weights.0.map(|weight| if weight < MIN_WEIGHT { 0.0 } else { weight as f32 });
                }
            }
        });
        self.len = len;
    }

    /// A rough Σᵢ weightᵢ K(row, pointᵢ), if that is sure to be on the same side of 1 as the true sum.
    #[inline]
    pub fn estimate(&self, kernel: &Kernel, row: &[f64]) -> Option<f64> {
        if !self.is_loaded() {
            return None;
        }
        let (sum, error) = dispatch!(kernel.path, |lanes| self.sum_and_error(lanes.native(), row));
        is_sure(sum, error).then_some(sum.into())
    }

    /// The bound on the relative error, for a row with this squared length.
    #[inline(always)]
    fn error(&self, square: f32) -> f32 {
        let roundings = 20.0 * square.sqrt() + (34 * self.centre.len() + 2 * self.len + 256) as f32;
        1e-4 + roundings * (f32::EPSILON / 2.0)
    }

    #[inline(always)]
    fn sum_and_error<S: Simd>(&self, s: S, row: &[f64]) -> (f32, f32) {
        let (dim, mut singles, mut square) = (row.len(), [0.0; MAX_DIM], 0.0);
        for ((single, value), centre) in singles.iter_mut().zip(row).zip(&self.centre) {
            let scaled = (value - centre) * self.scale;
            *single = scaled as f32;
            square += scaled * scaled;
        }
        let blocks = &self.blocks[..self.len.div_ceil(BLOCK) * (dim + 1)];
        // Eight vectors in flight hide the latency, if a block has that many.
        let sum = match BLOCK / S::F32_LANES {
            8.. => sum::<S, 8>(s, blocks, &singles[..dim]),
            _ => sum::<S, 4>(s, blocks, &singles[..dim]),
        };
        (sum, self.error(square as f32))
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.blocks) + memory::bytes(&self.centre)
    }
}

#[inline(always)]
fn sum<S: Simd, const G: usize>(s: S, mut blocks: &[Singles], row: &[f32]) -> f32 {
    let mut totals = [s.splat_f32s(0.0); 4];
    while let Some((block, rest)) = blocks.split_at_checked(row.len() + 1) {
        for first in (0..BLOCK / S::F32_LANES).step_by(G) {
            let mut squares = [s.splat_f32s(0.0); G];
            for (singles, &value) in block.iter().zip(row) {
                let vectors = singles.vectors::<S>();
                for g in 0..G {
                    let difference = s.sub_f32s(s.splat_f32s(value), vectors[first + g]);
                    squares[g] = s.mul_add_e_f32s(difference, difference, squares[g]);
                }
            }
            let weights = block[row.len()].vectors::<S>();
            for g in 0..G {
                totals[g % 4] = s.mul_add_e_f32s(halvings(s, squares[g]), weights[first + g], totals[g % 4]);
            }
        }
        blocks = rest;
    }
    s.reduce_sum_f32s(s.add_f32s(s.add_f32s(totals[0], totals[1]), s.add_f32s(totals[2], totals[3])))
}

/// Twice the bound covers what is of second order in it. An overflow makes it infinite or NaN.
#[inline(always)]
fn is_sure(sum: f32, error: f32) -> bool {
    (error < 0.01) & ((sum - 1.0).abs() > 2.0 * error)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{kernel::Block, simd::Path};

    #[test]
    fn the_error_is_within_its_bound_and_no_estimate_is_on_the_wrong_side() {
        let mut rng = fastrand::Rng::with_seed(3);
        // Sigma, the offset of all points, and how many sigmas lie between their two clusters.
        let cases =
            [(0.7, 0.0, 0.0), (0.5, 1e9, 9.0), (3.0, 0.0, 2e4), (1e-290, 0.0, 50.0), (1e290, -1e299, 0.0)];
        for (sigma, offset, gap) in cases {
            for (dim, count) in [(1, MIN_POINTS), (3, 129), (10, 700), (MAX_DIM, 131)] {
                let spread = 4.0 * sigma / (dim as f64).sqrt();
                let mut draw = |n| -> Vec<f64> {
                    let shift = |at| if at % (2 * dim) == 0 { gap * sigma } else { 0.0 };
                    (0..n * dim).map(|at| offset + shift(at) + spread * rng.f64()).collect()
                };
                let (centres, rows) = (draw(count), draw(40));
                let points = Points::from_rows(dim, &centres).unwrap();
                let (mut screen, mut weights, mut decided) = (Screen::default(), Lines::default(), 0);
                screen.grow(count, dim).unwrap();
                weights.grow(count).unwrap();
                for row in rows.chunks(dim) {
                    weights[..count].fill_with(|| 0.01 + rng.f64());
                    let similarity = |centre: &[f64]| {
                        (-row.iter().zip(centre).map(|(a, b)| ((a - b) / sigma).powi(2) / 2.0).sum::<f64>())
                            .exp()
                    };
                    let plain: f64 =
                        centres.chunks(dim).zip(weights.iter()).map(|(c, w)| w * similarity(c)).sum();
                    let exact = 1.0 + (rng.f64() - 0.5) * 10f64.powi(-rng.i32(0..6));
                    weights.iter_mut().for_each(|weight| *weight *= exact / plain);
                    for kernel in Path::available().map(|path| Kernel::new(sigma, path)) {
                        screen.load(&kernel, &points, &weights);
                        let (sum, error) =
                            dispatch!(kernel.path, |lanes| screen.sum_and_error(lanes.native(), row));
                        assert!(
                            (f64::from(sum) / exact - 1.0).abs() < error.into(),
                            "{:?}: {sum} {exact} {error}",
                            kernel.path
                        );
                        if let Some(estimate) = screen.estimate(&kernel, row) {
                            assert_eq!(estimate > 1.0, exact > 1.0);
                            decided += 1;
                        }
                        let (far, mut sums) = (vec![f64::MAX; dim], [0.0; 2]);
                        screen.estimates(&kernel, Block::Scattered(&[row, &far]), &mut sums);
                        assert!(
                            sums[0].is_nan()
                                || (sums[0] > 1.0) == (exact > 1.0) && (sums[0] - exact).abs() < 0.05
                        );
                        assert!(sums[1].is_nan() && screen.estimate(&kernel, &far).is_none());
                    }
                }
                assert!(decided >= 5 * Path::available().count(), "it decided only {decided}");
            }
        }
    }
}
