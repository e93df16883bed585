//! Maps one sensor's values in one mode onto those that the views were trained on, by an offset and a gain.
//!
//! This one map serves a sister machine, a replaced sensor, and a mode or a sensor that the history lacked. It is fitted
//! while readings come. A sensor that holds a steady level is fitted by its mean. One that roams, as a wind turbine's
//! power does, is fitted to what the other sensors imply, since its mean shows only the weather.

use super::{moments::Moments, values::clean};

/// The readings after which a sister machine's sensor is judged.
pub const SISTER_ROWS: f64 = 24.0;

/// The readings after which any other is mapped. If it is new, as many again then show what is normal for its cells.
pub const FIRST_ROWS: f64 = 192.0;

/// The readings to which the map of a new sensor is fitted in the end. Fewer would miss part of a slow sensor's range.
const NEW_ROWS: f64 = 2048.0;

/// The readings in the first round of fitting to the other sensors. Each round has as many as all before it.
const ROUND_ROWS: f64 = 8.0;

/// The readings after which a replaced sensor's map is roughly right.
const ROUGH_ROWS: f64 = 32.0;

/// The share by which the gains of like sensors differ.
const GAIN_ERROR: f64 = 0.05;

/// A mean that wanders by less than this share of a deviation is steady, even if it is near zero.
const STEADY_DEVIATIONS: f64 = 0.3;

/// What a sensor read in one mode of the history.
#[derive(Clone, Copy)]
pub struct Reference {
    pub moments: Moments,
    pub range: [f64; 2],
    /// The deviation of its means over stretches of the history.
    pub wander: f64,
    /// Half the width of the band in which it has settled.
    pub band: f64,
}

impl Reference {
    /// Whether the mean of so many readings says more about the sensor than about what the machine happened to do.
    pub fn is_steady(&self, count: f64) -> bool {
        let Self { moments, wander, .. } = self;
        let wander = wander.max(moments.deviation() / moments.worth_of(count).sqrt());
        wander <= (GAIN_ERROR * moments.mean.abs()).max(STEADY_DEVIATIONS * moments.deviation())
    }
}

/// Why a sensor is being fitted. Saved files hold these by their order.
#[derive(Clone, Copy, PartialEq)]
pub enum Fitting {
    Done,
    /// Every sensor is that of a like machine.
    Sister,
    /// The others are as they were.
    Replaced,
    /// The history did not show this sensor in this mode.
    New,
}

impl Fitting {
    pub const ALL: [Self; 4] = [Self::Done, Self::Sister, Self::Replaced, Self::New];
}

/// How far a fit has come.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// The views are told that the sensor is missing.
    Hidden,
    /// The views measure it, and all that they find is taken as normal.
    Learning,
    /// The views measure it only to fit it.
    Muted,
    Judged,
}

#[derive(Clone, Copy)]
pub struct Calibration {
    /// The value `from` becomes `to`.
    pub from: f64,
    pub to: f64,
    pub gain: f64,
    pub fitting: Fitting,
    /// The moments of the sensor's values, as they are logged.
    pub moments: Moments,
    /// The weighted sums of this round, in the reference's deviations: of 1, the estimate e, e², the residual r, and r·e.
    pub sums: [f64; 5],
}

/// A ratio that chance could take `noise` from 1 in its logarithm, shrunk by Breiman's garrote.
fn beyond_chance(ratio: f64, noise: f64) -> f64 {
    let log = ratio.ln();
    if log.is_finite() && log.abs() > noise { (log - noise * noise / log).exp() } else { 1.0 }
}

impl Calibration {
    pub const fn new(fitting: Fitting) -> Self {
        Self { from: 0.0, to: 0.0, gain: 1.0, fitting, moments: Moments::NONE, sums: [0.0; 5] }
    }

    /// A sensor that rests at exactly zero still does, unless its mean has been moved.
    pub fn apply(&self, value: f64, reference: &Reference) -> f64 {
        let is_at_rest = value == 0.0 && reference.range[0] == 0.0 && self.from != self.moments.mean;
        if is_at_rest { value } else { clean(self.to + self.gain * (value - self.from)) }
    }

    /// The logged value that gives a mapped one.
    pub fn undo(&self, value: f64) -> f64 {
        self.from + (value - self.to) / self.gain
    }

    pub fn is_identity(&self) -> bool {
        self.fitting == Fitting::Done && self.from == self.to && self.gain == 1.0
    }

    pub fn phase(&self) -> Phase {
        match (self.fitting, self.moments.count) {
            (Fitting::Sister, ..ROUND_ROWS) | (Fitting::Replaced | Fitting::New, ..FIRST_ROWS) => {
                Phase::Hidden
            }
            (Fitting::Sister, ..SISTER_ROWS) => Phase::Muted,
            (Fitting::New, count) if count < 2.0 * FIRST_ROWS => Phase::Learning,
            _ => Phase::Judged,
        }
    }

