//! Tells how much of a departure came slowly. The part that came in a jump is a fault, and has an incident of its own.

use crate::{
    algebra::vectors::{at_least, at_most},
    detector::params::Params,
};
use std::ops::Range;

/// The most rows that the slow mean remembers. Any more, and a quick decline would pass for a jump.
const MOST_SLOW_ROWS: f64 = 64.0;

/// How many times sooner the quick mean forgets, and the most weight that a reading has in it.
const HASTE: f64 = 8.0;
const MOST_QUICK_WEIGHT: f64 = 0.25;

/// The quick mean has followed a jump after so many of its memories.
const SETTLING: f32 = 3.0;

/// The share of the quick mean's way that the slow one must have gone too.
pub const SLOW_SHARE: f64 = 0.6;

/// The early, the late and the last stage of the way to an incident, as shares of it. Each has the time that a steady
/// decline spends in it at least, in memories of the slow mean. A step passes the first two far sooner, and is known for a
/// jump before it has been in the last for so long.
const STAGES: [(Range<f64>, f64); 3] = [(0.2..0.55, 0.7), (0.55..0.9, 0.5), (1.0..f64::INFINITY, 0.15)];

/// A sensor that is far out wavers in proportion, by up to this share of its departure.
const WAVERING: f64 = 0.25;

/// How one channel has drifted in one declared mode. The fields are in deviations.
#[derive(Clone, Copy, Default)]
pub struct Creep {
    pub quick: f64,
    pub slow: f64,
    /// How far the quick mean has lately been ahead of the slow one, as it is throughout a steady decline.
    pub lead: f64,
    /// The size of the departure that came in jumps, or that the user has accepted.
    pub base: f64,
    /// The slow mean of the rest.
    pub crept: f64,
    /// The time for which the latest jump may yet go on, in memories of the quick mean.
    pub settling: f32,
    /// The time that the quick mean has spent in each stage of its way from there.
    pub dwells: [f32; 3],
}

/// Moves a mean towards a value. A step is limited, so that a brief fault leaves little mark however gross it is.
#[inline]
pub fn approach(mean: f64, value: f64, weight: f64, most_deviations: f64) -> f64 {
    let most = most_deviations + mean.abs();
    mean + weight * at_most(at_least(value - mean, -most), most)
}

/// The weight of a reading in the slow mean, if the health remembers so many rows.
pub fn slow_weight(memory_rows: f64) -> f64 {
    memory_rows.min(MOST_SLOW_ROWS).recip()
}

/// A longer history calls for a slower decline. One that is too quick to be wear is too quick for adapting to follow too,
/// and so raises the alarm.
pub fn slowness(history_rows: f64, memory_rows: f64) -> f64 {
    ((history_rows / 32.0).min(4.0 * MOST_SLOW_ROWS) * slow_weight(memory_rows)).max(1.0)
}

impl Creep {
    /// `noise` is the deviation of the slow mean in a healthy machine, and `reach` how far it must creep to
    /// open an incident.
    #[inline]
    pub fn follow(&mut self, departure: f64, weight: f64, [noise, reach]: [f64; 2], params: &Params) {
        let quick_weight = at_most(HASTE * weight, MOST_QUICK_WEIGHT);
        self.quick = approach(self.quick, departure, quick_weight, HASTE * params.jump_deviations);
        self.slow = approach(self.slow, departure, weight, params.jump_deviations);
        let (quick, slow) = (self.quick.abs(), self.slow.abs());
        let (surprise, most) = (
            self.quick - self.slow - self.lead,
            params.jump_deviations / 2.0 + 1.5 * noise + WAVERING * slow,
        );
        self.settling =
            if surprise.abs() > most { SETTLING } else { (self.settling - quick_weight as f32).max(0.0) };
        if self.settling > 0.0 {
            self.lead -= weight * self.lead;
            // What had crept before the jump is kept, so that passing faults cannot hide a decline.
            let base = quick - self.crept;
            return self.base = if base > params.jump_deviations / 2.0 { base } else { 0.0 };
        }
        self.lead += weight * surprise;
        self.base = at_most(self.base, at_least(quick, slow));
        self.crept += weight * (quick - self.base - self.crept);
        let way = at_least(reach, WAVERING * self.base);
        for (dwell, (stage, _)) in self.dwells.iter_mut().zip(STAGES) {
            let is_in_stage = stage.contains(&((quick - self.base) / way));
            // The time in a stage is forgotten once the decline is far behind that.
            let has_reached = self.crept > SLOW_SHARE * stage.start * way;
            *dwell = if has_reached { *dwell + weight as f32 * f32::from(is_in_stage) } else { 0.0 };
        }
    }

    /// Whether it has come as far as opens an incident, and slowly. The way must have taken `slowness` times the least time.
    #[inline]
    pub fn has_crept(&self, slowness: f64) -> bool {
        let factors = [slowness, slowness, 1.0];
        (0..STAGES.len()).all(|stage| f64::from(self.dwells[stage]) > factors[stage] * STAGES[stage].1)
    }

    /// Takes the present departure as given.
    pub fn accept(&mut self) {
        (self.base, self.crept, self.dwells) = (self.quick.abs().max(self.slow.abs()), 0.0, [0.0; 3]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_crept(departure: fn(f64) -> f64) -> Option<f64> {
        let mut creep = Creep::default();
        (0..5000).map(|row| departure(row.into())).find(|&own| {
            creep.follow(own, slow_weight(64.0), [0.1, 5.0], &Params::DEFAULT);
            creep.has_crept(1.0)
        })
    }

    #[test]
    fn a_ramp_creeps_and_a_step_does_not() {
        assert!(first_crept(|row| -row / 100.0).is_some_and(|it| (-6.0..-5.0).contains(&it)));
        assert_eq!(
            [
                first_crept(|row| 5.0 + row.sin()),
                first_crept(|_| 1e6),
                first_crept(|row| 9.0 * f64::from(row % 400.0 < 90.0))
            ],
            [None; 3]
        );
        let faulty = first_crept(|row| row / 500.0 + 30.0 * f64::from(row % 500.0 < 60.0));
        assert!(faulty.is_some_and(|it| it < 7.0), "{faulty:?}");
        assert!(first_crept(|row| 10.0 + row / 200.0).is_some_and(|it| (15.0..17.0).contains(&it)));
    }
}
