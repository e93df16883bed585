//! Readings that do not move enough: a sensor that freezes, and a cycle that stalls in mid-range.

use crate::{
    base::{error::Result, memory},
    detector::statistics::{Spread, quantile},
};
use bytemuck::{Pod, Zeroable};

/// A sensor may be still this many times as long as it ever was in training.
const PATIENCE: f64 = 3.0;

/// And for this many readings in any case.
const LEAST_LIMIT: f64 = 18.0;

/// With fewer moves than this, a history says little about how long a sensor may hold.
const LEAST_MOVES: usize = 20;

/// A cycle dwells at its ends, so its kurtosis is below this. A sine's is 1.5, and noise's 3.
const CYCLE_KURTOSIS: f64 = 2.2;

/// What is usual for one sensor.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Patience {
    /// How many equal readings score 1. Infinite if the sensor is not watched.
    hold_limit: f64,
    /// Values that it may hold for ever, such as that of a stop, or NaN.
    rests: [f64; 3],
    /// The median size of its moves.
    usual_step: f64,
    /// The same as `hold_limit`, for readings that stay within `band` of each other, in `middle`.
    stall_limit: f64,
    middle: [f64; 2],
    band: f64,
}

/// What one sensor did lately.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Hold {
    value: f64,
    held: f64,
    anchor: f64,
    stalled: f64,
    moves: f64,
    repeats: f64,
    finest_step: f64,
}

impl Hold {
    const START: Self = Self {
        value: f64::NAN,
        held: 0.0,
        anchor: f64::NAN,
        stalled: 0.0,
        moves: 0.0,
        repeats: 0.0,
        finest_step: f64::MAX,
    };

    #[inline]
    fn push(&mut self, patience: &Patience, value: f64) {
        if value.is_nan() {
            return;
        }
        if value == self.value {
            self.repeats += 1.0;
        } else {
            self.finest_step = self.finest_step.min((value - self.value).abs());
            (self.value, self.held, self.moves) = (value, 0.0, self.moves + 1.0);
        }
        let is_stalled = (value - self.anchor).abs() <= patience.band
            && (patience.middle[0]..=patience.middle[1]).contains(&value);
        if !is_stalled {
            (self.anchor, self.stalled) = (value, 0.0);
        }
        self.held += 1.0;
        self.stalled += 1.0;
    }

    /// Whether it has come to be logged so coarsely that its usual moves no longer show.
    fn is_coarse(&self, patience: &Patience) -> bool {
        self.moves > 8.0 && self.repeats > self.moves / 2.0 && self.finest_step > 1.5 * patience.usual_step
    }

    pub fn is_possible(&self) -> bool {
        [self.held, self.stalled, self.moves].iter().all(|count| (0.0..=1e18).contains(count))
    }
}

impl Patience {
    pub const UNWATCHED: Self = Self {
        hold_limit: f64::INFINITY,
        rests: [f64::NAN; 3],
        usual_step: f64::INFINITY,
        stall_limit: f64::INFINITY,
        middle: [0.0; 2],
        band: 0.0,
    };

    /// From some of a sensor's values, in order. [`Stillness::tolerate`] must then see them all.
    pub fn learn(values: &[f64]) -> Result<Self> {
        let mut steps = memory::gather(
            values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|&step| step > 0.0),
        )?;
        if steps.len() < LEAST_MOVES {
            return Ok(Self::UNWATCHED);
        }
        let spread = Spread::of(values.iter().copied());
        let fourths =
            values.iter().filter(|value| !value.is_nan()).map(|&value| spread.standardise(value).powi(4));
        let is_cycle = fourths.clone().sum::<f64>() < CYCLE_KURTOSIS * fourths.count() as f64;
        let rests_at = |rest: f64| {
            values.chunk_by(|a, b| a == b).any(|run| run[0] == rest && 2.0 * run.len() as f64 >= LEAST_LIMIT)
        };
        let margin = (spread.most - spread.least) / 5.0;
        Ok(Self {
            hold_limit: LEAST_LIMIT,
            rests: [spread.least, spread.most, 0.0].map(|rest| if rests_at(rest) { rest } else { f64::NAN }),
            usual_step: quantile(&mut steps, 0.5),
            stall_limit: if is_cycle { LEAST_LIMIT } else { f64::INFINITY },
            middle: [spread.least + margin, spread.most - margin],
            band: spread.deviation / 2.0,
        })
    }

    pub fn is_possible(&self) -> bool {
        self.hold_limit >= LEAST_LIMIT && self.stall_limit >= LEAST_LIMIT
    }
}

/// Both lists are empty if the view is off.
#[derive(Default)]
pub struct Stillness {
    pub patiences: Vec<Patience>,
    pub holds: Vec<Hold>,
}

/// Nothing up to the limit, and then from 1 towards 2.
fn score(rows: f64, limit: f64) -> f64 {
    if rows > limit { 2.0 - limit / rows } else { 0.0 }
}

impl Stillness {
    pub fn new(patiences: Vec<Patience>) -> Result<Self> {
        Ok(Self { holds: memory::filled(patiences.len(), Hold::START)?, patiences })
    }

    pub fn push(&mut self, reading: &[f64]) {
        for ((hold, patience), &value) in self.holds.iter_mut().zip(&self.patiences).zip(reading) {
            hold.push(patience, value);
        }
    }

    /// [`Self::push`], for a reading that is known to be normal.
    pub fn tolerate(&mut self, reading: &[f64]) {
        self.push(reading);
        for (hold, patience) in self.holds.iter().zip(&mut self.patiences) {
            if !patience.rests.contains(&hold.value) {
                patience.hold_limit = patience.hold_limit.max(PATIENCE * hold.held);
            }
            patience.stall_limit = patience.stall_limit.max(PATIENCE * hold.stalled);
        }
    }

    /// Stops watching for stalls in sensors that went round only a few times in `rows` readings.
    pub fn drop_slow_cycles(&mut self, rows: usize) {
        for patience in
            self.patiences.iter_mut().filter(|patience| patience.stall_limit > PATIENCE * rows as f64 / 20.0)
        {
            patience.stall_limit = f64::INFINITY;
        }
    }

    /// The score of a sensor for holding one exact value.
    pub fn frozen(&self, sensor: usize) -> f64 {
        let (hold, patience) = (&self.holds[sensor], &self.patiences[sensor]);
        let score = score(hold.held, patience.hold_limit);
        if score > 0.0 && !patience.rests.contains(&hold.value) && !hold.is_coarse(patience) {
            score
        } else {
            0.0
        }
    }

    pub fn is_coarse(&self, sensor: usize) -> bool {
        self.holds.get(sensor).is_some_and(|hold| hold.is_coarse(&self.patiences[sensor]))
    }

    pub fn stalled(&self, sensor: usize) -> f64 {
        score(self.holds[sensor].stalled, self.patiences[sensor].stall_limit)
    }

    /// The highest of one of those scores among the sensors that have a value.
    pub fn highest(&self, reading: &[f64], score: impl Fn(&Self, usize) -> f64) -> f64 {
        (0..self.holds.len())
            .filter(|&sensor| !reading[sensor].is_nan())
            .map(|sensor| score(self, sensor))
            .fold(0.0, f64::max)
    }

    pub fn restart(&mut self) {
        self.holds.fill(Hold::START);
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { patiences: memory::duplicate(&self.patiences)?, holds: memory::duplicate(&self.holds)? })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.patiences) + memory::bytes(&self.holds)
    }
}
