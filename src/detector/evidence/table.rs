//! The cells, and how a reading's measures get into them.

use super::{
    cell::Cell,
    features::{Feature, Pace},
};
use crate::{
    algebra::vectors::{at_least, at_most},
    base::memory,
    detector::{
        params::Params,
        views::{Measure, Measures},
    },
};

/// A residual counts as no more spreads than this in a mean, so that a brief trip is not taken for a lasting fault.
const MOST_SPREADS: f64 = 10.0;

/// The share of a gross fault's novelty that is left after each calm reading. One far reading so alarms for three.
const FADING: f64 = 0.7;

/// Puts a vote at 0 where it usually is, and at 1 where normal readings seldom take it.
#[derive(Clone, Copy)]
pub struct Scale {
    pub usual: f64,
    pub spread: f64,
}

pub struct Column {
    pub feature: Feature,
    /// There is one cell for each sensor, or one for them all if the feature is the boundary.
    pub cells: Vec<Cell>,
    /// The scales of the column's two votes, which are its worst cell's and that of all its cells. A column
    /// with no vote has `None`.
    pub scales: Option<[Scale; 2]>,
}

pub struct Table {
    /// The columns, in the order of their features. The first is the level.
    pub columns: Vec<Column>,
    /// The pooled strength that scores 1.
    pub limit: f64,
    /// The rows since an instant feature showed a gross fault, and since an instant or a quick one did.
    pub since_gross: [f64; 2],
    /// The largest novelty that those features have lately had, which fades with each reading.
    pub last_largest: [f64; 2],
    /// The lasting change that adapting is timing.
    pub change: Change,
    /// The place of the mode whose cells are in the columns, and those of every mode. Empty if there is only one.
    pub mode: usize,
    pub parked: Vec<Parked>,
}

/// Why a reading is judged more or less strictly than usual.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// The share of a usual interval that it stands for.
    pub rows: f64,
    /// These are the fields of the same names in a [`Reading`](crate::detector::input::Reading).
    pub noise: f64,
    pub leeway: f64,
    pub sensitivity: f64,
    pub is_routine: bool,
    pub follows_gap: bool,
}

/// A run of readings over the limit.
#[derive(Clone, Copy, Default)]
pub struct Change {
    /// The readings for which it has lasted, and those that are in the cells' lasting means.
    pub lasted: f64,
    pub sampled: f64,
    /// The total size of the change and its readings, in the first half of `adapt_rows` and in the second.
    pub halves: [[f64; 2]; 2],
}

/// One mode's cells, column after column, and the change that adapting was timing in it.
pub struct Parked {
    pub cells: Vec<Cell>,
    pub change: Change,
}

impl Allowance {
    pub const NONE: Self =
        Self { rows: 1.0, noise: 1.0, leeway: 1.0, sensitivity: 1.0, is_routine: false, follows_gap: false };

    /// What a feature's distances are multiplied by. Nothing may hide a sensor that has stuck.
    fn factor(&self, feature: Feature) -> f64 {
        match feature.definition().measure {
            Measure::Stillness => 1.0,
            Measure::Level | Measure::Boundary => self.sensitivity / (self.noise * self.leeway),
            // A relation's spread widens by itself outside the conditions that it knows.
            Measure::Relation => self.sensitivity,
            _ => self.sensitivity / self.leeway,
        }
    }
}

