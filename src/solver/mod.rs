//! The optimisation: min ½ αᵀAα − eᵀα over α ≥ 0, row by row (`paper`) or exactly (`fit`);
//! and with bounds on the alphas (`soft`).

mod backup;
mod batch;
mod factor;
mod fit;
mod outcome;
mod paper;
mod reserve;
mod soft;
mod support;
#[cfg(test)]
mod tests;
mod trail;

pub use outcome::Outcome;
pub use reserve::Reserve;
pub use soft::{Soft, Weighted};
pub use support::Support;

use crate::{
    base::{error::Result, memory},
    kernel::Points,
};
use backup::Backup;

/// A score this near zero is on the boundary.
const BOUNDARY_BAND: f64 = 7e-13;

/// A support vector whose Σ α₀K is this far from 1 is repaired, well before it leaves the band.
const DRIFT_LIMIT: f64 = 2e-13;

/// The relative change in L that rounding alone can make.
const ROUNDING: f64 = 1e-13;

/// The most reserve rows that one update takes back.
const READMISSIONS: usize = 4;

/// The most by which one update adds to the number of support vectors.
const GROWTH: usize = 1 + READMISSIONS;

/// What may be learnt.
#[derive(Clone, Copy)]
pub struct Limits {
    pub max_support_vectors: usize,
    pub far_epsilon: f64,
    pub close_epsilon: f64,
}

pub struct Solver {
    pub support: Support,
    pub reserve: Reserve,
    pub limits: Limits,
    /// The paper's L. Infinite while there is no support vector.
    pub objective: f64,
    /// Whether the cap has kept a row out, since the start of the last fit.
    pub capped: bool,
    backup: Backup,
    previous_alphas: Vec<f64>,
    /// The support vector that was last checked for drift.
    audited: usize,
    row: Vec<f64>,
}

impl Solver {
    pub fn new(support: Support, reserve: Reserve, limits: Limits, objective: f64, capped: bool) -> Self {
        let (backup, previous_alphas, row) = Default::default();
        Self { support, reserve, limits, objective, capped, backup, previous_alphas, audited: 0, row }
    }

    /// The paper's Q, from Σ α₀K. By Corollary 2 the threshold is L itself.
    #[inline]
    pub fn score(&self, sum: f64) -> f64 {
        let score = self.objective * (1.0 - sum);
        if score.abs() <= BOUNDARY_BAND { 0.0 } else { score }
    }

    #[inline]
    pub fn is_outside(&self, sum: f64) -> bool {
        self.objective * (1.0 - sum) > BOUNDARY_BAND
    }

    /// One step of Algorithm 3. If it fails, nothing has changed.
    #[inline(always)]
    pub fn update(&mut self, row: &[f64]) -> Result<Outcome> {
        let sum = self.support.screened_sum(row);
        if !self.is_outside(sum) {
            if self.reserve.limit() > 0 && !self.reserve.trail.passes_over() {
                self.reserve.make_room(1)?;
                self.reserve.follow(&self.support, row);
            }
            return Ok(Outcome::Interior);
        }
        self.make_room()?;
        Ok(self.learn(row, sum, None))
    }

    /// Why one of the paper's epsilons keeps a row from being learnt, if either does.
    fn rules_out(&mut self, row: &[f64]) -> Option<Outcome> {
        let nearest = (self.support.len() > 0).then(|| self.support.nearest(row))?;
        if nearest > -self.limits.far_epsilon.ln() {
            return Some(Outcome::TooFar);
        }
        (nearest < -(-self.limits.close_epsilon).ln_1p()).then_some(Outcome::TooClose)
    }

    /// Learns a row that is outside the boundary.
    #[inline(never)]
    fn learn(&mut self, row: &[f64], sum: f64, lane: Option<usize>) -> Outcome {
        if let Some(outcome) = self.rules_out(row) {
            return outcome;
        }
        let outcome = self.admit(row, sum, lane);
        self.capped |= matches!(outcome, Outcome::Replaced | Outcome::Dropped);
        if matches!(outcome, Outcome::Added | Outcome::Replaced) {
            let mut scratch = std::mem::take(&mut self.row);
            self.readmit(&mut scratch);
            self.audit(&mut scratch);
            self.row = scratch;
        }
        outcome
    }

    /// Takes back reserve rows that the boundary has left outside, while the cap allows.
    fn readmit(&mut self, row: &mut [f64]) {
        // A boundary that gives up its newest points is sliding, and likely to leave rows behind.
        let newest = self.previous_alphas.len() * 15 / 16;
        let sliding =
            (0..self.backup.len()).filter_map(|place| self.backup.get(place)).any(|(tag, _)| tag >= newest);
        for found in 0..READMISSIONS {
            if self.support.len() >= self.limits.max_support_vectors {
                break;
            }
            // One row left outside is seldom alone, so a find makes the next search longer.
            let Some(sum) = self.reserve.review(&self.support, 1 + 8 * (found + usize::from(sliding)), row)
            else {
                break;
            };
            self.admit(row, sum, None);
        }
    }

