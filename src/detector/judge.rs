//! A trained detector's way from a reading to a score: read, smooth, look, and take the highest.

use super::{
    Explanation, Reason,
    recent::Window,
    report::Report,
    sensors::Sensors,
    values::is_usable,
    views::{
        level::{Distances, Level},
        movement::Movement,
        routines::Routines,
        stillness::Stillness,
    },
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
};
use bytemuck::{Pod, Zeroable};

/// What each view made of a reading.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Scores {
    pub level: f64,
    pub movement: f64,
    pub stalled: f64,
    pub frozen: f64,
    /// The level's score against what was trained alone.
    pub trained_level: f64,
}

impl Scores {
    pub fn highest(&self) -> f64 {
        self.level.max(self.movement).max(self.stalled).max(self.frozen)
    }
}

pub struct Judge {
    pub sensors: Sensors,
    pub level: Level,
    pub movement: Movement,
    pub stillness: Stillness,
    pub routines: Routines,
    pub report: Report,
    /// What an adapting detector multiplies the limits of the level and of movement by.
    pub leniency: [f64; 2],
    /// Of the latest reading that was judged.
    pub scores: Scores,
    pub smoothed: Vec<f64>,
    pub reading: Vec<f64>,
}

impl Judge {
    /// A judge of levels alone, to which the other views can be added.
    pub fn new(sensors: Sensors, level: Level, report: Report) -> Result<Self> {
        let dim = sensors.kinds.len();
        Ok(Self {
            sensors,
            level,
            movement: Movement::default(),
            stillness: Stillness::default(),
            routines: Routines::none(dim),
            report,
            leniency: [1.0; 2],
            scores: Scores::default(),
            smoothed: memory::filled(dim, 0.0)?,
            reading: memory::filled(dim, 0.0)?,
        })
    }

    /// Takes the next reading. Returns how many values were missing, and the score if it has one.
    pub fn push(&mut self, raw: &[f64], window: &mut Window) -> (usize, Option<f64>) {
        let missing = self.sensors.read(raw, &mut self.reading);
        window.push(&self.reading);
        self.movement.push(&self.reading, &self.sensors.dials);
        self.stillness.push(&self.reading);
        let is_settling = self.routines.is_settling();
        self.movement.forgive(|sensor| is_settling || self.stillness.is_coarse(sensor));
        if !is_usable(&self.reading) {
            return (missing, None);
        }
        let noise = window.smooth(&self.sensors.dials, &mut self.smoothed);
        let distances = self.level.measure(&self.smoothed, noise);
        self.scores = self.look(distances, window.rows());
        (missing, Some(self.scores.highest()))
    }

    fn look(&mut self, distances: Distances, smoothing_rows: usize) -> Scores {
        let (mut level, mut movement) =
            (distances.held / self.leniency[0], self.movement.score() / self.leniency[1]);
        if level.max(movement) <= 1.0 {
            self.routines.passage.excused = 0.0;
        } else if !self.routines.radii.is_empty()
            && let Some(score) = self.routines.excuse(self.level.completed_point(), smoothing_rows)
        {
            self.movement.forgive(|_| true);
            (level, movement) = (level.min(score), 0.0);
        }
        Scores {
            level: self.level.with_constants(level, &self.smoothed),
            movement,
            stalled: self.stillness.highest(&self.reading, Stillness::stalled),
            frozen: self.stillness.highest(&self.reading, Stillness::frozen),
            trained_level: distances.trained,
        }
    }

    /// Shares out the blame for the window's latest reading, which was judged.
    pub fn blame(&mut self, window: &Window, shares: &mut [f64]) -> Explanation {
        window.smooth(&self.sensors.dials, &mut self.smoothed);
        let reason = self.weigh_sensors(shares);
        let present = || self.smoothed.iter().map(|value| f64::from(u8::from(!value.is_nan())));
        shares.iter_mut().zip(present()).for_each(|(share, present)| *share *= present);
        let (total, count): (f64, f64) = (shares.iter().sum(), present().sum());
        for (share, present) in shares.iter_mut().zip(present()) {
            *share = if total > 0.0 { *share / total } else { present / count };
        }
        let (sensor, _) = largest(shares.iter().copied());
        let is_relation = reason == Reason::Level && self.has_seen(sensor);
        Explanation { reason: if is_relation { Reason::Relation } else { reason }, sensor }
    }

    /// Asks the view that accounts for the score. A frozen sensor comes first, since it soon
    /// disagrees with the others too.
    fn weigh_sensors(&mut self, weights: &mut [f64]) -> Reason {
        let Scores { level, movement, stalled, frozen, .. } = self.scores;
        let mut by = |weight: &dyn Fn(usize) -> f64, reason| {
            weights.iter_mut().enumerate().for_each(|(sensor, place)| *place = weight(sensor));
            reason
        };
        if frozen > 1.0 {
            by(&|sensor| self.stillness.frozen(sensor), Reason::Frozen)
        } else if stalled > level.max(movement) {
            by(&|sensor| self.stillness.stalled(sensor), Reason::Movement)
        } else if movement > level {
            by(&|sensor| self.movement.weight(sensor), Reason::Movement)
        } else {
            self.level.weigh_sensors(&self.smoothed, weights);
            Reason::Level
        }
    }

    /// Whether a sensor's smoothed value is, on its own, a usual one.
    fn has_seen(&self, sensor: usize) -> bool {
        let (value, metric) = (self.smoothed[sensor], &self.level.metric);
        match self.report.profiles.get(sensor) {
            Some(profile) => profile.has_seen(value),
            None => metric.scales[sensor] > 0.0 && metric.offset(sensor, value).abs() < 3.0,
        }
    }

    /// A copy, without the recent ground.
    pub fn try_clone(&self) -> Result<Self> {
        let plain =
            Self::new(self.sensors.try_clone()?, self.level.try_clone_trained()?, self.report.try_clone()?)?;
        Ok(Self {
            movement: self.movement.try_clone()?,
            stillness: self.stillness.try_clone()?,
            routines: self.routines.try_clone()?,
            leniency: self.leniency,
            scores: self.scores,
            ..plain
        })
    }

    pub fn bytes(&self) -> usize {
        let views =
            self.level.bytes() + self.movement.bytes() + self.stillness.bytes() + self.routines.bytes();
        views
            + self.sensors.bytes()
            + self.report.bytes()
            + memory::bytes(&self.smoothed)
            + memory::bytes(&self.reading)
    }
}
