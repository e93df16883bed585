//! The modes that a history's mode sensor declares: their visits, and how long each sensor takes to settle in them.

use crate::{
    base::{
        error::{Error, ErrorKind, Result},
        memory,
    },
    detector::{
        input::{Sensors, modes::MAX_MODES, settling::Settling},
        params::Params,
        statistics::{Spread, quantile, sample_of},
    },
};
use std::ops::Range;

/// A band reaches this many deviations from a mode's level, or this share of the sensor's deviation over all modes.
pub const BAND: [f64; 2] = [3.0, 0.01];

/// Consecutive rows in one mode.
#[derive(Clone)]
struct Visit {
    rows: Range<usize>,
    mode: usize,
}

#[derive(Default)]
pub struct Declared {
    pub sensor: Option<usize>,
    /// The number of each mode that has enough settled rows to be learnt from.
    pub numbers: Vec<f64>,
    pub settlings: Vec<Settling>,
    /// For each of those modes, the rows after a change from which the history's table has it.
    entries: Vec<usize>,
    visits: Vec<Visit>,
}

impl Declared {
    /// Learns from the `rows`, and then hides in them every value that has not settled and every mode that is too rare.
    /// The mode sensor then reads each mode's place. `starts` has the first row of each further machine.
    pub fn learn(rows: &mut [f64], sensors: &Sensors, starts: &[usize], params: &Params) -> Result<Self> {
        let (dim, Some(sensor)) = (sensors.0.len(), sensors.mode_sensor()) else {
            return Ok(Self::default());
        };
        let mut it = Self { sensor: Some(sensor), ..Self::default() };
        it.find_visits(rows[sensor..].iter().step_by(dim).copied(), starts)?;
        for (at, own) in sensors.0.iter().enumerate() {
            let settling = if own.is_judged() {
                it.settling(|row| rows[row * dim + at], params)?
            } else {
                Settling::NEW
            };
            memory::push(&mut it.settlings, settling)?;
        }
        it.keep_common(sensors, params)?;
        let mut visits = it.visits.iter().peekable();
        for (index, row) in rows.chunks_exact_mut(dim).enumerate() {
            visits.next_if(|visit| visit.rows.end <= index);
            let visit = visits.peek().filter(|visit| visit.rows.contains(&index));
            let age = visit.map_or(-1.0, |visit| (index - visit.rows.start) as f64);
            row.iter_mut()
                .zip(&it.settlings)
                .filter(|(_, own)| age < own.rows())
                .for_each(|(value, _)| *value = f64::NAN);
            row[sensor] = visit.map_or(f64::NAN, |visit| visit.mode as f64);
        }
        Ok(it)
    }

    /// A missing number changes nothing.
    fn find_visits(&mut self, numbers: impl Iterator<Item = f64>, starts: &[usize]) -> Result<()> {
        let mut present = f64::NAN;
        for (index, number) in numbers.enumerate() {
            present = if starts.binary_search(&index).is_ok() { f64::NAN } else { present };
            if number != present && !number.is_nan() {
                let mode =
                    self.numbers.iter().position(|&known| known == number).unwrap_or(self.numbers.len());
                if mode == MAX_MODES {
                    let why = "the mode sensor has more than the limit of 32 values. If it is a set point or a load, declare it a condition";
                    return Err(Error::fixed(ErrorKind::LimitExceeded, why));
                } else if mode == self.numbers.len() {
                    memory::push(&mut self.numbers, number)?;
                }
                present = number;
                memory::push(&mut self.visits, Visit { rows: index..index, mode })?;
            }
            self.visits
                .last_mut()
                .filter(|_| !present.is_nan())
                .into_iter()
                .for_each(|it| it.rows.end = index + 1);
        }
        Ok(())
    }

    fn visits_to(&self, mode: usize) -> impl Iterator<Item = Range<usize>> + Clone {
        self.visits.iter().filter(move |visit| visit.mode == mode).map(|visit| visit.rows.clone())
    }

