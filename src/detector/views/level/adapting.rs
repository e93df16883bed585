//! Follows the levels of a machine that changes, in a small model that forgets. The trained one is never changed.

use super::{Level, MOVED_CONSTANT, boundary::Boundary};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        adapt::Trust,
        input::Reading,
        params::Params,
        saved::{Sections, is_coordinate},
        views::Advice,
    },
    format::ensure,
    model::{Model, options::Options},
    system::heap::boxed,
};

/// Bounds the samples that a saved model may remember, and so what loading allocates.
const LARGEST: f64 = 1024.0;

const NO_VALUES: [f64; 2] = [f64::MAX, f64::MIN];

pub struct Recent {
    pub boundary: Boundary,
    /// The points that it has learnt and not yet forgotten. Learning them again gives the same model to the bit.
    points: Vec<f64>,
    /// Empty, or the sample that waits to be trusted.
    pending: Vec<f64>,
    /// Empty, or the highest-scoring reading since then, which is the next sample.
    candidate: Vec<f64>,
    candidate_score: f64,
    /// The running mean of the way from the trained region to the samples.
    departure: Vec<f64>,
    /// For each sensor that was constant, the values that have become normal.
    tolerated: Vec<[f64; 2]>,
    /// What release 0.2's adapting had divided the score by. It now only fades.
    pub relaxation: f64,
    /// What distances from it are divided by.
    pub margin: f64,
    /// The mean score of the history, with each held to 1, and the running mean of that against what was trained.
    usual_score: f64,
    mean_score: f64,
    /// The readings in a row that were over the trained limit, and the running share that began such an excursion.
    outside: f64,
    excursions: f64,
    since_sample: f64,
    /// The samples in a row that were not worth learning.
    idle: f64,
}

impl Recent {
    /// With all the memory that it will need.
    pub fn new(level: &Level, memory_rows: usize) -> Result<Box<Self>> {
        let (dim, most) = (level.model().dim(), 2 * memory_rows);
        let options =
            Options { max_support_vectors: most, reserve_rows: 0, memory_rows, ..Options::default() };
        let mut boundary = Boundary::new(Model::with_options(dim, level.model().sigma(), &options)?, most)?;
        boundary.model.preallocate()?;
        let (points, pending, candidate) =
            (memory::with_capacity(most * dim)?, memory::with_capacity(dim)?, memory::with_capacity(dim)?);
        let (departure, tolerated) = (memory::filled(dim, 0.0)?, memory::filled(dim, NO_VALUES)?);
        let [usual_score, mean_score, outside, excursions, since_sample, idle, candidate_score] = [0.0; 7];
        boxed(Self {
            boundary,
            points,
            pending,
            candidate,
            candidate_score,
            departure,
            tolerated,
            relaxation: 1.0,
            margin: 1.0,
            usual_score,
            mean_score,
            outside,
            excursions,
            since_sample,
            idle,
        })
    }

    pub fn start_from(&mut self, usual_score: f64) {
        (self.usual_score, self.mean_score) = (usual_score, usual_score);
    }

    pub fn clear(&mut self) {
        self.forget();
        self.doubt();
        self.departure.fill(0.0);
        self.tolerated.fill(NO_VALUES);
        (self.relaxation, self.mean_score, self.outside, self.excursions) = (1.0, self.usual_score, 0.0, 0.0);
    }

    pub fn tolerates(&self, sensor: usize, value: f64) -> bool {
        (self.tolerated[sensor][0]..=self.tolerated[sensor][1]).contains(&value)
    }

    fn doubt(&mut self) {
        self.pending.clear();
        self.candidate.clear();
    }

    fn memory_rows(&self) -> usize {
        self.boundary.model.options().memory_rows
    }

    fn learn_pending(&mut self) {
        if self.boundary.model.update(&self.pending).is_ok() {
            self.points.extend_from_slice(&self.pending);
        }
        if self.points.len() == 2 * self.memory_rows() * self.pending.len() {
            self.points.drain(..self.points.len() / 2);
        }
    }

    fn forget(&mut self) {
        self.boundary.model.clear();
        self.points.clear();
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        let Self {
            usual_score, mean_score, outside, excursions, since_sample, idle, candidate_score, ..
        } = *self;
        saved.put_one("recent", [self.memory_rows() as f64, self.margin, self.relaxation])?;
        saved.put_one(
            "recent.figures",
            [usual_score, mean_score, outside, excursions, since_sample, idle, candidate_score],
        )?;
        saved.put_values("recent.points", &self.points)?;
        saved.put_values("recent.pending", &self.pending)?;
        saved.put_values("recent.candidate", &self.candidate)?;
        saved.put_values("recent.departure", &self.departure)?;
        saved.put("recent.tolerated", self.tolerated.iter().copied())
    }

