//! Keeps a detector useful as its machine changes, with bounded work for each reading.
//!
//! A reading waits a little before it is trusted, so that the start of a fault is not learnt.
//! Trusted readings tune the limits, measure the drift, and, once the machine has left its trained
//! ground, are learnt by a small model that forgets. What was trained is never changed.

mod drift;
mod ground;
mod spell;
mod tuning;

pub use ground::{MEMORY, RecentGround};
pub use tuning::{GAINS, LENIENCIES};

use super::{Adaptation, DetectorOptions, judge::Judge, sensors::is_marker_shaped};
use crate::{
    algebra::{matrix::Matrix, vectors::add_scaled},
    base::{error::Result, memory},
};
use bytemuck::{Pod, Zeroable};
use spell::Spell;

/// The rows of an excursion that count towards how often there are such.
const ONSET: f64 = 10.0;

/// The least time in which a change is taken as normal, unless the user asks for less.
const LEAST_ROWS: usize = 160;

/// The readings after a clear alarm that are not trusted either.
const AFTERMATH: usize = 10;

/// At most one in this many readings is learnt.
const LEAST_GAP: f64 = 5.0;

/// A trusted reading with a level score above this is learnt without waiting for its turn.
const NEW_GROUND: f64 = 0.7;

/// Counts of readings, and other running figures. All are doubles, as they are saved.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Course {
    spell: Spell,
    /// For how many more readings nothing is trusted.
    distrust: f64,
    /// For how many more readings all is trusted, after a lasting change.
    absorbing: f64,
    since_sample: f64,
    /// The running mean of the level score against what was trained, each held to 1.
    remoteness: f64,
    /// The readings in a row that were over the trained limit.
    outside: f64,
    /// The running share of the readings that were the onset of such an excursion.
    excursions: f64,
    /// The samples in a row that were not worth learning.
    idle: f64,
    /// The place in the queue of its oldest reading.
    oldest: f64,
}

pub struct Learner {
    pub adapt_rows: usize,
    /// The remoteness of the history itself.
    pub usual_level: f64,
    pub changes: u64,
    pub paused: bool,
    pub course: Course,
    /// The readings that wait to be trusted: the level and movement scores, then the point.
    pub queue: Matrix,
    pub ground: RecentGround,
    /// The running mean of the way from the trained ground to the trusted readings.
    pub departure: Vec<f64>,
    point: Vec<f64>,
}

impl Learner {
    pub fn default_rows(history_rows: usize) -> usize {
        (history_rows / 8).clamp(LEAST_ROWS, 10_000)
    }

    /// Also gives the judge what it needs to adapt.
    pub fn new(judge: &mut Judge, adapt_rows: usize, usual_level: f64) -> Result<Self> {
        let dim = judge.smoothed.len();
        let mut learner = Self {
            adapt_rows,
            usual_level,
            changes: 0,
            paused: false,
            course: Course::default(),
            queue: Matrix::zeros(((Self::pace_of(adapt_rows) / 8.0) as usize).clamp(5, 256), dim + 2)?,
            ground: RecentGround::new(&mut judge.level)?,
            departure: memory::filled(dim, 0.0)?,
            point: memory::filled(dim, 0.0)?,
        };
        judge.level.tolerated = memory::filled(dim, [0.0; 2])?;
        learner.revert(judge);
        Ok(learner)
    }

    /// How long a marginal change must last, which sets every other pace. Such a change is most
    /// likely drift, so it is taken up to five times as soon as a clear one.
    fn pace_of(adapt_rows: usize) -> f64 {
        (adapt_rows / 5).max(LEAST_ROWS).min(adapt_rows) as f64
    }

    fn pace(&self) -> f64 {
        Self::pace_of(self.adapt_rows)
    }

    /// Goes back to what was trained.
    pub fn revert(&mut self, judge: &mut Judge) {
        self.course = Course { remoteness: self.usual_level, ..Course::default() };
        self.distrust(0);
        self.queue.values.fill(0.0);
        self.ground.clear(&mut judge.level);
        self.departure.fill(0.0);
        tuning::reset(judge);
    }

    /// Takes the reading that the judge has just judged.
    pub fn observe(&mut self, judge: &mut Judge, alarm: bool, options: &DetectorOptions) {
        if self.paused || is_corrupted(judge) {
            (self.course.spell, self.course.absorbing) = (Spell::default(), 0.0);
            return self.distrust(AFTERMATH);
        }
        self.weigh(judge, alarm);
        self.course.since_sample += 1.0;
        self.course.distrust = (self.course.distrust - 1.0).max(0.0);
        if self.course.absorbing > 0.0 {
            return self.absorb(judge);
        }
        let [level, movement] = self.exchange(judge);
        if self.course.distrust <= self.queue.len() as f64 {
            tuning::tune_gains(judge);
        }
        if self.course.distrust == 0.0 {
            tuning::tune_limits(judge, [level, movement], options.false_alarm_rate);
            self.sample(judge, level, options.false_alarm_rate);
        }
    }

    /// Trusts nothing that now waits, nor this many more readings.
    fn distrust(&mut self, more: usize) {
        self.course.distrust = (self.queue.len() + 1 + more) as f64;
    }