    /// The later halves of its visits show a mode's band, and the earlier halves when the sensor arrives in it.
    fn settling(&self, value: impl Fn(usize) -> f64 + Copy, params: &Params) -> Result<Settling> {
        let all = Spread::of(self.visits.iter().flat_map(|visit| visit.rows.clone()).map(value));
        let (middle, mut settling) = (|rows: &Range<usize>| rows.start.midpoint(rows.end), Settling::NEW);
        for mode in 0..self.numbers.len() {
            let later = self.visits_to(mode).flat_map(|rows| middle(&rows)..rows.end).map(value);
            let mut later = memory::collect(sample_of(
                &memory::gather(later.filter(|it| !it.is_nan()))?,
                params.sample_rows,
            ))?;
            // One deviation of a normal law on each side of the median.
            let [low, level, high] = [0.16, 0.5, 0.84].map(|share| quantile(&mut later, share));
            let band = (BAND[0] * (high / 2.0 - low / 2.0)).max(BAND[1] * all.deviation);
            for rows in self.visits_to(mode) {
                settling.restart();
                let mut known = (rows.start..middle(&rows)).filter(|&row| !value(row).is_nan());
                let has_arrived = known.any(|row| {
                    settling.follow((row - rows.start) as f64, (value(row) - level).abs() <= band)
                });
                // A history may begin in the middle of a visit.
                if has_arrived && (rows.start > 0 || settling.entered > 0.0) {
                    settling.learn();
                }
            }
        }
        settling.restart();
        Ok(settling)
    }

    /// A mode is learnt from the rows in which every sensor has settled, or if those are few, in which most have.
    fn keep_common(&mut self, sensors: &Sensors, params: &Params) -> Result<()> {
        let judged = self.settlings.iter().zip(&sensors.0).filter(|(_, sensor)| sensor.is_judged());
        let mut times = memory::gather(judged.map(|(it, _)| it.rows()))?;
        let [most, all] = [0.5, 1.0].map(|share| quantile(&mut times, share) as usize);
        let rows_after = |mode, entry: usize| {
            self.visits_to(mode).map(|rows| rows.len().saturating_sub(entry)).sum::<usize>()
        };
        let (mut places, mut numbers, mut entries) = ([None; MAX_MODES], Vec::new(), Vec::new());
        for (mode, place) in places.iter_mut().enumerate().take(self.numbers.len()) {
            let least = params.mode_rows.max(rows_after(mode, most) / 4);
            if let Some(entry) = [all, most].into_iter().find(|&entry| rows_after(mode, entry) >= least) {
                *place = Some(numbers.len());
                memory::push(&mut numbers, self.numbers[mode])?;
                memory::push(&mut entries, entry)?;
            }
        }
        if numbers.is_empty() {
            let why = format!(
                "no mode has the {} settled rows that are needed: give a longer history",
                params.mode_rows
            );
            return Err(Error::text(ErrorKind::TooFewRows, why));
        }
        self.visits.retain_mut(|visit| places[visit.mode].map(|place| visit.mode = place).is_some());
        (self.numbers, self.entries) = (numbers, entries);
        Ok(())
    }

    fn visit(&self, index: usize) -> Option<&Visit> {
        self.visits
            .get(self.visits.partition_point(|it| it.rows.end <= index))
            .filter(|it| it.rows.contains(&index))
    }

    /// The number of modes. A history without a mode sensor has one.
    pub fn count(&self) -> usize {
        self.numbers.len().max(1)
    }

    /// The place of a row's mode, or zero if it has none.
    pub fn mode(&self, index: usize) -> usize {
        self.visit(index).map_or(0, |visit| visit.mode)
    }

    /// Whether the `window` of rows that ends at this one is far enough into its visit to be learnt from.
    pub fn is_settled(&self, index: usize, window: usize) -> bool {
        self.sensor.is_none()
            || self.visit(index).is_some_and(|it| index + 1 - it.rows.start >= self.entries[it.mode] + window)
    }

    /// Whether a sensor's value in a row has been hidden.
    pub fn hides(&self, index: usize, sensor: usize) -> bool {
        self.sensor.is_some()
            && self
                .visit(index)
                .is_none_or(|it| ((index - it.rows.start) as f64) < self.settlings[sensor].rows())
    }

    /// The first row of each visit.
    pub fn changes(&self) -> impl Iterator<Item = usize> + Clone {
        self.visits.iter().map(|visit| visit.rows.start)
    }
}
