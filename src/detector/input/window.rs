//! The last few readings, and their moving mean.

use super::{sensors::Sensors, values::clean};
use crate::base::{error::Result, memory};

/// The last readings, oldest first, with NaN where there is none.
pub struct Window {
    pub values: Vec<f64>,
    pub dim: usize,
}

impl Window {
    pub fn new(rows: usize, dim: usize) -> Result<Self> {
        Ok(Self { values: memory::filled(rows * dim, f64::NAN)?, dim })
    }

    pub fn push(&mut self, reading: &[f64]) {
        self.values.copy_within(self.dim.., 0);
        self.replace_newest(reading);
    }

    pub fn replace_newest(&mut self, reading: &[f64]) {
        let newest = self.values.iter_mut().rev().zip(reading.iter().rev());
        newest.for_each(|(place, &value)| *place = clean(value));
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.dim
    }

    pub fn newest(&self) -> &[f64] {
        &self.values[self.values.len() - self.dim..]
    }

    /// Writes each sensor's mean, or NaN if its newest reading is missing. Returns how many
    /// times noisier the means may be than those of a full window.
    pub fn smooth(&self, sensors: &Sensors, means: &mut [f64]) -> f64 {
        let rows = self.rows() as f64;
        // Most windows are whole, and their means can be taken row by row for all the sensors at once.
        let (oldest, share) = (&self.values[..self.dim], 1.0 / rows);
        means.fill(0.0);
        for row in self.values.chunks_exact(self.dim) {
            for ((mean, value), first) in means.iter_mut().zip(row).zip(oldest) {
                *mean += (value - first) * share;
            }
        }
        let (mut variance, mut present) = (0.0, 0.0);
        for (sensor, (mean, newest)) in means.iter_mut().zip(self.newest()).enumerate() {
            *mean += oldest[sensor];
            if !mean.is_nan() && sensors.0[sensor].turn == 0.0 {
                (variance, present) = (variance + 1.0, present + 1.0);
            } else if !newest.is_nan() {
                let count;
                (*mean, count) =
                    sensors.0[sensor].mean(self.values[sensor..].iter().step_by(self.dim).copied());
                (variance, present) = (variance + rows / count as f64, present + 1.0);
            }
        }
        (variance / present).sqrt()
    }

    pub fn clear(&mut self) {
        self.values.fill(f64::NAN);
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.values)
    }
}

#[cfg(test)]
mod tests {
    use super::{super::Sensor, *};

    #[test]
    fn a_gap_leaves_a_noisier_mean_of_the_rest() {
        let (mut window, mut means) = (Window::new(4, 2).unwrap(), [0.0; 2]);
        [[9.0, 1.0], [f64::NAN, 1.0], [f64::INFINITY, 1.0], [f64::NAN, 1.0], [3.0, f64::NAN]]
            .iter()
            .for_each(|row| window.push(row));
        assert_eq!(window.smooth(&Sensors(vec![Sensor::PLAIN; 2]), &mut means), 2.0);
        assert!(means[0] == 3.0 && means[1].is_nan());
    }
}
