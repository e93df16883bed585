//! Learns a judge from a history, one step at a time.

mod accept;
mod calibration;
mod correlation;
mod episodes;
mod gaps;
mod geometry;
mod ground;
mod history;
mod modes;
mod motion;
mod outbursts;
mod profiles;
mod strangeness;

pub use accept::accept;

use super::{DetectorOptions, TrainingSummary, judge::Judge, report::Report};
use crate::base::{error::Result, memory, progress::Progress};
use episodes::{Episodes, is_near};
use ground::Fitting;
use history::History;
use modes::Modes;

/// A history, and what has been found out about its rows.
struct Lessons<'a> {
    history: History<'a>,
    modes: Modes,
    episodes: Episodes,
    /// The places in the table of the rows that are not suspect.
    sound: Vec<usize>,
    /// Those of them that are not changeovers either.
    steady: Vec<usize>,
}

impl<'a> Lessons<'a> {
    fn study(
        rows: &'a [f64],
        dim: usize,
        options: &'a DetectorOptions,
        progress: &mut Progress,
    ) -> Result<Self> {
        let history = History::new(rows, dim, options, progress)?;
        let modes = Modes::find(&history, progress)?;
        let mut episodes = Episodes::find(&history, &modes, ground::most_rows(options) / 8, progress)?;
        let is_sound = |&place: &usize| !is_near(&episodes.suspect, history.indices[place], 0);
        let mut sound = memory::gather((0..history.table.len()).filter(is_sound))?;
        // A history that is mostly gaps could lose all that it has.
        if 2 * sound.len() < history.table.len() {
            (episodes, sound) = (Episodes::default(), memory::collect(0..history.table.len())?);
        }
        let steady = memory::gather(sound.iter().copied().filter(|&place| !modes.is_changeover[place]))?;
        Ok(Self { history, modes, episodes, sound, steady })
    }
}

/// Returns the judge, and the mean level score of rows that it had not seen.
pub fn train(
    rows: &[f64],
    dim: usize,
    options: &DetectorOptions,
    progress: &mut Progress,
) -> Result<(Judge, f64)> {
    let lessons = Lessons::study(rows, dim, options, &mut progress.part(0.0, 0.1))?;
    let (mut movement, strengths) = motion::learn_movement(&lessons, &mut progress.part(0.1, 0.15))?;
    let stillness = motion::learn_stillness(&lessons, &mut progress.part(0.15, 0.15))?;
    let novelties = calibration::held_out_novelties(&lessons, &mut progress.part(0.15, 0.55))?;
    let limits = calibration::share_the_rate(&novelties, &strengths, options.false_alarm_rate)?;
    let (mut level, deviations) =
        ground::learn(&lessons, 0..0, Fitting::Exact, &mut progress.part(0.55, 0.95))?;
    (level.limit, movement.limit) = (limits.level, limits.movement);
    let routines = ground::learn_routines(&lessons, &level)?;
    let profiles = profiles::describe(&lessons, &level, &deviations, &mut progress.part(0.95, 1.0))?;

    let summary = TrainingSummary { rows: lessons.sound.len(), ..lessons.history.summary };
    let report = Report { summary, set_aside: lessons.episodes.suspect, profiles };
    let mut judge = Judge::new(lessons.history.sensors, level, report)?;
    (judge.movement, judge.stillness, judge.routines) = (movement, stillness, routines);
    progress.report(1.0)?;
    Ok((judge, limits.usual_level))
}
