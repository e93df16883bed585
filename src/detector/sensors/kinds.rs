//! Tells the clear cases of counters, angles and states from a sensor's values.

use crate::{algebra::vectors::largest, detector::statistics::extremes};
use std::f64::consts::TAU;

/// What a sensor measures, which decides how it is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SensorKind {
    /// An ordinary quantity.
    Level = 1,
    /// A total that only rises, such as run hours. It is left out.
    Counter = 2,
    /// A direction that wraps, in degrees or radians.
    Angle = 3,
    /// A switch or a code. It may jump, or hold for ever.
    State = 4,
    /// A value that is logged only when it changes, and so is never frozen. It is still found to
    /// be a counter, an angle or a state if it is one.
    Held = 5,
}

impl SensorKind {
    pub(crate) fn from_number(number: i64) -> Option<Self> {
        [Self::Level, Self::Counter, Self::Angle, Self::State, Self::Held]
            .into_iter()
            .find(|&kind| kind as i64 == number)
    }
}

/// A sensor with no more values than this is a state.
const MOST_STATES: usize = 4;

/// A level moves one way this many times running once in some tens of histories.
const LEAST_RISES: usize = 6;

/// A total that is reset more often is a cycle, and stays within the range that it has shown.
const MOST_RESETS: usize = 3;

pub fn detect(values: &[f64], may_count: bool) -> SensorKind {
    if has_few_values(values) {
        SensorKind::State
    } else if [360.0, TAU].into_iter().any(|turn| wraps(values, turn)) {
        SensorKind::Angle
    } else if may_count && only_rises(values) {
        SensorKind::Counter
    } else {
        SensorKind::Level
    }
}

pub fn has_few_values(values: &[f64]) -> bool {
    let (mut seen, mut count) = ([f64::NAN; MOST_STATES], 0);
    values.iter().all(|value| {
        seen.contains(value) || {
            count += 1;
            seen.get_mut(count - 1).map(|place| *place = *value).is_some()
        }
    })
}

fn steps(values: &[f64]) -> impl Iterator<Item = f64> + Clone {
    values.windows(2).map(|pair| pair[1] - pair[0])
}

fn only_rises(values: &[f64]) -> bool {
    let (rises, falls) = (steps(values).filter(|&step| step > 0.0), steps(values).filter(|&step| step < 0.0));
    let (count, total) = (rises.clone().count(), rises.sum::<f64>());
    let is_reset = |fall: f64| -fall > 4.0 * total / count as f64;
    count >= LEAST_RISES * (1 + falls.clone().count())
        && falls.clone().count() <= MOST_RESETS
        && falls.clone().all(is_reset)
}

/// Whether the values fill a dial, vary at both of its ends, and jump between those.
fn wraps(values: &[f64], turn: f64) -> bool {
    let (least, most) = extremes(values.iter().copied());
    let is_on_dial = |start: f64| least >= start - turn / 1000.0 && most <= start + turn * 1.001;
    let varies_near = |end: f64| values.iter().any(|&value| value != end && (value - end).abs() < turn / 4.0);
    let count =
        |from: f64, to: f64| steps(values).filter(|step| (from..to).contains(&(step.abs() / turn))).count();
    (is_on_dial(0.0) || is_on_dial(-turn / 2.0))
        && most - least >= 0.9 * turn
        && varies_near(least)
        && varies_near(most)
        && count(0.75, 2.0) > count(0.25, 0.75) / 2
}

/// A full turn, and the direction opposite to the one least visited. An angle is in degrees
/// unless it is seen to wrap in radians.
pub fn turn_and_centre(values: &[f64]) -> (f64, f64) {
    const SECTORS: usize = 36;
    let (turn, mut visits) = (if wraps(values, TAU) { TAU } else { 360.0 }, [0.0; SECTORS]);
    for value in values {
        visits[(value.rem_euclid(turn) / turn * SECTORS as f64) as usize % SECTORS] += 1.0;
    }
    let crowding = |sector: usize| -> f64 {
        let apart = |other: usize| sector.abs_diff(other).min(SECTORS - sector.abs_diff(other));
        (0..SECTORS).map(|other| visits[other] * 0.5_f64.powi(apart(other) as i32)).sum()
    };
    let (emptiest, _) = largest((0..SECTORS).map(|sector| -crowding(sector)));
    (turn, ((emptiest as f64 + 0.5) / SECTORS as f64 - 0.5) * turn)
}
