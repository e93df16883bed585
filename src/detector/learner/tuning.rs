//! Holds the false-alarm rate. Each limit creeps up while it is exceeded and down otherwise, in the
//! proportion that leaves it exceeded as often as it should be.

use crate::detector::{judge::Judge, views::movement::USUAL_EXCESS};
use std::ops::RangeInclusive;

/// What one exceedance adds to a limit.
const CREEP: f64 = 0.005;

/// A limit is never below the trained one. Past three times that, a detector would be blind.
pub const LENIENCIES: RangeInclusive<f64> = 1.0..=3.0;

/// Of squared sizes. A sensor that calms down is watched more closely, but not so closely that its
/// old ways would be a clear fault.
pub const GAINS: RangeInclusive<f64> = 0.25..=1e60;

fn creep(limit: &mut f64, step: f64, is_exceeded: bool, rate: f64, range: RangeInclusive<f64>) {
    *limit = (*limit * (1.0 + step * (f64::from(u8::from(is_exceeded)) - rate)))
        .clamp(*range.start(), *range.end());
}

/// Takes the level and movement scores of a trusted reading. Each limit gets a quarter of the rate:
/// the rest goes on clear alarms, which are never trusted, and on the other views.
pub fn tune_limits(judge: &mut Judge, scores: [f64; 2], false_alarm_rate: f64) {
    for (leniency, score) in judge.leniency.iter_mut().zip(scores) {
        creep(leniency, CREEP, score > 1.0, false_alarm_rate / 4.0, LENIENCIES);
    }
}

/// Follows each sensor's own liveliness. One that is at rest shows none.
pub fn tune_gains(judge: &mut Judge) {
    for sensor in 0..judge.movement.gains.len() {
        let ratios = judge.movement.ratios(sensor);
        for (gain, ratio) in
            judge.movement.gains[sensor].iter_mut().zip(ratios).filter(|&(_, ratio)| ratio > 0.0)
        {
            creep(gain, 6.0 * CREEP, ratio > 1.0, USUAL_EXCESS, GAINS);
        }
    }
}

/// Takes the latest reading's movement, and its constant sensors' values, as normal at once.
pub fn absorb(judge: &mut Judge) {
    for sensor in (0..judge.movement.gains.len()).filter(|_| judge.scores.movement > 1.0) {
        let ratios = judge.movement.ratios(sensor);
        for (gain, ratio) in judge.movement.gains[sensor].iter_mut().zip(ratios) {
            *gain = (*gain * ratio.sqrt().max(1.0)).min(*GAINS.end());
        }
    }
    for (sensor, (range, &value)) in judge.level.tolerated.iter_mut().zip(&judge.smoothed).enumerate() {
        if judge.level.metric.movement_of_constant(sensor, value).is_some() {
            *range = [range[0].min(value), range[1].max(value)];
        }
    }
}

pub fn reset(judge: &mut Judge) {
    judge.leniency = [1.0; 2];
    judge.movement.gains.fill([1.0; 2]);
    judge.level.tolerated.fill([f64::MAX, f64::MIN]);
}
