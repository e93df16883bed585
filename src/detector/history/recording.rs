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
        DetectorOptions, SensorKind, Settings, TrainingSummary,
        input::{
            Sensors,
            glitches::plausible_range,
            values::{clean, is_usable},
        },
        options::MIN_ROWS,
        params::Params,
        statistics::spread_out,
    },
};
use std::ops::RangeInclusive;

pub struct Recording<'a> {
    rows: &'a [f64],
    pub dim: usize,
    pub options: &'a DetectorOptions,
    pub params: &'static Params,
    pub sensors: Sensors,
    /// For each sensor, the range outside which a value is a glitch.
    plausible: Vec<RangeInclusive<f64>>,
    filler: GapFiller,
    /// The rows of the table, in order.
    pub indices: Vec<usize>,
    /// Smoothed, with gaps filled.
    pub table: Matrix,
    pub summary: TrainingSummary,
}

impl<'a> Recording<'a> {
    pub fn new(
        rows: &'a [f64],
        dim: usize,
        (options, params): Settings<'a>,
        progress: &mut Progress,
    ) -> Result<Self> {
        let sample = choose_rows(rows, dim, options, params)?;
        let column = |sensor: usize| sample.iter().map(move |index| rows[index * dim + sensor]);
        let sensors = Sensors::learn(dim, options, params, column)?;
        let plausible = memory::try_collect(sensors.0.iter().enumerate().map(|(index, sensor)| {
            progress.check()?;
            let is_state = options.given_kind(index) == Some(SensorKind::State);
            let values =
                column(index).map(|raw| sensor.value(raw)).filter(|value| !value.is_nan() && !is_state);
            plausible_range(&memory::gather(values)?, !options.independent_rows, params)
        }))?;
        let (table, (filler, indices, summary)) =
            (Matrix::with_capacity(sample.len(), dim)?, Default::default());
        let mut it = Self { rows, dim, options, params, sensors, plausible, filler, indices, table, summary };
        it.tabulate(&sample, progress)?;
        if it.indices.len() < MIN_ROWS {
            // What nearly every row holds is no marker or glitch.
            it.sensors.forget_markers();
            it.plausible.fill(f64::MIN..=f64::MAX);
            it.tabulate(&sample, progress)?;
        }
        if let Some(sensor) = (0..dim).find(|&sensor| it.table.column(sensor).all(f64::is_nan)) {
            let message = format!("{} has no readings to learn from", options.describe(sensor));
            return Err(Error::text(ErrorKind::TooFewRows, message));
        }
        options.check_rows_left(it.indices.len())?;
        it.filler = GapFiller::learn(&mut it.table, params, progress)?;
        Ok(it)
    }

    /// The number of rows given.
    pub fn len(&self) -> usize {
        self.rows.len() / self.dim
    }

    /// Whether it matters how a sensor moves. States may jump and hold as they like, and a given
    /// scale is all that the user wants judged.
    pub fn is_watched(&self, sensor: usize) -> bool {
        matches!(self.sensors.0[sensor].kind, SensorKind::Level | SensorKind::Angle | SensorKind::Held)
            && self.options.given_scale(sensor).is_none()
    }

    pub fn raw(&self, index: usize, sensor: usize) -> f64 {
        self.rows[index * self.dim + sensor]
    }

    /// NaN for a missing value, a marker or a glitch.
    #[inline]
    pub fn value(&self, index: usize, sensor: usize) -> f64 {
        let value = self.sensors.0[sensor].value(self.raw(index, sensor));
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
        for (sensor, (value, own)) in row.iter_mut().zip(&self.sensors.0).enumerate() {
            *value = own.mean(self.window(index).map(|index| self.value(index, sensor))).0;
        }
        is_enough
    }

    /// Any rows as the table would have them, and whether each had enough values.
    pub fn smoothed(&self, indices: impl ExactSizeIterator<Item = usize>) -> Result<(Matrix, Vec<bool>)> {
        let mut rows = Matrix::zeros(indices.len(), self.dim)?;
        let enough = memory::collect(rows.rows_mut().zip(indices).map(|(row, index)| {
            let known =
                self.indices.binary_search(&index).map(|place| row.copy_from_slice(&self.table[place]));
            known.is_ok() || self.smooth(index, row)
        }))?;
        self.filler.fill(&mut rows)?;
        Ok((rows, enough))
    }

    /// For each row of the table, a sensor's change from the row before, or NaN at a break.
    pub fn changes(&self, sensor: usize) -> Result<Vec<f64>> {
        let mut before = (usize::MAX, f64::NAN);
        memory::collect(self.indices.iter().map(|&index| {
            let (next, earlier) = std::mem::replace(&mut before, (index + 1, self.value(index, sensor)));
            if index == next { self.sensors.0[sensor].shortest(before.1 - earlier) } else { f64::NAN }
        }))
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
}

/// An even sample of the rows that have at least half of the sensors.
fn choose_rows(rows: &[f64], dim: usize, options: &DetectorOptions, params: &Params) -> Result<Vec<usize>> {
    let usable =
        || rows.chunks_exact(dim).enumerate().filter(|(_, row)| is_usable(row)).map(|(index, _)| index);
    let count = usable().count();
    options.check_enough("the number of rows with at least half of the sensors is", count)?;
    // The first few rows have no full window behind them.
    let lead = options.smoothing_rows - 1;
    let (count, most) = (
        count - lead,
        params.history_rows.max((params.least_exceedances / options.false_alarm_rate) as usize),
    );
    let stretch = if options.independent_rows { 1 } else { params.stretch_rows };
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