    /// Takes a logged value. `implied` is what the other sensors say of the mapped one, and the spread of that, or NaN
    /// if they say little. Unless the sensor is new, the fit ends after `most_rows`.
    pub fn learn(&mut self, value: f64, implied: [f64; 2], reference: &Reference, most_rows: f64) {
        let (mapped, was_fitted) = (self.apply(value, reference), self.moments.count >= ROUND_ROWS);
        self.moments.add(value);
        let (count, is_steady) =
            (self.moments.count, reference.is_steady(self.moments.count.max(SISTER_ROWS)));
        if self.fitting == Fitting::Replaced && !is_steady && implied[0].is_nan() && count == FIRST_ROWS / 2.0
        {
            self.fitting = Fitting::New;
        }
        let is_far = || !(reference.range[0]..=reference.range[1]).contains(&self.moments.mean);
        // Sensors that have not changed say more than a mean does, once the map is roughly right.
        let has_witnesses = self.fitting == Fitting::Replaced && !implied[0].is_nan() && count > ROUGH_ROWS;
        if self.fitting == Fitting::New || is_steady && !has_witnesses || count == ROUND_ROWS && is_far() {
            self.match_moments(&reference.moments);
        } else if was_fitted {
            self.match_others(mapped, implied, reference);
        }
        let most_rows = match self.fitting {
            Fitting::New => NEW_ROWS,
            Fitting::Replaced => most_rows.max(2.0 * FIRST_ROWS),
            _ => most_rows,
        };
        if count >= most_rows {
            self.fitting = Fitting::Done;
        }
    }

    /// A gain is changed only as far as the spread and the roughness agree, since a short stretch shows too little of
    /// the one, and a better sensor has less of the other. In a new mode the machine itself ranges differently.
    pub fn match_moments(&mut self, reference: &Moments) {
        let own = &self.moments;
        let (of_spread, of_roughness) =
            (reference.deviation() / own.deviation(), reference.roughness() / own.roughness());
        let gain = match self.fitting {
            Fitting::New => of_spread,
            _ => beyond_chance(
                1.0_f64.max(of_spread.min(of_roughness)).min(of_spread.max(of_roughness)),
                3.0 / own.count.sqrt(),
            ),
        };
        (self.from, self.to, self.gain) =
            (own.mean, reference.mean, if gain.is_normal() { gain } else { 1.0 });
    }

    /// Regresses the residual on the estimate, and corrects the map by that at the end of each round.
    fn match_others(&mut self, mapped: f64, [estimate, spread]: [f64; 2], reference: &Reference) {
        let (mean, deviation) = (reference.moments.mean, reference.moments.deviation());
        let (own, residual, spread) =
            ((estimate - mean) / deviation, (mapped - estimate) / deviation, spread / deviation);
        // A reading counts for less the further out it is, so that a trip does not bend the map.
        let weight = 1.0 / (spread * spread + residual * residual / 9.0);
        if (weight * own * residual).is_finite() {
            let terms = [1.0, own, own * own, residual, residual * own];
            self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        if !(self.moments.count as u64).is_power_of_two() {
            return;
        }
        let [total, owns, squares, residuals, products] = std::mem::take(&mut self.sums);
        let (centre, offset) = (owns / total, residuals / total);
        // A gain that is far from 1 was only guessed.
        let doubt = self.gain.ln().abs().clamp(GAIN_ERROR, 10.0 * GAIN_ERROR);
        let slope = (products - centre * residuals) / (squares - centre * owns + doubt.powi(-2));
        // Where every sensor is fitted at once, the others make up the rest.
        let share = if self.fitting == Fitting::Sister { 0.5 } else { 1.0 };
        let to = mean + centre * deviation;
        let (from, gain) =
            (self.undo(to + share * offset * deviation), self.gain / (1.0 + share * slope).clamp(0.5, 2.0));
        if from.is_finite() && gain.is_normal() {
            (self.from, self.to, self.gain) = (from, to, gain);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::noise;

    fn reference(values: &[f64], wander: f64) -> Reference {
        let mut moments = Moments::NONE;
        values.iter().for_each(|&value| moments.add(value));
        Reference { moments, range: [-1e9, 1e9], wander, band: 0.0 }
    }

    #[test]
    fn a_steady_sensor_in_another_unit_is_mapped_back() {
        let celsius: Vec<f64> = noise(512).into_iter().map(|it| 60.0 + it).collect();
        let (reference, mut it) = (reference(&celsius, 0.1), Calibration::new(Fitting::Replaced));
        celsius.iter().for_each(|value| it.learn(1000.0 * value + 32.0, [f64::NAN; 2], &reference, 512.0));
        assert!((it.apply(63_032.0, &reference) - 63.0).abs() < 0.1 && it.fitting == Fitting::Done);
    }

    #[test]
    fn a_sensor_that_roams_is_fitted_to_the_others_and_not_to_its_mean() {
        let power = |row: usize| 1000.0 + 900.0 * (row as f64 / 200.0).sin();
        let (reference, mut it) = (
            reference(&(0..5000).map(power).collect::<Vec<_>>(), 500.0),
            Calibration::new(Fitting::Replaced),
        );
        for (row, error) in noise(512).into_iter().enumerate() {
            it.learn(1.1 * (power(row) + 5.0 * error) + 20.0, [power(row), 5.0], &reference, 512.0);
        }
        assert!(
            [200.0, 1800.0]
                .iter()
                .all(|power| (it.apply(1.1 * power + 20.0, &reference) - power).abs() < 5.0)
        );
    }
}
