//! Where the smoothed readings are: their distance from the ground that the models hold.

use super::metric::Metric;
use crate::{
    algebra::vectors::{add_scaled, dot},
    base::{error::Result, memory},
    model::{Model, probe::Probe},
};

/// The limit is never inside the boundary, or a row that was learnt could alarm.
pub const LEAST_LIMIT: f64 = 1e-3;

/// A model, with the room to measure against it.
pub struct Ground {
    pub model: Model,
    pub probe: Probe,
}

impl Ground {
    pub fn new(model: Model, support_vectors: usize) -> Result<Self> {
        let mut probe = Probe::default();
        probe.make_room(support_vectors)?;
        Ok(Self { model, probe })
    }

    fn novelty(&mut self, point: &[f64], unknown: &[f64]) -> f64 {
        self.probe.measure(&self.model, point);
        unknown
            .chunks_exact(point.len())
            .for_each(|direction| self.probe.leave_out(&self.model, point, direction));
        self.probe.novelty(&self.model)
    }
}

pub struct Level {
    pub metric: Metric,
    pub trained: Ground,
    /// What an adapting detector has learnt since.
    pub recent: Option<Ground>,
    /// The novelty that scores 1.
    pub limit: f64,
    /// Empty, or for each sensor that was constant, the values that have since become normal.
    pub tolerated: Vec<[f64; 2]>,
    point: Vec<f64>,
    direction: Vec<f64>,
    /// Orthonormal rows that span the axes of the missing sensors.
    unknown: Vec<f64>,
    recent_is_nearer: bool,
}

/// How far a reading is from normal, in units of the limit.
#[derive(Clone, Copy)]
pub struct Distances {
    /// From all that is held as normal.
    pub held: f64,
    pub trained: f64,
}

/// Novelty made positive: it is barely changed above 0.3, and still ordered inside the boundary.
pub fn positive(novelty: f64) -> f64 {
    novelty.max(0.0) + (-10.0 * novelty.abs()).exp().ln_1p() / 10.0
}

/// Takes away the part of `vector` that lies along the orthonormal rows of `basis`.
fn project_out(vector: &mut [f64], basis: &[f64]) {
    for direction in basis.chunks_exact(vector.len()) {
        add_scaled(vector, -dot(vector, direction), direction);
    }
}

impl Level {
    pub fn new(metric: Metric, model: Model, limit: f64) -> Result<Self> {
        let (dim, count) = (model.dim(), model.support_count());
        Ok(Self {
            metric,
            trained: Ground::new(model, count)?,
            recent: None,
            limit,
            tolerated: Vec::new(),
            point: memory::filled(dim, 0.0)?,
            direction: memory::filled(dim, 0.0)?,
            unknown: memory::with_capacity(dim / 2 * dim)?,
            recent_is_nearer: false,
        })
    }

    /// At most half of the sensors may be NaN. `noise` discounts a short window.
    pub fn measure(&mut self, reading: &[f64], noise: f64) -> Distances {
        let ([held, trained], shrink) = self.novelties(reading);
        let distance = |novelty: f64| (positive(novelty) / positive(self.limit)).sqrt() * shrink / noise;
        Distances { held: distance(held), trained: distance(trained) }
    }

    /// The [novelty](Probe::novelty) to the nearer ground and to the trained one, and
    /// [`Metric::place`]'s factor.
    pub fn novelties(&mut self, reading: &[f64]) -> ([f64; 2], f64) {
        let shrink = self.metric.place(reading, &mut self.point);
        self.unknown.clear();
        for (sensor, _) in reading.iter().enumerate().filter(|(_, value)| value.is_nan()) {
            self.aim_at(sensor);
            self.unknown.extend_from_slice(&self.direction);
        }
        let trained = self.trained.novelty(&self.point, &self.unknown);
        let recent = self.recent.as_mut().filter(|recent| recent.model.support_count() > 0);
        let recent = recent.map_or(f64::INFINITY, |recent| recent.novelty(&self.point, &self.unknown));
        self.recent_is_nearer = recent < trained;
        ([trained.min(recent), trained], shrink)
    }

