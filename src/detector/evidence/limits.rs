//! The one rule for limits: they come from the values that the cells had on held-out rows of the history.

use super::{
    cell::{Baseline, Cell},
    features::{Feature, Pace, RATIO},
    pool::pooled_strength,
    table::{Allowance, Column, Scale, Table},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{
        options::Settings,
        params::Params,
        statistics::{Spread, quantile},
        views::{Measure, Measures, Views},
    },
};

/// In widths. A vote that hardly varied in the history is not taken to be steadier than this.
const LEAST_SPREAD: f64 = 0.25;

/// In widths. A short history seldom shows how far a cell goes, and a normal law goes this far once in 500 times.
const LEAST_FURTHEST: f64 = 1.2;

/// A history that repeats exactly has no votes to take a limit from. Noise gives about 0.55 at the default rate.
const LEAST_LIMIT: f64 = 0.4;

/// An accepted reading is brought under this, since it scores a little differently after other readings.
const ACCEPTED_STRENGTH: f64 = 0.9;

/// Gathers the held-out values of a table that has no limits yet.
pub struct HeldOut {
    pub table: Table,
    /// For each cell in turn, room for `most_rows` values. NaN where the cell had none.
    values: Vec<f32>,
    most_rows: usize,
    pub rows: usize,
}

impl Cell {
    /// The centre is the median. The width holds 99 % of the values and two deviations, and is no less than the cell's
    /// width so far. Reorders the values.
    fn learn(&mut self, feature: Feature, values: &mut [f64], margin: f64, params: &Params) {
        let (centre, deviation) = (quantile(values, 0.5), Spread::of(values.iter().copied()).deviation);
        let furthest = values
            .iter()
            .map(|value| if feature.is_signed() { (value - centre).abs() } else { value - centre })
            .fold(0.0, f64::max);
        values.iter_mut().for_each(|value| *value = (*value - centre).abs());
        let width = quantile(values, 1.0 - params.usual_excess).max(2.0 * deviation).max(self.trained.width);
        let distances = values.iter().map(|distance| (distance / width).min(params.step_widths));
        // A normal law's scatter is 0.31. A cell that is nearly always at its centre is not to widen at every move.
        let scatter = (distances.sum::<f64>() / values.len() as f64).max(0.1);
        let lone_limit = match feature.is_categorical() {
            _ if self.lone_limit == 0.0 => 0.0,
            true => params.patience / RATIO,
            // Only one fold had the sensor, so nothing shows what is normal.
            false if values.is_empty() => 0.0,
            false => margin * (furthest / width).max(LEAST_FURTHEST),
        };
        *self = Self::new(Baseline { centre, width }, scatter, lone_limit, self.span);
    }
}

/// The share of a cell's variance that lies between stretches of the history. A history shows only part of the range
/// of a value that moves slowly.
fn slowness(values: &[f32], Baseline { centre, width }: Baseline, params: &Params) -> f64 {
    let spread = |values: &[f32]| {
        Spread::of(values.iter().map(|&value| ((f64::from(value) - centre) / width).clamp(-1.0, 1.0)))
    };
    let stretches = values.chunks(values.len().div_ceil(params.least_times).max(1));
    let means = stretches.filter(|own| own.iter().any(|value| !value.is_nan())).map(|own| spread(own).mean);
    // A cell that is at its least width has room to spare already.
    (Spread::of(means).deviation / spread(values).deviation.max(LEAST_SPREAD)).powi(2).min(1.0)
}

impl Scale {
    /// Reorders the values.
    fn learn(values: &mut [f64], params: &Params) -> Self {
        let usual = quantile(values, 0.5);
        Self { usual, spread: (quantile(values, 1.0 - params.usual_excess) - usual).max(LEAST_SPREAD) }
    }
}

