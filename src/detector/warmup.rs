//! The readings that an untrained detector has collected.

use super::{
    history::Recording,
    input::{
        Time,
        values::{clean, is_clean, is_usable},
    },
    saved::{Reader, Sections, Writer},
};
use crate::{
    base::{error::Result, memory},
    format::ensure,
};

const TIMES: [&str; 2] = ["warmup.times", ""];

pub struct Warmup {
    rows: Vec<f64>,
    times: Vec<Time>,
    /// How many of the rows lack each sensor.
    missing: Vec<usize>,
    target: usize,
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

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_values("warmup", &self.rows)?;
        if self.times.iter().all(|time| time.known().is_none()) {
            return Ok(());
        }
        let mut writer = Writer::default();
        self.times.iter().try_for_each(|time| time.write(&mut writer))?;
        writer.save(saved, TIMES)
    }

    pub fn load(saved: &mut Sections, dim: usize, target: usize) -> Result<Self> {
        let (mut warmup, rows) = (Self::new(dim, target)?, saved.take_values("warmup", None, is_clean)?);
        let times = Reader::load(saved, TIMES, |reader| reader.list(rows.len() / dim, Time::read))?;
        let mut times = times.into_iter().flatten();
        memory::reserve(&mut warmup.rows, rows.len())?;
        memory::reserve(&mut warmup.times, rows.len() / dim)?;
        for row in rows.chunks(dim) {
            let is_possible = row.len() == dim && warmup.remaining() > 1 && warmup.wants(row);
            ensure(is_possible, "the warm-up holds a row that it would not have kept")?;
            warmup.push(row, times.next().unwrap_or(Time::UNKNOWN));
        }
        Ok(warmup)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.times) + memory::bytes(&self.missing)
    }
}