impl Column {
    /// Gives each cell its value, and `then` its sensor and the cell, which is still in the cache.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        measures: &Measures,
        allowance: &Allowance,
        mut then: impl FnMut(usize, &mut Cell),
    ) {
        let (definition, weight) = (self.feature.definition(), allowance.rows * self.feature.mean_weight());
        // A routine stays out of the features that judge where the machine is, whose limits it would otherwise set.
        let is_left_out = allowance.is_routine
            && matches!(definition.measure, Measure::Level | Measure::Boundary | Measure::Relation);
        let most = if definition.measure == Measure::Relation { MOST_SPREADS } else { f64::MAX };
        let is_mean = definition.mean_rows > 1;
        for (sensor, (cell, &measure)) in self.cells.iter_mut().zip(&measures[definition.measure]).enumerate()
        {
            cell.is_current = !measure.is_nan() && !is_left_out;
            if cell.is_current {
                let step = || weight * (at_least(at_most(measure, most), -most) - cell.value);
                cell.value = if is_mean { cell.value + step() } else { measure };
            }
            then(sensor, cell);
        }
    }

    /// During a routine, only a categorical feature finds anything new.
    fn allow_routine(&mut self, allowance: &Allowance) {
        if allowance.is_routine && !self.feature.is_categorical() {
            self.cells.iter_mut().for_each(|cell| cell.novelty = 0.0);
        }
    }

    /// The largest novelty among the cells that count.
    pub(super) fn largest(&self) -> f64 {
        let counts = |cell: &&Cell| !self.feature.is_categorical() || cell.novelty > cell.lone_limit;
        self.cells.iter().filter(counts).fold(0.0, |most, cell| at_least(cell.novelty, most))
    }
}

impl Cell {
    /// Keeps a mean from lagging far behind a quicker mean that is on its way back to normal.
    #[inline]
    fn keep_up_with(&mut self, quicker: &Self, params: &Params) {
        let lag = params.lag_widths * quicker.recent.width;
        let (trained, recent) = (self.trained.centre, self.recent.centre);
        let low = at_most(quicker.value - lag, at_most(trained, recent));
        let high = at_least(quicker.value + lag, at_least(trained, recent));
        self.value = at_most(at_least(self.value, low), high);
    }
}

impl Table {
    /// Takes the measures of a reading that is judged.
    pub fn take(&mut self, measures: &Measures, allowance: &Allowance, params: &Params) {
        // The largest novelty among the instant features.
        let mut most = 0.0;
        for rank in 0..self.columns.len() {
            let (before, [column, ..]) = self.columns.split_at_mut(rank) else { break };
            let (feature, mut own_most) = (column.feature, 0.0);
            let (is_signed, factor) = (feature.is_signed(), allowance.factor(feature));
            let lags = matches!(feature, Feature::Relation64 | Feature::Forecast32);
            let quicker = before.last().filter(|_| lags).map_or(&[][..], |it| &it.cells);
            column.take(measures, allowance, |sensor, cell| {
                if let Some(quicker) = quicker.get(sensor).filter(|it| it.is_current) {
                    cell.keep_up_with(quicker, params);
                }
                cell.compare(is_signed, factor);
                own_most = at_least(cell.novelty, own_most);
            });
            if allowance.is_routine || feature.is_categorical() {
                column.allow_routine(allowance);
                own_most = if own_most > 0.0 { column.largest() } else { 0.0 };
            }
            most = if feature.definition().pace == Pace::Instant { at_least(own_most, most) } else { most };
        }
        self.forget_gross_faults(most, allowance, params);
    }

    /// Sets each cell's departure and novelty from its value.
    pub fn compare(&mut self, allowance: &Allowance) {
        for column in &mut self.columns {
            let (is_signed, factor) = (column.feature.is_signed(), allowance.factor(column.feature));
            column.cells.iter_mut().for_each(|cell| cell.compare(is_signed, factor));
            column.allow_routine(allowance);
        }
    }

    /// While a gross fault, a routine or a gap is still in a cell's value, the cell says no more than the
    /// quicker features do. So an alarm ends when its fault does. `most` is the largest novelty among the
    /// instant features.
    fn forget_gross_faults(&mut self, mut most: f64, allowance: &Allowance, params: &Params) {
        // The way back from a fault that was absorbed is as abrupt as the way there.
        let is_back = |cell: &Cell| {
            (cell.value - cell.recent.centre).abs() > params.step_widths * cell.recent.width
                && cell.novelty < 1.0
        };
        let is_repaired = self
            .columns
            .iter()
            .filter(|it| matches!(it.feature, Feature::Level | Feature::Relation))
            .flat_map(|it| &it.cells)
            .any(|cell| is_back(cell) && cell.is_current && cell.shift().abs() > 1.0);
        for (rank, slower) in [Pace::Quick, Pace::Slow].into_iter().enumerate() {
            let is_gross =
                most > params.gross_widths || allowance.is_routine || allowance.follows_gap || is_repaired;
            let since = if is_gross { 0.0 } else { self.since_gross[rank] + allowance.rows };
            self.since_gross[rank] = since;
            // The last few readings count too, so that a calm moment in a noisy fault does not end the alarm.
            let held = most.max(self.last_largest[rank].min(params.gross_widths));
            self.last_largest[rank] = most.max(FADING * held);
            for column in self.columns.iter_mut().filter(|it| it.feature.definition().pace == slower) {
                column.cells.iter_mut().filter(|cell| since < cell.span).for_each(|cell| cell.hold_to(held));
                most = if slower == Pace::Quick { most.max(column.largest()) } else { most };
            }
        }
    }

