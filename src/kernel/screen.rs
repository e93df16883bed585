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

use super::{Kernel, Points};
use crate::{
    error::Result,
    memory,
    simd::{self, LANES, Lanes, Lines, dispatch},
};
use bytemuck::{Pod, Zeroable};
use pulp::Simd;

/// With fewer points the exact sum is as quick.
const MIN_POINTS: usize = 96;

/// A row is converted on the stack.
const MAX_DIM: usize = 128;

const BLOCK: usize = 64;

/// Together these keep every term clear of the slow subnormals.
const MAX_SQUARE: f32 = 48.0;
const MIN_WEIGHT: f64 = 1e-9;

/// Adding this rounds to an integer, and leaves its biased exponent in the low bits.
const ROUNDER: f32 = ((3 << 22) + 127) as f32;

/// The best cubic for 2^−x with |x| ≤ 1/2, from the constant term up.
const CUBIC: [f32; 4] = [0.999_928_1, -0.693_261, 0.242_611_1, -0.055_171_67];

/// One coordinate, or the weights, of a block of points.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Singles([f32; BLOCK]);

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
    pub fn grow(&mut self, capacity: usize, dim: usize) -> Result<()> {
        if capacity < MIN_POINTS || dim > MAX_DIM {
            return Ok(());
        }
        memory::grow(&mut self.centre, dim, 0.0)?;
        memory::grow(&mut self.blocks, capacity.div_ceil(BLOCK) * (dim + 1), Singles::zeroed())
    }

    /// Whether it has room for these points, and would save time on them.
    #[inline]
    pub fn suits(&self, points: &Points) -> bool {
        points.len() >= MIN_POINTS && points.len().div_ceil(BLOCK) * (points.dim() + 1) <= self.blocks.len()
    }

    #[inline]
    pub fn is_loaded(&self) -> bool {
        self.len > 0
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Copies points that it suits, if their weights are positive. Those past the last must be zero.
    pub fn load(&mut self, kernel: &Kernel, points: &Points, weights: &Lines) {
        self.clear();
        let (len, dim) = (points.len(), points.dim());
        // The least weight marks a crowded place, where a mean could be drawn far off.
        let least = simd::least(kernel.path, &weights[..len]);
        let Some((crowded, _)) = least.filter(|&(_, weight)| weight > 0.0) else { return };
        points.read(crowded, &mut self.centre);
        self.scale = (std::f64::consts::LOG2_E / 2.0).sqrt() / kernel.sigma;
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
        // Twice the bound covers what is of second order in it. An overflow makes it infinite or NaN.
        (error < 0.01 && (sum - 1.0).abs() > 2.0 * error).then_some(sum)
    }

    #[inline(always)]
    fn sum_and_error<S: Simd>(&self, s: S, row: &[f64]) -> (f64, f64) {
        let (dim, mut singles, mut square) = (row.len(), [0.0; MAX_DIM], 0.0);
        for ((single, value), centre) in singles.iter_mut().zip(row).zip(&self.centre) {
            let scaled = (value - centre) * self.scale;
            *single = scaled as f32;
            square += scaled * scaled;
        }
        let roundings = 20.0 * f64::sqrt(square) + (34 * dim + 2 * self.len + 256) as f64;
        let blocks = &self.blocks[..self.len.div_ceil(BLOCK) * (dim + 1)];
        // Eight vectors in flight hide the latency, if a block has that many.
        let sum = match BLOCK / S::F32_LANES {
            8.. => sum::<S, 8>(s, blocks, &singles[..dim]),
            _ => sum::<S, 4>(s, blocks, &singles[..dim]),
        };
        (f64::from(sum), 1e-4 + roundings * f64::from(f32::EPSILON / 2.0))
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
                let vectors: &[S::f32s] = bytemuck::cast_slice(&singles.0);
                for g in 0..G {
                    let difference = s.sub_f32s(s.splat_f32s(value), vectors[first + g]);
                    squares[g] = s.mul_add_e_f32s(difference, difference, squares[g]);
                }
            }
            let weights: &[S::f32s] = bytemuck::cast_slice(&block[row.len()].0);
            for g in 0..G {
                totals[g % 4] = s.mul_add_e_f32s(halvings(s, squares[g]), weights[first + g], totals[g % 4]);
            }
        }
        blocks = rest;
    }
    s.reduce_sum_f32s(s.add_f32s(s.add_f32s(totals[0], totals[1]), s.add_f32s(totals[2], totals[3])))
}

/// 2^−x, roughly.
#[inline(always)]
fn halvings<S: Simd>(s: S, x: S::f32s) -> S::f32s {
    let x = s.min_f32s(x, s.splat_f32s(MAX_SQUARE));
    let shifted = s.sub_f32s(s.splat_f32s(ROUNDER), x);
    let fraction = s.add_f32s(x, s.sub_f32s(shifted, s.splat_f32s(ROUNDER)));
    let mut value = s.splat_f32s(CUBIC[3]);
    for &term in CUBIC[..3].iter().rev() {
        value = s.mul_add_e_f32s(value, fraction, s.splat_f32s(term));
    }
    let power = s.wrapping_dyn_shl_u32s(s.transmute_u32s_f32s(shifted), s.splat_u32s(23));
    s.mul_f32s(value, s.transmute_f32s_u32s(power))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Path;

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
                            (sum / exact - 1.0).abs() < error,
                            "{:?}: {sum} {exact} {error}",
                            kernel.path
                        );
                        if let Some(estimate) = screen.estimate(&kernel, row) {
                            assert_eq!(estimate > 1.0, exact > 1.0);
                            decided += 1;
                        }
                        assert_eq!(screen.estimate(&kernel, &vec![f64::MAX; dim]), None);
                    }
                }
                assert!(decided >= 5 * Path::available().count(), "it decided only {decided}");
            }
        }
    }
}
