//! Scores and explains one smoothed reading, without allocating.

use super::{
    metric::Metric,
    vectors::{add_scaled, dot},
};
use crate::{
    error::Result,
    memory,
    model::Model,
    simd::{self, Lines},
};

/// What a trained detector knows.
pub struct Judge {
    pub metric: Metric,
    pub model: Model,
    /// The novelty that scores 1.
    pub limit: f64,
    point: Vec<f64>,
    direction: Vec<f64>,
    /// Orthonormal rows that span the axes of the missing sensors.
    unknown: Vec<f64>,
    /// Of the reading with each support vector.
    exponents: Lines,
    trial: Lines,
}

/// Novelty made positive: it is barely changed above 0.3, and still ordered inside the boundary.
fn positive(novelty: f64) -> f64 {
    novelty.max(0.0) + (-10.0 * novelty.abs()).exp().ln_1p() / 10.0
}

/// Takes away the part of `vector` that lies along the orthonormal rows of `basis`.
fn project_out(vector: &mut [f64], basis: &[f64]) {
    for direction in basis.chunks_exact(vector.len()) {
        add_scaled(vector, -dot(vector, direction), direction);
    }
}

impl Judge {
    pub fn new(metric: Metric, model: Model, limit: f64) -> Result<Self> {
        let dim = model.dim();
        let (point, direction) = (memory::filled(dim, 0.0)?, memory::filled(dim, 0.0)?);
        let unknown = memory::with_capacity(dim / 2 * dim)?;
        let mut judge = Self {
            metric,
            model,
            limit,
            point,
            direction,
            unknown,
            exponents: Lines::default(),
            trial: Lines::default(),
        };
        judge.make_room(judge.model.support_count())?;
        Ok(judge)
    }

    pub fn make_room(&mut self, support_vectors: usize) -> Result<()> {
        self.exponents.grow(support_vectors)?;
        self.trial.grow(support_vectors)
    }

    /// −ln(Σ αK / L), which is 0 on the boundary and, unlike Q, grows with the squared distance
    /// from it. At most half of the sensors may be NaN. Also returns [`Metric::place`]'s factor.
    pub fn novelty(&mut self, reading: &[f64]) -> (f64, f64) {
        let shrink = self.metric.place(reading, &mut self.point);
        let support = &self.model.solver().support;
        support.kernel.exponents(&support.points, &self.point, &mut self.exponents);
        self.unknown.clear();
        for (sensor, _) in reading.iter().enumerate().filter(|(_, value)| value.is_nan()) {
            self.leave_out(sensor);
            self.unknown.extend_from_slice(&self.direction);
            std::mem::swap(&mut self.exponents, &mut self.trial);
        }
        let count = self.model.support_count();
        self.trial[..count].copy_from_slice(&self.exponents[..count]);
        (self.novelty_of_trial(), shrink)
    }

    /// Sets `trial` to the exponents that remain if a sensor takes, for each support vector,
    /// whatever value is nearest to it.
    fn leave_out(&mut self, sensor: usize) {
        let direction = &mut self.direction;
        direction.copy_from_slice(&self.metric.axes[sensor]);
        project_out(direction, &self.unknown);
        let length = dot(direction, direction).sqrt().max(1e-100);
        direction.iter_mut().for_each(|value| *value /= length);

        let support = &self.model.solver().support;
        let (along, per_sigma) = (dot(direction, &self.point), self.model.sigma().recip());
        support.points.project(support.kernel.path(), direction, &mut self.trial);
        for (trial, exponent) in self.trial[..support.len()].iter_mut().zip(self.exponents.iter()) {
            *trial = (exponent - 0.5 * ((along - *trial) * per_sigma).powi(2)).max(0.0);
        }
    }

    /// Works relative to the nearest support vector, so that the sum cannot underflow.
    fn novelty_of_trial(&mut self) -> f64 {
        let support = &self.model.solver().support;
        let nearest = self.nearest(&self.trial).1;
        support.kernel.exponentiate(&mut self.trial, support.len(), nearest);
        nearest - dot(support.alphas(), &self.trial).ln()
    }

    fn nearest(&self, exponents: &[f64]) -> (usize, f64) {
        let support = &self.model.solver().support;
        simd::least(support.kernel.path(), &exponents[..support.len()]).unwrap_or_default()
    }

    /// The distance from normal, in units of the limit. `noise` discounts a short window.
    pub fn score(&mut self, reading: &[f64], noise: f64) -> f64 {
        let (novelty, shrink) = self.novelty(reading);
        let distance = (positive(novelty) / positive(self.limit)).sqrt() * shrink / noise;
        let constants =
            reading.iter().enumerate().filter_map(|(sensor, &value)| self.score_of_constant(sensor, value));
        constants.fold(distance, f64::hypot).min(f64::MAX)
    }

    /// A constant sensor has no unit to measure by, so any move is twice the limit or more.
    fn score_of_constant(&self, sensor: usize, value: f64) -> Option<f64> {
        let moved = self.metric.movement_of_constant(sensor, value)?;
        Some(2.0 + (moved / self.metric.centres[sensor].abs().max(1.0)).ln_1p())
    }

    /// How far, in the model's space, a point is from a lone support vector when it scores 1.
    pub fn limit_distance(&self) -> f64 {
        self.model.sigma() * (2.0 * positive(self.limit)).sqrt()
    }

    /// The reading's point in the model's space, with missing sensors at their most normal values.
    pub fn complete_point(&mut self, reading: &[f64]) -> &[f64] {
        if !reading.iter().any(|value| value.is_nan()) {
            self.metric.place(reading, &mut self.point);
            return &self.point;
        }
        self.novelty(reading);
        let (nearest, _) = self.nearest(&self.exponents);
        self.model.solver().support.points.read(nearest, &mut self.direction);
        add_scaled(&mut self.point, -1.0, &self.direction);
        project_out(&mut self.point, &self.unknown);
        add_scaled(&mut self.point, 1.0, &self.direction);
        &self.point
    }

    /// Shares out the blame by how much of the squared score goes when each sensor is left out.
    pub fn blame(&mut self, reading: &[f64], shares: &mut [f64]) {
        let (novelty, shrink) = self.novelty(reading);
        for (sensor, (share, &value)) in shares.iter_mut().zip(reading).enumerate() {
            *share = if let Some(score) = self.score_of_constant(sensor, value) {
                (score / shrink).powi(2)
            } else if value.is_nan() {
                0.0
            } else {
                self.leave_out(sensor);
                (positive(novelty) - positive(self.novelty_of_trial())).max(0.0) / positive(self.limit)
            };
        }
        let total: f64 = shares.iter().sum();
        let present = reading.iter().filter(|value| !value.is_nan()).count() as f64;
        for (share, value) in shares.iter_mut().zip(reading) {
            *share = match (value.is_nan(), total > 0.0) {
                (true, _) => 0.0,
                (false, true) => *share / total,
                (false, false) => 1.0 / present,
            };
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        Self::new(self.metric.try_clone()?, self.model.try_clone()?, self.limit)
    }

    pub fn bytes(&self) -> usize {
        let vectors = [&self.point, &self.direction, &self.unknown].into_iter().map(memory::bytes);
        self.metric.bytes()
            + self.model.memory_usage()
            + self.exponents.bytes()
            + self.trial.bytes()
            + vectors.sum::<usize>()
    }
}
