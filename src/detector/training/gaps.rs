//! Puts in each gap the value that the row's other sensors predict. With many sensors nearly
//! every row has a gap, so leaving such rows out would not do.

use super::geometry::correlation_factor;
use crate::{
    detector::statistics::{Spread, spread_out},
    error::Result,
    linalg::Matrix,
    memory,
    progress::Progress,
    vectors::dot,
};

/// The rows from which the correlations are estimated.
const ROWS: usize = 4096;

pub struct GapFiller {
    spreads: Vec<Spread>,
    /// The inverse of the correlation matrix. Without it a gap takes its sensor's mean.
    precision: Option<Matrix>,
}

impl GapFiller {
    /// Also fills the table.
    pub fn learn(table: &mut Matrix, progress: &mut Progress) -> Result<Self> {
        let spreads = memory::collect((0..table.columns).map(|sensor| Spread::of(table.column(sensor))))?;
        let mut filler = Self { spreads, precision: None };
        // Filled gaps give better correlations, which fill the gaps better.
        for _ in 0..if table.values.iter().any(|value| value.is_nan()) { 2 } else { 0 } {
            progress.check()?;
            let mut sample = table.select(spread_out(table.len(), ROWS))?;
            filler.fill(&mut sample)?;
            for row in sample.rows_mut() {
                row.iter_mut()
                    .zip(&filler.spreads)
                    .for_each(|(value, spread)| *value = spread.standardise(*value));
            }
            let mut precision = Matrix::identity(table.columns)?;
            correlation_factor(&sample)?.solve(&mut precision)?;
            filler.precision = Some(precision);
        }
        filler.fill(table)?;
        Ok(filler)
    }

    pub fn fill(&self, rows: &mut Matrix) -> Result<()> {
        let dim = rows.columns;
        let mut standard = memory::filled(dim, 0.0)?;
        for row in rows.rows_mut().filter(|row| row.iter().any(|value| value.is_nan())) {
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
