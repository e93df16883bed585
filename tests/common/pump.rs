//! A pump whose flow, head, current and bearing follow a load that wanders.

use super::{machine::detector, normal};
use fisvdd::Detector;
use std::ops::Range;

pub const HEAD: usize = 1;
pub const BEARING: usize = 3;

/// The bearing's own noise has a deviation of 0.4, and the head's 0.3. The load keeps `memory` of itself
/// from row to row, and stays within two deviations so that a history shows its whole range.
pub fn rows(seed: u64, count: usize, memory: f64) -> Vec<f64> {
    let (mut rng, mut wander) = (fastrand::Rng::with_seed(seed), 0.0);
    let row = |_| {
        wander = memory * wander + (1.0 - memory * memory).sqrt() * normal(&mut rng);
        let load = 2.0 * (wander / 2.0_f64).sin();
        [(120.0, 6.0, 0.8), (42.0, -1.5, 0.3), (31.0, 1.2, 0.25), (58.0, 0.5, 0.4)]
            .map(|(usual, slope, noise)| usual + slope * load + noise * normal(&mut rng))
    };
    (0..count).flat_map(row).collect()
}

/// A detector, and 1,600 healthy rows for it.
pub fn trained(seed: u64, adapt: bool) -> (Detector, Vec<f64>) {
    let mut detector = detector(4, |options| options.adapt = adapt);
    detector.train(&rows(seed, 3000, 0.9)).unwrap();
    (detector, rows(seed + 100, 1600, 0.9))
}

pub fn shifted(rows: &[f64], sensor: usize, span: Range<usize>, by: f64) -> Vec<f64> {
    let mut rows = rows.to_vec();
    span.for_each(|row| rows[4 * row + sensor] += by);
    rows
}

/// Rows with a quickly changing load. Each of these sensors is shifted for `length` rows from the 100th, and 300 or more follow.
pub fn with_fault(seed: u64, shifts: &[(usize, f64)], length: usize) -> Vec<f64> {
    let shift = |rows: Vec<f64>, &(sensor, by): &(usize, f64)| shifted(&rows, sensor, 100..100 + length, by);
    shifts.iter().fold(rows(seed, length + 400, 0.0), shift)
}
