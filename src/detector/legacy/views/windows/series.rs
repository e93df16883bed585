//! One sensor's whole history, from which the mean of any stretch can be had at once.

use crate::{
    base::{error::Result, memory},
    detector::statistics::Standard,
};

pub struct Series {
    pub standard: Standard,
    /// NaN where a value is missing or set aside.
    pub values: Vec<f64>,
    /// The total and the number of the values before each row, and of them all.
    totals: Vec<[f64; 2]>,
}

impl Series {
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
