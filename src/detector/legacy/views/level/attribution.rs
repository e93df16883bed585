//! Which sensors the level's score is owed to. It goes by the nearest support vector, and so costs a
//! small part of what blame does.

use super::{Level, MOVED_CONSTANT, project_out};
use crate::{
    algebra::vectors::{dot, largest},
    detector::legacy::{
        reading::Reading,
        views::{Known, culprit},
    },
};

/// Leaving each out costs about as much as a push.
pub const MOST_CULPRITS: usize = 3;

/// The variance of a mean that lacks one of five readings, over that of a full one.
const FEW_MISSING: f64 = 1.25;

impl Level {
    /// Takes the nearest support vector in `offset`. Leaves there how much of the squared distance from
    /// it goes with each sensor.
    fn weigh_sensors(&mut self, reading: &Reading) {
        self.offset.iter_mut().zip(&self.point).for_each(|(offset, own)| *offset = own - *offset);
        project_out(&mut self.offset, &self.unknown);
        for (sensor, weight) in self.direction.iter_mut().enumerate() {
            let axis = &self.metric.axes[sensor][..=sensor];
            let unknown = self.unknown.chunks_exact(self.point.len()).map(|it| dot(axis, it).powi(2));
            let whole = dot(axis, axis);
            let length = whole - unknown.sum::<f64>();
            let counts = self.metric.scales[sensor] > 0.0 && !reading.smoothed[sensor].is_nan();
            *weight =
                if counts && length > 1e-9 * whole { dot(axis, &self.offset).powi(2) / length } else { 0.0 };
        }
        self.offset.copy_from_slice(&self.direction);
    }

    /// The distance that is left without a sensor and, unless it `is_first`, those left out before.
    /// Leaves the nearest support vector in `offset`.
    fn leave_out(&mut self, reading: &Reading, sensor: usize, is_of_recent: bool, is_first: bool) -> f64 {
        self.aim_at(sensor);
        self.unknown.extend_from_slice(&self.direction);
        let recent = self.recent.as_mut().filter(|_| is_of_recent);
        let (margin, own) = recent.map_or((1.0, &mut self.trained), |it| (it.margin, &mut it.boundary));
        let line = (&self.point[..], &self.direction[..]);
        let novelty =
            own.probe.novelty_reduced(&own.model, line, is_first, &mut self.offset) / (margin * margin);
        self.relative_distance(novelty) / self.leniency(reading)
    }

    pub(super) fn score_culprits(&mut self, reading: &Reading, known: Known, scores: &mut [f64]) {
        let Known { suspected, absorbed, is_settled, looks_further } = known;
        let (missing, mut score) = (self.unknown.len(), self.distance.min(self.score));
        let nearer = self.recent.as_mut().filter(|_| self.recent_is_nearer);
        let nearer = nearer.map_or(&mut self.trained, |it| &mut it.boundary);
        nearer.probe.nearest(&nearer.model, &mut self.offset);
        for rank in 0..MOST_CULPRITS {
            self.weigh_sensors(reading);
            let sensor = culprit(self.offset.iter().copied().zip(suspected.iter().copied()));
            if self.offset[sensor] <= 0.0 {
                break;
            }
            scores[sensor] = score;
            let is_last = if suspected[sensor] { rank + 1 == MOST_CULPRITS } else { !is_settled };
            if score <= 1.0 || is_last || !looks_further {
                break;
            }
            score = score.min(self.leave_out(reading, sensor, self.recent_is_nearer, rank == 0));
            // A machine that has moved as a whole is no second fault, so a newcomer has only what goes with it.
            if !suspected[sensor] {
                scores[sensor] *= (1.0 - (score / scores[sensor]).powi(2)).sqrt();
                break;
            }
        }
        self.unknown.truncate(missing);
        // Adapting saw a fault only where the machine then ran. Elsewhere it looks new, and like another's.
        let mut left = f64::INFINITY;
        let learnt =
            (0..absorbed.len()).filter(|&sensor| absorbed[sensor] && !reading.smoothed[sensor].is_nan());
        for (rank, sensor) in learnt.take(MOST_CULPRITS).enumerate() {
            left = self.leave_out(reading, sensor, false, rank == 0);
        }
        scores
            .iter_mut()
            .zip(absorbed)
            .filter(|(_, is)| !**is)
            .for_each(|(score, _)| *score = score.min(left));
        self.unknown.truncate(missing);
        // The limit was set on means of full windows. Those of a few readings, as at the start, range far wider.
        let caution = (reading.noise.powi(2) / FEW_MISSING).max(1.0);
        for (sensor, (score, &value)) in scores.iter_mut().zip(reading.smoothed).enumerate() {
            *score = self.score_of_constant(sensor, value).unwrap_or(*score / caution);
        }
    }

    pub(super) fn share_trained_distance(&mut self, reading: &Reading, scores: &mut [f64]) {
        self.trained.probe.nearest(&self.trained.model, &mut self.offset);
        self.weigh_sensors(reading);
        let most = largest(self.offset.iter().copied()).1.max(f64::MIN_POSITIVE);
        for (sensor, (score, weight)) in scores.iter_mut().zip(&self.offset).enumerate() {
            *score = match self.metric.movement_of_constant(sensor, reading.smoothed[sensor]) {
                Some(_) => MOVED_CONSTANT,
                None => self.trained_distance * (weight / most).sqrt(),
            };
        }
    }
}
