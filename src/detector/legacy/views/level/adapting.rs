//! Follows the levels of a machine that changes. The trained model is never changed.

use super::{Level, MOVED_CONSTANT};
use crate::{
    algebra::vectors::largest,
    detector::legacy::{adapt::Trust, params::Params, reading::Reading, views::Advice},
};

/// Whether the machine has left its trained region.
#[derive(Clone, Copy, Default)]
pub struct Watch {
    /// The mean score of the history, with each held to 1, and the running mean of that against what was trained.
    pub usual_score: f64,
    pub mean_score: f64,
    /// The readings in a row that were over the trained limit, and the running share that began such an excursion.
    pub outside: f64,
    pub excursions: f64,
    /// The samples in a row at which it had not left.
    pub idle: f64,
}

impl Watch {
    pub fn new(usual_score: f64) -> Self {
        Self { usual_score, mean_score: usual_score, ..Self::default() }
    }

    /// With few sensors, scores inside the region say nothing, and only excursions show it.
    fn has_left(&self, false_alarm_rate: f64, params: &Params) -> bool {
        self.mean_score > self.usual_score + params.moved_share * (1.0 - self.usual_score)
            || self.excursions > false_alarm_rate + params.excursion_share
    }
}

impl Level {
    /// Samples the highest score of each short stretch, and learns it once the next stretch is trusted too.
    pub(super) fn follow(&mut self, reading: &Reading, advice: &Advice) {
        self.complete_point();
        let Some(it) = &mut self.recent else { return };
        let &Advice { trust, pace, settings: (options, params), .. } = advice;
        let (watch, memory, mut gap) =
            (&mut it.watch, params.memory_paces * pace, pace / params.pace_samples);
        watch.outside = if self.trained_distance > 1.0 { watch.outside + 1.0 } else { 0.0 };
        it.since_sample += 1.0;
        match trust {
            Trust::Doubtful => return it.doubt(),
            Trust::Trusted => {
                let is_onset = (1.0..=options.aftermath()).contains(&watch.outside);
                watch.excursions += (f64::from(is_onset) - watch.excursions) / memory;
                watch.mean_score += (self.trained_distance.min(1.0) - watch.mean_score) / memory;
                it.relaxation += (1.0 - it.relaxation) / memory;
            }
            Trust::NewNormal => {
                (watch.mean_score, gap) =
                    (1.0, if self.score > 1.0 { 1 } else { options.smoothing_rows } as f64);
                it.pending.clone_from(&self.point);
                for (sensor, &value) in reading.smoothed.iter().enumerate() {
                    if self.metric.movement_of_constant(sensor, value).is_some() {
                        it.tolerate(sensor, value);
                    }
                }
            }
        }
        if it.candidate.is_empty() || self.score > it.candidate_score {
            it.candidate.clone_from(&self.point);
            it.candidate_score = self.score;
        }
        if it.since_sample < gap {
            return;
        } else if !it.pending.is_empty() {
            self.trained.probe.nearest(&self.trained.model, &mut self.direction);
            for ((mean, own), nearest) in it.departure.iter_mut().zip(&self.point).zip(&self.direction) {
                *mean += (own - nearest - *mean) / params.pace_samples;
            }
            // Learning any sooner, each excursion would make the next and deeper one look normal.
            if it.watch.has_left(options.false_alarm_rate, params) {
                (it.margin, it.watch.idle) = (params.recent_margin, -1.0);
                it.learn_pending();
            } else if it.watch.idle == it.memory_rows() as f64 {
                // A fault that was once taken as normal must alarm again when it comes back.
                it.forget();
            }
            it.watch.idle += 1.0;
        }
        std::mem::swap(&mut it.pending, &mut it.candidate);
        it.candidate.clear();
        it.since_sample = 0.0;
    }

    pub(super) fn largest_drift(&mut self, params: &Params) -> (usize, f64) {
        let Some(recent) = &self.recent else { return (0, 0.0) };
        self.direction.copy_from_slice(&recent.departure);
        self.metric.unplace(&mut self.direction);
        largest(self.direction.iter().zip(&self.profiles).enumerate().map(|(sensor, (offset, profile))| {
            let (scale, [low, high]) = (self.metric.scales[sensor], recent.tolerated[sensor]);
            let per_scale = if profile.deviation > 0.0 { scale / profile.deviation } else { 1.0 };
            let constant = if low <= high && scale == 0.0 { MOVED_CONSTANT } else { 0.0 };
            (offset.abs() * per_scale / params.drift_deviations).max(constant)
        }))
    }
}
