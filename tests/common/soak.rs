//! A stream that keeps a model changing for as long as it runs, at a steady size.

use super::{model, normal, reference::Plain};
use fisvdd::Outcome;

#[derive(Debug, Default)]
pub struct Report {
    pub changes: u64,
    pub changes_in_last_tenth: u64,
    pub support_count: usize,
    pub capped: bool,
    /// The largest |Q| / L of a support vector, by plain arithmetic, at 1000 checks.
    pub worst_boundary_error: f64,
    /// The model's bytes at a tenth of the way, half way, and the end.
    pub memory: Vec<usize>,
}

impl Report {
    /// Buffers grow in steps, so a size that wanders near one may take one more.
    pub fn is_flat(&self) -> bool {
        self.memory[2] as f64 <= 1.3 * self.memory[1] as f64
    }
}

/// Readings wander over a sphere that swells slowly, so that the newest are always a little outside.
pub fn run(rows: u64, cap: usize) -> Report {
    let (mut model, mut rng) =
        (model(3, 0.4, |options| options.max_support_vectors = cap), fastrand::Rng::with_seed(1));
    let (mut report, mut direction) = (Report::default(), [1.0_f64, 0.0, 0.0]);
    for row in 1..=rows {
        let step = if row % 1000 < 500 { 0.01 } else { 1.0 };
        direction.iter_mut().for_each(|x| *x += step * normal(&mut rng));
        let length = direction.iter().fold(0.0, |length, x| x.hypot(length));
        direction.iter_mut().for_each(|x| *x /= length);
        let radius = 1.0 + 0.1 * row as f64 / rows as f64;
        if matches!(
            model.update(&direction.map(|x| 1e6 + radius * x)).unwrap(),
            Outcome::Added | Outcome::Replaced
        ) {
            report.changes += 1;
            report.changes_in_last_tenth += u64::from(10 * row > 9 * rows);
        }
        if row % (rows / 1000).max(1) == 0 {
            let error = Plain::of(&model).boundary_error(model.objective().unwrap());
            report.worst_boundary_error = report.worst_boundary_error.max(error);
        }
        if [rows / 10, rows / 2, rows].contains(&row) {
            report.memory.push(model.memory_usage());
        }
    }
    Report { support_count: model.support_count(), capped: model.is_capped(), ..report }
}
