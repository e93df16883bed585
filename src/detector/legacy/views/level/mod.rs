//! Where the smoothed readings are: their distance from the region that the paper's boundary holds.

mod accepting;
mod adapting;
mod attribution;
mod boundary;
mod recent;
mod routines;

use super::{Accepted, Advice, Known, View};
use crate::{
    algebra::vectors::{add_scaled, dot},
    base::{error::Result, memory, progress::Progress},
    detector::{
        history::Metric,
        legacy::{
            params::{Params, Settings},
            reading::Reading,
            sections::{Sections, is_coordinate},
        },
        options::SIGMAS,
        verdict::Cause,
        views::boundary::project_out,
    },
    format::ensure,
    model::Model,
    system::heap::boxed,
};
use attribution::MOST_CULPRITS;
use boundary::Boundary;
use recent::Recent;
use routines::Routines;

/// The limit is never inside the boundary, or a row that was learnt could alarm.
const LEAST_LIMIT: f64 = 1e-3;

/// The least score, and drift, of a constant sensor that has moved. It has no unit to measure by.
const MOVED_CONSTANT: f64 = 2.0;

/// What one sensor's smoothed values were in the history.
#[derive(Clone, Copy)]
struct Profile {
    /// Within a mode.
    deviation: f64,
    ends: [f64; 2],
    /// A bit for each equal part of that range, set if a value lay in it.
    visited: u32,
}

impl Profile {
    fn bit(&self, value: f64) -> u32 {
        let ([least, most], bins) = (self.ends, f64::from(u32::BITS));
        if (least..=most).contains(&value) {
            1 << ((value - least) / (most - least) * bins).min(bins - 1.0) as u32
        } else {
            0
        }
    }
}

pub struct Level {
    pub metric: Metric,
    trained: Boundary,
    /// What an adapting detector has learnt since.
    recent: Option<Box<Recent>>,
    pub routines: Routines,
    /// Empty for a detector that was trained by release 0.1.
    profiles: Vec<Profile>,
    /// The novelty that scores 1.
    limit: f64,
    sharpness: f64,
    score: f64,
    /// The score without the constant sensors, and that against the trained boundary alone.
    distance: f64,
    trained_distance: f64,
    recent_is_nearer: bool,
    point: Vec<f64>,
    direction: Vec<f64>,
    /// From the nearest support vector to the point.
    offset: Vec<f64>,
    /// Orthonormal rows that span the axes of the missing sensors.
    unknown: Vec<f64>,
}

impl Level {
    fn new(metric: Metric, model: Box<Model>, sharpness: f64) -> Result<Box<Self>> {
        let (dim, count) = (model.dim(), model.support_count());
        boxed(Self {
            metric,
            trained: Boundary::new(model, count)?,
            recent: None,
            routines: Routines::none(dim),
            profiles: Vec::new(),
            limit: LEAST_LIMIT,
            sharpness,
            score: 0.0,
            distance: 0.0,
            trained_distance: 0.0,
            recent_is_nearer: false,
            point: memory::filled(dim, 0.0)?,
            direction: memory::filled(dim, 0.0)?,
            offset: memory::filled(dim, 0.0)?,
            unknown: memory::with_capacity((dim / 2 + MOST_CULPRITS) * dim)?,
        })
    }

    pub fn model(&self) -> &Model {
        &self.trained.model
    }

    /// Novelty made positive: it is barely changed outside the boundary, and still ordered inside.
    fn positive(&self, novelty: f64) -> f64 {
        novelty.max(0.0) + (-self.sharpness * novelty.abs()).exp().ln_1p() / self.sharpness
    }

    /// A novelty as a distance that is 1 at the limit.
    fn relative_distance(&self, novelty: f64) -> f64 {
        (self.positive(novelty) / self.positive(self.limit)).sqrt()
    }

    /// How far, in the model's space, a point is from a lone support vector when it scores 1.
    fn limit_distance(&self) -> f64 {
        self.model().sigma() * (2.0 * self.positive(self.limit)).sqrt()
    }

    /// How many times further than usual a reading may be.
    fn leniency(&self, reading: &Reading) -> f64 {
        // An effect that is extrapolated errs by a share of the rows' spread, however tight the limit is.
        reading.noise * (1.0 + (reading.leeway - 1.0) / self.positive(self.limit).sqrt().min(1.0))
    }

    /// In limits: from the nearer boundary, and from the trained one.
    fn distances(&mut self, reading: &Reading) -> [f64; 2] {
        let (novelties, shrink) = self.novelties(reading.smoothed);
        novelties.map(|it| self.relative_distance(it) * shrink / self.leniency(reading))
    }

