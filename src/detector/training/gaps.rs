//! Puts in each gap the value that the row's other sensors predict. With many sensors nearly
//! every row has a gap, so leaving such rows out would not do.

use super::correlation::correlation_factor;
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory, progress::Progress},
    detector::statistics::{Spread, quantile, sample_of, spread_out},
};

/// The rows from which the correlations are estimated.
const ROWS: usize = 4096;

/// With this many whole rows for each sensor, the correlations are taken from those alone.
const WHOLE_ROWS_PER_SENSOR: usize = 20;

/// A sensor that lacks more than one row in this many has its gaps given scatter.
const FEW_GAPS: usize = 20;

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
    pub fn learn(table: &mut Matrix, progress: &mut Progress) -> Result<Self> {
        let mut filler = Self { spreads: Spread::of_columns(table)?, precision: None };
        let whole = memory::gather((0..table.len()).filter(|&row| !has_gap(&table[row])))?;
        if whole.len() == table.len() {
            return Ok(filler);
        } else if whole.len() >= WHOLE_ROWS_PER_SENSOR * table.columns {
            filler.correlate(table.select(sample_of(&whole, ROWS))?)?;
        } else {
            // Filled gaps give better correlations, which fill the gaps better.
            for _ in 0..2 {
                progress.check()?;
                filler.correlate(table.select(spread_out(table.len(), ROWS))?)?;
            }
        }
        let is_gap = memory::collect(table.values.iter().map(|value| value.is_nan()))?;
        filler.fill(table)?;
        for sensor in 0..table.columns {
            progress.check()?;
            filler.scatter(table, sensor, &is_gap)?;
        }
        Ok(filler)
    }

    fn correlate(&mut self, mut sample: Matrix) -> Result<()> {
        self.fill(&mut sample)?;
        for row in sample.rows_mut() {
            row.iter_mut().zip(&self.spreads).for_each(|(value, spread)| *value = spread.standardise(*value));
        }
        let mut precision = Matrix::identity(sample.columns)?;
        correlation_factor(&sample)?.solve(&mut precision)?;
        self.precision = Some(precision);
        Ok(())
    }

    /// Lends a sensor's filled gaps the errors of prediction that its readings had. Many exact
    /// predictions would pass for the norm, and the real readings for faults.
    fn scatter(&self, table: &mut Matrix, sensor: usize, is_gap: &[bool]) -> Result<()> {
        let gaps = is_gap[sensor..].iter().step_by(table.columns);
        let is_needed = FEW_GAPS * gaps.clone().filter(|&&is| is).count() > table.len();
        let Some(precision) = self.precision.as_ref().filter(|_| is_needed) else { return Ok(()) };
        let (weights, spread) = (&precision[sensor], &self.spreads[sensor]);
        let error = |row: &[f64]| {
            let standard = row.iter().zip(&self.spreads).map(|(&value, spread)| spread.standardise(value));
            standard.zip(weights).map(|(value, weight)| value * weight).sum::<f64>() / weights[sensor]
        };
        let read = table.rows().zip(gaps.clone()).filter(|(_, is_gap)| !**is_gap);
        let errors = memory::gather(read.take(ROWS).map(|(row, _)| error(row)))?;
        // A fault among the readings must not be copied into a routine.
        let most = 1.5 * quantile(&mut memory::collect(errors.iter().map(|error| error.abs()))?, 0.9);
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
                for sensor in (0..dim).cycle().take(8 * dim).filter(|&sensor| row[sensor].is_nan()) {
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