    /// Decides what an alarm is: a short fault, or a change that has lasted.
    fn weigh(&mut self, judge: &mut Judge, alarm: bool) {
        let pace = self.pace();
        if alarm && spell::is_clear(judge) {
            self.distrust(AFTERMATH);
        }
        let course = &mut self.course;
        if alarm {
            course.spell.take_alarm(judge, self.adapt_rows as f64, pace);
        } else {
            course.spell.take_calm(pace);
            course.remoteness += (judge.scores.trained_level.min(1.0) - course.remoteness) / (4.0 * pace);
        }
        course.outside = if judge.scores.trained_level > 1.0 { course.outside + 1.0 } else { 0.0 };
        let is_onset = (1.0..=ONSET).contains(&course.outside);
        course.excursions += (f64::from(u8::from(is_onset)) - course.excursions) / (8.0 * pace);
        if course.spell.has_lasted() {
            course.spell.end(judge);
            (course.absorbing, course.remoteness) = ((pace / 2.0).ceil().max(LEAST_ROWS as f64 / 2.0), 1.0);
            self.changes = self.changes.saturating_add(1);
        }
    }

    /// After a lasting change, readings are learnt as they come.
    fn absorb(&mut self, judge: &mut Judge) {
        self.course.absorbing -= 1.0;
        self.distrust(0);
        tuning::absorb(judge);
        if self.course.since_sample >= LEAST_GAP
            || judge.scores.level > 1.0 && self.course.since_sample >= 2.0
        {
            self.point.copy_from_slice(judge.level.completed_point());
            self.learn(judge, true, 0.25);
        }
    }

    /// Queues the latest reading, and takes the oldest out: its point, and its scores.
    fn exchange(&mut self, judge: &mut Judge) -> [f64; 2] {
        let (place, len) = (self.course.oldest as usize, self.queue.len());
        let (scores, point) = self.queue[place].split_at_mut(2);
        let oldest = [scores[0], scores[1]];
        self.point.copy_from_slice(point);
        scores.copy_from_slice(&[judge.scores.level, judge.scores.movement]);
        point.copy_from_slice(judge.level.completed_point());
        self.course.oldest = ((place + 1) % len) as f64;
        oldest
    }

    /// Looks at a trusted reading when its turn has come. While the machine is mostly on its trained
    /// ground nothing is learnt, or each excursion would make the next and deeper one look normal.
    fn sample(&mut self, judge: &mut Judge, level: f64, false_alarm_rate: f64) {
        let has_moved = self.course.remoteness > self.usual_level + 0.5 * (1.0 - self.usual_level)
            || self.course.excursions > 0.01 + 1.5 * false_alarm_rate;
        let gap =
            if has_moved && level > NEW_GROUND { LEAST_GAP } else { (self.pace() / 8.0).max(LEAST_GAP) };
        if self.course.since_sample >= gap {
            self.learn(judge, has_moved, (self.course.since_sample / (2.0 * self.pace())).min(0.25));
        }
    }

    /// Gives `point` this weight in the drift.
    fn learn(&mut self, judge: &mut Judge, is_worth_holding: bool, weight: f64) {
        self.course.since_sample = 0.0;
        self.departure.iter_mut().for_each(|value| *value *= 1.0 - weight);
        add_scaled(&mut self.departure, weight, judge.level.departure(&self.point));
        self.course.idle = if is_worth_holding { 0.0 } else { self.course.idle + 1.0 };
        if is_worth_holding {
            self.ground.learn(&mut judge.level, &self.point);
        } else if self.course.idle == MEMORY as f64 {
            self.ground.clear(&mut judge.level);
        }
    }

    pub fn state(&mut self, judge: &Judge) -> Adaptation {
        self.point.copy_from_slice(&self.departure);
        let (drift_sensor, drift) = drift::largest_drift(judge, &mut self.point);
        Adaptation {
            drift,
            drift_sensor,
            changes: self.changes,
            adapt_rows: self.adapt_rows,
            paused: self.paused,
        }
    }

    /// Whether its figures are ones that it could have come to.
    pub fn is_possible(&self) -> bool {
        let figures: &[f64] = bytemuck::cast_slice(std::slice::from_ref(&self.course));
        let points = self.queue.rows().flat_map(|row| &row[2..]).chain(&self.departure);
        figures.iter().all(|figure| (0.0..=1e18).contains(figure))
            && self.course.oldest < self.queue.len() as f64
            && (0.0..=1.0).contains(&self.usual_level)
            && points.into_iter().all(|value| value.abs() <= 1e30)
    }

    /// A copy for `judge`, which is a copy of `own`.
    pub fn try_clone(&self, own: &Judge, judge: &mut Judge) -> Result<Self> {
        judge.level.tolerated = memory::duplicate(&own.level.tolerated)?;
        Ok(Self {
            queue: self.queue.try_clone()?,
            ground: RecentGround::replay(&mut judge.level, &self.ground.rows)?,
            departure: memory::duplicate(&self.departure)?,
            point: memory::duplicate(&self.point)?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        [&self.queue.values, &self.ground.rows, &self.departure, &self.point]
            .into_iter()
            .map(memory::bytes)
            .sum()
    }
}

/// A frozen sensor, a stalled cycle or an unknown marker is never normal, however long it lasts.
fn is_corrupted(judge: &Judge) -> bool {
    let is_marker = |(sensor, &value): (usize, &f64)| {
        !judge.sensors.dials[sensor].could_be(value) && is_marker_shaped(value)
    };
    judge.scores.frozen.max(judge.scores.stalled) > 1.0
        || judge.scores.level > 1.0 && judge.reading.iter().enumerate().any(is_marker)
}