    /// The novelty to the nearer boundary and to the trained one, and [`Metric::place`]'s factor.
    /// At most half of the sensors may be NaN.
    fn novelties(&mut self, smoothed: &[f64]) -> ([f64; 2], f64) {
        let shrink = self.metric.place(smoothed, &mut self.point);
        self.unknown.clear();
        for (sensor, _) in smoothed.iter().enumerate().filter(|(_, value)| value.is_nan()) {
            self.aim_at(sensor);
            self.unknown.extend_from_slice(&self.direction);
        }
        let trained = self.trained.novelty(&self.point, &self.unknown);
        let recent =
            self.recent.as_mut().map(|it| &mut it.boundary).filter(|it| it.model.support_count() > 0);
        let recent = recent.map_or(f64::INFINITY, |recent| recent.novelty(&self.point, &self.unknown));
        let recent = recent / self.recent.as_ref().map_or(1.0, |it| it.margin * it.margin);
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

    /// Moves the point last measured to where its missing sensors are most normal.
    fn complete_point(&mut self) {
        if !self.unknown.is_empty() {
            let nearer = self
                .recent
                .as_ref()
                .filter(|_| self.recent_is_nearer)
                .map_or(&self.trained, |it| &it.boundary);
            nearer.probe.nearest(&nearer.model, &mut self.direction);
            add_scaled(&mut self.point, -1.0, &self.direction);
            project_out(&mut self.point, &self.unknown);
            add_scaled(&mut self.point, 1.0, &self.direction);
        }
    }

    fn score_of_constant(&self, sensor: usize, value: f64) -> Option<f64> {
        let moved = self.metric.movement_of_constant(sensor, value)?;
        let is_tolerated = self.recent.as_ref().is_some_and(|recent| recent.tolerates(sensor, value));
        (!is_tolerated).then(|| MOVED_CONSTANT + (moved / self.metric.centres[sensor].abs().max(1.0)).ln_1p())
    }

    /// Adds to a distance the constant sensors that have moved.
    fn with_constants(&self, distance: f64, smoothed: &[f64]) -> f64 {
        let constants =
            smoothed.iter().enumerate().filter_map(|(sensor, &value)| self.score_of_constant(sensor, value));
        constants.fold(distance, f64::hypot).min(f64::MAX)
    }

    /// Whether the latest reading, which this or another view finds unusual, is part of a routine.
    /// It is then scored as such.
    pub fn finds_routine(&mut self, reading: &Reading, is_disturbed: bool, settling: usize) -> bool {
        if self.distance <= 1.0 && !is_disturbed {
            self.routines.end();
            return false;
        } else if self.routines.is_empty() {
            return false;
        }
        self.complete_point();
        let Some(distance) = self.routines.excuse(&self.point, settling, reading.step.share) else {
            return false;
        };
        self.score = self.with_constants(self.distance.min(distance), reading.smoothed);
        true
    }

    pub fn restore(saved: &mut Sections, dim: usize, (options, _): Settings) -> Result<Box<Self>> {
        let (metric, model) = (Metric::load(saved, dim)?, saved.take_model("level.model")?);
        let fits = model.dim() == dim && model.options().max_support_vectors == options.max_support_vectors;
        ensure(fits && model.support_count() > 0, "the model does not belong to this detector")?;
        // Accepting can make a support vector of any row of the reserve.
        let in_range = model.held_rows()?.into_iter().all(is_coordinate);
        ensure(in_range && SIGMAS.contains(&model.sigma()), "the model is out of range")?;
        let [score, limit, sharpness] = saved.take_one("level", |row @ [score, limit, sharpness]| {
            (score >= 0.0 && (LEAST_LIMIT..=1e300).contains(&limit) && (1e-3..=1e3).contains(&sharpness))
                .then_some(row)
        })?;
        let mut level = Self::new(metric, model, sharpness)?;
        (level.score, level.limit, level.routines) = (score, limit, Routines::load(saved, dim)?);
        level.profiles =
            saved.take_all_or_none("level.sensors", dim, |[deviation, least, most, visited]| {
                Some(Profile { deviation, ends: [least, most], visited: visited as u32 })
            })?;
        level.recent = options.adapt.then(|| Recent::load(saved, &level)).transpose()?;
        Ok(level)
    }
}

impl View for Level {
    fn push(&mut self, reading: &Reading) {
        if reading.is_judged {
            // The mean of readings that are far apart may be a state that the machine is never in.
            let alone = Reading { smoothed: reading.values, noise: reading.lone_noise, ..*reading };
            let most = if reading.step.spans_gap { self.distances(&alone) } else { [f64::INFINITY; 2] };
            let [held, trained] = self.distances(reading);
            let (held, trained) = (held.min(most[0]), trained.min(most[1]));
            (self.distance, self.trained_distance) =
                (held / self.recent.as_ref().map_or(1.0, |it| it.relaxation), trained);
            self.score = self.with_constants(self.distance, reading.smoothed);
        }
    }