    pub fn load(saved: &mut Sections, level: &Level) -> Result<Box<Self>> {
        let is_possible = |row: [f64; 3]| row.iter().all(|it| (1.0..=LARGEST).contains(it)).then_some(row);
        let [rows, margin, relaxation] = saved.take_one("recent", is_possible)?;
        let (mut it, dim) = (Self::new(level, rows as usize)?, level.model().dim());
        (it.margin, it.relaxation) = (margin, relaxation);
        [
            it.usual_score,
            it.mean_score,
            it.outside,
            it.excursions,
            it.since_sample,
            it.idle,
            it.candidate_score,
        ] = saved
            .take_one("recent.figures", |row: [f64; 7]| row.iter().all(|&it| it >= 0.0).then_some(row))?;
        let points = saved.take_values("recent.points", None, is_coordinate)?;
        ensure(
            points.len() % dim == 0 && points.len() < 2 * rows as usize * dim && !level.profiles.is_empty(),
            "it cannot adapt as it says",
        )?;
        for point in points.chunks_exact(dim) {
            it.pending.extend_from_slice(point);
            it.learn_pending();
            it.pending.clear();
        }
        for (tag, point) in [("recent.pending", &mut it.pending), ("recent.candidate", &mut it.candidate)] {
            point.extend(saved.take_all_or_none(tag, dim, |[value]| is_coordinate(value).then_some(value))?);
        }
        it.departure = saved.take_values("recent.departure", Some(dim), is_coordinate)?;
        it.tolerated = saved.take("recent.tolerated", Some(dim), Some)?;
        Ok(it)
    }

    pub fn bytes(&self) -> usize {
        let vectors = [&self.points, &self.pending, &self.candidate, &self.departure]
            .map(memory::bytes)
            .iter()
            .sum::<usize>();
        size_of::<Self>() + self.boundary.bytes() + vectors + memory::bytes(&self.tolerated)
    }
}

impl Level {
    /// Nothing is learnt while the machine is mostly in its trained region, or each excursion would
    /// make the next and deeper one look normal.
    pub(super) fn follow(
        &mut self,
        reading: &Reading,
        &Advice { trust, pace, settings: (options, params) }: &Advice,
    ) {
        self.complete_point();
        let Some(it) = &mut self.recent else { return };
        it.since_sample += 1.0;
        it.outside = if self.trained_distance > 1.0 { it.outside + 1.0 } else { 0.0 };
        let (memory, mut gap) = (params.memory_paces * pace, pace / params.pace_samples);
        match trust {
            Trust::Doubtful => return it.doubt(),
            Trust::Trusted => {
                it.relaxation += (1.0 - it.relaxation) / memory;
                it.mean_score += (self.trained_distance.min(1.0) - it.mean_score) / memory;
                it.excursions +=
                    (f64::from((1.0..=options.aftermath()).contains(&it.outside)) - it.excursions) / memory;
            }
            Trust::NewNormal => {
                (it.mean_score, gap) =
                    (1.0, if self.score > 1.0 { 1.0 } else { options.smoothing_rows as f64 });
                it.pending.clone_from(&self.point);
                for (sensor, ([low, high], &value)) in
                    it.tolerated.iter_mut().zip(reading.smoothed).enumerate()
                {
                    if self.metric.movement_of_constant(sensor, value).is_some() {
                        (*low, *high) = (low.min(value), high.max(value));
                    }
                }
            }
        }
        if it.candidate.is_empty() || self.score > it.candidate_score || !params.extreme_samples {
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
            let has_moved = it.mean_score > it.usual_score + params.moved_share * (1.0 - it.usual_score)
                || it.excursions > options.false_alarm_rate + params.excursion_share;
            it.idle = if has_moved { 0.0 } else { it.idle + 1.0 };
            if has_moved && params.recent_model {
                it.margin = params.recent_margin;
                it.learn_pending();
            } else if it.idle == it.memory_rows() as f64 {
                // A fault that was once taken as normal must alarm again when it comes back.
                it.forget();
            }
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
            let deviations = if profile.deviation > 0.0 {
                offset.abs() * (scale / profile.deviation)
            } else {
                offset.abs()
            };
            (deviations / params.drift_deviations).max(if low <= high && scale == 0.0 {
                MOVED_CONSTANT
            } else {
                0.0
            })
        }))
    }
}
