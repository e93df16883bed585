//! Which rows of a history to learn from: its operating modes, its faults and its routines.

mod blocks;
mod bursts;
mod declared;
mod effects;
mod episodes;
mod gaps;
mod geometry;
mod landmarks;
mod metric;
mod modes;
mod periods;
mod references;
pub mod regimes;
mod table;

pub use blocks::{Block, Hidden};
pub use episodes::is_near;
pub use metric::Metric;

use super::{
    input::{Clock, Conditions, Rates, Reader, Resolutions, Sensors, Time, Window},
    options::{DetectorOptions, SensorKind},
    params::Params,
    statistics::{Spread, Standard, quantile_of},
    verdict::TrainingSummary,
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
};
use std::ops::{Range, RangeInclusive};

/// What the user gave to learn from.
#[derive(Clone, Copy)]
pub struct Recording<'a> {
    pub rows: &'a [f64],
    /// The time of each row, or nothing if the rows have no times.
    pub times: &'a [Time],
    /// If the rows are of several machines, the first row of each but the first.
    pub starts: &'a [usize],
}

impl<'a> Recording<'a> {
    pub fn of(rows: &'a [f64]) -> Self {
        Self { rows, times: &[], starts: &[] }
    }
}

/// An *index* counts the rows as given, and a *place* those of the table.
pub struct History<'a> {
    rows: &'a [f64],
    /// The time of each row. It is empty if the rows have no times, or are separate samples.
    pub times: &'a [Time],
    pub clock: Clock,
    pub starts: &'a [usize],
    /// The indices of the rows that come after a gap in time, a change of the declared mode, or another machine's rows.
    breaks: Vec<usize>,
    pub dim: usize,
    pub options: &'a DetectorOptions,
    pub params: &'a Params,
    pub sensors: Sensors,
    pub rates: Rates,
    pub declared: declared::Declared,
    /// Every row with its totals and trends as rates, and without the values that have not settled. Empty if
    /// that changes nothing.
    converted: Vec<f64>,
    /// For each sensor, the range outside which a value is a glitch.
    plausible: Vec<RangeInclusive<f64>>,
    pub conditions: Conditions,
    /// Every row without the effects of conditions. Empty if there are none.
    adjusted: Vec<f64>,
    filler: gaps::GapFiller,
    /// An even sample of the rows, smoothed and with gaps filled, and the index of each.
    pub table: Matrix,
    pub indices: Vec<usize>,
    pub summary: TrainingSummary,
    pub modes: modes::Modes,
    pub episodes: episodes::Episodes,
    /// The places that are not set aside, and those of them that are not changeovers either.
    pub sound: Vec<usize>,
    pub steady: Vec<usize>,
    /// The blocks of every fold, in order. For each fold, the rows that its views must not learn from, and then none,
    /// for the views that are kept.
    blocks: Vec<Block>,
    pub hidden: Vec<Hidden>,
    /// The rows in each sensor's cycle, if it has one.
    pub periods: Vec<Option<usize>>,
    pub regimes: Vec<regimes::Regime>,
}

