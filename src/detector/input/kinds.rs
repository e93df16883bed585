//! Tells the clear cases of counters, trends, angles and states from a sensor's values.

use crate::{
    algebra::vectors::largest,
    base::sorting,
    detector::{
        options::SensorKind,
        params::Params,
        statistics::{Spread, extremes},
    },
};
use std::f64::consts::TAU;

pub fn detect(values: &[f64], may_count: bool, params: &Params) -> SensorKind {
    if has_few_values(values, params) {
        SensorKind::State
    } else if [360.0, TAU].into_iter().any(|turn| wraps(values, turn, params)) {
        SensorKind::Angle
    } else if may_count && only_rises(values, params) {
        SensorKind::Counter
    } else {
        SensorKind::Level
    }
}

pub fn has_few_values(values: &[f64], params: &Params) -> bool {
    let next = |&below: &f64| values.iter().copied().filter(|&value| value > below).reduce(f64::min);
    std::iter::successors(next(&f64::NEG_INFINITY), next).nth(params.most_states).is_none()
}

fn steps(values: &[f64]) -> impl Iterator<Item = f64> + Clone {
    values.windows(2).map(|pair| pair[1] - pair[0])
}

fn only_rises(values: &[f64], params: &Params) -> bool {
    let (rises, falls) = (steps(values).filter(|&step| step > 0.0), steps(values).filter(|&step| step < 0.0));
    let (count, total) = (rises.clone().count(), rises.sum::<f64>());
    let is_reset = |fall: f64| -fall > (params.counter_rises - 1) as f64 * total / count as f64;
    count >= params.counter_rises * (1 + falls.clone().count())
        && falls.clone().count() < params.recurrences
        && falls.clone().all(is_reset)
}

/// Whether the values rise or fall at much the same rate throughout, and by far more than they scatter.
pub fn is_trend(values: &[f64], params: &Params) -> bool {
    let (parts, rows) = (params.least_times, values.len() / params.least_times);
    let part = |rank: usize| Spread::of(values[rank * rows..][..rows].iter().copied());
    let usual_rise = (part(parts - 1).mean - part(0).mean) / (parts - 1) as f64;
    let is_steady = |rank: usize| {
        let (before, own) = (part(rank - 1), part(rank));
        (own.mean - before.mean - usual_rise).abs() < usual_rise.abs() / 4.0
            && own.deviation < usual_rise.abs()
    };
    rows >= params.stretch_rows && (1..parts).all(is_steady)
}

/// Whether the values fill a turn, vary at both of its ends, and jump between those.
fn wraps(values: &[f64], turn: f64, params: &Params) -> bool {
    let (least, most) = extremes(values.iter().copied());
    // Radians may be logged with only two decimals.
    let rounding = turn / 1000.0;
    let starts_at = |start: f64| least >= start - rounding && most <= start + turn + rounding;
    let varies_near = |end: f64| values.iter().any(|&value| value != end && (value - end).abs() < turn / 4.0);
    let count = |quarters: std::ops::Range<f64>| {
        steps(values).filter(|step| quarters.contains(&(4.0 * step.abs() / turn))).count()
    };
    (starts_at(0.0) || starts_at(-turn / 2.0))
        && most - least >= params.angle_coverage * turn
        && varies_near(least)
        && varies_near(most)
        && count(3.0..f64::MAX) > count(1.0..3.0) / 2
}

/// A full turn, and the direction opposite to the widest gap. An angle is in degrees unless it is
/// seen to wrap in radians. Spoils the values.
pub fn turn_and_centre(values: &mut [f64], params: &Params) -> (f64, f64) {
    let turn = if wraps(values, TAU, params) { TAU } else { 360.0 };
    values.iter_mut().for_each(|value| *value = value.rem_euclid(turn));
    sorting::sort_numbers(values);
    let Some((first, last)) = values.first().zip(values.last()) else { return (turn, 0.0) };
    let (before, gap) = largest(steps(values).chain([first + turn - last]));
    (turn, (values[before] + gap / 2.0).rem_euclid(turn) - turn / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clear_cases_are_told() {
        let kind = |value: fn(f64) -> f64| {
            detect(&(0..500).map(|row| value(row.into())).collect::<Vec<_>>(), true, &Params::DEFAULT)
        };
        assert_eq!(kind(|row| row % 3.0), SensorKind::State);
        assert_eq!(kind(|row| row % 200.0), SensorKind::Counter);
        assert_eq!(kind(|row| (9.0 * row.sin()).rem_euclid(360.0)), SensorKind::Angle);
        assert_eq!(
            [kind(|row| row % 20.0), kind(|row| 180.0 + 175.0 * (row / 9.0).sin())],
            [SensorKind::Level; 2]
        );
    }

    #[test]
    fn an_angle_wraps_where_it_never_was() {
        assert_eq!(turn_and_centre(&mut [350.0, 10.0, 30.0], &Params::DEFAULT), (360.0, 10.0));
    }
}
