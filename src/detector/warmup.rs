//! The readings that an untrained detector has collected.

use super::{
    history::Recording,
    input::{
        Clock, Time,
        moments::{Moments, is_standstill},
        values::{clean, is_spare},
    },
    options::{SensorKind, Settings},
};
use crate::base::{error::Result, memory};

/// The rows after which their interval is known, and the length of the warm-up is settled.
const PACING_ROWS: usize = 64;

/// A warm-up in seconds keeps no more rows than this. It spreads them over its time, in stretches of so many.
pub const MOST_PACED_ROWS: usize = 1 << 16;
const STRETCH_ROWS: usize = 2048;

pub struct Warmup {
    pub rows: Vec<f64>,
    pub times: Vec<Time>,
    /// How many of the rows lack each sensor.
    pub missing: Vec<usize>,
    pub target: usize,
    /// The readings that are passed over after each stretch, and those that are left of them now.
    pub pause_rows: u64,
    pub pause_left: u64,
    /// A mode in which the machine stands, and that has filled its half of the warm-up. NaN if there is none.
    pub full_mode: f64,
    /// Whether it has had its last reading, and training is left to the host.
    pub is_due: bool,
}

impl Warmup {
    pub fn new(dim: usize, target: usize) -> Result<Self> {
        let (rows, times, missing) = (Vec::new(), Vec::new(), memory::filled(dim, 0)?);
        Ok(Self {
            rows,
            times,
            missing,
            target,
            pause_rows: 0,
            pause_left: 0,
            full_mode: f64::NAN,
            is_due: false,
        })
    }

    pub fn remaining(&self) -> usize {
        self.target - self.times.len()
    }

    /// The fewest readings after which it can end.
    pub fn soonest(&self, (options, _): Settings) -> usize {
        let may_shorten = options.warmup_seconds.is_some() && self.times.len() <= PACING_ROWS;
        if may_shorten { self.remaining().min(PACING_ROWS + 1 - self.times.len()) } else { self.remaining() }
    }

    pub fn kept(&self) -> (&[f64], &[Time]) {
        (&self.rows, &self.times)
    }

    pub fn is_spare(&self, sensor: usize) -> bool {
        is_spare(self.times.len() - self.missing[sensor], self.times.len())
    }

    /// Whether a reading counts. It needs half of the sensors that are not spare. None counts once a sensor that it
    /// lacks has been missing for half of the warm-up, so that the training at the end always has enough to go on.
    pub fn wants(&mut self, reading: &[f64], (options, _): Settings) -> bool {
        if self.pause_left > 0 {
            self.pause_left -= 1;
            return false;
        }
        let expected =
            (0..reading.len()).filter(|&sensor| reading[sensor].is_finite() || !self.is_spare(sensor));
        let mut lacking = expected.clone().filter(|&sensor| !reading[sensor].is_finite());
        let is_more_standstill = options.mode_sensor().is_some_and(|sensor| {
            let last = self.rows.get(self.rows.len().wrapping_sub(reading.len() - sensor));
            reading[sensor] == self.full_mode && last == Some(&self.full_mode)
        });
        2 * lacking.clone().count() < expected.count() + usize::from(reading.iter().any(|it| it.is_finite()))
            && lacking.all(|sensor| self.missing[sensor] < self.target / 2)
            && !is_more_standstill
    }

    /// Takes all the memory that the warm-up will need, so that later pushes allocate nothing.
    pub fn make_room(&mut self) -> Result<()> {
        memory::reserve(&mut self.times, self.target)?;
        memory::reserve(&mut self.rows, self.target.saturating_mul(self.missing.len()))
    }

    /// Makes it long enough for its seconds, if the next reading is the one after which their interval is known.
    pub fn pace(&mut self, (options, params): Settings) -> Result<()> {
        let is_due =
            self.times.len() == PACING_ROWS && options.warmup_rows.is_none() && !options.independent_rows;
        let interval = if is_due { Clock::learn(&self.times, params)?.usual() } else { f64::NAN };
        let (seconds, least) = match options.warmup_seconds {
            Some(seconds) => (seconds, options.least_warmup().max(PACING_ROWS + 1)),
            None => (params.least_warmup_seconds, self.target),
        };
        let rows = (seconds / interval).round();
        if !rows.is_nan() {
            let target = (rows as usize).min(MOST_PACED_ROWS).max(least);
            memory::reserve(&mut self.times, target)?;
            memory::reserve(&mut self.rows, target.saturating_mul(self.missing.len()))?;
            (self.target, self.pause_rows) =
                (target, ((rows / target as f64 - 1.0) * STRETCH_ROWS as f64) as u64);
        }
        Ok(())
    }

    pub fn push(&mut self, reading: &[f64], time: Time, (options, _): Settings) {
        self.times.push(time);
        self.rows.extend(reading.iter().copied().map(clean));
        self.missing
            .iter_mut()
            .zip(reading)
            .for_each(|(missing, value)| *missing += usize::from(!value.is_finite()));
        if self.times.len().is_multiple_of(STRETCH_ROWS) {
            self.pause_left = self.pause_rows;
        }
        if let Some(sensor) = options.mode_sensor().filter(|_| self.times.len() == self.target / 2) {
            // A short sample keeps this push brief.
            let rows = self.rows.rchunks_exact(reading.len()).take(PACING_ROWS);
            let moments = |at: usize| {
                let mut moments = Moments::NONE;
                rows.clone().for_each(|row| moments.add(row[at]));
                moments
            };
            let judged = (0..reading.len())
                .filter(|&at| options.given_kind(at).is_none_or(|it| it == SensorKind::Level));
            self.full_mode = if is_standstill(judged.map(moments)) { reading[sensor] } else { f64::NAN };
        }
    }

    /// Runs `work` on the rows and one more, without keeping it.
    pub fn with_last<T>(&mut self, reading: &[f64], time: Time, work: impl FnOnce(Recording) -> T) -> T {
        self.rows.extend_from_slice(reading);
        self.times.push(time);
        let result = work(Recording { rows: &self.rows, times: &self.times, starts: &[] });
        self.rows.truncate(self.rows.len() - reading.len());
        self.times.pop();
        result
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.times) + memory::bytes(&self.missing)
    }
}
