//! Measures how far a point is from a model's boundary, with or without some directions. Only the detectors of
//! format versions 1 to 3 use it.

use super::Model;
use crate::{
    algebra::vectors::dot,
    base::error::Result,
    simd::{self, Lines},
};

/// The room for one measurement, which allocates nothing. Every call takes the model and the point
/// that [`Probe::measure`] was given.
#[derive(Default)]
pub struct Probe {
    /// Of the point with each support vector.
    exponents: Lines,
    trial: Lines,
    /// The exponents with further directions left out, which changes no other measurement.
    reduced: Lines,
    /// The least of the exponents.
    nearest: f64,
}

impl Probe {
    pub fn make_room(&mut self, support_vectors: usize) -> Result<()> {
        self.exponents.grow(support_vectors)?;
        self.trial.grow(support_vectors)
    }

    /// The same, and for [`Self::novelty_reduced`] too.
    pub fn make_room_to_reduce(&mut self, support_vectors: usize) -> Result<()> {
        self.make_room(support_vectors)?;
        self.reduced.grow(support_vectors)
    }

    /// The model must not be empty.
    pub fn measure(&mut self, model: &Model, point: &[f64]) {
        let support = &model.solver.support;
        self.nearest = support.kernel.exponents(&support.points, point, &mut self.exponents);
    }

    /// Lets the point slide along a unit `direction`, to wherever is nearest to each support vector.
    /// Directions must be at right angles to those left out before.
    pub fn leave_out(&mut self, model: &Model, point: &[f64], direction: &[f64]) {
        self.leave_out_of_exponents(model, point, direction);
        self.nearest = least(model, &self.exponents).1;
    }

    fn leave_out_of_exponents(&mut self, model: &Model, point: &[f64], direction: &[f64]) {
        self.try_without(model, point, direction);
        std::mem::swap(&mut self.exponents, &mut self.trial);
    }

    /// −ln(Σ αK / L), which is 0 on the boundary and, unlike Q, grows with the squared distance
    /// from it.
    pub fn novelty(&mut self, model: &Model) -> f64 {
        let count = model.support_count();
        self.trial[..count].copy_from_slice(&self.exponents[..count]);
        self.novelty_beyond(model, self.nearest)
    }

    /// What the novelty would be after [`Self::leave_out`].
    pub fn novelty_without(&mut self, model: &Model, point: &[f64], direction: &[f64]) -> f64 {
        self.try_without(model, point, direction);
        self.novelty_of_trial(model)
    }

    /// What it would be after leaving out `direction` and, unless that `is_first`, those of the calls before.
    /// Writes the support vector that would be nearest.
    pub fn novelty_reduced(
        &mut self,
        model: &Model,
        (point, direction): (&[f64], &[f64]),
        is_first: bool,
        nearest: &mut [f64],
    ) -> f64 {
        let count = model.support_count();
        if is_first {
            self.reduced[..count].copy_from_slice(&self.exponents[..count]);
        }
        std::mem::swap(&mut self.exponents, &mut self.reduced);
        self.leave_out_of_exponents(model, point, direction);
        std::mem::swap(&mut self.exponents, &mut self.reduced);
        let (place, exponent) = least(model, &self.reduced);
        model.solver.support.points.read(place, nearest);
        self.trial[..count].copy_from_slice(&self.reduced[..count]);
        self.novelty_beyond(model, exponent)
    }

    /// Writes the support vector nearest to the point.
    pub fn nearest(&self, model: &Model, vector: &mut [f64]) {
        model.solver.support.points.read(least(model, &self.exponents).0, vector);
    }

    fn try_without(&mut self, model: &Model, point: &[f64], direction: &[f64]) {
        let support = &model.solver.support;
        let (along, per_sigma) = (dot(direction, point), model.sigma().recip());
        support.points.project(support.kernel.path(), direction, &mut self.trial);
        for (trial, exponent) in self.trial[..support.len()].iter_mut().zip(self.exponents.iter()) {
            *trial = (exponent - 0.5 * ((along - *trial) * per_sigma).powi(2)).max(0.0);
        }
    }

    fn novelty_of_trial(&mut self, model: &Model) -> f64 {
        self.novelty_beyond(model, least(model, &self.trial).1)
    }

    fn novelty_beyond(&mut self, model: &Model, nearest: f64) -> f64 {
        let support = &model.solver.support;
        support.kernel.exponentiate(&mut self.trial, support.len(), nearest);
        nearest - dot(support.alphas(), &self.trial).ln()
    }

    pub fn bytes(&self) -> usize {
        self.exponents.bytes() + self.trial.bytes() + self.reduced.bytes()
    }
}

fn least(model: &Model, exponents: &[f64]) -> (usize, f64) {
    simd::least(model.solver.support.kernel.path(), &exponents[..model.support_count()]).unwrap_or_default()
}
