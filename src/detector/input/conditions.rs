//! Takes the effect of outside conditions, such as the weather, out of the other sensors. The views
//! then see the machine as it would run in the history's mean conditions, and each condition as zero.
//!
//! An effect is a broken line within the range that the history had, and beyond it has the slope of the
//! best straight one, which a history fixes far better than that of its last stretch.

use super::{sensors::Sensors, values::clean};
use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    base::{error::Result, memory},
    detector::{
        options::MAX_CONDITIONS,
        statistics::{Standard, extremes},
        verdict::Expected,
    },
};

/// The pieces of a broken line. A condition has a term for each, and one for beyond them.
pub const PIECES: usize = 8;
pub const TERMS: usize = PIECES + 1;

/// The width of a band that holds 99 % of a normal law.
const BAND_DEVIATIONS: f64 = 5.15;

#[derive(Clone, Copy)]
pub struct Condition {
    pub sensor: usize,
    /// The condition's mean and deviation. The deviation is 1 if it was constant.
    pub standard: Standard,
    /// Where each piece of the curve starts, and where the last ends, in deviations.
    pub knots: [f64; TERMS],
    /// The mean of each term over the history.
    pub means: [f64; TERMS],
    /// The least and the most that were trained on or accepted.
    pub range: [f64; 2],
    /// The mean square of its change between rows, in deviations.
    pub restlessness: f64,
    /// What it was last taken to be, and the variance of that in deviations.
    pub latest: f64,
    pub variance: f64,
}

impl Condition {
    pub fn terms(&self, value: f64) -> [f64; TERMS] {
        let value = if value.is_nan() { 0.0 } else { self.standard.apply(value) };
        let within = value.max(self.knots[0]).min(self.knots[PIECES]);
        let term = |at: usize| if at < PIECES { (within - self.knots[at]).max(0.0) } else { value - within };
        std::array::from_fn(|at| term(at) - self.means[at])
    }

    /// How far beyond its range a value is, in deviations. Any move is far for one that was constant.
    fn excess(&self, value: f64) -> f64 {
        let beyond = (self.range[0] - value).max(value - self.range[1]).max(0.0);
        if beyond > 0.0 && self.range[0] == self.range[1] {
            f64::MAX
        } else {
            beyond / self.standard.deviation
        }
    }
}

#[derive(Default)]
pub struct Conditions {
    pub conditions: Vec<Condition>,
    /// For each sensor, its effect from each term of each condition.
    pub effects: Vec<f64>,
    /// The deviations beyond a range at which leeway is √2, and the most that it can be.
    pub leeway: [f64; 2],
}

impl Conditions {
    /// Takes each one's range from the rows that were learnt from.
    pub fn set_ranges(&mut self, range: impl Fn(usize) -> (f64, f64)) {
        self.conditions.iter_mut().for_each(|it| it.range = range(it.sensor).into());
    }

    pub fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    pub fn are_known(&self, values: &[f64]) -> bool {
        self.conditions.iter().all(|it| !values[it.sensor].is_nan())
    }

    /// Takes the next reading. A condition that it lacks is followed by a Kalman filter, from its last
    /// value and from what the other sensors imply.
    pub fn follow(&mut self, measured: &[f64], implied: &[Expected]) {
        for it in &mut self.conditions {
            let (value, Expected { value: implied, low, high, .. }) =
                (measured[it.sensor], implied[it.sensor]);
            // Nothing implies it if no other sensor varies.
            let implied = if implied.is_nan() { it.standard.mean } else { implied };
            let variance = if it.latest.is_nan() { f64::MAX } else { it.variance + it.restlessness };
            let noise = ((high - low) / (BAND_DEVIATIONS * it.standard.deviation)).powi(2).min(1e12);
            let gain = (variance / (variance + noise)).min(1.0);
            (it.latest, it.variance) = match value.is_nan() {
                true if gain < 1.0 => (clean(it.latest + gain * (implied - it.latest)), gain * noise),
                true => (clean(implied), noise),
                false => (value, 0.0),
            };
        }
    }

    /// [`Self::adjust`] for the reading that was last followed.
    pub fn adjust_latest(&self, sensors: &Sensors, values: &mut [f64]) {
        self.adjust(sensors, values, |rank, _| self.conditions[rank].latest);
    }

    /// Takes their effects out of a reading. `estimate` gives the value of a condition that is missing, from
    /// its rank and its sensor.
    pub fn adjust(&self, sensors: &Sensors, values: &mut [f64], estimate: impl Fn(usize, usize) -> f64) {
        if self.is_empty() {
            return;
        }
        let terms = &mut [[0.0; TERMS]; MAX_CONDITIONS][..self.conditions.len()];
        for (rank, (terms, it)) in terms.iter_mut().zip(&self.conditions).enumerate() {
            let value = values[it.sensor];
            *terms = it.terms(if value.is_nan() { estimate(rank, it.sensor) } else { value });
        }
        for (value, effects) in values.iter_mut().zip(self.effects.chunks_exact(terms.len() * TERMS)) {
            *value = clean(*value - dot(effects, terms.as_flattened()));
        }
        // They must not make up the number of sensors that a judgement needs.
        let rest = if sensors.is_enough(values) { 0.0 } else { f64::NAN };
        self.conditions.iter().for_each(|it| values[it.sensor] = rest);
    }

    /// How many times further than usual an adjusted reading may be, since its effects are extrapolated.
    pub fn leeway(&self) -> f64 {
        let excesses = self.conditions.iter().map(|it| it.excess(it.latest) / self.leeway[0]);
        excesses.fold(1.0, |leeway, excess| leeway.hypot(excess).min(self.leeway[1]))
    }

    /// A condition is expected to be what it reads, and its band is its range.
    pub fn describe(&self, expected: &mut [Expected]) {
        let is_outside = |it: &Condition| it.excess(it.latest) > 0.0;
        let extrapolated = self.conditions.iter().any(is_outside);
        expected.iter_mut().for_each(|it| it.extrapolated = extrapolated);
        for it @ &Condition { sensor, latest: value, range: [low, high], .. } in &self.conditions {
            expected[sensor] = Expected { value, low, high, extrapolated: is_outside(it) };
        }
    }

    pub fn accept(&mut self, measured: &Matrix) {
        for it in &mut self.conditions {
            it.range = extremes(measured.column(it.sensor).chain(it.range)).into();
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        let (conditions, effects) = (memory::duplicate(&self.conditions)?, memory::duplicate(&self.effects)?);
        Ok(Self { conditions, effects, ..*self })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.conditions) + memory::bytes(&self.effects)
    }
}