impl History<'_> {
    fn choose_places(&mut self, progress: &mut Progress) -> Result<()> {
        self.modes = modes::Modes::find(self, progress)?;
        self.episodes = episodes::Episodes::find(self, progress)?;
        let places = 0..self.table.len();
        self.sound = memory::gather(places.clone().filter(|&at| !self.is_set_aside(self.indices[at])))?;
        // A history that is mostly gaps could lose all that it has.
        if 2 * self.sound.len() < places.len() {
            (self.episodes, self.sound) = (Default::default(), memory::collect(places)?);
        }
        self.steady = memory::gather(self.sound.iter().copied().filter(|&at| !self.modes.is_changeover[at]))?;
        self.cut_folds()
    }

    fn find_periods(&mut self, progress: &mut Progress) -> Result<()> {
        self.periods = memory::try_collect((0..self.dim).map(|sensor| {
            progress.check()?;
            let Some(standard) = self.standard(sensor) else { return Ok(None) };
            periods::period(&self.course(sensor, standard)?, self.params)
        }))?;
        Ok(())
    }

    /// Writes a row as it was given, but without its glitches. A row that is set aside has no values.
    pub fn write_sound_row(&self, index: usize, row: &mut [f64]) {
        let is_set_aside = self.is_set_aside(index);
        for (sensor, value) in row.iter_mut().enumerate() {
            *value = if is_set_aside || self.measured(index, sensor).is_nan() {
                f64::NAN
            } else {
                self.raw(index, sensor)
            };
        }
    }

    /// A reader that has seen no reading.
    pub fn reader(&self) -> Result<Reader> {
        let usual_step = |sensor: usize| match self.must_move(sensor) {
            true => quantile_of(self.measured_changes(sensor).map(f64::abs).filter(|&step| step > 0.0), 0.5),
            false => Ok(f64::INFINITY),
        };
        let watched = if self.options.independent_rows { 0 } else { self.dim };
        Ok(Reader {
            sensors: Sensors(memory::duplicate(&self.sensors.0)?),
            rates: self.rates.afresh()?,
            modes: self.learn_modes()?,
            uncalibrated: memory::filled(self.dim, f64::NAN)?,
            is_usable: false,
            conditions: self.conditions.try_clone()?,
            resolutions: Resolutions::new(&memory::try_collect((0..watched).map(usual_step))?, self.params)?,
            window: Window::new(self.options.smoothing_rows, self.dim)?,
            measured: memory::filled(self.dim, f64::NAN)?,
            smoothed: memory::filled(self.dim, f64::NAN)?,
        })
    }

    /// `None` unless the sensor moves, and its course over time is to be judged. The user's states may do as they like.
    pub fn standard(&self, sensor: usize) -> Option<Standard> {
        let is_free = self.options.given_kind(sensor) == Some(SensorKind::State);
        let spread = (self.is_followed(sensor) && !is_free).then(|| Spread::of(self.sound_values(sensor)))?;
        Standard::new(spread.mean, spread.deviation)
    }

    /// A sensor's value in every row, with NaN in those that are set aside.
    pub fn sound_course(&self, sensor: usize) -> Result<Vec<f64>> {
        let mut values = memory::collect((0..self.len()).map(|index| self.value(index, sensor)))?;
        for fault in &self.episodes.faults {
            values[fault.start..fault.end.min(self.len())].fill(f64::NAN);
        }
        Ok(values)
    }

    /// A sensor's course through the history, in deviations from its mean.
    pub fn course(&self, sensor: usize, standard: Standard) -> Result<Vec<f64>> {
        let mut values = self.sound_course(sensor)?;
        values.iter_mut().for_each(|value| *value = standard.apply(*value));
        Ok(values)
    }

    /// The number of rows given.
    pub fn len(&self) -> usize {
        self.rows.len() / self.dim
    }

    /// The mean number of rows that each machine gave.
    pub fn machine_rows(&self) -> usize {
        self.len() / (self.starts.len() + 1)
    }

    /// Whether there is a gap in time between any of these rows.
    pub fn has_gap(&self, rows: Range<usize>) -> bool {
        self.breaks
            .get(self.breaks.partition_point(|&index| index <= rows.start))
            .is_some_and(|&index| index < rows.end)
    }

    pub fn is_set_aside(&self, index: usize) -> bool {
        is_near(&self.episodes.faults, index, 0)
    }

    /// Whether it matters how a sensor moves. States may jump and hold as they like, and a given
    /// scale is all that the user wants judged.
    pub fn is_watched(&self, sensor: usize) -> bool {
        matches!(
            self.sensors.0[sensor].kind,
            SensorKind::Level | SensorKind::Angle | SensorKind::Held | SensorKind::Counter
        ) && !self.sensors.0[sensor].is_left_out
            && self.options.given_scale(sensor).is_none()
            && !self.options.independent_rows
    }

    /// Whether its course over time is judged. Without smoothing, the user wants no score to linger.
    pub fn is_followed(&self, sensor: usize) -> bool {
        let is_state = self.sensors.0[sensor].kind == SensorKind::State;
        (self.is_watched(sensor) || is_state && self.options.given_scale(sensor).is_none())
            && self.options.smoothing_rows > 1
    }

    /// Whether the history shows that it keeps moving.
    pub fn must_move(&self, sensor: usize) -> bool {
        let mut moves = self.measured_changes(sensor).filter(|change| change.abs() > 0.0);
        let is_held = self.options.given_kind(sensor) == Some(SensorKind::Held);
        // A total may rise at one rate for any time.
        let is_total = self.sensors.0[sensor].kind == SensorKind::Counter;
        self.is_watched(sensor)
            && !is_held
            && !is_total
            && moves.nth(self.params.least_silence as usize).is_some()
    }

    /// A sensor's readings at the sound places.
    pub fn sound_values(&self, sensor: usize) -> impl Iterator<Item = f64> + Clone {
        self.sound.iter().map(move |&place| self.value(self.indices[place], sensor))
    }

    /// The same, with the effects of conditions still in them.
    pub fn sound_measured(&self, sensor: usize) -> impl Iterator<Item = f64> + Clone {
        self.sound.iter().map(move |&place| self.measured(self.indices[place], sensor))
    }
}

#[cfg(test)]
mod tests {
    use crate::detector::testing::{noise, with_history};

    #[test]
    fn each_row_is_held_out_once_with_all_that_share_its_readings() {
        with_history(&noise(1004), 1, |history| {
            let blocks = history.held_out(1000, 100).unwrap().into_iter();
            assert!(blocks.flat_map(|block| block.rows).eq(4..1004));
            assert!((0..1004).filter(|&row| history.hidden[1].contains(row)).eq(254 - 4..504 + 4));
            let sample = history.held_out(400, 50).unwrap();
            assert!(sample.len() == 8 && sample[3].rows == (379..429) && sample[3].fold == 1);
        });
    }
}
