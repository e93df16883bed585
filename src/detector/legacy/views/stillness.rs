//! Readings that stay put for far longer than they ever did: a sensor that is frozen at one exact
//! value, and a cycle that stalls in mid-range.

use super::{Accepted, Known, View};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            params::{Params, Settings},
            reading::Reading,
            sections::{Sections, is_count},
        },
        verdict::Cause,
    },
};

pub type Frozen = Stillness<true>;
pub type Stall = Stillness<false>;

/// One sensor's run of readings that are within `band` of the first, and in `range`.
#[derive(Clone, Copy)]
struct Run {
    /// The length that scores 1. Infinite if the sensor is not watched.
    limit: f64,
    range: [f64; 2],
    band: f64,
    /// Values that it may hold for ever, such as that of a stop, or NaN.
    rests: [f64; 3],
    first: f64,
    rows: f64,
}

impl Run {
    fn push(&mut self, value: f64) {
        if (value - self.first).abs() <= self.band && (self.range[0]..=self.range[1]).contains(&value) {
            self.rows += 1.0;
        } else if !value.is_nan() {
            (self.first, self.rows) = (value, 1.0);
        }
    }

    /// Makes room for values that are known to be normal.
    fn tolerate(&mut self, values: impl Iterator<Item = f64>, params: &Params) {
        let mut trial = Self { first: f64::NAN, rows: 0.0, ..*self };
        for value in values {
            trial.push(value);
            self.limit = self.limit.max(if self.rests.contains(&trial.first) {
                0.0
            } else {
                params.patience * trial.rows
            });
        }
    }
}

pub struct Stillness<const IS_EXACT: bool> {
    runs: Vec<Run>,
    score: f64,
}

impl<const IS_EXACT: bool> Stillness<IS_EXACT> {
    const TAGS: [&str; 2] = if IS_EXACT { ["frozen", "frozen.sensors"] } else { ["stall", "stall.sensors"] };

    /// A sensor freezes as it is measured, while the conditions go on changing.
    fn watched<T>(measured: T, adjusted: T) -> T {
        if IS_EXACT { measured } else { adjusted }
    }

    /// Nothing up to the limit, and then from 1 towards 2.
    fn score_of(&self, reading: &Reading, sensor: usize) -> f64 {
        let Run { limit, rests, first, rows, .. } = &self.runs[sensor];
        let is_excused = || rests.contains(first) || IS_EXACT && reading.resolutions.is_coarse(sensor);
        if rows <= limit || reading.values[sensor].is_nan() || is_excused() {
            0.0
        } else {
            2.0 - limit / rows
        }
    }
}

impl<const IS_EXACT: bool> View for Stillness<IS_EXACT> {
    fn accept(
        &mut self,
        Accepted { readings, measured, settings, .. }: &Accepted,
        _: &mut Progress,
    ) -> Result<()> {
        let readings = Self::watched(measured, readings);
        self.runs.iter_mut().enumerate().for_each(|(at, run)| run.tolerate(readings.column(at), settings.1));
        Ok(())
    }

    fn push(&mut self, reading: &Reading) {
        let values = Self::watched(reading.measured, reading.values);
        self.runs.iter_mut().zip(values).for_each(|(run, &value)| run.push(value));
        self.score = (0..self.runs.len()).map(|sensor| self.score_of(reading, sensor)).fold(0.0, f64::max);
    }

    fn score(&self) -> f64 {
        self.score
    }

    /// A frozen sensor comes first, since it soon disagrees with the others too.
    fn claim(&self) -> f64 {
        if IS_EXACT && self.score > 1.0 { f64::INFINITY } else { self.score }
    }

    fn blame(&mut self, reading: &Reading, weights: &mut [f64]) {
        weights.iter_mut().enumerate().for_each(|(sensor, weight)| *weight = self.score_of(reading, sensor));
    }

    fn score_sensors(&mut self, reading: &Reading, _: Known, scores: &mut [f64]) {
        self.blame(reading, scores);
    }

    fn cause(&self, _: &Reading, _: usize) -> Cause {
        if IS_EXACT { Cause::Frozen } else { Cause::Duration }
    }

    /// The very same value after a gap is no chance, but a cycle may have gone round.
    fn interrupt(&mut self) {
        self.runs.iter_mut().filter(|_| !IS_EXACT).for_each(|run| run.first = f64::NAN);
    }

    fn is_tolerable(&self) -> bool {
        false
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let row = |&Run { limit, range: [low, high], band, rests: [a, b, c], first, rows }| {
            [limit, low, high, band, a, b, c, first, rows]
        };
        saved.put_one(Self::TAGS[0], [self.score])?;
        saved.put(Self::TAGS[1], self.runs.iter().map(row))
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        let Some([score]) = saved.take_optional(Self::TAGS[0], Some)? else { return Ok(None) };
        let runs =
            saved.take(Self::TAGS[1], Some(dim), |[limit, low, high, band, a, b, c, first, rows]| {
                let run = Run { limit, range: [low, high], band, rests: [a, b, c], first, rows };
                (limit >= 1.0 && is_count(rows)).then_some(run)
            })?;
        Ok(Some(Self { runs, score }))
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.runs)
    }
}
