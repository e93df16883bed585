//! A simulated machine's rows, and ways to spoil them.

use super::machine::{Machine, alarms};
use fisvdd::Detector;
use std::ops::Range;

#[derive(Clone)]
pub struct Script {
    pub dim: usize,
    pub rows: Vec<f64>,
    /// The mean and deviation of each sensor while all is well.
    pub usual: Vec<(f64, f64)>,
}

impl Script {
    pub fn new(seed: u64, dim: usize, count: usize) -> Self {
        let rows = Machine::new(seed, dim, 0.9).rows(count);
        let moment = |sensor: usize, about: f64, power| {
            rows[sensor..].iter().step_by(dim).map(|x| (x - about).powi(power)).sum::<f64>() / count as f64
        };
        let usual = (0..dim)
            .map(|sensor| moment(sensor, 0.0, 1))
            .enumerate()
            .map(|(sensor, mean)| (mean, moment(sensor, mean, 2).sqrt()))
            .collect();
        Self { dim, rows, usual }
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.dim
    }

    pub fn part(&self, rows: Range<usize>) -> &[f64] {
        &self.rows[rows.start * self.dim..rows.end * self.dim]
    }

    /// Replaces a sensor's values, given the row and the old value.
    pub fn change(
        &mut self,
        sensor: usize,
        rows: impl IntoIterator<Item = usize>,
        mut new: impl FnMut(usize, f64) -> f64,
    ) {
        for row in rows {
            let place = &mut self.rows[row * self.dim + sensor];
            *place = new(row, *place);
        }
    }

    /// Adds a number of deviations that may depend on the row.
    pub fn add(
        &mut self,
        sensor: usize,
        rows: impl IntoIterator<Item = usize>,
        mut deviations: impl FnMut(usize) -> f64,
    ) {
        let deviation = self.usual[sensor].1;
        self.change(sensor, rows, |row, value| value + deviations(row) * deviation);
    }

    /// Whether each row alarms, after training on those before `start`, which do not.
    pub fn run(&self, detector: &mut Detector, start: usize) -> Vec<bool> {
        detector.train(self.part(0..start)).unwrap();
        [vec![false; start], alarms(detector, self.part(start..self.len()))].concat()
    }
}

pub fn share(alarms: &[bool]) -> f64 {
    alarms.iter().filter(|&&alarm| alarm).count() as f64 / alarms.len() as f64
}
