//! Describes each sensor for the user: what it read, and the smallest step in it that would alarm.

use super::Lessons;
use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{distance, dot, largest},
    },
    base::{error::Result, memory, progress::Progress},
    detector::{
        SensorKind,
        report::Profile,
        statistics::{extremes, quantile, sample_of},
        views::level::Level,
    },
};

/// The readings from which steps are tried.
const STARTS: usize = 7;

pub fn describe(
    lessons: &Lessons,
    level: &Level,
    deviations: &[f64],
    progress: &mut Progress,
) -> Result<Vec<Profile>> {
    let Lessons { history, sound, steady, .. } = lessons;
    let steps = smallest_steps(lessons, level, progress)?;
    memory::collect((0..history.dim).map(|sensor| {
        let smoothed = steady.iter().map(|&place| history.table[place][sensor]);
        let (least, most) =
            extremes(sound.iter().map(|&place| history.value(history.indices[place], sensor)));
        let uses = |marker: f64| {
            history.indices.iter().filter(|&&index| history.raw(index, sensor) == marker).count() as f64
        };
        let markers = history
            .sensors
            .markers
            .iter()
            .map(|&marker| if history.sensors.is_marker(sensor, marker) { uses(marker) } else { 0.0 });
        let (marker, count) = largest(markers);
        let is_counter = history.sensors.kinds[sensor] == SensorKind::Counter;
        let profile = Profile {
            range: (most - least).max(0.0),
            deviation: deviations[sensor],
            smallest_step: if is_counter {
                f64::INFINITY
            } else {
                steps[sensor] * level.metric.scales[sensor]
            },
            marker: if count > 0.0 { history.sensors.markers[marker] } else { f64::NAN },
            ends: extremes(smoothed.clone()).into(),
            visited: 0.0,
        };
        Profile { visited: smoothed.fold(0, |bits, value| bits | profile.bit(value)).into(), ..profile }
    }))
}

/// In scales: the median, over some rows, of the step that alarms whichever way it goes.
fn smallest_steps(lessons: &Lessons, level: &Level, progress: &mut Progress) -> Result<Vec<f64>> {
    let (history, model) = (&lessons.history, &level.trained.model);
    let vectors = model.support_matrix()?;
    let starts =
        level.metric.place_all(sample_of(&lessons.steady, STARTS).map(|place| &history.table[place]))?;
    let (gamma, objective) = (0.5 / model.sigma().powi(2), model.objective().unwrap_or(1.0));

    let mut exponents = Matrix::with_capacity(starts.len(), vectors.len())?;
    for start in starts.rows() {
        let terms = vectors.rows().zip(model.support_vectors());
        exponents.values.extend(
            terms.map(|(vector, (_, alpha))| {
                gamma * distance(start, vector).powi(2) - (alpha / objective).ln()
            }),
        );
    }
    // A fresh reading would not have itself and its neighbours in time among the support vectors.
    for exponents in exponents.rows_mut() {
        for _ in 0..(2 * history.options.smoothing_rows - 1).min(exponents.len() / 16) {
            exponents[largest(exponents.iter().map(|exponent| -exponent)).0] = f64::INFINITY;
        }
    }
    let (axes, mut slopes) = (&level.metric.axes, memory::filled(vectors.len(), 0.0)?);
    memory::try_collect(axes.times_transposed(&vectors)?.rows().zip(axes.rows()).map(|(along, axis)| {
        progress.check()?;
        let mut steps = [0.0; STARTS];
        for ((step, start), exponents) in steps.iter_mut().zip(starts.rows()).zip(exponents.rows()) {
            let own = dot(start, axis);
            slopes.iter_mut().zip(along).for_each(|(slope, along)| *slope = 2.0 * gamma * (own - along));
            let alarms = |step: f64| {
                is_over(exponents, &slopes, step, level.limit - gamma * dot(axis, axis) * step * step)
            };
            *step = first_where(alarms).max(first_where(|step| alarms(-step)));
        }
        Ok(quantile(&mut steps[..starts.len()], 0.5))
    }))
}

/// Whether −ln Σ exp(−exponent − slope · step) is above `limit`.
fn is_over(exponents: &[f64], slopes: &[f64], step: f64, limit: f64) -> bool {
    let excesses = exponents.iter().zip(slopes).map(|(exponent, slope)| exponent + slope * step - limit);
    let mut sum = 0.0;
    excesses.filter(|&excess| excess < 6.0).all(|excess| {
        sum += (-excess).exp();
        sum < 1.0
    })
}

/// About the least positive number for which `holds`, to a few per cent.
fn first_where(holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, 0.5);
    while !holds(high) && high < 1e150 {
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..4 {
        let middle = f64::midpoint(low, high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
