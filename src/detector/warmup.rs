//! The readings that an untrained detector has collected.

use super::{
    history::Recording,
    input::{
        Time,
        values::{clean, is_usable},
    },
};
use crate::base::{error::Result, memory};

pub struct Warmup {
    pub rows: Vec<f64>,
    pub times: Vec<Time>,
    /// How many of the rows lack each sensor.
    pub missing: Vec<usize>,
    pub target: usize,
}

impl Warmup {
    pub fn new(dim: usize, target: usize) -> Result<Self> {
        Ok(Self { rows: Vec::new(), times: Vec::new(), missing: memory::filled(dim, 0)?, target })
    }

    pub fn remaining(&self) -> usize {
        self.target - self.rows.len() / self.missing.len()
    }

    pub fn kept(&self) -> (&[f64], &[Time]) {
        (&self.rows, &self.times)
    }

    /// Whether a reading counts. None does once a sensor that it lacks has been missing for
    /// half of the warm-up, so that the training at the end always has enough to go on.
    pub fn wants(&self, reading: &[f64]) -> bool {
        let mut sensors = reading.iter().zip(&self.missing);
        is_usable(reading) && sensors.all(|(value, &missing)| value.is_finite() || missing < self.target / 2)
    }

    /// Takes all the memory that the warm-up will need, so that later pushes allocate nothing.
    pub fn make_room(&mut self) -> Result<()> {
        memory::reserve(&mut self.times, self.target)?;
        memory::reserve(&mut self.rows, self.target.saturating_mul(self.missing.len()))
    }

    pub fn push(&mut self, reading: &[f64], time: Time) {
        self.times.push(time);
        self.rows.extend(reading.iter().copied().map(clean));
        self.missing
            .iter_mut()
            .zip(reading)
            .for_each(|(missing, value)| *missing += usize::from(!value.is_finite()));
    }

    /// Runs `work` on the rows and one more, without keeping it.
    pub fn with_last<T>(&mut self, reading: &[f64], time: Time, work: impl FnOnce(Recording) -> T) -> T {
        self.rows.extend_from_slice(reading);
        self.times.push(time);
        let result = work(Recording { rows: &self.rows, times: &self.times });
        self.rows.truncate(self.rows.len() - reading.len());
        self.times.pop();
        result
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.times) + memory::bytes(&self.missing)
    }
}