impl Table {
    /// A table with a column for each feature that the views measure, and no limits. `is_judged` takes a feature and
    /// a sensor.
    pub fn new(
        views: &Views,
        (options, _): Settings,
        is_judged: impl Fn(Feature, usize) -> bool,
    ) -> Result<Self> {
        let (dim, mut columns) = (views.levels.0.len(), Vec::new());
        for feature in Feature::ALL {
            let definition = feature.definition();
            let cell = |sensor: usize| {
                let (span, unset) = (
                    views.span(definition.measure, sensor),
                    Baseline {
                        centre: 0.0,
                        width: definition.least_width.max(views.least_width(definition.measure, sensor)),
                    },
                );
                // A mean forgets all but a fiftieth of a fault in twice its rows, but a gross fault takes longer.
                let span = if span > 0 {
                    span.max(4 * definition.mean_rows.min(8)).max(2 * definition.mean_rows)
                } else {
                    0
                };
                Cell::new(unset, 0.0, f64::from(span > 0 && is_judged(feature, sensor)), span as f64)
            };
            let cells = memory::collect((0..if feature == Feature::Boundary { 1 } else { dim }).map(cell))?;
            // Without smoothing, the user wants no score to linger.
            let is_wanted =
                definition.pace == Pace::Instant || definition.mean_rows == 1 || options.smoothing_rows > 1;
            if is_wanted && cells.iter().any(|cell| cell.span > 0.0) {
                memory::push(&mut columns, Column { feature, cells, scales: None })?;
            }
        }
        Ok(Self {
            columns: memory::collect(columns.into_iter())?,
            limit: 1.0,
            since_gross: [f64::MAX; 2],
            last_largest: [0.0; 2],
        })
    }

    /// Has the cells that are furthest from the trained baseline accept the latest reading, until that is well under
    /// the limit. The others stay as strict as they were.
    pub fn accept_latest(&mut self, allowance: &Allowance) {
        self.compare(allowance);
        for widths in [1.0, 0.75, 0.5, 0.25, 0.0] {
            self.cells_mut().for_each(|cell| {
                cell.novelty = cell.novelty.max(cell.departure).max(if cell.novelty > 0.0 {
                    -cell.departure
                } else {
                    0.0
                })
            });
            if self.strength_of(|_| true) <= ACCEPTED_STRENGTH {
                return;
            }
            self.cells_mut().filter(|cell| cell.novelty > widths).for_each(|cell| cell.accept(widths));
            self.compare(allowance);
        }
    }
}

impl HeldOut {
    pub fn new(table: Table, most_rows: usize) -> Result<Self> {
        let values = memory::filled(table.cell_count().saturating_mul(most_rows), f32::NAN)?;
        Ok(Self { table, values, most_rows, rows: 0 })
    }

    /// Takes a row's measures into the means, and records the row if it `counts`.
    pub fn push(&mut self, measures: &Measures, allowance: &Allowance, counts: bool) {
        self.table.columns.iter_mut().for_each(|column| column.take(measures, allowance));
        if counts && self.rows < self.most_rows {
            let places = self.values[self.rows..].iter_mut().step_by(self.most_rows);
            for (place, cell) in places.zip(self.table.cells_mut()).filter(|(_, cell)| cell.is_current) {
                *place = cell.value.min(1e30) as f32;
            }
            self.rows += 1;
        }
    }

    /// Sets the table's cells to their values in a recorded row.
    pub fn recall(&mut self, row: usize) -> &mut Table {
        for (cell, &value) in self.table.cells_mut().zip(self.values[row..].iter().step_by(self.most_rows)) {
            (cell.value, cell.is_current) = (value.into(), !value.is_nan());
        }
        &mut self.table
    }

    /// Forgets a sensor's residuals in the few worst runs in which it broke its relation: trips and cut-backs, which
    /// would otherwise set the limits. A machine that has many such runs has them normally.
    pub fn leave_out_trips(&mut self, sensor: usize, params: &Params) -> Result<()> {
        let (mut firsts, mut first) = ([None; Feature::ALL.len()], 0);
        for column in &self.table.columns {
            firsts[column.feature as usize] = Some((first + sensor) * self.most_rows);
            first += column.cells.len();
        }
        let Some(mean) = firsts[Feature::Relation8 as usize] else { return Ok(()) };
        let (mut runs, mut start, size) =
            (Vec::new(), 0, |value: &f32| f64::from(value.abs()) / params.outlier_spreads);
        for run in self.values[mean..][..self.rows].chunk_by(|a, b| (size(a) > 0.25) == (size(b) > 0.25)) {
            if run.iter().any(|value| size(value) > 1.0) {
                memory::push(&mut runs, start..start + run.len())?;
            }
            start += run.len();
        }
        let rows: usize = runs.iter().map(|run| run.len()).sum();
        // A trip stays in the mean for about as long again.
        if runs.len() > 2 * params.least_times || rows as f64 > 2.0 * params.fault_share * self.rows as f64 {
            return Ok(());
        }
        for feature in [Feature::Relation, Feature::Relation8, Feature::Relation64] {
            let Some(first) = firsts[feature as usize] else { continue };
            let lag = feature.definition().mean_rows;
            runs.iter()
                .for_each(|run| self.values[first..][run.start..self.rows.min(run.end + lag)].fill(f32::NAN));
        }
        Ok(())
    }

