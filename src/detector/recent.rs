//! What a detector remembers of the last few readings.

use super::{
    sensors::{Dial, Sensors},
    values::clean,
};
use crate::base::{error::Result, memory};

/// The last readings, oldest first, with NaN where there is none.
pub struct Window {
    pub values: Vec<f64>,
    dim: usize,
}

impl Window {
    pub fn new(rows: usize, dim: usize) -> Result<Self> {
        Ok(Self { values: memory::filled(rows * dim, f64::NAN)?, dim })
    }

    pub fn push(&mut self, reading: &[f64]) {
        self.values.copy_within(self.dim.., 0);
        let newest = self.values.iter_mut().rev().zip(reading.iter().rev());
        newest.for_each(|(place, &value)| *place = clean(value));
    }

    /// Takes raw values, which a warm-up left, as the sensors are now read.
    pub fn reread(&mut self, sensors: &Sensors, scratch: &mut [f64]) {
        for row in self.values.chunks_exact_mut(self.dim) {
            sensors.read(row, scratch);
            row.copy_from_slice(scratch);
        }
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.dim
    }

    pub fn newest(&self) -> &[f64] {
        &self.values[self.values.len() - self.dim..]
    }

    /// Writes each sensor's mean, or NaN if its newest reading is missing. Returns how many
    /// times noisier the means may be than those of a full window.
    pub fn smooth(&self, dials: &[Dial], means: &mut [f64]) -> f64 {
        let rows = self.rows() as f64;
        let (mut variance, mut present) = (0.0, 0.0);
        for (sensor, (mean, newest)) in means.iter_mut().zip(self.newest()).enumerate() {
            *mean = f64::NAN;
            if !newest.is_nan() {
                let count;
                (*mean, count) = dials[sensor].mean(self.values[sensor..].iter().step_by(self.dim).copied());
                variance += rows / count as f64;
                present += 1.0;
            }
        }
        (variance / present).sqrt()
    }
}

/// Whether each of the last judged readings was above the limit (1) or not (0), oldest first.
pub struct Exceedances(pub Vec<u8>);

impl Exceedances {
    /// Returns how many of them now are.
    pub fn push(&mut self, exceeded: bool) -> usize {
        self.0.remove(0);
        self.0.push(exceeded.into());
        self.0.iter().map(|&flag| usize::from(flag)).sum()
    }
}
