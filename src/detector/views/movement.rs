//! How the readings move: the part of each sensor's change that its last few changes did not foretell.
//!
//! Changes do not depend on the level, so drift and accepted conditions leave this view alone.

use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::{sensors::Dial, statistics::quantile},
};
use bytemuck::{Pod, Zeroable};

/// The changes from which the next is foretold.
const LAGS: usize = 3;

/// A *jolt* is the mean squared surprise of this many readings: enough for the default alarm rule.
const JOLT_ROWS: usize = 3;

/// *Unrest* is that of this many, each clipped so that a jolt does not linger in it.
const UNREST_ROWS: usize = 8;

/// How many readings back a score reaches.
pub const REACH: usize = 1 + LAGS + UNREST_ROWS;

/// A sensor's jolts and unrest are compared with the size that this share of its own exceed.
pub const USUAL_EXCESS: f64 = 0.01;

/// Surprises are held within this many units, so that their eighth powers are numbers.
const LARGEST: f64 = 1e15;

/// What is usual for one sensor.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Habit {
    /// The size of its changes. Zero if it is not watched.
    pub unit: f64,
    pub weights: [f64; LAGS],
    /// The most that a squared surprise adds to unrest.
    pub clip: f64,
    /// Of a jolt, and of unrest.
    pub usual: [f64; 2],
}

/// What one sensor did lately, latest first. NaN is unknown.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Track {
    value: f64,
    changes: [f64; LAGS],
    squares: [f64; UNREST_ROWS],
}

impl Track {
    const START: Self = Self { value: f64::NAN, changes: [f64::NAN; LAGS], squares: [0.0; UNREST_ROWS] };

    /// Returns the squared surprise, if there were enough readings to foretell this one.
    #[inline]
    fn push(&mut self, habit: &Habit, dial: &Dial, value: f64) -> Option<f64> {
        let change = (dial.shortest(value - self.value) / habit.unit).clamp(-LARGEST, LARGEST);
        let foretold: f64 =
            self.changes.iter().zip(&habit.weights).map(|(change, weight)| change * weight).sum();
        let square = Some((change - foretold).powi(2)).filter(|square| !square.is_nan());
        self.value = value;
        self.changes.copy_within(..LAGS - 1, 1);
        self.squares.copy_within(..UNREST_ROWS - 1, 1);
        (self.changes[0], self.squares[0]) = (change, square.unwrap_or(0.0));
        square
    }

    /// The jolt and the unrest.
    #[inline]
    fn sizes(&self, habit: &Habit) -> [f64; 2] {
        let unrest = self.squares.iter().map(|square| square.min(habit.clip)).sum::<f64>();
        [self.squares[..JOLT_ROWS].iter().sum::<f64>() / JOLT_ROWS as f64, unrest / UNREST_ROWS as f64]
    }

    pub fn is_possible(&self) -> bool {
        self.squares.iter().all(|square| (0.0..=1e40).contains(square))
            && !self.changes.iter().any(|change| change.abs() > LARGEST)
    }
}

impl Habit {
    /// From consecutive values, with NaN at every break.
    pub fn learn(values: &[f64], dial: &Dial) -> Result<Self> {
        let changes = values.windows(2).map(|pair| dial.shortest(pair[1] - pair[0]));
        let sizes = changes.clone().map(f64::abs).filter(|&size| size > 0.0);
        let (finest, unit) = (sizes.clone().fold(f64::MAX, f64::min), sizes.fold(0.0, f64::max));
        if unit < 1e-300 {
            return Ok(Self::zeroed());
        }
        let weights = regress(&memory::collect(changes.map(|change| change / unit))?)?;
        let mut habit = Self { unit, weights, clip: 0.0, usual: [0.0; 2] };
        let mut track = Track::START;
        let mut sizes = [memory::with_capacity(values.len())?, memory::with_capacity(values.len())?];
        sizes[0].extend(values.iter().filter_map(|&value| track.push(&habit, dial, value)));
        if sizes[0].len() < 4 * REACH {
            return Ok(Self::zeroed());
        }
        // A sensor that seldom moves has no usual size, and one step of its resolution is no jolt.
        let least =
            (sizes[0].iter().sum::<f64>() / sizes[0].len() as f64).max((finest / unit).powi(2)).max(1e-12);
        habit.clip = 2.25 * quantile(&mut sizes[0], 1.0 - USUAL_EXCESS).max(least);
        sizes[0].clear();
        track = Track::START;
        for &value in values {
            if track.push(&habit, dial, value).is_some() {
                sizes.iter_mut().zip(track.sizes(&habit)).for_each(|(sizes, size)| sizes.push(size));
            }
        }
        habit.usual = sizes.map(|mut sizes| quantile(&mut sizes, 1.0 - USUAL_EXCESS).max(least));
        Ok(habit)
    }

