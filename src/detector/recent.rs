//! What a detector remembers of the last few readings.

use super::sensors::{Dial, Sensors};
use crate::{error::Result, memory};

/// Readings are held within this, so that their differences cannot overflow.
const LARGEST: f64 = f64::MAX / 4.0;

/// A reading's value, or NaN for a dropped sensor.
pub fn clean(value: f64) -> f64 {
    if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}

pub fn count_missing(reading: &[f64]) -> usize {
    reading.iter().filter(|value| !value.is_finite()).count()
}

/// Whether at least half of the sensors are there.
pub fn is_usable(reading: &[f64]) -> bool {
    2 * count_missing(reading) <= reading.len()
}

/// The mean of the values that are not NaN, and their number. Equal values give exactly
/// themselves, so a constant sensor stays constant.
pub fn mean_of_present(values: impl Iterator<Item = f64> + Clone) -> (f64, usize) {
    let present = values.filter(|value| !value.is_nan());
    let (first, count) = (present.clone().next().unwrap_or(f64::NAN), present.clone().count());
    let share = 1.0 / count as f64;
    (first + present.map(|value| (value - first) * share).sum::<f64>(), count)
}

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
