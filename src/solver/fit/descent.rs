//! Coordinate descent on a working set of rows, in single precision.

use crate::{
    base::{error::Result, memory, progress::Progress},
    kernel::{BLOCK, RoughMatrix, Singles},
    simd::{Path, dispatch},
};
use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

/// A row that is outside by less than this share of L is left to the exact rounds.
pub const TOLERANCE: f32 = 1e-3;

/// Going this far past each best value takes about half as many sweeps.
const OVERSHOOT: f32 = 1.3;

/// Rows with a kernel value above this, a third of a sigma apart, nearly coincide.
const TWIN: f32 = 0.95;

pub struct Descent<'a> {
    path: Path,
    matrix: &'a mut RoughMatrix,
    len: usize,
    alphas: Vec<Singles>,
    /// Σ αK for each row, and infinite past the last.
    sums: Vec<Singles>,
    /// The least sum in each lane, once any alpha has been set.
    lows: Singles,
    /// How many alphas are positive.
    count: usize,
}

impl<'a> Descent<'a> {
    /// Starts with `alphas` on the first of the matrix's `len` rows.
    pub fn new(path: Path, matrix: &'a mut RoughMatrix, len: usize, alphas: &[f64]) -> Result<Self> {
        let zeros = || memory::filled(len.div_ceil(BLOCK), Singles::zeroed());
        let mut descent =
            Self { path, matrix, len, alphas: zeros()?, sums: zeros()?, lows: Singles::zeroed(), count: 0 };
        cast_slice_mut(&mut descent.sums)[len..].fill(f32::INFINITY);
        alphas.iter().enumerate().for_each(|(index, &alpha)| descent.set(index, alpha as f32));
        Ok(descent)
    }

    pub fn alphas(&self) -> &[f32] {
        &cast_slice(&self.alphas)[..self.len]
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// 2 eᵀα − αᵀAα, which every step raises, and which is 1 / L at an optimum.
    fn merit(&self) -> f64 {
        let terms =
            self.alphas().iter().enumerate().map(|(index, alpha)| alpha * (1.0 + self.violation(index)));
        terms.map(f64::from).sum()
    }

    fn violation(&self, index: usize) -> f32 {
        1.0 - self.sums[index / BLOCK].0[index % BLOCK]
    }

    fn set(&mut self, index: usize, alpha: f32) {
        let old = std::mem::replace(&mut self.alphas[index / BLOCK].0[index % BLOCK], alpha);
        self.count = self.count + usize::from(alpha > 0.0) - usize::from(old > 0.0);
        self.lows = self.matrix.add_column(index, alpha - old, &mut self.sums);
    }

    /// Sweeps until the alphas stop changing, with at most `most` of them positive.
    pub fn settle(&mut self, most: usize, sweeps: usize, progress: &mut Progress) -> Result<()> {
        for _ in 0..sweeps {
            if self.sweep(most, progress)? < TOLERANCE {
                break;
            }
        }
        Ok(())
    }

    /// Looks for the best `most` rows, when more than that many want an alpha.
    pub fn make_do_with(
        &mut self,
        most: usize,
        sweeps: usize,
        least_gain: f64,
        progress: &mut Progress,
    ) -> Result<()> {
        self.thin(most);
        for _ in 0..sweeps {
            let before = self.merit();
            self.relocate(most, progress)?;
            if self.merit() < before * (1.0 + least_gain) {
                break;
            }
        }
        Ok(())
    }

    /// Gives each row in turn its best alpha, with at most `most` positive. Returns the largest change.
    fn sweep(&mut self, most: usize, progress: &mut Progress) -> Result<f32> {
        let mut largest = 0.0_f32;
        for index in 0..self.len {
            if index % 1024 == 0 {
                progress.check()?;
            }
            let (alpha, violation) = (self.alphas()[index], self.violation(index));
            if alpha > 0.0 && violation.abs() > TOLERANCE / 10.0 {
                self.set(index, (alpha + OVERSHOOT * violation).max(0.0));
            } else if alpha == 0.0 && violation > TOLERANCE && self.count < most {
                self.enter(index);
            }
            largest = largest.max((self.alphas()[index] - alpha).abs());
        }
        Ok(largest)
    }

    /// Gives a row an alpha. Two rows that nearly coincide would share one for ever, so the better
    /// takes all of it.
    fn enter(&mut self, index: usize) {
        let Some((twin, similarity)) = self.twin_of(index) else {
            return self.set(index, self.violation(index));
        };
        let alpha = self.alphas()[twin];
        if self.violation(index) - self.violation(twin) > alpha * (1.0 - similarity) {
            self.set(twin, 0.0);
            self.set(index, alpha);
        }
    }

    fn twin_of(&mut self, index: usize) -> Option<(usize, f32)> {
        let column = self.matrix.column(index);
        let is_twin = |(&value, &alpha): (&f32, &f32)| (value > TWIN) & (alpha > 0.0);
        dispatch!(self.path, |_lanes| {
            for (at, (values, alphas)) in column.iter().zip(&self.alphas).enumerate() {
                let pairs = || values.0.iter().zip(&alphas.0);
                if pairs().fold(false, |found, pair| found | is_twin(pair)) {
                    return pairs().position(is_twin).map(|lane| (at * BLOCK + lane, values.0[lane]));
                }
            }
            None
        })
    }

    /// Gives up the least alphas until `most` are left.
    fn thin(&mut self, most: usize) {
        while self.count > most {
            let positive = self.alphas().iter().enumerate().filter(|&(_, &alpha)| alpha > 0.0);
            self.set(positive.min_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(index, _)| index), 0.0);
        }
    }

    /// A sweep for when there are too few alphas to go round: each is taken off its row, and given
    /// to whichever row is then furthest outside.
    fn relocate(&mut self, most: usize, progress: &mut Progress) -> Result<()> {
        let mut holders = memory::with_capacity(self.count)?;
        holders.extend((0..self.len).filter(|&index| self.alphas()[index] > 0.0));
        for index in holders {
            progress.check()?;
            self.set(index, 0.0);
            while self.count < most {
                let (furthest, count) = (self.furthest(), self.count);
                self.set(furthest, self.alphas()[furthest] + self.violation(furthest).max(0.0));
                if self.count == count {
                    break;
                }
            }
        }
        Ok(())
    }

    fn furthest(&self) -> usize {
        let lows = &self.lows.0;
        let lane = (0..BLOCK).fold(0, |best, lane| if lows[lane] < lows[best] { lane } else { best });
        self.sums.iter().position(|sums| sums.0[lane] == lows[lane]).map_or(0, |at| at * BLOCK + lane)
    }
}