    fn counts_rows(&self) -> bool {
        false
    }

    fn score(&self) -> f64 {
        self.score
    }

    /// That of the boundary, which a tight limit is hardly beyond.
    fn floor(&self) -> f64 {
        self.relative_distance(0.0)
    }

    /// A sensor's weight is how much of the squared score goes when it is left out.
    fn blame(&mut self, reading: &Reading, weights: &mut [f64]) {
        let ([novelty, _], shrink) = self.novelties(reading.smoothed);
        for (sensor, (weight, &value)) in weights.iter_mut().zip(reading.smoothed).enumerate() {
            *weight = if let Some(score) = self.score_of_constant(sensor, value) {
                (score / shrink).powi(2)
            } else if value.is_nan() {
                0.0
            } else {
                self.aim_at(sensor);
                let nearer = self
                    .recent
                    .as_mut()
                    .filter(|_| self.recent_is_nearer)
                    .map_or(&mut self.trained, |it| &mut it.boundary);
                let without = nearer.probe.novelty_without(&nearer.model, &self.point, &self.direction);
                (self.positive(novelty) - self.positive(without)).max(0.0) / self.positive(self.limit)
            };
        }
    }

    fn score_sensors(&mut self, reading: &Reading, known: Known, scores: &mut [f64]) {
        self.score_culprits(reading, known, scores);
    }

    fn score_sensors_as_trained(&mut self, reading: &Reading, scores: &mut [f64]) {
        self.share_trained_distance(reading, scores);
    }

    fn gain(&self, _: usize) -> f64 {
        self.recent.as_ref().map_or(1.0, |recent| recent.relaxation)
    }

    fn cause(&self, reading: &Reading, sensor: usize) -> Cause {
        let value = reading.smoothed[sensor];
        let is_usual = match self.profiles.get(sensor) {
            Some(profile) => profile.visited & profile.bit(value) != 0,
            None => self.metric.scales[sensor] > 0.0 && self.metric.offset(sensor, value).abs() < 3.0,
        };
        if is_usual { Cause::Relation } else { Cause::Level }
    }

    fn accept(&mut self, accepted: &Accepted, progress: &mut Progress) -> Result<()> {
        self.widen(accepted, progress)
    }

    fn is_clear(&self, reading: &Reading, params: &Params) -> bool {
        let is_far = self.score * self.limit_distance() > params.clear_sigmas * self.model().sigma();
        self.score > params.clear_score && (is_far || self.with_constants(0.0, reading.smoothed) > 0.0)
    }

    fn adapt(&mut self, reading: &Reading, advice: &Advice) {
        self.follow(reading, advice);
    }

    fn revert(&mut self) {
        self.recent.iter_mut().for_each(|recent| recent.clear());
    }

    fn drift(&mut self, params: &Params) -> (usize, f64) {
        self.largest_drift(params)
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("level", [self.score, self.limit, self.sharpness])?;
        self.metric.save(saved)?;
        saved.put_model("level.model", self.model().try_clone()?)?;
        saved.put(
            "level.sensors",
            self.profiles.iter().map(|it| [it.deviation, it.ends[0], it.ends[1], it.visited.into()]),
        )?;
        self.routines.save(saved)?;
        self.recent.iter().try_for_each(|recent| recent.save(saved))
    }

    fn load(saved: &mut Sections, dim: usize, settings: Settings) -> Result<Option<Self>> {
        Self::restore(saved, dim, settings).map(|level| Some(*level))
    }

    fn bytes(&self) -> usize {
        let vectors = [&self.point, &self.direction, &self.offset, &self.unknown]
            .map(memory::bytes)
            .iter()
            .sum::<usize>();
        let learnt = self.trained.bytes()
            + self.recent.as_ref().map_or(0, |recent| recent.bytes())
            + self.routines.bytes();
        vectors + learnt + self.metric.bytes() + memory::bytes(&self.profiles)
    }
}
