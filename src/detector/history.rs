//! Turns a recorded history into a bounded table of clean, smoothed, complete rows.

use super::{
    DetectorOptions, glitches,
    metric::{self, Spread},
    recent::{clean, is_usable, mean_of_present},
    vectors::dot,
};
use crate::{
    error::{Error, ErrorKind, Result},
    linalg::Matrix,
    memory,
    progress::Progress,
};

/// The rows taken from a long history, unless a low false-alarm rate needs more.
const MOST_ROWS: usize = 32_768;

/// The rows from which the correlations that fill gaps are estimated.
const FILLING_ROWS: usize = 4096;

/// What training made of a history. Long ones are sampled evenly, and the counts are of the sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrainingSummary {
    /// The rows used to learn and calibrate.
    pub rows: usize,
    /// The values that were NaN or infinite.
    pub missing_values: usize,
    /// The values set aside as glitches.
    pub glitch_values: usize,
}

pub struct History {
    pub dim: usize,
    pub values: Vec<f64>,
    pub summary: TrainingSummary,
}

/// `count` of the numbers below `len`, one from each equal stretch. The place within a stretch
/// varies, so that the sample cannot lock on to a cycle of the machine.
pub fn spread_out(len: usize, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let count = count.min(len);
    (0..count).map(move |index| {
        let [start, end] =
            [index, index + 1].map(|index| (index as u128 * len as u128 / count as u128) as usize);
        let golden = (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        start + ((u128::from(golden) * (end - start) as u128) >> 64) as usize
    })
}

impl History {
    pub fn new(rows: &[f64], dim: usize, options: &DetectorOptions, progress: &mut Progress) -> Result<Self> {
        let usable =
            || rows.chunks_exact(dim).enumerate().filter(|(_, row)| is_usable(row)).map(|(index, _)| index);
        let count = usable().count();
        options.check_enough("the number of rows with at least half of the sensors is", count)?;
        // The first few rows have no full window behind them.
        let lead = options.smoothing_rows - 1;
        let mut chosen = memory::collect(spread_out(
            count - lead,
            MOST_ROWS.max((20.0 / options.false_alarm_rate) as usize),
        ))?;
        let mut candidates = usable().skip(lead).enumerate();
        for place in &mut chosen {
            *place = candidates.find(|(rank, _)| rank == place).map_or(0, |(_, index)| index);
        }

        let column = |sensor| chosen.iter().map(move |index| clean(rows[index * dim + sensor]));
        let ranges = glitches::plausible_ranges(dim, chosen.len(), column)?;
        let mut summary = TrainingSummary::default();
        let mut values = memory::with_capacity(chosen.len().saturating_mul(dim))?;
        for &index in &chosen {
            progress.check()?;
            let glitches_before = summary.glitch_values;
            for (sensor, range) in ranges.iter().enumerate() {
                let value = clean(rows[index * dim + sensor]);
                summary.missing_values += usize::from(value.is_nan());
                summary.glitch_values += usize::from(!value.is_nan() && !range.contains(&value));
                let window = (index - lead..=index).map(|index| clean(rows[index * dim + sensor]));
                values.push(mean_of_present(window.filter(|value| range.contains(value))).0);
            }
            // Filling in a row that is mostly glitches would invent a reading.
            if 2 * (summary.glitch_values - glitches_before) > dim {
                values.truncate(values.len() - dim);
            } else {
                summary.rows += 1;
            }
        }
        let mut history = Self { dim, values, summary };
        if let Some(sensor) = (0..dim).find(|&sensor| history.column(sensor).all(f64::is_nan)) {
            let message = format!("{} has no readings to learn from", options.describe(sensor));
            return Err(Error::text(ErrorKind::TooFewRows, message));
        }
        history.fill_gaps(progress)?;
        Ok(history)
    }

    pub fn len(&self) -> usize {
        self.summary.rows
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.dim..][..self.dim]
    }

    pub fn column(&self, sensor: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[sensor..].iter().step_by(self.dim).copied()
    }

    /// Puts in each gap the value that the row's other sensors predict. With many sensors nearly
    /// every row has a gap, so leaving such rows out would not do.
    fn fill_gaps(&mut self, progress: &mut Progress) -> Result<()> {
        if !self.values.iter().any(|value| value.is_nan()) {
            return Ok(());
        }
        let dim = self.dim;
        let spreads = memory::collect((0..dim).map(|sensor| Spread::of(self.column(sensor))))?;
        let mut standard =
            memory::collect(self.values.iter().enumerate().map(|(at, &value)| {
                if value.is_nan() { 0.0 } else { spreads[at % dim].standardise(value) }
            }))?;
        // Filled gaps give better correlations, which fill the gaps better.
        for _ in 0..2 {
            let (mut sample, mut precision) =
                (Matrix::with_capacity(self.len().min(FILLING_ROWS), dim)?, Matrix::identity(dim)?);
            sample.values.extend(
                spread_out(self.len(), FILLING_ROWS).flat_map(|index| &standard[index * dim..][..dim]),
            );
            metric::correlation_factor(&sample)?.solve(&mut precision)?;
            for (row, given) in standard.chunks_exact_mut(dim).zip(self.values.chunks_exact(dim)) {
                progress.check()?;
                for sensor in (0..dim).cycle().take(4 * dim).filter(|&sensor| given[sensor].is_nan()) {
                    row[sensor] -= dot(row, &precision[sensor]) / precision[sensor][sensor];
                }
            }
        }
        for (at, (value, filled)) in
            self.values.iter_mut().zip(standard).enumerate().filter(|(_, pair)| pair.0.is_nan())
        {
            let spread = spreads[at % dim];
            *value = (spread.mean + filled * spread.deviation).clamp(spread.least, spread.most);
        }
        Ok(())
    }
}
