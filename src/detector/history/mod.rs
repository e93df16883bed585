//! Which rows of a history to learn from: its operating modes, its faults and its routines.

mod bursts;
mod episodes;
mod gaps;
mod geometry;
mod landmarks;
mod modes;
mod periods;
mod series;
mod table;

pub use episodes::{is_near, overlaps};
pub use series::{Series, Standard, mean_of_half};

use super::{
    DetectorOptions, SensorKind, TrainingSummary,
    input::{Clock, Conditions, Sensors, Time},
    params::Params,
    statistics::sample_of,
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
    /// Empty, or one for each row.
    pub times: &'a [Time],
}

impl<'a> Recording<'a> {
    pub fn of(rows: &'a [f64]) -> Self {
        Self { rows, times: &[] }
    }
}

/// An *index* counts the rows as given, and a *place* those of the table.
pub struct History<'a> {
    rows: &'a [f64],
    /// Empty if the rows have none, or are separate samples.
    pub times: &'a [Time],
    pub clock: Clock,
    /// The indices of the rows that come after a gap in time.
    breaks: Vec<usize>,
    pub dim: usize,
    pub options: &'a DetectorOptions,
    pub params: &'static Params,
    pub sensors: Sensors,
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
    /// The rows in each sensor's cycle, if it has one.
    pub periods: Vec<Option<usize>>,
    /// The indices at which the windows that training measures end: an even sample of the sound ones.
    pub ends: Vec<usize>,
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
        Ok(())
    }

    fn choose_windows(&mut self, progress: &mut Progress) -> Result<()> {
        let places = sample_of(&self.sound, self.params.sample_rows);
        self.ends = memory::collect(places.map(|place| self.indices[place]))?;
        self.periods = memory::try_collect((0..self.dim).map(|sensor| {
            progress.check()?;
            Series::of(self, sensor)?.map_or(Ok(None), |series| periods::period(&series.values, self.params))
        }))?;
        Ok(())
    }

    /// For each steady place, the value at the last of the `ends` that is not after it.
    pub fn at_steady_places(&self, at_ends: &[f64]) -> Result<Vec<f64>> {
        let rank = |place: usize| self.ends.partition_point(|&end| end <= self.indices[place]).max(1) - 1;
        memory::collect(self.steady.iter().map(|&place| at_ends[rank(place)]))
    }

    /// The number of rows given.
    pub fn len(&self) -> usize {
        self.rows.len() / self.dim
    }

    pub fn is_set_aside(&self, index: usize) -> bool {
        is_near(&self.episodes.faults, index, 0)
    }

    /// Whether it matters how a sensor moves. States may jump and hold as they like, and a given
    /// scale is all that the user wants judged.
    pub fn is_watched(&self, sensor: usize) -> bool {
        matches!(self.sensors.0[sensor].kind, SensorKind::Level | SensorKind::Angle | SensorKind::Held)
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
        self.is_watched(sensor) && !is_held && moves.nth(self.params.least_hold as usize).is_some()
    }

    /// A sensor's readings at the sound places.
    pub fn sound_values(&self, sensor: usize) -> impl Iterator<Item = f64> + Clone {
        self.sound.iter().map(move |&place| self.value(self.indices[place], sensor))
    }

    /// The same, with the effects of conditions still in them.
    pub fn sound_measured(&self, sensor: usize) -> impl Iterator<Item = f64> + Clone {
        self.sound.iter().map(move |&place| self.measured(self.indices[place], sensor))
    }

    /// The steady places at which steps are tried.
    pub fn trial_places(&self) -> Result<Vec<usize>> {
        let Params { step_trials, most_step_trials, .. } = *self.params;
        let count = (step_trials / self.dim).clamp(most_step_trials / 8, most_step_trials);
        memory::collect(sample_of(&self.steady, count))
    }

    /// For each sensor, an infinite step down and up at each of those.
    pub fn unknown_steps(&self) -> Result<Matrix> {
        let columns = 2 * self.trial_places()?.len();
        Ok(Matrix { columns, values: memory::filled(columns * self.dim, f64::INFINITY)? })
    }

    /// A contiguous block of the steady places, and the indices that a model must not see if it is
    /// to be tested on them. Smoothed rows next to the block share readings with it.
    pub fn held_out(&self, fold: usize) -> (&[usize], Range<usize>) {
        let (count, folds) = (self.steady.len(), self.params.folds);
        let (start, end) = (count * fold / folds, count * (fold + 1) / folds);
        let margin = (self.options.smoothing_rows - 1).min(count / folds / 2);
        let ranks = [start.saturating_sub(margin), (end + margin).clamp(1, count) - 1];
        let [first, last] = ranks.map(|rank| self.indices[self.steady[rank]]);
        (&self.steady[start..end], first..last + 1)
    }
}

#[cfg(test)]
mod tests {
    use crate::detector::testing::{noise, with_history};

    #[test]
    fn each_row_is_held_out_once_with_all_that_share_its_readings() {
        with_history(&noise(1004), 1, |history| {
            let blocks = (0..4).flat_map(|fold| history.held_out(fold).0);
            assert!(blocks.eq(&history.steady) && history.steady.len() == 1000);
            assert_eq!(history.held_out(1).1, 254 - 4..504 + 4);
        });
    }
}
