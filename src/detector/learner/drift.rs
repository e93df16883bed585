//! How far what is held as normal has moved from what was trained, so that adapting hides no wear.

use crate::{algebra::vectors::largest, detector::judge::Judge};

/// The limit for a level, in deviations beyond the trained ground. That ground reaches about three
/// deviations from the mean, so a ramp passes the limit by five.
const LEVEL_LIMIT: f64 = 1.75;

/// The limit for how many times as lively a sensor has become.
const LIVELINESS_LIMIT: f64 = 2.5;

/// The sensor that has drifted most, and how far. `departure` is in the model's space.
pub fn largest_drift(judge: &Judge, departure: &mut [f64]) -> (usize, f64) {
    let level = &judge.level;
    level.metric.unplace(departure);
    largest(departure.iter().zip(&judge.report.profiles).enumerate().map(|(sensor, (offset, profile))| {
        let scale = level.metric.scales[sensor];
        let shift =
            if profile.deviation > 0.0 { offset.abs() * (scale / profile.deviation) } else { offset.abs() };
        let gain = judge.movement.gains.get(sensor).map_or(1.0, |gains| gains[0]);
        // A constant sensor has no unit to measure by, so any new value is twice the limit.
        let [low, high] = level.tolerated[sensor];
        let constant = if low <= high && scale == 0.0 { 2.0 } else { 0.0 };
        (shift / LEVEL_LIMIT).max(gain.sqrt().ln() / LIVELINESS_LIMIT.ln()).max(constant).min(f64::MAX)
    }))
}
