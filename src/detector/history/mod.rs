//! Which rows of a history to learn from: its operating modes, its faults and its routines.

mod bursts;
mod episodes;
mod gaps;
mod geometry;
mod landmarks;
mod modes;
mod recording;

pub use episodes::{is_near, overlaps};
pub use geometry::Geometry;
pub use recording::Recording;

use super::{SensorKind, Settings, statistics::quantile};
use crate::base::{error::Result, memory, progress::Progress};
use episodes::Episodes;
use modes::Modes;
use std::ops::Range;

pub struct History<'a> {
    pub recording: Recording<'a>,
    pub modes: Modes,
    pub episodes: Episodes,
    /// The places in the table of the rows that are not set aside.
    pub sound: Vec<usize>,
    /// Those of them that are not changeovers either. Limits are set on these.
    pub steady: Vec<usize>,
    /// Each sensor's median move. It is infinite for one that may be still, or seldom moved, and
    /// empty for independent rows.
    pub usual_steps: Vec<f64>,
}

impl<'a> History<'a> {
    pub fn study(
        rows: &'a [f64],
        dim: usize,
        settings: Settings<'a>,
        progress: &mut Progress,
    ) -> Result<Self> {
        let ((options, params), recording) = (settings, Recording::new(rows, dim, settings, progress)?);
        let (modes, count) = (Modes::find(&recording, progress)?, recording.table.len());
        let mut episodes = Episodes::find(&recording, &modes, progress)?;
        let mut sound =
            memory::gather((0..count).filter(|&at| !is_near(&episodes.faults, recording.indices[at], 0)))?;
        // A history that is mostly gaps could lose all that it has.
        if 2 * sound.len() < count {
            (episodes, sound) = (Episodes::default(), memory::collect(0..count)?);
        }
        let steady = memory::gather(sound.iter().copied().filter(|&place| !modes.is_changeover[place]))?;
        let usual_steps =
            memory::try_collect((0..if options.independent_rows { 0 } else { dim }).map(|sensor| {
                let mut steps = recording.changes(sensor)?;
                steps.iter_mut().for_each(|step| *step = step.abs());
                steps.retain(|&step| step > 0.0);
                let must_move =
                    recording.is_watched(sensor) && options.given_kind(sensor) != Some(SensorKind::Held);
                Result::Ok(if must_move && steps.len() as f64 > params.least_hold {
                    quantile(&mut steps, 0.5)
                } else {
                    f64::INFINITY
                })
            }))?;
        Ok(Self { recording, modes, episodes, sound, steady, usual_steps })
    }

    /// A sensor's readings in the sound rows of the table.
    pub fn sound_values(&self, sensor: usize) -> impl Iterator<Item = f64> + Clone {
        self.sound.iter().map(move |&place| self.recording.value(self.recording.indices[place], sensor))
    }

    /// Every reading of the history that is not set aside, however long it is.
    pub fn for_each_reading(&self, progress: &mut Progress, mut take: impl FnMut(&[f64])) -> Result<()> {
        let mut reading = memory::filled(self.recording.dim, 0.0)?;
        for index in (0..self.recording.len()).filter(|&index| !is_near(&self.episodes.faults, index, 0)) {
            if index % 4096 == 0 {
                progress.check()?;
            }
            self.recording.read(index, &mut reading);
            take(&reading);
        }
        Ok(())
    }

    /// The places of a contiguous block of the steady rows, and the rows of the history that a
    /// model must not see if it is to be tested on them.
    pub fn held_out(&self, fold: usize) -> (&[usize], Range<usize>) {
        let (count, folds) = (self.steady.len(), self.recording.params.folds);
        let (start, end) = (count * fold / folds, count * (fold + 1) / folds);
        // Smoothed rows next to the block share readings with it.
        let margin = (self.recording.options.smoothing_rows - 1).min(count / folds / 2);
        let index = |rank: usize| self.recording.indices[self.steady[rank]];
        (
            &self.steady[start..end],
            index(start.saturating_sub(margin))..index(count.min(end + margin).max(1) - 1) + 1,
        )
    }
}
