//! The readings that an untrained detector has collected.

use super::{
    input::values::{clean, is_clean, is_usable},
    saved::Sections,
};
use crate::{
    base::{error::Result, memory},
    format::ensure,
};

pub struct Warmup {
    rows: Vec<f64>,
    /// How many of the rows lack each sensor.
    missing: Vec<usize>,
    target: usize,
}

impl Warmup {
    pub fn new(dim: usize, target: usize) -> Result<Self> {
        Ok(Self { rows: Vec::new(), missing: memory::filled(dim, 0)?, target })
    }

    pub fn remaining(&self) -> usize {
        self.target - self.rows.len() / self.missing.len()
    }

    /// Whether a reading counts. None does once a sensor that it lacks has been missing for
    /// half of the warm-up, so that the training at the end always has enough to go on.
    pub fn wants(&self, reading: &[f64]) -> bool {
        let mut sensors = reading.iter().zip(&self.missing);
        is_usable(reading) && sensors.all(|(value, &missing)| value.is_finite() || missing < self.target / 2)
    }

    /// Takes all the memory that the warm-up will need, so that later pushes allocate nothing.
    pub fn make_room(&mut self) -> Result<()> {
        memory::reserve(&mut self.rows, self.target.saturating_mul(self.missing.len()))
    }

    pub fn push(&mut self, reading: &[f64]) {
        self.rows.extend(reading.iter().copied().map(clean));
        self.missing
            .iter_mut()
            .zip(reading)
            .for_each(|(missing, value)| *missing += usize::from(!value.is_finite()));
    }

    /// Runs `work` on the rows and one more, without keeping it.
    pub fn with_last<T>(&mut self, reading: &[f64], work: impl FnOnce(&[f64]) -> T) -> T {
        self.rows.extend_from_slice(reading);
        let result = work(&self.rows);
        self.rows.truncate(self.rows.len() - reading.len());
        result
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_values("warmup", &self.rows)
    }

    pub fn load(saved: &mut Sections, dim: usize, target: usize) -> Result<Self> {
        let (mut warmup, rows) = (Self::new(dim, target)?, saved.take_values("warmup", None, is_clean)?);
        memory::reserve(&mut warmup.rows, rows.len())?;
        for row in rows.chunks(dim) {
            let is_possible = row.len() == dim && warmup.remaining() > 1 && warmup.wants(row);
            ensure(is_possible, "the warm-up holds a row that it would not have kept")?;
            warmup.push(row);
        }
        Ok(warmup)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.missing)
    }
}