    /// Checks that the next support vector in turn is still on the boundary. If rounding has
    /// built up in its row of the factor, removing and adding it computes that row afresh.
    fn audit(&mut self, row: &mut [f64]) {
        self.audited = (self.audited + 1) % self.support.len();
        self.support.points.read(self.audited, row);
        if (1.0 - self.support.sum(row)).abs() > DRIFT_LIMIT {
            self.remember();
            let tag = self.support.remove(self.audited);
            self.support.push(row, tag, None);
            self.support.solve();
            self.shrink();
            self.update_objective();
            // The next in turn has moved down into this place.
            self.audited = self.audited.checked_sub(1).unwrap_or(self.support.len() - 1);
        }
    }

    /// Corollary 2, except that rounding alone never raises L.
    fn update_objective(&mut self) {
        let objective = 1.0 / self.support.total();
        if !(self.objective..=self.objective * (1.0 + ROUNDING)).contains(&objective) {
            self.objective = objective;
        }
    }

    /// The most points held at once, counting the one over the cap during a change.
    fn most_points(&self) -> usize {
        self.limits.max_support_vectors + 1
    }

    /// Whether this many updates are sure to need no allocation.
    pub fn has_room(&self, updates: usize) -> bool {
        let points = self.support.len().saturating_add(updates.saturating_mul(GROWTH));
        points.min(self.most_points()) <= self.previous_alphas.capacity().min(self.support.capacity())
            && self.reserve.has_room(points)
    }

    /// Allocates all that the next update could need, so that it cannot fail halfway.
    pub fn make_room(&mut self) -> Result<()> {
        if self.has_room(1) {
            return Ok(());
        }
        let points = self.support.len() + GROWTH;
        self.reserve.make_room(points)?;
        if self.has_room(1) {
            return Ok(());
        }
        self.grow(memory::headroom(points.min(self.most_points()), self.most_points()))
    }

    fn grow(&mut self, points: usize) -> Result<()> {
        memory::grow(&mut self.row, self.support.dim(), 0.0)?;
        self.backup.grow(points, self.support.dim())?;
        self.support.grow(points)?;
        memory::reserve(&mut self.previous_alphas, points)
    }

    /// Allocates all that any update could ever need.
    pub fn preallocate(&mut self) -> Result<()> {
        self.reserve.make_room(usize::MAX)?;
        self.grow(self.most_points())
    }

    /// Forgets everything, and keeps its memory.
    pub fn clear(&mut self) {
        self.support.clear();
        self.reserve.clear();
        (self.objective, self.capped, self.audited) = (f64::INFINITY, false, 0);
    }

    /// One with the same limits, and nothing but these support vectors.
    pub fn around(&self, support: Support, capped: bool) -> Self {
        let reserve = Reserve::new(self.reserve.limit(), Points::new(support.dim()), Vec::new(), Vec::new());
        let objective = 1.0 / support.total();
        Self::new(support, reserve, self.limits, objective, capped)
    }

    /// A copy around other support vectors.
    fn with_support(&self, support: Support) -> Result<Self> {
        let copy = Self::new(support, self.reserve.try_clone()?, self.limits, self.objective, self.capped);
        Ok(Self { audited: self.audited, ..copy })
    }

    /// A copy without the factor, which is built again when a change needs it.
    pub fn try_clone_lean(&self) -> Result<Self> {
        self.with_support(self.support.try_clone_lean()?)
    }

    /// The same, and with no spare room.
    #[cfg(feature = "legacy")]
    pub fn try_clone_for_scoring(&self) -> Result<Self> {
        let points = Points::from_rows(self.support.dim(), &self.support.points.to_rows()?)?;
        let support = Support::new(self.support.kernel, points, self.support.alphas())?;
        Ok(Self { reserve: self.reserve.try_clone_lean()?, ..self.with_support(support)? })
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = self.with_support(self.support.try_clone()?)?;
        copy.grow(self.previous_alphas.capacity())?;
        Ok(copy)
    }

    /// The support vectors and then the reserve, row-major.
    pub fn held_rows(&self) -> Result<Vec<f64>> {
        let (mut rows, reserve) = (self.support.points.to_rows()?, self.reserve.points.to_rows()?);
        let len = rows.len() + reserve.len();
        memory::reserve(&mut rows, len)?;
        rows.extend(reserve);
        Ok(rows)
    }

    pub fn bytes(&self) -> usize {
        self.support.bytes()
            + self.reserve.bytes()
            + self.backup.bytes()
            + memory::bytes(&self.previous_alphas)
            + memory::bytes(&self.row)
    }
}
