//! The one rule for adapting. It moves only the recent baselines.
//!
//! While readings are under the limit, each baseline steps towards its cell's value. While they are over it, nothing
//! is learnt until that has lasted for `adapt_rows`. Every baseline then jumps to where its cell has lately been.

use super::{
    cell::{Baseline, Cell, TELLING_WIDTHS},
    features::{Feature, Pace},
    table::{Change, Column, Table},
};
use crate::{
    algebra::vectors::{at_least, at_most},
    detector::{params::Params, views::level::Levels},
};

/// A width steps towards no more than this many times itself, so that it cannot outrun the start of a weak fault.
const MOST_WIDENING: f64 = 4.0;

/// The sensors whose cells are gone through together, a column at a time.
const RUN: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Adapter {
    pub adapt_rows: usize,
    pub changes: u64,
    pub paused: bool,
}

impl Cell {
    /// A repair is followed within `repair_rows`. `least_width` keeps a quiet spell from making the cell stricter than it was trained to be.
    #[inline]
    fn follow(&mut self, pace: f64, repair_rows: f64, least_width: f64, params: &Params) {
        let Baseline { centre, width } = self.recent;
        let (offset, most) = (self.value - centre, params.step_widths * width);
        self.recent = if offset.abs() > most && self.departure_of(self.value).abs() < 1.0 {
            // The fault has been repaired, and is to be seen again if it comes back.
            let rows = repair_rows.max(self.span);
            let step = |own: f64, trained: f64| own + (trained - own) / rows;
            Baseline { centre: step(centre, self.trained.centre), width: step(width, self.trained.width) }
        } else {
            let step = at_most(at_least(offset, -most), most);
            let width = width + pace * (at_most(step.abs() / self.scatter, MOST_WIDENING * width) - width);
            Baseline { centre: centre + pace * step, width: at_least(width, least_width) }
        };
    }
}

impl Table {
    /// Calls `learn` on each cell that adapts, with the least width that it may have.
    ///
    /// That is its trained width, unless its sensor has gone far towards zero. The width then shrinks in proportion,
    /// since the sensor may be logged in a larger unit.
    fn learn_each(&mut self, levels: &Levels, params: &Params, learn: impl Fn(Feature, &mut Cell, f64)) {
        let shrinking = |cell: &Cell, sensor: usize| {
            let standard = levels.0[sensor].standard;
            let size = |baseline: Baseline| (standard.mean + baseline.centre * standard.deviation).abs();
            if cell.shift().abs() > params.step_widths {
                (size(cell.recent) / size(cell.trained)).clamp(1e-6, 1.0)
            } else {
                1.0
            }
        };
        let Some((level, others)) = self.columns.split_first_mut() else { return };
        for (first, levels) in (0..).step_by(RUN).zip(level.cells.chunks_mut(RUN)) {
            let mut shares = [1.0; RUN];
            for ((sensor, own), share) in (first..).zip(levels).zip(&mut shares) {
                *share = shrinking(own, sensor);
                learn(level.feature, own, *share * own.trained.width);
            }
            for Column { feature, cells, .. } in
                others.iter_mut().filter(|it| it.feature != Feature::Stillness)
            {
                let shares = if *feature == Feature::Boundary { &[1.0; RUN] } else { &shares };
                for (cell, share) in cells.iter_mut().skip(first).zip(shares) {
                    learn(*feature, cell, share * cell.trained.width);
                }
            }
        }
    }

    pub fn revert(&mut self) {
        self.in_each_mode(|table| {
            table.cells_mut().for_each(|cell| cell.recent = cell.trained);
            table.change = Change::default();
        });
    }

    /// The most that adapting has multiplied one of a sensor's widths by.
    pub fn raised(&self, sensor: usize) -> f64 {
        self.cells_of(sensor).map(|(_, cell)| cell.recent.width / cell.trained.width).fold(1.0, f64::max)
    }

    /// How far a sensor's recent baselines are from its trained ones, with the limit at 1. Means are left out, since
    /// they show changes that are too small to matter.
    pub fn drift(&self, sensor: usize, params: &Params) -> f64 {
        let own = self
            .cells_of(sensor)
            .filter(|(feature, cell)| feature.definition().mean_rows == 1 && cell.lone_limit > 0.0);
        let drift = |(feature, cell): (Feature, &Cell)| {
            let shift = if feature.is_signed() { cell.shift().abs() } else { cell.shift() };
            shift.max(cell.recent.width / cell.trained.width - 1.0)
        };
        own.map(drift).fold(0.0, f64::max).min(f64::MAX) / params.drift_widths
    }
}

impl Adapter {
    pub fn new(adapt_rows: usize) -> Self {
        Self { adapt_rows, ..Self::default() }
    }

    /// Takes the table's latest reading, and whether that is over the limit.
    pub fn learn(&mut self, table: &mut Table, is_over: bool, levels: &Levels, params: &Params) {
        let rows = self.adapt_rows as f64;
        table.change.lasted += if is_over { 1.0 } else { -params.calm_share };
        let is_late = 2.0 * table.change.lasted > rows;
        if is_over {
            let quick = table.sensor_columns().filter(|it| it.feature.definition().pace < Pace::Slow);
            let size = quick.flat_map(|it| &it.cells).fold(0.0, |most, cell| at_least(cell.novelty, most));
            let [total, count] = &mut table.change.halves[usize::from(is_late)];
            (*total, *count) = (*total + size.min(1e18), *count + 1.0);
        } else {
            // A brief fault can take a sensor that has drifted back to where it was trained, and is no repair.
            let (times, patience) = (params.least_times as f64, params.patience);
            let repair_rows = params.calm_rows.max(rows / times);
            table.learn_each(levels, params, |feature, cell, least_width| {
                if cell.is_current {
                    // A slow feature must have time to see a fault before it follows it.
                    let rows = at_least(patience * cell.span, rows);
                    // A cell that stands out may show the start of a fault, and so is followed only slowly. A run length
                    // is not to be followed at all on its way to the limit.
                    let rows = if cell.novelty > TELLING_WIDTHS * cell.trust { times * rows } else { rows };
                    let pace = if feature.is_categorical() { 0.0 } else { params.following_rate / rows };
                    cell.follow(pace, repair_rows, least_width, params);
                }
            });
        }
        table.change.sampled = if is_late { (table.change.sampled + 1.0).min(rows) } else { 0.0 };
        if is_late {
            let share = 1.0 / table.change.sampled;
            table.cells_mut().for_each(|Cell { value, lasting: [mean, distance], .. }| {
                *mean += share * (*value - *mean);
                *distance += share * ((*value - *mean).abs() - *distance);
            });
        }
        if table.change.lasted >= rows {
            self.end_change(table, levels, params);
        }
        if !(0.0..rows).contains(&table.change.lasted) {
            table.change = Change::default();
        }
    }

    /// A fault that is still growing is no new normal, and must last as long again.
    fn end_change(&mut self, table: &mut Table, levels: &Levels, params: &Params) {
        let [early, late] = table.change.halves.map(|[total, count]| total / count);
        if late > params.worsening * early {
            return;
        }
        self.changes = self.changes.saturating_add(1);
        // The least widths depend on the new centres.
        table.learn_each(levels, params, |_, cell, _| cell.recent.centre = cell.lasting[0]);
        table.learn_each(levels, params, |_, cell, least| {
            cell.recent.width = (cell.lasting[1] / cell.scatter).max(least)
        });
    }
}
