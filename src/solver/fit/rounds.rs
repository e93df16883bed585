//! The exact part of a fit. Each round expands by a batch of the rows furthest outside, and then
//! shrinks until every alpha is positive.

use super::{NEAR, leeway, pool::Pool};
use crate::{
    base::{error::Result, memory, progress::Progress},
    simd::LANES,
    solver::{ROUNDING, Support},
};

/// The most by which rounding is taken to leave a row outside, as a share of L.
pub const MOST_ROUNDING: f64 = 5e-9;

/// How many rounds in a row may gain nothing before rounding is held to have won.
const PATIENCE: usize = 30;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Optimum,
    Capped,
}

pub struct Rounds<'a, 'b> {
    /// Tagged with the pool's ids.
    support: Support,
    pool: &'a mut Pool<'b>,
    cap: usize,
    /// Set once shrinking in bulk has failed to lower L.
    cautious: bool,
}

impl<'a, 'b> Rounds<'a, 'b> {
    /// The paper's burn-in: solves for the points of `start`, and drops those that do not belong.
    pub fn new(
        mut start: Support,
        pool: &'a mut Pool<'b>,
        cap: usize,
        progress: &mut Progress,
    ) -> Result<Self> {
        let is_solved = start.capacity() > 0;
        start.grow_reporting(memory::headroom(start.len(), cap + 2 * leeway(cap)), progress)?;
        let mut rounds = Self { support: start, pool, cap, cautious: false };
        if !is_solved {
            rounds.shrink_in_bulk(progress)?;
        }
        Ok(rounds)
    }

    pub fn into_support(self) -> Support {
        self.support
    }

    pub fn reach_optimum(&mut self, progress: &mut Progress) -> Result<Ending> {
        let start = self.support.try_clone_lean()?;
        let worst = self.settle_all(progress)?;
        if self.support.len() <= self.cap {
            self.enclose(worst);
            return Ok(Ending::Optimum);
        }
        self.trim(progress)?;
        if start.len() <= self.cap && start.total() > self.support.total() {
            self.support = start;
        }
        Ok(Ending::Capped)
    }

    /// Settles the watched rows, and looks among all rows for others. Returns the largest Q / L.
    fn settle_all(&mut self, progress: &mut Progress) -> Result<f64> {
        let mut surveyed_total = f64::NEG_INFINITY;
        // A scan of most rows is wasted just before the first survey of all.
        let mut margin = if self.pool.watches_most_but_not_all() { NEAR } else { f64::INFINITY };
        loop {
            let was_cautious = self.cautious;
            let left = self.settle_watched(margin, progress)?;
            // From one optimum to a wider one, no sum falls by more than the root of the gain in ‖α₀‖₁.
            let gain = self.support.total() - surveyed_total;
            if self.is_overfull() || self.pool.watches_all_at_risk(gain.abs().sqrt()) {
                return Ok(left);
            }
            let worst = self.pool.survey(1, &mut self.support, progress)?;
            if worst <= left.max(self.support.tolerance()) || gain <= 0.0 && was_cautious {
                return Ok(worst);
            }
            // Shrinking in bulk can drop rows that are not watched, and so end behind where it began.
            self.cautious |= gain <= 0.0;
            (surveyed_total, margin) = (self.support.total(), f64::INFINITY);
        }
    }

    /// Runs rounds until none of the watched rows within `margin` of the boundary is outside, or the
    /// cap or rounding stops them. Returns the largest Q / L among those rows.
    fn settle_watched(&mut self, margin: f64, progress: &mut Progress) -> Result<f64> {
        let (mut idle_rounds, mut least) = (0, f64::INFINITY);
        let mut worst = self.rescan(NEAR, margin, progress)?;
        while worst > self.support.tolerance() && !self.is_overfull() && idle_rounds < PATIENCE {
            progress.report(worst.ln() / ROUNDING.ln())?;
            let before = self.support.total();
            self.expand(progress)?;
            self.shrink(progress)?;
            worst = self.rescan((worst / 5.0).max(NEAR / 10.0), margin, progress)?;

            let gained = self.support.total() > before * (1.0 + ROUNDING);
            self.cautious |= !gained;
            idle_rounds = if gained || worst < least / 2.0 { 0 } else { idle_rounds + 1 };
            least = least.min(worst);
        }
        if idle_rounds == PATIENCE { self.pool.scan(&mut self.support, progress) } else { Ok(worst) }
    }

