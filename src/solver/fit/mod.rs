//! The exact optimum over many rows: guess the support vectors, factorise them once, and put the
//! guess right by Lawson and Hanson's active-set method. A scan of all rows has the last word.

mod descent;
mod guess;
pub(super) mod pool;
mod rounds;

use super::{ROUNDING, Solver, Support};
use crate::base::{error::Result, progress::Progress};
use guess::{Guess, Room};
use pool::Pool;
use rounds::{Ending, Rounds};

/// Rows inside by less than this share of L are offered to the reserve.
const NEAR: f64 = 0.05;

/// The most rows whose kernel matrix is kept whole, which takes 34 MB.
const MOST_KEPT: usize = 4096;

/// Below this dimension a kernel value is about as quick to compute as to keep. A sketch then keeps the matrix of only
/// so few rows, which takes half a megabyte.
const KEPT_DIM: usize = 16;
const FEW_ROWS: usize = 512;

/// How far over the cap a fit may go on its way, so that an optimum just under the cap is reached.
fn leeway(cap: usize) -> usize {
    cap / 16 + 8
}

impl Solver {
    /// Moves to the optimum over `rows` and the rows held. If it fails, nothing has changed.
    pub fn fit(&mut self, rows: &[f64], threads: usize, progress: &mut Progress) -> Result<()> {
        let held = self.held_rows()?;
        let mut pool = Pool::new(&held, rows, self.support.dim(), threads);
        let start = self.choose_start(&mut pool, &mut progress.part(0.0, 0.5))?;
        let mut rounds = Rounds::new(start, &mut pool, self.limits.max_support_vectors, progress)?;
        let ending = rounds.reach_optimum(&mut progress.part(0.5, 0.95))?;
        let next = self.succeeded_by(rounds.into_support(), ending, &pool)?;
        progress.report(1.0)?;
        *self = next;
        Ok(())
    }

    /// For an empty solver: the guess alone, which needs no k² factor. Its support vectors are only within about 1 % of
    /// the boundary, which serves for scoring.
    pub fn sketch(&self, rows: &[f64], progress: &mut Progress) -> Result<Support> {
        let (dim, cap) = (self.support.dim(), self.limits.max_support_vectors);
        let (mut pool, mut empty) = (Pool::new(&[], rows, dim, 1), self.support.try_clone_lean()?);
        let stride = pool.first_stride(0);
        pool.survey(stride, &mut empty, progress)?;
        let room = Room { cap, leeway: 0, kept_rows: if dim < KEPT_DIM { FEW_ROWS } else { MOST_KEPT } };
        Guess::make(&mut pool, &empty, stride, room, progress)
    }

    /// The present support vectors if few rows are outside them, or else a guess.
    fn choose_start(&self, pool: &mut Pool, progress: &mut Progress) -> Result<Support> {
        let mut present = self.support.try_clone_lean()?.numbered()?;
        let stride = pool.first_stride(present.len());
        pool.survey(stride, &mut present, progress)?;
        if pool.count_outside(present.tolerance()) * stride <= present.len() / 16 {
            return self.support.try_clone()?.numbered();
        }
        let cap = self.limits.max_support_vectors;
        Guess::make(pool, &present, stride, Room { cap, leeway: leeway(cap), kept_rows: MOST_KEPT }, progress)
    }

    /// The solver that a fit leaves.
    fn succeeded_by(&self, mut support: Support, ending: Ending, pool: &Pool) -> Result<Self> {
        // Trimming to the cap can end behind where it began.
        if ending == Ending::Capped && support.total() * self.objective < 1.0 - ROUNDING {
            support = self.support.try_clone()?;
        }
        // The rows just inside the boundary are those that later updates could leave outside.
        let near = pool.lowest(1.0 + NEAR, self.reserve.limit() + support.len())?;
        let mut next = self.with_support(support)?;
        next.reserve.make_room(near.len())?;
        for row in near.iter().filter(|row| (row.sum - 1.0).abs() > rounds::MOST_ROUNDING) {
            next.reserve.offer(&next.support.kernel, pool.row(row.id));
        }
        next.grow(self.previous_alphas.capacity())?;
        next.update_objective();
        next.capped = ending == Ending::Capped;
        Ok(next)
    }
}
