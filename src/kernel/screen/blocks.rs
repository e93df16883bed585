//! The screen for a block of rows. Each row has a lane, so no lane is idle and none need be added
//! to another. Points that are far from the whole block are skipped, and bounded by their distance
//! from its box.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use super::{MIN_POINTS, Screen, is_sure};
use crate::{
    base::memory,
    kernel::{
        Block, Kernel,
        singles::{self, BLOCK, GROUP, Singles},
    },
    simd::{Lanes, dispatch},
};
use bytemuck::Zeroable;
use pulp::Simd;

/// In more dimensions a box is seldom far from anything.
const BOX_DIM: usize = 16;

/// A point whose term is below this for the whole block is skipped.
const NEGLIGIBLE: f32 = 3e-4;

impl Screen {
    /// Whether blocks of nearby rows are enough quicker to pay for ordering them.
    pub fn rewards_order(&self) -> bool {
        self.len >= 2 * MIN_POINTS && self.centre.len() <= BOX_DIM
    }

    /// [`Self::estimate`] for up to a block of rows, with NaN where it cannot tell. It must be loaded.
    pub fn estimates(&self, kernel: &Kernel, rows: Block, sums: &mut [f64]) {
        // Clearing a longer array would cost a narrow row more than its sum does.
        match self.centre.len() {
            ..=4 => self.estimates_within::<4>(kernel, rows, sums),
            5..=BOX_DIM => self.estimates_within::<BOX_DIM>(kernel, rows, sums),
            // A wider block would not leave room on a small stack.
            dim => match memory::filled(dim, Singles::zeroed()) {
                Ok(mut block) => self.estimates_in(&mut block, kernel, rows, sums),
                Err(_) => sums.fill(f64::NAN),
            },
        }
    }

    #[inline(never)]
    fn estimates_within<const DIM: usize>(&self, kernel: &Kernel, rows: Block, sums: &mut [f64]) {
        self.estimates_in(&mut [Singles::zeroed(); DIM][..self.centre.len()], kernel, rows, sums);
    }

    #[inline(always)]
    fn estimates_in(&self, block: &mut [Singles], kernel: &Kernel, rows: Block, sums: &mut [f64]) {
        dispatch!(kernel.path, |lanes| {
            let (mut squares, mut values) = ([0.0; BLOCK], [0.0; BLOCK]);
            for (axis, (singles, centre)) in block.iter_mut().zip(&self.centre).enumerate() {
                rows.read_axis(axis, &mut values[..sums.len()]);
                let first = values[0];
                values[sums.len()..].fill(first);
                for lane in 0..BLOCK {
                    singles.0[lane] = ((values[lane] - centre) * self.scale) as f32;
                    squares[lane] += singles.0[lane] * singles.0[lane];
                }
            }
            let (totals, skipped) = self.sum_near(lanes.native(), block);
            for ((sum, total), square) in sums.iter_mut().zip(totals.0).zip(squares) {
                // The skipped terms can only raise the sum.
                let nearest_to_one = if total < 1.0 { (total + 1.1 * skipped).min(1.0) } else { total };
                *sum = if is_sure(nearest_to_one, self.error(square)) { total.into() } else { f64::NAN };
            }
        });
    }

    /// The sums over the points near a block of rows, and a bound on the sum over the rest.
    #[inline(always)]
    fn sum_near<S: Simd>(&self, s: S, rows: &[Singles]) -> (Singles, f32) {
        let (dim, mut sums, mut skipped) = (rows.len(), Singles::zeroed(), 0.0);
        let mut sides = [[0.0; 2]; BOX_DIM];
        let may_skip = self.rewards_order();
        for (side, singles) in sides.iter_mut().zip(rows).filter(|_| may_skip) {
            *side = extremes(s, singles);
        }
        for (first, points) in (0..self.len).step_by(BLOCK).zip(self.blocks.chunks_exact(dim + 1)) {
            let mut near = u64::MAX >> (BLOCK - BLOCK.min(self.len - first));
            if may_skip {
                let (large, rest) = large_terms(s, &sides[..dim], points);
                near &= large;
                skipped += rest;
            }
            add_terms(s, rows, points, near, &mut sums);
        }
        (sums, skipped)
    }
}

#[inline(always)]
fn extremes<S: Simd>(s: S, singles: &Singles) -> [f32; 2] {
    let vectors = singles.vectors::<S>();
    let (mut low, mut high) = (vectors[0], vectors[0]);
    for &vector in vectors {
        (low, high) = (s.min_f32s(low, vector), s.max_f32s(high, vector));
    }
    [s.reduce_min_f32s(low), s.reduce_max_f32s(high)]
}

/// A bit for each point whose term can be large within the box, and a bound on the others' sum.
#[inline(always)]
fn large_terms<S: Simd>(s: S, sides: &[[f32; 2]], points: &[Singles]) -> (u64, f32) {
    let mut bounds = Singles::zeroed();
    for (&[low, high], singles) in sides.iter().zip(points) {
        for (square, &value) in bounds.vectors_mut::<S>().iter_mut().zip(singles.vectors::<S>()) {
            let gap = s.sub_f32s(value, s.min_f32s(s.max_f32s(value, s.splat_f32s(low)), s.splat_f32s(high)));
            *square = s.mul_add_e_f32s(gap, gap, *square);
        }
    }
    for (bound, &weight) in bounds.vectors_mut::<S>().iter_mut().zip(points[sides.len()].vectors::<S>()) {
        *bound = s.mul_f32s(singles::halvings(s, *bound), weight);
    }
    let (mut large, mut rest) = (0, s.splat_f32s(0.0));
    for (lane, bound) in bounds.0.iter_mut().enumerate() {
        let is_small = *bound < NEGLIGIBLE;
        large |= u64::from(!is_small) << lane;
        *bound = if is_small { *bound } else { 0.0 };
    }
    for &bound in bounds.vectors::<S>() {
        rest = s.add_f32s(rest, bound);
    }
    (large, s.reduce_sum_f32s(rest))
}

/// Adds the terms of the points that have a bit in `chosen`, two at a time.
#[inline(always)]
fn add_terms<S: Simd>(s: S, rows: &[Singles], points: &[Singles], mut chosen: u64, sums: &mut Singles) {
    let weights = &points[rows.len()].0;
    while chosen != 0 {
        let (mut pair, mut weight) = ([0; 2], [0.0; 2]);
        for r in 0..2 {
            pair[r] = chosen.trailing_zeros() as usize % BLOCK;
            weight[r] = if chosen == 0 { 0.0 } else { weights[pair[r]] };
            chosen &= chosen.wrapping_sub(1);
        }
        for first in (0..BLOCK / S::F32_LANES).step_by(GROUP) {
            let values = singles::similarities(s, (rows, first), (points, pair));
            let totals = &mut sums.vectors_mut::<S>()[first..][..GROUP];
            for r in 0..2 {
                for g in 0..GROUP {
                    totals[g] = s.mul_add_e_f32s(values[r][g], s.splat_f32s(weight[r]), totals[g]);
                }
            }
        }
    }
}
