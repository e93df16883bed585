//! The exact optimum over many rows, by a block active-set method.
//!
//! Each round adds a spread-out batch of the rows furthest outside, solves A α₀ = e, and drops
//! the points whose alphas are not positive. The first round is the paper's burn-in. Rounds work
//! on a growing sample, and then on the rows near the boundary; a scan of all rows has the last word.

mod pool;

use super::{ROUNDING, Solver, Support};
use crate::{error::Result, memory, progress::Progress, simd::LANES};
use pool::Pool;

/// A row with Q / L below this is inside, as far as a fit cares.
const TOLERANCE: f64 = 1e-9;

/// How many rounds in a row may leave L unmoved before rounding is held to have won.
const PATIENCE: usize = 30;

/// A round at the cap that gains less than this share of L is the last.
const CAPPED_GAIN: f64 = 2e-3;

/// About how many multiply-adds may go on trying rows one by one at the cap.
const POLISH_WORK: usize = 1 << 31;

/// Rows inside by less than this share of L are offered to the reserve.
const NEAR: f64 = 0.05;

/// Each sample is this many times the last.
const SAMPLE_GROWTH: usize = 4;

struct Fit<'a> {
    support: Support,
    pool: Pool<'a>,
    cap: usize,
    /// How far over the cap the model may stay between rounds, so that an optimum just under
    /// the cap is reached. Zero once the cap has been enforced.
    leeway: usize,
    /// Whether the latest round had to give up points to the cap.
    at_cap: bool,
    /// Set once dropping points in bulk has failed to improve the model.
    cautious: bool,
    idle_rounds: usize,
}

impl Solver {
    /// Moves to the optimum over `rows` and the rows held. If it fails, nothing has changed.
    pub fn fit(&mut self, rows: &[f64], threads: usize, progress: &mut Progress) -> Result<()> {
        let held = self.held_rows()?;
        let mut fit = Fit {
            support: self.support.try_clone()?,
            pool: Pool::new(&held, rows, self.support.dim(), threads),
            cap: self.limits.max_support_vectors,
            leeway: self.limits.max_support_vectors / 16 + LANES / 2,
            at_cap: false,
            cautious: false,
            idle_rounds: 0,
        };
        fit.support.grow(fit.support.len())?;
        fit.support.tags.iter_mut().enumerate().for_each(|(id, tag)| *tag = id);
        fit.run(progress)?;

        // Trimming to the cap can end behind where it began.
        if fit.support.total() * self.objective < 1.0 - ROUNDING {
            fit.support = self.support.try_clone()?;
        }

        // The rows just inside the boundary are those that later updates could leave outside.
        let near = fit.pool.lowest(1.0 + NEAR, self.reserve.limit() + fit.support.len())?;
        let mut next = self.with_support(fit.support)?;
        next.reserve.make_room(near.len())?;
        for row in near.iter().filter(|row| (row.sum - 1.0).abs() > TOLERANCE) {
            next.reserve.offer(&next.support.kernel, fit.pool.row(row.id));
        }
        next.grow(self.previous_alphas.capacity())?;
        next.update_objective();
        next.capped = fit.at_cap;
        if next.capped {
            next.polish(&fit.pool, progress)?;
        }
        progress.report(1.0)?;
        *self = next;
        Ok(())
    }

    /// At the cap the rows furthest outside are not the best to keep, so others are tried one by
    /// one under the paper's rule, in a scattered order, for as long as the budget lasts.
    fn polish(&mut self, pool: &Pool, progress: &mut Progress) -> Result<()> {
        let (count, k) = (pool.len(), self.support.len());
        let (stride, mut work) = (count.isqrt(), 0);
        for id in (0..stride).flat_map(|first| (first..count).step_by(stride)) {
            let sum = self.support.sum(pool.row(id));
            if self.is_outside(sum) {
                progress.check()?;
                self.make_room()?;
                self.admit(pool.row(id), sum, None);
                work += k * k + 4096;
            }
            if work > POLISH_WORK {
                break;
            }
        }
        Ok(())
    }
}

