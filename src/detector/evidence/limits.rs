//! The one rule for limits: they come from the values that the cells had on held-out rows of the history.

use super::{
    cell::{Baseline, Cell},
    features::{Feature, Pace, RATIO},
    pool::Votes,
    table::{Allowance, Column, Scale, Table},
};
use crate::{
    base::{error::Result, memory, progress::Progress, sorting},
    detector::{
        options::Settings,
        params::Params,
        statistics::{Spread, quantile},
        views::{Measure, Measures, Views, relations::BAND_SPREADS},
    },
};

/// A vote that hardly varied in the history is still taken to vary by this many widths.
const LEAST_SPREAD: f64 = 0.25;

/// In widths. A short history seldom shows how far a cell goes, and a normal law goes this far once in 500 times.
const LEAST_FURTHEST: f64 = 1.2;

/// A history that repeats exactly has no votes to take a limit from. Noise gives about 0.55 at the default rate.
const LEAST_LIMIT: f64 = 0.4;

/// A normal law's mean distance from its centre, in widths.
const NORMAL_SCATTER: f64 = 0.31;

/// Gathers the held-out values of a table that has no limits yet.
pub struct HeldOut {
    pub table: Table,
    /// Room for `most_rows` values of each cell in turn. A value is NaN where the cell had none.
    values: Vec<f32>,
    most_rows: usize,
    /// The mode and the fold of each row.
    origins: Vec<[usize; 2]>,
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
        // A cell that is nearly always at its centre is not to widen at every move.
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
    /// Learns the scale from a vote's held-out values, which it reorders.
    fn learn(values: &mut [f64], params: &Params) -> Self {
        let usual = quantile(values, 0.5);
        Self { usual, spread: (quantile(values, 1.0 - params.usual_excess) - usual).max(LEAST_SPREAD) }
    }
}

impl Table {
    /// How many times further than in the history a cell must go to alarm by itself. More cells need a wider margin.
    fn lone_margin(&self, params: &Params) -> f64 {
        1.0 + params.lone_margin * (self.cell_count() as f64).ln()
    }

    /// Gives a spare channel's level, in every mode, the limits of a standard normal law, for when it starts to read.
    pub fn await_sensor(&mut self, sensor: usize, params: &Params) {
        let limit = self.lone_margin(params) * LEAST_FURTHEST;
        let cell = Cell::new(Baseline { centre: 0.0, width: BAND_SPREADS }, NORMAL_SCATTER, limit, 1.0);
        self.in_each_mode(|table| table.columns[0].cells[sensor] = cell);
    }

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
                Cell::new(
                    unset,
                    NORMAL_SCATTER,
                    f64::from(span > 0 && is_judged(feature, sensor)),
                    span as f64,
                )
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
            change: Default::default(),
            mode: 0,
            parked: Vec::new(),
        })
    }
}

impl HeldOut {
    pub fn new(table: Table, most_rows: usize) -> Result<Self> {
        let values = memory::filled(table.cell_count().saturating_mul(most_rows), f32::NAN)?;
        Ok(Self { table, values, most_rows, origins: memory::with_capacity(most_rows)?, rows: 0 })
    }

    /// Takes a row's measures into the means, and records the row if it is held out of some `fold`.
    pub fn push(&mut self, measures: &Measures, allowance: &Allowance, fold: Option<usize>) {
        self.table.columns.iter_mut().for_each(|column| column.take(measures, allowance, |_, _| ()));
        if let Some(fold) = fold.filter(|_| self.rows < self.most_rows) {
            self.origins.push([self.table.mode, fold]);
            let places = self.values[self.rows..].iter_mut().step_by(self.most_rows);
            for (place, cell) in places.zip(self.table.cells_mut()).filter(|(_, cell)| cell.is_current) {
                *place = cell.value.min(1e30) as f32;
            }
            self.rows += 1;
        }
    }