    pub fn column(&self, feature: Feature) -> Option<&Column> {
        self.columns.iter().find(|column| column.feature == feature)
    }

    pub fn cell(&self, feature: Feature, sensor: usize) -> Option<&Cell> {
        self.column(feature)?.cells.get(sensor)
    }

    /// The columns that have a cell for each sensor.
    pub fn sensor_columns(&self) -> impl Iterator<Item = &Column> + Clone {
        self.columns.iter().filter(|column| column.feature != Feature::Boundary)
    }

    pub fn cells_of(&self, sensor: usize) -> impl Iterator<Item = (Feature, &Cell)> + Clone {
        self.sensor_columns().map(move |column| (column.feature, &column.cells[sensor]))
    }

    /// Each cell with its feature and its sensor, column after column.
    pub fn each_cell(&self) -> impl Iterator<Item = (Feature, usize, &Cell)> {
        self.columns
            .iter()
            .flat_map(|column| column.cells.iter().enumerate().map(|(at, cell)| (column.feature, at, cell)))
    }

    /// A cell's place in that order.
    pub fn place_of(&self, feature: Feature, sensor: usize) -> Option<usize> {
        let rank = self.columns.iter().position(|column| column.feature == feature)?;
        Some(self.columns[..rank].iter().map(|column| column.cells.len()).sum::<usize>() + sensor)
    }

    pub fn cells_mut(&mut self) -> impl Iterator<Item = &mut Cell> {
        self.columns.iter_mut().flat_map(|column| &mut column.cells)
    }

    pub fn cell_count(&self) -> usize {
        self.columns.iter().map(|column| column.cells.len()).sum()
    }

    /// Whether some sensor has held one value for too long.
    pub fn is_any_frozen(&self) -> bool {
        self.column(Feature::Stillness)
            .is_some_and(|it| it.cells.iter().any(|cell| cell.lone_strength() > 1.0))
    }

    /// Drops from the latest reading the cells of a sensor that the user does not want to hear of.
    pub fn ignore(&mut self, sensor: usize, is_ignored: impl Fn(Feature, &Cell) -> bool) {
        for Column { feature, cells, .. } in &mut self.columns {
            if *feature != Feature::Boundary && is_ignored(*feature, &cells[sensor]) {
                (cells[sensor].departure, cells[sensor].novelty) = (0.0, 0.0);
            }
        }
    }

    /// Holds the boundary, which is of all the sensors together, to the most that any one of them shows.
    pub fn hold_boundary_to_sensors(&mut self) {
        let most = self.sensor_columns().map(Column::largest).fold(0.0, f64::max);
        self.columns
            .iter_mut()
            .filter(|it| it.feature == Feature::Boundary)
            .for_each(|it| it.cells[0].hold_to(most));
    }

    /// Forgets the latest readings.
    pub fn restart(&mut self) {
        for cell in self.cells_mut() {
            (cell.value, cell.is_current, cell.departure, cell.novelty) =
                (cell.recent.centre, false, 0.0, 0.0);
        }
        (self.since_gross, self.last_largest) = ([f64::MAX; 2], [0.0; 2]);
    }

    pub fn bytes(&self) -> usize {
        let parked = memory::bytes(&self.parked)
            + self.parked.iter().map(|it| memory::bytes(&it.cells)).sum::<usize>();
        parked
            + memory::bytes(&self.columns)
            + self.columns.iter().map(|it| memory::bytes(&it.cells)).sum::<usize>()
    }
}