    /// Scores the rows within `near` of the boundary, and once they are all inside, those within `margin`.
    fn rescan(&mut self, near: f64, margin: f64, progress: &mut Progress) -> Result<f64> {
        let worst = self.pool.scan_near(near, &mut self.support, progress)?;
        if worst > self.support.tolerance() {
            Ok(worst)
        } else if margin.is_finite() {
            self.pool.scan_near(margin, &mut self.support, progress)
        } else {
            self.pool.scan(&mut self.support, progress)
        }
    }

    fn is_overfull(&self) -> bool {
        self.support.len() > self.cap + leeway(self.cap)
    }

    fn shrink(&mut self, progress: &mut Progress) -> Result<()> {
        if self.cautious { self.shrink_stepwise(progress) } else { self.shrink_in_bulk(progress) }
    }

    /// Adds each of a batch of outside rows that is still outside when its turn comes.
    fn expand(&mut self, progress: &mut Progress) -> Result<()> {
        let (k, tolerance) = (self.support.len(), self.support.tolerance());
        let most = self.cap + 2 * leeway(self.cap);
        let candidates = self.pool.candidates(&self.support, tolerance, (k / 2 + 16).min(most - k))?;
        if k + candidates.len() > self.support.capacity() {
            self.support.grow(memory::headroom(k + candidates.len(), most))?;
        }
        for block in candidates.chunks(LANES) {
            progress.check()?;
            block.iter().for_each(|&id| self.support.stage(self.pool.row(id)));
            self.support.finish_staging();
            for (lane, &id) in block.iter().enumerate() {
                if self.support.staged_sums().0[lane] < 1.0 - tolerance / 2.0 {
                    self.support.push(self.pool.row(id), id, Some(lane));
                }
            }
            self.support.clear_staged();
        }
        Ok(())
    }

    /// Lawson and Hanson's rule: moves from the old alphas towards the new, and drops the first
    /// to reach zero. L cannot rise, which is what makes the fit end.
    fn shrink_stepwise(&mut self, progress: &mut Progress) -> Result<()> {
        let mut feasible = memory::collect(self.support.alphas().iter().copied())?;
        loop {
            progress.check()?;
            self.support.solve();
            let share_to_zero =
                |old: f64, new: f64| (new <= 0.0).then(|| old / (old - new).max(f64::MIN_POSITIVE));
            let pairs = feasible.iter().zip(self.support.alphas());
            let Some(step) = pairs.filter_map(|(&old, &new)| share_to_zero(old, new)).reduce(f64::min) else {
                return Ok(());
            };
            for index in (0..feasible.len()).rev() {
                let (old, new) = (feasible[index], self.support.alphas[index]);
                feasible[index] = (old + step * (new - old)).max(0.0);
                if share_to_zero(old, new).is_some_and(|share| share <= step) {
                    feasible.remove(index);
                    self.support.remove(index);
                }
            }
        }
    }

    /// Drops every point whose alpha is not positive at once. It is quick, but may raise L.
    fn shrink_in_bulk(&mut self, progress: &mut Progress) -> Result<()> {
        self.support.solve();
        while !self.support.all_positive() {
            for index in (0..self.support.len()).rev() {
                if self.support.alphas[index] <= 0.0 {
                    progress.check()?;
                    self.support.remove(index);
                }
            }
            self.support.solve();
        }
        Ok(())
    }

    /// Gives up the points with the least alphas until the model is within the cap.
    fn trim(&mut self, progress: &mut Progress) -> Result<()> {
        while self.support.len() > self.cap {
            // A few at a time, since each that goes raises its neighbours' alphas.
            for _ in 0..(self.support.len() - self.cap).div_ceil(8) {
                progress.check()?;
                self.support.remove(self.support.least_alpha().0);
            }
            self.shrink_in_bulk(progress)?;
        }
        Ok(())
    }

    /// Widens the boundary by what rounding has left outside it, so that no row is an outlier.
    fn enclose(&mut self, worst: f64) {
        if (self.support.tolerance()..=MOST_ROUNDING).contains(&worst) {
            self.support.scale_alphas(1.0 / (1.0 - worst));
        }
    }
}