impl Fit<'_> {
    fn run(&mut self, progress: &mut Progress) -> Result<()> {
        let mut stride = 1;
        while self.pool.len() / (stride * SAMPLE_GROWTH) >= (4 * self.support.len()).max(256) {
            stride *= SAMPLE_GROWTH;
        }
        while stride > 1 {
            let worst = self.pool.survey(stride, &mut self.support, progress)?;
            // A sample is solved only roughly, since the next one will move the boundary again.
            self.improve(worst, worst / 5.0, progress)?;
            progress.report(0.5 / stride as f64)?;
            (stride, self.idle_rounds) = (stride / SAMPLE_GROWTH, 0);
        }
        let mut worthwhile = true;
        loop {
            let worst = self.pool.survey(1, &mut self.support, progress)?;
            if worst <= TOLERANCE || !worthwhile {
                if self.support.len() > self.cap {
                    self.trim(progress)?;
                    worthwhile = true;
                    continue;
                }
                self.at_cap &= worst > TOLERANCE;
                return Ok(());
            }
            worthwhile = self.improve(worst, 0.0, progress)? && !self.at_cap;
        }
    }

    /// Runs rounds on the watched rows until none is outside by more than `goal`. Returns false
    /// if the cap or rounding stops it short.
    fn improve(&mut self, mut worst: f64, goal: f64, progress: &mut Progress) -> Result<bool> {
        while worst > goal.max(TOLERANCE) {
            if !self.round(progress)? {
                return Ok(false);
            }
            // Rows well inside are unlikely to come out again.
            let margin = (worst / 5.0).max(NEAR / 10.0);
            self.pool.watched.retain(|row| row.sum < 1.0 + margin);
            if goal == 0.0 {
                progress.report(0.2 + 0.75 * worst.ln() / TOLERANCE.ln())?;
            }
            worst = self.pool.scan(&mut self.support, progress)?;
        }
        Ok(true)
    }

    /// Improves the model with a batch of rows. Returns whether more rounds are worthwhile.
    fn round(&mut self, progress: &mut Progress) -> Result<bool> {
        let k = self.support.len();
        let room = self.cap + self.cap / 8 + LANES - k;
        let candidates = self.pool.candidates(&self.support, TOLERANCE, (k / 2 + 16).min(room))?;
        if k + candidates.len() > self.support.capacity() {
            self.support.grow(memory::headroom(k + candidates.len(), k + room))?;
        }
        let tagged = self.support.tags.iter().copied().zip(self.support.alphas().iter().copied());
        let mut before = memory::collect(tagged)?;
        before.sort_unstable_by_key(|&(id, _)| id);
        let total = self.support.total();

        self.add(&candidates, progress)?;
        if self.cautious {
            self.drop_stepwise(&before, progress)?;
        } else {
            self.drop_in_bulk(progress)?;
        }
        self.at_cap = false;
        if self.support.len() > self.cap + self.leeway {
            self.trim(progress)?;
            if k > self.cap {
                // The model before was over the cap, so there is nothing to compare with.
                return Ok(true);
            }
        }

        let gain = self.support.total() / total - 1.0;
        if gain <= ROUNDING && !self.cautious && !self.at_cap {
            self.cautious = true;
            return Ok(true);
        }
        let worse = gain < -ROUNDING;
        if worse {
            self.restore(&before)?;
        }
        self.idle_rounds = if gain > 10.0 * ROUNDING { 0 } else { self.idle_rounds + 1 };
        Ok(if self.at_cap { gain > CAPPED_GAIN } else { !worse && self.idle_rounds < PATIENCE })
    }

    /// Gives up the points with the least alphas until the model is within the cap.
    fn trim(&mut self, progress: &mut Progress) -> Result<()> {
        (self.at_cap, self.leeway) = (true, 0);
        while self.support.len() > self.cap {
            let (index, _) = self.support.least_alpha();
            self.support.remove(index);
            self.drop_in_bulk(progress)?;
        }
        Ok(())
    }

    /// Expands by each candidate that is still outside when its turn comes.
    fn add(&mut self, candidates: &[usize], progress: &mut Progress) -> Result<()> {
        for block in candidates.chunks(LANES) {
            progress.check()?;
            block.iter().for_each(|&id| self.support.stage(self.pool.row(id)));
            self.support.finish_staging();
            for (lane, &id) in block.iter().enumerate() {
                if self.support.staged_sums().0[lane] < 1.0 - TOLERANCE / 2.0 {
                    self.support.push(self.pool.row(id), id, Some(lane));
                }
            }
            self.support.clear_staged();
        }
        Ok(())
    }

    /// Drops every point with a non-positive alpha at once. Fast, but not sure to improve L.
    fn drop_in_bulk(&mut self, progress: &mut Progress) -> Result<()> {
        progress.check()?;
        self.support.solve();
        while !self.support.all_positive() {
            for index in (0..self.support.len()).rev() {
                if self.support.alphas[index] <= 0.0 {
                    self.support.remove(index);
                    progress.check()?;
                }
            }
            self.support.solve();
        }
        Ok(())
    }

    /// Lawson and Hanson's rule: moves from the old alphas towards the new, and drops the first
    /// to reach zero. L cannot rise, which is what makes the fit end.
    fn drop_stepwise(&mut self, before: &[(usize, f64)], progress: &mut Progress) -> Result<()> {
        let mut feasible =
            memory::collect(self.support.tags.iter().map(|&id| alpha_of(before, id).unwrap_or(0.0)))?;
        loop {
            self.support.solve();
            let blocking =
                self.support.alphas().iter().zip(&feasible).enumerate().filter(|(_, (new, _))| **new <= 0.0);
            let steps = blocking.map(|(index, (new, old))| (index, old / (old - new).max(f64::MIN_POSITIVE)));
            let Some((index, step)) = steps.min_by(|a, b| a.1.total_cmp(&b.1)) else {
                return Ok(());
            };
            for (old, new) in feasible.iter_mut().zip(self.support.alphas()) {
                *old = (*old + step * (new - *old)).max(0.0);
            }
            feasible.remove(index);
            self.support.remove(index);
            progress.check()?;
        }
    }

    /// Goes back to the points and alphas of `before`.
    fn restore(&mut self, before: &[(usize, f64)]) -> Result<()> {
        for index in (0..self.support.len()).rev() {
            if alpha_of(before, self.support.tags[index]).is_none() {
                self.support.remove(index);
            }
        }
        let mut kept = memory::duplicate(&self.support.tags)?;
        kept.sort_unstable();
        for &(id, _) in before.iter().filter(|(id, _)| kept.binary_search(id).is_err()) {
            self.support.push(self.pool.row(id), id, None);
        }
        for (alpha, &id) in self.support.alphas.iter_mut().zip(&self.support.tags) {
            *alpha = alpha_of(before, id).unwrap_or(0.0);
        }
        Ok(())
    }
}

/// Looks a row up in a model sorted by id.
fn alpha_of(model: &[(usize, f64)], id: usize) -> Option<f64> {
    model.binary_search_by_key(&id, |&(id, _)| id).ok().map(|at| model[at].1)
}