    /// Sets every limit, so that the rows go over them at the rate that was asked for.
    pub fn set_limits(&mut self, (options, params): Settings, progress: &mut Progress) -> Result<()> {
        let (rows, mut sample) = (self.rows, memory::with_capacity(self.rows)?);
        let margin = 1.0 + params.lone_margin * (self.table.cell_count() as f64).ln();
        let mut lists = self.values.chunks_exact(self.most_rows);
        for Column { feature, cells, .. } in &mut self.table.columns {
            for (cell, values) in cells.iter_mut().zip(&mut lists) {
                progress.check()?;
                sample.clear();
                sample.extend(
                    values[..rows].iter().filter(|value| !value.is_nan()).map(|&value| f64::from(value)),
                );
                cell.learn(*feature, &mut sample, margin, params);
            }
        }
        let count = self.table.columns.len();
        let mut summaries = memory::with_capacity(rows * count)?;
        for row in 0..rows {
            progress.check()?;
            let table = self.recall(row);
            table.compare(&Allowance::NONE);
            summaries.extend(table.columns.iter().map(|column| column.summarise(|_, cell| cell.novelty)));
        }
        for (rank, column) in self.table.columns.iter_mut().enumerate() {
            let scale = |which: usize| {
                sample.clear();
                sample.extend(summaries.iter().skip(rank).step_by(count).map(|summary| summary[which]));
                Scale::learn(&mut sample, params)
            };
            let (scales, Baseline { centre, width }) = ([0, 1].map(scale), column.cells[0].trained);
            column.scales = match (options.independent_rows, column.feature.definition().measure) {
                (false, _) => (!column.feature.is_categorical()).then_some(scales),
                // Separate samples are judged by the boundary alone, which then ranks the normal ones too.
                (true, Measure::Boundary) => Some([Scale { usual: -centre / width, spread: 1.0 }; 2]),
                (true, _) => None,
            };
        }
        let scales = || self.table.columns.iter().map(|column| column.scales);
        sample.clear();
        sample.extend(summaries.chunks(count).map(|row| {
            pooled_strength(row.iter().zip(scales()).filter_map(|(&own, scales)| Some((own, scales?))))
        }));
        sample.sort_unstable_by(f64::total_cmp);
        // A new row passes the kth highest of n others with chance k / (n + 1).
        let allowed = ((options.false_alarm_rate * (rows + 1) as f64 + 1e-9) as usize).max(1);
        let highest = sample.get(rows.saturating_sub(allowed)).copied().unwrap_or(0.0);
        // Rows on a grid can tie with the limit, and rounding must not decide those.
        self.table.limit = highest
            .max(LEAST_LIMIT * (params.usual_excess / options.false_alarm_rate).min(1.0))
            * (1.0 + 1e-6);
        let lists = self.values.chunks_exact(self.most_rows);
        for (cell, values) in self.table.cells_mut().zip(lists).filter(|_| !options.independent_rows) {
            cell.trust = 1.0 / (1.0 + 2.0 * slowness(&values[..rows], cell.trained, params));
            // A cell's own limit has a margin already, so it is given back part of that.
            cell.lone_limit *= cell.trust.cbrt();
        }
        Ok(())
    }

    /// A table that has seen no reading.
    pub fn into_table(mut self) -> Table {
        self.table.restart();
        self.table
    }
}
