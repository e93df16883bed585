//! One feature of one sensor, against its two baselines.

use super::features::Feature;
use crate::algebra::vectors::{at_least, at_most};

/// The widths from which a cell shows by itself that something is unusual.
pub const TELLING_WIDTHS: f64 = 1.5;

/// The widths that the largest of many cells can reach by chance.
const NOISE_WIDTHS: f64 = 1.75;

/// What is normal for a cell.
#[derive(Clone, Copy)]
pub struct Baseline {
    pub centre: f64,
    /// About 99 % of normal values are within this of the centre.
    pub width: f64,
}

#[derive(Clone, Copy)]
pub struct Cell {
    /// The trained baseline, which changes only when the user trains the detector.
    pub trained: Baseline,
    /// How far below and above the trained centre the user has accepted values as normal.
    pub accepted: [f64; 2],
    /// The recent baseline, which follows the machine if the detector adapts.
    pub recent: Baseline,
    /// The mean distance of the history's values from the centre, in widths.
    pub scatter: f64,
    /// What its novelty is multiplied by: less than 1 if it moves so slowly that the history shows little of its range.
    pub trust: f64,
    /// The widths at which it raises the alarm by itself. Zero for a cell that is not judged.
    pub lone_limit: f64,
    /// The readings for which a fault stays in its value.
    pub span: f64,
    /// The latest value that it had, and whether that is of the latest reading.
    pub value: f64,
    pub is_current: bool,
    /// The value's distance from the trained baseline, in widths and with its sign.
    pub departure: f64,
    /// The cell's distance from the nearer baseline. It is negative only where a low value does not matter.
    pub novelty: f64,
    /// The mean of its values during a lasting change, and their mean distance from that.
    pub lasting: [f64; 2],
}

impl Cell {
    pub fn new(trained: Baseline, scatter: f64, lone_limit: f64, span: f64) -> Self {
        Self {
            trained,
            accepted: [0.0; 2],
            recent: trained,
            scatter,
            trust: 1.0,
            lone_limit,
            span,
            value: trained.centre,
            is_current: false,
            departure: 0.0,
            novelty: 0.0,
            lasting: [0.0; 2],
        }
    }

    /// A value's distance from the trained baseline, in widths and with its sign.
    #[inline]
    pub fn departure_of(&self, value: f64) -> f64 {
        self.excess_of(value) / self.trained.width
    }

    /// How far a value is beyond the trained centre and what has been accepted, with its sign.
    #[inline]
    fn excess_of(&self, value: f64) -> f64 {
        let offset = value - self.trained.centre;
        offset - at_most(at_least(offset, -self.accepted[0]), self.accepted[1])
    }

    /// Sets the departure and the novelty from the value. `factor` multiplies both.
    #[inline]
    pub fn compare(&mut self, is_signed: bool, factor: f64) {
        if !self.is_current || self.lone_limit == 0.0 {
            return (self.departure, self.novelty) = (0.0, 0.0);
        }
        // A division takes longer than all the rest, so one serves for both widths.
        let inverse = 1.0 / (self.trained.width * self.recent.width);
        let trained = self.excess_of(self.value) * (self.recent.width * inverse);
        let recent = (self.value - self.recent.centre) * (self.trained.width * inverse);
        // Which baseline is nearer is a toss-up, so a branch on it would often be mispredicted.
        // The mask clears the sign bit if the feature is signed, which gives the absolute value with no branch.
        let size = |widths: f64| f64::from_bits(widths.to_bits() & u64::MAX >> u32::from(is_signed));
        let nearer = at_most(size(recent), size(trained));
        (self.departure, self.novelty) = (factor * trained, factor * self.trust * nearer);
    }

    /// Lowers the novelty to `most`, and the departure in proportion. If `most` is only noise, the novelty goes lower
    /// still, since many cells at the same ordinary height would be unusual together.
    #[inline]
    pub fn hold_to(&mut self, most: f64) {
        if self.novelty > most {
            self.departure *= most / self.novelty;
            self.novelty = most * (most / NOISE_WIDTHS).min(1.0);
        }
    }

    /// The cell's novelty, scaled so that its own limit is at 1.
    #[inline]
    pub fn lone_strength(&self) -> f64 {
        if self.novelty > 0.0 { self.novelty / self.lone_limit } else { 0.0 }
    }

    /// Nearly every cell is further from its own limit than this, which spares a division.
    #[inline]
    pub fn is_near_lone_limit(&self) -> bool {
        self.novelty > 0.5 * self.lone_limit
    }

    /// Whether it says anything. A categorical cell does only once it is over its limit.
    #[inline]
    pub fn counts(&self, feature: Feature) -> bool {
        self.novelty > if feature.is_categorical() { self.lone_limit } else { 0.0 }
    }

    /// How far the recent baseline has moved from the trained one, in trained widths and with its sign.
    #[inline]
    pub fn shift(&self) -> f64 {
        self.departure_of(self.recent.centre)
    }

    /// Takes as normal all values up to some `widths` short of the latest.
    pub fn accept(&mut self, widths: f64) {
        let offset = self.value - self.trained.centre;
        let side = &mut self.accepted[usize::from(offset > 0.0)];
        *side = side.max(offset.abs() - widths * self.trained.width);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_as_novel_as_the_nearer_baseline_says() {
        let mut cell = Cell::new(Baseline { centre: 10.0, width: 2.0 }, 0.3, 5.0, 1.0);
        (cell.recent, cell.is_current) = (Baseline { centre: 30.0, width: 4.0 }, true);
        let mut compare = |value| {
            cell.value = value;
            cell.compare(true, 1.0);
            (cell.departure, cell.novelty)
        };
        assert_eq!([8.0, 34.0, 0.0].map(&mut compare), [(-1.0, 1.0), (12.0, 1.0), (-5.0, 5.0)]);
        cell.accept(1.0);
        assert_eq!([0.0, 5.0, 14.0].map(|value| cell.departure_of(value)), [-1.0, 0.0, 2.0]);
    }
}
