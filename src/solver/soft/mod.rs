//! The soft margin: min ½ αᵀAα over Σ α = 1 and 0 ≤ α ≤ weight / (ν Σ weights), as in libsvm's one-class SVM.
//!
//! It has no factor, so a support vector at its bound costs only its coordinates.

mod fit;
mod smo;

pub use fit::Weighted;

use super::{Outcome, Solver};
use crate::base::{error::Result, memory};

pub struct Soft {
    /// It only scores. Its objective is libsvm's rho, and its first support vectors are those at their bounds.
    pub solver: Solver,
    pub bound_count: usize,
    pub nu: f64,
    /// Of all the rows that were fitted, whether or not they are held.
    pub total_weight: f64,
    /// Of each support vector from the fit, and then of each row of the reserve.
    pub weights: Vec<f64>,
    /// The rows that were nearest inside the boundary, which a later fit may need.
    pub reserve: Vec<f64>,
}

impl Soft {
    fn free_count(&self) -> usize {
        self.solver.support.len() - self.bound_count
    }

    /// The support vectors and then the reserve, and their weights. A row that an update added weighs 1.
    pub fn held(&self) -> Result<(Vec<f64>, Vec<f64>)> {
        let support = &self.solver.support;
        let (mut rows, dim) = (support.points.to_rows()?, support.dim());
        let (fitted, reserved) = self.weights.split_at(self.weights.len() - self.reserve.len() / dim);
        let mut weights = memory::with_capacity(support.len() + reserved.len())?;
        weights.extend(fitted.iter().chain(std::iter::repeat(&1.0)).take(support.len()).chain(reserved));
        memory::reserve(&mut rows, weights.len() * dim)?;
        rows.extend(&self.reserve);
        Ok((rows, weights))
    }

    fn points_after(&self, updates: usize) -> usize {
        self.solver
            .support
            .len()
            .saturating_add(updates)
            .min(self.bound_count + self.solver.limits.max_support_vectors)
    }

    /// Whether this many updates need no allocation.
    pub fn has_room(&self, updates: usize) -> bool {
        self.points_after(updates) <= self.solver.support.room_to_append()
    }

    pub fn make_room(&mut self, updates: usize) -> Result<()> {
        if self.has_room(updates) {
            return Ok(());
        }
        let capacity = memory::headroom(self.points_after(updates), self.points_after(usize::MAX));
        self.solver.support.grow_to_append(capacity)
    }

    /// Gives a row that is outside the alpha that puts it on the boundary. No other row's sum falls, so all
    /// that was inside stays inside. There must be room.
    pub fn update(&mut self, row: &[f64]) -> Outcome {
        let sum = self.solver.support.sum(row);
        if !self.solver.is_outside(sum) {
            return Outcome::Interior;
        } else if let Some(outcome) = self.solver.rules_out(row) {
            return outcome;
        } else if self.free_count() >= self.solver.limits.max_support_vectors {
            self.solver.capped = true;
            return Outcome::Dropped;
        }
        self.solver.support.append(row, 1.0 - sum);
        self.solver.objective = 1.0 / self.solver.support.total();
        Outcome::Added
    }

    pub fn try_clone(&self) -> Result<Self> {
        let (weights, reserve) = (memory::duplicate(&self.weights)?, memory::duplicate(&self.reserve)?);
        let mut copy = Self { solver: self.solver.try_clone_lean()?, weights, reserve, ..*self };
        copy.solver.support.grow_to_append(self.solver.support.room_to_append()).map(|()| copy)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.solver.bytes() + memory::bytes(&self.weights) + memory::bytes(&self.reserve)
    }
}
