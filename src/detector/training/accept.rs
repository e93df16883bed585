//! Teaches a trained judge that some more readings were normal.

use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{
        error::{Error, ErrorKind, Result},
        memory,
        progress::Progress,
    },
    detector::{
        DetectorOptions,
        judge::Judge,
        recent::Window,
        sensors::Dial,
        statistics::spread_out,
        values::is_usable,
        views::{
            level::Level,
            movement::{Habit, Movement},
            stillness::Stillness,
        },
    },
};

/// Movement that scores more than this is a jolt, and not the tail of ordinary noise.
const MILD: f64 = 1.5;

/// If it fails, nothing has changed.
pub fn accept(
    judge: &mut Judge,
    rows: &[f64],
    options: &DetectorOptions,
    progress: &mut Progress,
) -> Result<()> {
    let mut readings = Matrix::zeros(rows.len() / judge.smoothed.len(), judge.smoothed.len())?;
    for (raw, reading) in rows.chunks_exact(judge.smoothed.len()).zip(readings.rows_mut()) {
        judge.sensors.read(raw, reading);
    }
    let (movement, stillness) = (widened_movement(judge, &readings)?, widened_stillness(judge, &readings)?);
    let smoothed = smoothed_sample(judge, &readings, options)?;
    widen_level(&mut judge.level, smoothed, progress)?;
    (judge.movement.habits, judge.stillness.patiences) = (movement.habits, stillness.patiences);
    judge.movement.restart();
    Ok(())
}

fn smoothed_sample(judge: &Judge, readings: &Matrix, options: &DetectorOptions) -> Result<Matrix> {
    let usable = readings.rows().filter(|row| is_usable(row)).count();
    if usable == 0 {
        return Err(Error::fixed(ErrorKind::TooFewRows, "none of the rows has at least half of the sensors"));
    }
    let mut chosen = spread_out(usable, options.max_support_vectors / 2).peekable();
    let (mut smoothed, mut ranks) = (Matrix::zeros(chosen.len(), readings.columns)?, 0..);
    let (mut window, mut places) =
        (Window::new(options.smoothing_rows, readings.columns)?, smoothed.rows_mut());
    for reading in readings.rows() {
        window.push(reading);
        if is_usable(reading) && chosen.next_if_eq(&ranks.next().unwrap_or(0)).is_some() {
            places.next().map(|means| window.smooth(&judge.sensors.dials, means));
        }
    }
    Ok(smoothed)
}

/// If it fails, nothing has changed.
fn widen_level(level: &mut Level, mut smoothed: Matrix, progress: &mut Progress) -> Result<()> {
    let (scales, model) = (memory::duplicate(&level.metric.scales)?, &level.trained.model);
    let most = model.support_count() + model.options().reserve_rows + smoothed.len();
    level.trained.probe.make_room(most.min(model.options().max_support_vectors))?;
    give_scales_to_moved_constants(level, &smoothed);
    for row in smoothed.rows_mut() {
        if row.iter().any(|value| value.is_nan()) {
            level.novelties(row);
            row.copy_from_slice(level.completed_point());
        } else {
            let point = level.place(row);
            row.copy_from_slice(point);
        }
    }
    level
        .trained
        .model
        .fit_reporting(&smoothed.values, progress)
        .inspect_err(|_| level.metric.scales = scales)
}

/// A constant sensor that has moved needs a unit. Its largest move is made four times the limit,
/// so that the old and new values are normal and a value halfway between is not.
fn give_scales_to_moved_constants(level: &mut Level, rows: &Matrix) {
    for sensor in 0..rows.columns {
        let moves = rows.column(sensor).filter_map(|value| level.metric.movement_of_constant(sensor, value));
        if let Some(largest) = moves.reduce(f64::max) {
            level.metric.scales[sensor] =
                (largest / (4.0 * level.limit_distance())).clamp(f64::MIN_POSITIVE, f64::MAX);
        }
    }
}

/// A sensor that keeps moving more than it used to may do so again. One jolt among calm readings,
/// such as the step into a new condition, widens nothing.
fn widened_movement(judge: &Judge, readings: &Matrix) -> Result<Movement> {
    let mut movement = judge.movement.try_clone()?;
    for (sensor, habit) in movement.habits.iter_mut().enumerate().filter(|(_, habit)| habit.unit > 0.0) {
        let (values, dial) = (memory::collect(readings.column(sensor))?, &judge.sensors.dials[sensor]);
        if habit.is_outgrown_by(&values, dial) {
            *habit = Some(Habit::learn(&values, dial)?).filter(|wider| wider.unit > 0.0).unwrap_or(*habit);
        }
    }
    cover_mild_unrest(&mut movement, readings, &judge.sensors.dials)?;
    Ok(movement)
}

/// Widens the habits just enough for the spells that were a little over the limit.
fn cover_mild_unrest(movement: &mut Movement, readings: &Matrix, dials: &[Dial]) -> Result<()> {
    movement.restart();
    let scores = memory::collect(readings.rows().map(|reading| {
        movement.push(reading, dials);
        movement.score()
    }))?;
    movement.restart();
    let mut readings = readings.rows();
    for spell in scores.chunk_by(|&a, &b| (a > 1.0) == (b > 1.0)) {
        let is_mild = spell.iter().all(|&score| score <= MILD);
        for reading in readings.by_ref().take(spell.len()) {
            movement.push(reading, dials);
            while is_mild && movement.score() > 1.0 {
                let (sensor, _) = largest((0..dials.len()).map(|sensor| movement.weight(sensor)));
                movement.habits[sensor].usual.iter_mut().for_each(|usual| *usual *= 1.05);
            }
        }
    }
    Ok(())
}

fn widened_stillness(judge: &Judge, readings: &Matrix) -> Result<Stillness> {
    let mut stillness = judge.stillness.try_clone()?;
    stillness.restart();
    readings.rows().for_each(|reading| stillness.tolerate(reading));
    Ok(stillness)
}
