//! Learns how much, and how little, each sensor of a series normally moves.

use super::{
    Lessons,
    episodes::{is_near, overlaps},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::SensorKind,
    detector::views::{
        movement::{Habit, Movement, REACH},
        stillness::{Patience, Stillness},
    },
};
use bytemuck::Zeroable;

/// The rows of the history at `places`, with `None` wherever they are not consecutive.
fn in_runs(lessons: &Lessons, places: impl Iterator<Item = usize>) -> Result<Vec<Option<usize>>> {
    let mut runs = memory::with_capacity(2 * lessons.history.indices.len())?;
    for index in places.map(|place| lessons.history.indices[place]) {
        if runs.last().is_some_and(|&last| last != index.checked_sub(1)) {
            runs.push(None);
        }
        runs.push(Some(index));
    }
    Ok(runs)
}

fn column(lessons: &Lessons, runs: &[Option<usize>], sensor: usize) -> Result<Vec<f64>> {
    memory::collect(
        runs.iter().map(|index| index.map_or(f64::NAN, |index| lessons.history.value(index, sensor))),
    )
}

/// The view without a limit, and its strength at each of the steady rows.
pub fn learn_movement(lessons: &Lessons, progress: &mut Progress) -> Result<(Movement, Vec<f64>)> {
    let Lessons { history, episodes, steady, .. } = lessons;
    let mut strengths = memory::filled(steady.len(), 0.0)?;
    // Without smoothing the level sees each reading as it is, and the user wants no score to linger.
    if history.options.smoothing_rows == 1 {
        return Ok((Movement::default(), strengths));
    }
    let window = history.options.smoothing_rows;
    // A fault may begin a window before it stands out, and one jolt of it is enough to blind this view.
    let is_calm = |index: usize| {
        !is_near(&episodes.passages, index, window) && !overlaps(&episodes.suspect, index..index + window + 1)
    };
    let runs = in_runs(lessons, steady.iter().copied().filter(|&place| is_calm(history.indices[place])))?;
    let habits = memory::try_collect((0..history.dim).map(|sensor| {
        progress.check()?;
        match history.is_watched(sensor) {
            true => Habit::learn(&column(lessons, &runs, sensor)?, &history.sensors.dials[sensor]),
            false => Ok(Habit::zeroed()),
        }
    }))?;

    let (mut movement, mut reading) = (Movement::new(habits, 1.0)?, memory::filled(history.dim, 0.0)?);
    let is_fair = |index: usize| is_calm(index) && history.indices.binary_search(&index).is_err();
    let mut next = 0;
    for (strength, index) in strengths
        .iter_mut()
        .zip(steady.iter().map(|&place| history.indices[place]))
        .filter(|&(_, index)| is_calm(index))
    {
        // After a break, rows that the sample passed over lead in.
        let lead = (1..=REACH.min(index - next)).take_while(|back| is_fair(index - back)).count();
        if index > next {
            movement.restart();
        }
        for index in index - lead..=index {
            history.read(index, &mut reading);
            movement.push(&reading, &history.sensors.dials);
        }
        (*strength, next) = (movement.strength(), index + 1);
    }
    movement.restart();
    Ok((movement, strengths))
}

pub fn learn_stillness(lessons: &Lessons, progress: &mut Progress) -> Result<Stillness> {
    let history = &lessons.history;
    if history.options.independent_rows {
        return Ok(Stillness::default());
    }
    let runs = in_runs(lessons, lessons.sound.iter().copied())?;
    let mut stillness = Stillness::new(memory::try_collect((0..history.dim).map(|sensor| {
        match history.is_watched(sensor) && history.options.given_kind(sensor) != Some(SensorKind::Held) {
            true => Patience::learn(&column(lessons, &runs, sensor)?),
            false => Ok(Patience::UNWATCHED),
        }
    }))?)?;
    let mut reading = memory::filled(history.dim, 0.0)?;
    for index in (0..history.len()).filter(|&index| !is_near(&lessons.episodes.suspect, index, 0)) {
        if index % 4096 == 0 {
            progress.check()?;
        }
        history.read(index, &mut reading);
        stillness.tolerate(&reading);
    }
    stillness.drop_slow_cycles(history.len());
    stillness.restart();
    Ok(stillness)
}