    /// Sets the table's cells to their values in a recorded row.
    pub fn recall(&mut self, row: usize) -> &mut Table {
        self.table.switch_to(self.origins[row][0]);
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

    /// One cell's values in the rows of a mode, with NaN where it had none.
    fn values_of(&self, cell: usize, mode: usize) -> impl Iterator<Item = f32> + Clone {
        let own = self.values[cell * self.most_rows..].iter().zip(&self.origins);
        own.filter(move |(_, origin)| origin[0] == mode).map(|(&value, _)| value)
    }

    /// A cell that has too few values in this mode is learnt from those in every mode.
    fn learn_cells(
        &mut self,
        mode: usize,
        sample: &mut Vec<f64>,
        params: &Params,
        progress: &mut Progress,
    ) -> Result<()> {
        self.table.switch_to(mode);
        let margin = self.table.lone_margin(params);
        let (mut columns, mut place) = (std::mem::take(&mut self.table.columns), 0);
        for Column { feature, cells, .. } in &mut columns {
            for cell in cells {
                progress.check()?;
                sample.clear();
                sample.extend(self.values_of(place, mode).filter(|it| !it.is_nan()).map(f64::from));
                if sample.len() < params.stretch_rows {
                    sample.clear();
                    let all = &self.values[place * self.most_rows..][..self.rows];
                    sample.extend(all.iter().filter(|it| !it.is_nan()).map(|&it| f64::from(it)));
                }
                cell.learn(*feature, sample, margin, params);
                place += 1;
            }
        }
        self.table.columns = columns;
        Ok(())
    }

    /// The share of a mode's rows in the last fold that are further outside the boundary than nearly all in the
    /// middle folds.
    pub fn surprise(&self, mode: usize, params: &Params) -> Result<f64> {
        let first = self.table.columns[0].cells.len() * self.most_rows;
        let of_folds = |folds: std::ops::Range<usize>| {
            let own = self.values[first..].iter().zip(&self.origins);
            let own = own
                .filter(|(value, origin)| !value.is_nan() && origin[0] == mode && folds.contains(&origin[1]));
            memory::gather(own.map(|(&value, _)| f64::from(value)))
        };
        let (mut middle, newest) =
            (of_folds(1..params.folds - 1)?, of_folds(params.folds - 1..params.folds)?);
        let limit =
            quantile(&mut middle, 1.0 - params.usual_excess) + Feature::Boundary.definition().least_width;
        Ok(newest.iter().filter(|&&value| value > limit).count() as f64 / newest.len().max(1) as f64)
    }

    /// Sets every limit, so that the rows go over them at the rate that was asked for. So many `modes` were trained.
    pub fn set_limits(
        &mut self,
        modes: usize,
        (options, params): Settings,
        progress: &mut Progress,
    ) -> Result<()> {
        let (rows, mut sample) = (self.rows, memory::with_capacity(self.rows)?);
        for mode in 0..modes {
            self.learn_cells(mode, &mut sample, params, progress)?;
        }
        let count = self.table.columns.len();
        let mut summaries = memory::with_capacity(rows * count)?;
        for row in 0..rows {
            progress.check()?;
            let table = self.recall(row);
            table.compare(&Allowance::NONE);
            summaries.extend(table.columns.iter().map(Column::summarise));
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
            let mut votes = Votes::default();
            row.iter().zip(scales()).for_each(|(&own, scales)| votes.add(own, scales));
            votes.pooled_strength()
        }));
        sorting::sort_numbers(&mut sample);
        // A new row passes the kth highest of n others with chance k / (n + 1).
        let allowed = ((options.false_alarm_rate * (rows + 1) as f64 + 1e-9) as usize).max(1);
        let highest = sample.get(rows.saturating_sub(allowed)).copied().unwrap_or(0.0);
        // Rows on a grid can tie with the limit, and rounding must not decide those.
        self.table.limit = highest
            .max(LEAST_LIMIT * (params.usual_excess / options.false_alarm_rate).min(1.0))
            * (1.0 + 1e-6);
        for mode in (0..modes).filter(|_| !options.independent_rows) {
            self.table.switch_to(mode);
            let mut columns = std::mem::take(&mut self.table.columns);
            for (place, cell) in columns.iter_mut().flat_map(|it| &mut it.cells).enumerate() {
                cell.trust = 1.0
                    / (1.0
                        + 2.0
                            * slowness(&memory::gather(self.values_of(place, mode))?, cell.trained, params));
                // A cell's own limit has a margin already, so it is given back part of that.
                cell.lone_limit *= cell.trust.cbrt();
            }
            self.table.columns = columns;
        }
        Ok(())
    }

    /// A table that has seen no reading.
    pub fn into_table(mut self) -> Table {
        self.table.in_each_mode(Table::restart);
        self.table.switch_to(0);
        self.table
    }
}
