//! A recorded history as the detector reads it, and a bounded table of its smoothed rows.

use super::gaps::GapFiller;
use crate::{
    algebra::matrix::Matrix,
    base::{
        error::{Error, ErrorKind, Result},
        memory,
        progress::Progress,
    },
    detector::{
        DetectorOptions, SensorKind, TrainingSummary,
        options::MIN_ROWS,
        sensors::{Sensors, plausible_range},
        statistics::spread_out,
        values::{clean, is_usable},
    },
};
use std::ops::RangeInclusive;

/// The rows taken from a long history, unless a low false-alarm rate needs more.
const MOST_ROWS: usize = 32_768;

/// A series is sampled in stretches of this many rows, which show how it moves.
const STRETCH: usize = 64;

pub struct History<'a> {
    rows: &'a [f64],
    pub dim: usize,
    pub options: &'a DetectorOptions,
    pub sensors: Sensors,
    /// For each sensor, the range outside which a value is a glitch.
    plausible: Vec<RangeInclusive<f64>>,
    filler: Option<GapFiller>,
    /// The rows of the table, in order.
    pub indices: Vec<usize>,
    /// Smoothed, with gaps filled.
    pub table: Matrix,
    pub summary: TrainingSummary,
}

impl<'a> History<'a> {
    pub fn new(
        rows: &'a [f64],
        dim: usize,
        options: &'a DetectorOptions,
        progress: &mut Progress,
    ) -> Result<Self> {
        let sample = choose_rows(rows, dim, options)?;
        let (sensors, table, summary) =
            (Sensors::plain(dim)?, Matrix::with_capacity(sample.len(), dim)?, Default::default());
        let plausible = memory::filled(dim, f64::MIN..=f64::MAX)?;
        let mut history = Self {
            rows,
            dim,
            options,
            sensors,
            plausible,
            filler: None,
            indices: Vec::new(),
            table,
            summary,
        };
        history.learn_sensors(&sample, progress)?;
        history.tabulate(&sample, progress)?;
        if history.indices.len() < MIN_ROWS {
            // What nearly every row holds is no marker or glitch.
            history.sensors.markers.clear();
            history.plausible.fill(f64::MIN..=f64::MAX);
            history.tabulate(&sample, progress)?;
        }
        history.check_complete()?;
        history.filler = Some(GapFiller::learn(&mut history.table, progress)?);
        Ok(history)
    }

    /// The number of rows given.
    pub fn len(&self) -> usize {
        self.rows.len() / self.dim
    }

    /// Whether it matters how a sensor moves. States may jump and hold as they like, and a given
    /// scale is all that the user wants judged.
    pub fn is_watched(&self, sensor: usize) -> bool {
        matches!(self.sensors.kinds[sensor], SensorKind::Level | SensorKind::Angle | SensorKind::Held)
            && self.options.given_scale(sensor).is_none()
    }

    pub fn raw(&self, index: usize, sensor: usize) -> f64 {
        self.rows[index * self.dim + sensor]
    }

    /// NaN for a missing value, a marker or a glitch.
    #[inline]
    pub fn value(&self, index: usize, sensor: usize) -> f64 {
        let value = self.sensors.value(sensor, self.raw(index, sensor));
        if self.plausible[sensor].contains(&value) { value } else { f64::NAN }
    }

    pub fn read(&self, index: usize, reading: &mut [f64]) {
        reading.iter_mut().enumerate().for_each(|(sensor, value)| *value = self.value(index, sensor));
    }

    /// The rows that are averaged at `index`.
    pub fn window(&self, index: usize) -> RangeInclusive<usize> {
        index.saturating_sub(self.options.smoothing_rows - 1)..=index
    }

    /// Writes a smoothed row. Returns false for one that lacks too much: filling it in would
    /// invent a reading.
    fn smooth(&self, index: usize, row: &mut [f64]) -> bool {
        // The first row of a gap still has most of its window.
        let is_enough = self.window(index).rev().take(2).any(|index| {
            self.read(index, row);
            self.sensors.is_enough(row)
        });
        for (sensor, (value, dial)) in row.iter_mut().zip(&self.sensors.dials).enumerate() {
            *value = dial.mean(self.window(index).map(|index| self.value(index, sensor))).0;
        }
        is_enough
    }