    /// Whether consecutive values are restless for much of the time.
    pub fn is_outgrown_by(&self, values: &[f64], dial: &Dial) -> bool {
        let mut track = Track::START;
        let restless = values.iter().filter(|&&value| {
            track.push(self, dial, value).is_some() && track.sizes(self)[1] > self.usual[1]
        });
        restless.count() > REACH + values.len() / 10
    }

    pub fn is_possible(&self) -> bool {
        let is_size = |size: &f64| (1e-12..=1e100).contains(size);
        self.unit == 0.0
            || self.unit > 0.0
                && self.weights.iter().all(|weight| weight.abs() <= 1e4)
                && is_size(&self.clip)
                && self.usual.iter().all(is_size)
    }
}

/// The weights that best foretell a change from those before it, by ridge regression.
fn regress(changes: &[f64]) -> Result<[f64; LAGS]> {
    let runs = changes.windows(LAGS + 1).filter(|run| !run.iter().any(|change| change.is_nan()));
    let mut examples = Matrix::with_capacity(changes.len(), LAGS + 1)?;
    examples.values.extend(runs.flat_map(|run| run.iter().rev()));
    let moments = Matrix::gram(examples.view(), 1.0)?;
    let ridge = 1e-3 * moments[0][0].max(moments[LAGS][LAGS]) + 1e-12;
    let (mut normal, mut weights) = (Matrix::zeros(LAGS, LAGS)?, Matrix::zeros(LAGS, 1)?);
    for lag in 0..LAGS {
        normal[lag].copy_from_slice(&moments[lag + 1][1..]);
        normal[lag][lag] += ridge;
        weights[lag][0] = moments[lag + 1][0];
    }
    normal.cholesky(ridge / 2.0)?.solve(&mut weights)?;
    Ok(std::array::from_fn(|lag| weights[lag][0]))
}

/// Every list is empty if the view is off.
#[derive(Default)]
pub struct Movement {
    pub habits: Vec<Habit>,
    pub tracks: Vec<Track>,
    /// For each sensor, what an adapting detector multiplies its usual sizes by.
    pub gains: Vec<[f64; 2]>,
    /// The strength that scores 1.
    pub limit: f64,
}

impl Movement {
    pub fn new(habits: Vec<Habit>, limit: f64) -> Result<Self> {
        Ok(Self {
            tracks: memory::filled(habits.len(), Track::START)?,
            gains: memory::filled(habits.len(), [1.0; 2])?,
            habits,
            limit,
        })
    }

    pub fn push(&mut self, reading: &[f64], dials: &[Dial]) {
        for ((track, habit), (dial, &value)) in
            self.tracks.iter_mut().zip(&self.habits).zip(dials.iter().zip(reading))
        {
            if habit.unit > 0.0 {
                track.push(habit, dial, value);
            }
        }
    }

    /// A sensor's jolt and unrest, as multiples of their usual sizes.
    #[inline]
    pub fn ratios(&self, sensor: usize) -> [f64; 2] {
        let (habit, track) = (&self.habits[sensor], &self.tracks[sensor]);
        if habit.unit == 0.0 || track.value.is_nan() {
            return [0.0; 2];
        }
        let sizes = track.sizes(habit);
        [0, 1].map(|which| sizes[which] / (habit.usual[which] * self.gains[sensor][which]))
    }

    /// The power is high, so that one restless sensor is not lost among many, but finite, so
    /// that several count for more.
    pub fn weight(&self, sensor: usize) -> f64 {
        self.ratios(sensor).iter().map(|ratio| ratio.powi(4)).sum()
    }

    /// Grows in proportion to the surprises.
    pub fn strength(&self) -> f64 {
        (0..self.habits.len()).map(|sensor| self.weight(sensor)).sum::<f64>().sqrt().sqrt().sqrt()
    }

    /// It falls steeply below the limit, where ordinary noise would hide how the level is tending.
    pub fn score(&self) -> f64 {
        let score = if self.habits.is_empty() { 0.0 } else { self.strength() / self.limit };
        score * score.min(1.0).powi(3)
    }

    /// Overlooks the surprises so far of the chosen sensors.
    pub fn forgive(&mut self, is_chosen: impl Fn(usize) -> bool) {
        for (_, track) in self.tracks.iter_mut().enumerate().filter(|&(sensor, _)| is_chosen(sensor)) {
            track.squares = [0.0; UNREST_ROWS];
        }
    }

    pub fn restart(&mut self) {
        self.tracks.fill(Track::START);
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            habits: memory::duplicate(&self.habits)?,
            tracks: memory::duplicate(&self.tracks)?,
            gains: memory::duplicate(&self.gains)?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.habits) + memory::bytes(&self.tracks) + memory::bytes(&self.gains)
    }
}
