//! Puts in each gap the value that the row's other sensors predict. With many sensors nearly
//! every row has a gap, so leaving such rows out would not do.

use super::geometry::correlation_factor;
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory, progress::Progress},
    detector::{
        params::Params,
        statistics::{Spread, sample_of, scatter},
    },
};

/// The rounds of Gauss–Seidel that settle several gaps in one row.
const SWEEPS: usize = 8;

#[derive(Default)]
pub struct GapFiller {
    spreads: Vec<Spread>,
    /// The inverse of the correlation matrix. Without it a gap takes its sensor's mean.
    precision: Option<Matrix>,
    /// For each sensor with many gaps, the error that they are given, in deviations. Many exact
    /// predictions would pass for the norm, and the real readings for faults.
    errors: Vec<f64>,
}

fn has_gap(row: &[f64]) -> bool {
    row.iter().any(|value| value.is_nan())
}

impl GapFiller {
    /// Learns how to estimate a missing value from the other sensors, and fills the gaps in the table.
    pub fn learn(table: &mut Matrix, params: &Params, progress: &mut Progress) -> Result<Self> {
        let (dim, len) = (table.columns, table.len());
        let mut it =
            Self { spreads: Spread::of_columns(table)?, precision: None, errors: memory::filled(dim, 0.0)? };
        // Whole rows show the correlations best. Otherwise filled gaps give better ones, which fill them better.
        let whole = memory::gather((0..len).filter(|&row| !has_gap(&table[row])))?;
        let rounds = if whole.len() == len { 0 } else { 2 };
        let places =
            if whole.len() > params.stretch_rows.max(dim * dim) { whole } else { memory::collect(0..len)? };
        for _ in 0..rounds {
            progress.check()?;
            let mut sample = table.select(sample_of(&places, params.sample_rows))?;
            it.fill(&mut sample)?;
            let cells = sample.values.iter_mut().zip(it.spreads.iter().cycle());
            cells.for_each(|(value, spread)| *value = spread.standardise(*value));
            correlation_factor(&sample, params)?.solve(it.precision.insert(Matrix::identity(dim)?))?;
        }
        for (sensor, weights) in it.precision.iter().flat_map(Matrix::rows).enumerate() {
            let share = table.column(sensor).filter(|value| value.is_nan()).count() as f64 / len as f64;
            it.errors[sensor] = f64::from(share > params.fault_share) / weights[sensor].sqrt();
        }
        it.fill(table).map(|()| it)
    }

    pub fn fill(&self, rows: &mut Matrix) -> Result<()> {
        let (mut standard, mut draws) = (memory::filled(rows.columns, 0.0)?, scatter());
        for row in rows.rows_mut().filter(|row| has_gap(row)) {
            for ((standard, &value), spread) in standard.iter_mut().zip(&*row).zip(&self.spreads) {
                *standard = if value.is_nan() { 0.0 } else { spread.standardise(value).clamp(-1e6, 1e6) };
            }
            let rounds = self.precision.iter().flat_map(|it| (0..SWEEPS).flat_map(|_| it.rows().enumerate()));
            for (sensor, weights) in rounds.filter(|&(sensor, _)| row[sensor].is_nan()) {
                standard[sensor] -= dot(&standard, weights) / weights[sensor];
            }
            for (sensor, value) in row.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
                let Spread { mean, deviation, least, most } = self.spreads[sensor];
                *value = (mean + (standard[sensor] + self.errors[sensor] * draws()) * deviation)
                    .clamp(least, most);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_follows_the_sensor_that_it_is_tied_to() {
        let row = |at: i32| {
            [f64::from(at % 100), if at == 90 { f64::NAN } else { 7.0 - 2.0 * f64::from(at % 100) }]
        };
        let mut table = Matrix { columns: 2, values: (0..300).flat_map(row).collect() };
        GapFiller::learn(
            &mut table,
            &Params::DEFAULT,
            &mut Progress::new(&mut crate::base::progress::ignore),
        )
        .unwrap();
        // Each sensor's own variance takes 1 % off the slope, over 40 steps from the mean.
        assert!((table[90][1] + 173.0).abs() < 1.5, "{}", table[90][1]);
    }
}