    /// Sets `direction` to what a sensor's axis adds to those of the missing sensors.
    fn aim_at(&mut self, sensor: usize) {
        self.direction.copy_from_slice(&self.metric.axes[sensor]);
        project_out(&mut self.direction, &self.unknown);
        let length = dot(&self.direction, &self.direction).sqrt().max(1e-100);
        self.direction.iter_mut().for_each(|value| *value /= length);
    }

    /// Adds to a distance the constant sensors that have moved.
    pub fn with_constants(&self, distance: f64, reading: &[f64]) -> f64 {
        let constants =
            reading.iter().enumerate().filter_map(|(sensor, &value)| self.score_of_constant(sensor, value));
        constants.fold(distance, f64::hypot).min(f64::MAX)
    }

    /// A constant sensor has no unit to measure by, so any move is twice the limit or more.
    fn score_of_constant(&self, sensor: usize, value: f64) -> Option<f64> {
        let moved = self.metric.movement_of_constant(sensor, value)?;
        let is_tolerated =
            self.tolerated.get(sensor).is_some_and(|&[low, high]| (low..=high).contains(&value));
        (!is_tolerated).then(|| 2.0 + (moved / self.metric.centres[sensor].abs().max(1.0)).ln_1p())
    }

    /// How far, in the model's space, a point is from a lone support vector when it scores 1.
    pub fn limit_distance(&self) -> f64 {
        self.trained.model.sigma() * (2.0 * positive(self.limit)).sqrt()
    }

    /// The point of a complete reading.
    pub fn place(&mut self, reading: &[f64]) -> &[f64] {
        self.metric.place(reading, &mut self.point);
        &self.point
    }

    /// The point of the reading last measured, with missing sensors at their most normal values.
    pub fn completed_point(&mut self) -> &[f64] {
        if !self.unknown.is_empty() {
            let ground = self.recent.as_ref().filter(|_| self.recent_is_nearer).unwrap_or(&self.trained);
            ground.probe.nearest(&ground.model, &mut self.direction);
            add_scaled(&mut self.point, -1.0, &self.direction);
            project_out(&mut self.point, &self.unknown);
            add_scaled(&mut self.point, 1.0, &self.direction);
        }
        &self.point
    }

    /// The way to a point from the nearest of the trained ground.
    pub fn departure(&mut self, point: &[f64]) -> &[f64] {
        let Ground { model, probe } = &mut self.trained;
        probe.measure(model, point);
        probe.nearest(model, &mut self.direction);
        self.direction.iter_mut().zip(point).for_each(|(nearest, value)| *nearest = value - *nearest);
        &self.direction
    }

    /// Writes how much of the squared score goes when each sensor is left out.
    pub fn weigh_sensors(&mut self, reading: &[f64], weights: &mut [f64]) {
        let ([novelty, _], shrink) = self.novelties(reading);
        for (sensor, (weight, &value)) in weights.iter_mut().zip(reading).enumerate() {
            *weight = if let Some(score) = self.score_of_constant(sensor, value) {
                (score / shrink).powi(2)
            } else if value.is_nan() {
                0.0
            } else {
                self.aim_at(sensor);
                let ground =
                    self.recent.as_mut().filter(|_| self.recent_is_nearer).unwrap_or(&mut self.trained);
                let without = ground.probe.novelty_without(&ground.model, &self.point, &self.direction);
                (positive(novelty) - positive(without)).max(0.0) / positive(self.limit)
            };
        }
    }

    /// A copy of what was trained.
    pub fn try_clone_trained(&self) -> Result<Self> {
        Self::new(self.metric.try_clone()?, self.trained.model.try_clone()?, self.limit)
    }

    pub fn bytes(&self) -> usize {
        let vectors = [&self.point, &self.direction, &self.unknown].into_iter().map(memory::bytes);
        let grounds = self.recent.iter().chain([&self.trained]);
        let grounds =
            grounds.map(|ground| ground.model.memory_usage() - size_of::<Model>() + ground.probe.bytes());
        self.metric.bytes() + memory::bytes(&self.tolerated) + vectors.chain(grounds).sum::<usize>()
    }
}
