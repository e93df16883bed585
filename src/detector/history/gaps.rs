//! Puts in each gap the value that the row's other sensors predict. With many sensors nearly
//! every row has a gap, so leaving such rows out would not do.

use super::geometry::correlation_factor;
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory, progress::Progress},
    detector::{
        params::Params,
        statistics::{Spread, quantile_of, sample_of},
    },
};

/// The rounds of Gauss–Seidel that settle several gaps in one row.
const SWEEPS: usize = 8;

#[derive(Default)]
pub struct GapFiller {
    spreads: Vec<Spread>,
    /// The inverse of the correlation matrix. Without it a gap takes its sensor's mean.
    precision: Option<Matrix>,
}

fn has_gap(row: &[f64]) -> bool {
    row.iter().any(|value| value.is_nan())
}

impl GapFiller {
    /// Also fills the table.
    pub fn learn(table: &mut Matrix, params: &Params, progress: &mut Progress) -> Result<Self> {
        let mut filler = Self { spreads: Spread::of_columns(table)?, precision: None };
        if !has_gap(&table.values) {
            return Ok(filler);
        }
        // Rows without gaps show the correlations best. Otherwise filled gaps give better ones, which fill them better.
        let whole = memory::gather((0..table.len()).filter(|&row| !has_gap(&table[row])))?;
        let is_enough = whole.len() > params.stretch_rows.max(table.len().min(table.columns.pow(2)));
        let places = if is_enough { whole } else { memory::collect(0..table.len())? };
        for _ in 0..2 {
            progress.check()?;
            let mut sample = table.select(sample_of(&places, params.sample_rows))?;
            filler.fill(&mut sample)?;
            let spreads = filler.spreads.iter().cycle();
            sample
                .values
                .iter_mut()
                .zip(spreads)
                .for_each(|(value, spread)| *value = spread.standardise(*value));
            let precision = filler.precision.insert(Matrix::identity(table.columns)?);
            correlation_factor(&sample, params)?.solve(precision)?;
        }
        let is_gap = memory::collect(table.values.iter().map(|value| value.is_nan()))?;
        filler.fill(table)?;
        for sensor in 0..table.columns {
            progress.check()?;
            filler.scatter(table, sensor, &is_gap, params)?;
        }
        Ok(filler)
    }

    /// Lends a sensor's filled gaps the errors of prediction that its readings had. Many exact
    /// predictions would pass for the norm, and the real readings for faults.
    fn scatter(&self, table: &mut Matrix, sensor: usize, is_gap: &[bool], params: &Params) -> Result<()> {
        let gaps = is_gap[sensor..].iter().step_by(table.columns);
        let is_needed =
            gaps.clone().filter(|&&is| is).count() as f64 > params.fault_share * table.len() as f64;
        let Some(precision) = self.precision.as_ref().filter(|_| is_needed) else { return Ok(()) };
        let (weights, spread) = (&precision[sensor], &self.spreads[sensor]);
        let error = |row: &[f64]| {
            let standard = row.iter().zip(&self.spreads).map(|(&value, spread)| spread.standardise(value));
            standard.zip(weights).map(|(value, weight)| value * weight).sum::<f64>() / weights[sensor]
        };
        let read = table.rows().zip(gaps.clone()).filter(|(_, is_gap)| !**is_gap);
        let errors = memory::gather(read.take(params.sample_rows).map(|(row, _)| error(row)))?;
        // A fault among the readings must not be copied into a routine.
        let most = quantile_of(errors.iter().map(|error| error.abs()), 1.0 - params.fault_share / 2.0)?;
        let filled = table.rows_mut().zip(gaps).filter(|(_, is_gap)| **is_gap);
        for ((row, _), error) in filled.zip(errors.iter().cycle()) {
            let lent = error.max(-most).min(most) * spread.deviation;
            row[sensor] = (row[sensor] + lent).clamp(spread.least, spread.most);
        }
        Ok(())
    }

    pub fn fill(&self, rows: &mut Matrix) -> Result<()> {
        let dim = rows.columns;
        let mut standard = memory::filled(dim, 0.0)?;
        for row in rows.rows_mut().filter(|row| has_gap(row)) {
            for ((standard, &value), spread) in standard.iter_mut().zip(&*row).zip(&self.spreads) {
                *standard = if value.is_nan() { 0.0 } else { spread.standardise(value).clamp(-1e6, 1e6) };
            }
            if let Some(precision) = &self.precision {
                for sensor in (0..dim).cycle().take(SWEEPS * dim).filter(|&sensor| row[sensor].is_nan()) {
                    standard[sensor] -= dot(&standard, &precision[sensor]) / precision[sensor][sensor];
                }
            }
            for ((value, filled), spread) in
                row.iter_mut().zip(&standard).zip(&self.spreads).filter(|((value, _), _)| value.is_nan())
            {
                *value = (spread.mean + filled * spread.deviation).clamp(spread.least, spread.most);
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
