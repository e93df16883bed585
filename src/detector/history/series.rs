//! One sensor's whole history, from which the mean of any stretch can be had at once.

use super::History;
use crate::{
    base::{error::Result, memory},
    detector::statistics::Spread,
};

/// Puts a sensor's values in deviations from its mean.
#[derive(Clone, Copy)]
pub struct Standard {
    pub mean: f64,
    pub deviation: f64,
}

impl Standard {
    /// Values are held within this, so that their powers are numbers.
    pub const REACH: f64 = 1e6;

    /// `None` unless the sensor moves, and its course is to be judged in windows. The user's states may
    /// do as they like.
    pub fn of(history: &History, sensor: usize) -> Option<Self> {
        let is_free = history.options.given_kind(sensor) == Some(super::SensorKind::State);
        let spread =
            (history.is_followed(sensor) && !is_free).then(|| Spread::of(history.sound_values(sensor)))?;
        Self::new(spread.mean, spread.deviation)
    }

    pub fn new(mean: f64, deviation: f64) -> Option<Self> {
        (mean.is_finite() && deviation > 0.0 && deviation.is_finite()).then_some(Self { mean, deviation })
    }

    pub fn apply(&self, value: f64) -> f64 {
        ((value - self.mean) / self.deviation).clamp(-Self::REACH, Self::REACH)
    }
}

pub struct Series {
    pub standard: Standard,
    /// NaN where a value is missing or set aside.
    pub values: Vec<f64>,
    /// The total and the number of the values before each row, and of them all.
    totals: Vec<[f64; 2]>,
}

impl Series {
    /// `None` if the sensor has no [`Standard`].
    pub fn of(history: &History, sensor: usize) -> Result<Option<Self>> {
        let of_standard = |standard| Self::new(standard, history.sound_course(sensor)?.into_iter());
        Standard::of(history, sensor).map(of_standard).transpose()
    }

    pub fn new(standard: Standard, values: impl ExactSizeIterator<Item = f64>) -> Result<Self> {
        Self::of_standard(standard, memory::collect(values.map(|value| standard.apply(value)))?)
    }

    fn of_standard(standard: Standard, values: Vec<f64>) -> Result<Self> {
        let (mut totals, mut total) = (memory::with_capacity(values.len() + 1)?, [0.0; 2]);
        totals.push(total);
        totals.extend(values.iter().map(|value| {
            total = if value.is_nan() { total } else { [total[0] + value, total[1] + 1.0] };
            total
        }));
        Ok(Self { standard, values, totals })
    }

    /// The size of each value's change from the one before.
    pub fn changes(&self) -> Result<Self> {
        let mut before = f64::NAN;
        let sizes = self.values.iter().map(|&value| (value - std::mem::replace(&mut before, value)).abs());
        Self::of_standard(self.standard, memory::collect(sizes)?)
    }

    /// The mean of the `rows` rows before `end`, or NaN if fewer than half have a value.
    pub fn mean(&self, end: usize, rows: usize) -> f64 {
        let ([total, count], [total_before, count_before]) = (self.totals[end], self.totals[end - rows]);
        mean_of_half(total - total_before, count - count_before, rows)
    }
}

/// The mean of `count` values out of `rows`, or NaN if they are fewer than half.
pub fn mean_of_half(total: f64, count: f64, rows: usize) -> f64 {
    if 2.0 * count >= rows as f64 { total / count } else { f64::NAN }
}

impl History<'_> {
    /// A sensor's value in every row, with NaN in those that are set aside.
    pub fn sound_course(&self, sensor: usize) -> Result<Vec<f64>> {
        let mut values = memory::collect((0..self.len()).map(|index| self.value(index, sensor)))?;
        for fault in &self.episodes.faults {
            values[fault.start..fault.end.min(self.len())].fill(f64::NAN);
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_needs_half_of_its_values() {
        let values = [12.0, f64::NAN, 16.0, f64::NAN, f64::NAN, 20.0, 14.0];
        let series = Series::new(Standard::new(10.0, 2.0).unwrap(), values.into_iter()).unwrap();
        assert_eq!([series.mean(4, 4), series.mean(7, 2)], [2.0, 3.5]);
        assert!(series.mean(5, 4).is_nan());
        assert_eq!(series.changes().unwrap().mean(7, 2), 3.0);
    }
}