    /// Any rows as the table would have them, and whether each had enough values.
    pub fn smoothed(&self, indices: impl ExactSizeIterator<Item = usize>) -> Result<(Matrix, Vec<bool>)> {
        let mut rows = Matrix::zeros(indices.len(), self.dim)?;
        let enough = memory::collect(rows.rows_mut().zip(indices).map(|(row, index)| {
            match self.indices.binary_search(&index) {
                Ok(place) => {
                    row.copy_from_slice(&self.table[place]);
                    true
                }
                Err(_) => self.smooth(index, row),
            }
        }))?;
        self.filler.iter().try_for_each(|filler| filler.fill(&mut rows))?;
        Ok((rows, enough))
    }

    fn learn_sensors(&mut self, sample: &[usize], progress: &mut Progress) -> Result<()> {
        let (rows, dim) = (self.rows, self.dim);
        self.sensors = Sensors::learn(dim, self.options, |sensor| {
            sample.iter().map(move |index| rows[index * dim + sensor])
        })?;
        for sensor in (0..dim).filter(|&sensor| self.options.given_kind(sensor) != Some(SensorKind::State)) {
            progress.check()?;
            let values = memory::gather(
                sample.iter().map(|&index| self.value(index, sensor)).filter(|value| !value.is_nan()),
            )?;
            self.plausible[sensor] = plausible_range(&values, !self.options.independent_rows)?;
        }
        Ok(())
    }

    fn tabulate(&mut self, sample: &[usize], progress: &mut Progress) -> Result<()> {
        (self.indices, self.summary) = (memory::with_capacity(sample.len())?, TrainingSummary::default());
        self.table.values.clear();
        let mut row = memory::filled(self.dim, 0.0)?;
        for &index in sample {
            progress.check()?;
            for sensor in 0..self.dim {
                let is_missing = clean(self.raw(index, sensor)).is_nan();
                self.summary.missing_values += usize::from(is_missing);
                self.summary.glitch_values += usize::from(!is_missing && self.value(index, sensor).is_nan());
            }
            if self.smooth(index, &mut row) {
                self.table.values.extend_from_slice(&row);
                self.indices.push(index);
            }
        }
        Ok(())
    }

    fn check_complete(&self) -> Result<()> {
        match (0..self.dim).find(|&sensor| self.table.column(sensor).all(f64::is_nan)) {
            Some(sensor) => {
                let message = format!("{} has no readings to learn from", self.options.describe(sensor));
                Err(Error::text(ErrorKind::TooFewRows, message))
            }
            None => self.options.check_rows_left(self.indices.len()),
        }
    }
}

/// An even sample of the rows that have at least half of the sensors.
fn choose_rows(rows: &[f64], dim: usize, options: &DetectorOptions) -> Result<Vec<usize>> {
    let usable =
        || rows.chunks_exact(dim).enumerate().filter(|(_, row)| is_usable(row)).map(|(index, _)| index);
    let count = usable().count();
    options.check_enough("the number of rows with at least half of the sensors is", count)?;
    // The first few rows have no full window behind them.
    let lead = options.smoothing_rows - 1;
    let (count, most) = (count - lead, MOST_ROWS.max((20.0 / options.false_alarm_rate) as usize));
    let stretch = if options.independent_rows { 1 } else { STRETCH };
    let mut stretches = spread_out(count.div_ceil(stretch), most.div_ceil(stretch)).peekable();
    let mut chosen = memory::with_capacity(stretches.len() * stretch)?;
    for (rank, index) in usable().skip(lead).enumerate() {
        stretches.next_if(|&next| next < rank / stretch);
        if stretches.peek() == Some(&(rank / stretch)) {
            chosen.push(index);
        }
    }
    Ok(chosen)
}
