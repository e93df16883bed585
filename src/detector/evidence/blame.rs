//! Which sensors the latest score is owed to, and what they do. Explanations and incidents both ask here.

use super::{cell::TELLING_WIDTHS, features::Feature, table::Table};
use crate::{algebra::vectors::largest, detector::verdict::Cause};

/// The features that name a cause most exactly. Other features see their faults too, and often as larger.
const MOST_EXACT: [Feature; 6] = [
    Feature::Stillness,
    Feature::Schedule,
    Feature::Duration,
    Feature::Level,
    Feature::Tone,
    Feature::Energy,
];

impl Table {
    /// Writes each sensor's weight, which is the sum of the squares of its cells, and returns the heaviest sensor. A
    /// frozen sensor outweighs all others, since it makes them seem wrong too.
    pub fn blame(&self, weights: &mut [f64]) -> usize {
        weights.fill(0.0);
        let is_any_frozen = self.is_any_frozen();
        for column in self.sensor_columns() {
            for (weight, cell) in
                weights.iter_mut().zip(&column.cells).filter(|(_, cell)| cell.counts(column.feature))
            {
                let is_dominant = is_any_frozen && column.feature == Feature::Stillness;
                *weight += if is_dominant { 1e250 } else { cell.novelty.min(1e100).powi(2) };
            }
        }
        largest(weights.iter().copied()).0
    }

    /// The largest of a sensor's cells, in widths.
    pub fn novelty(&self, sensor: usize) -> f64 {
        let own = self.cells_of(sensor).filter(|(feature, cell)| cell.counts(*feature));
        own.map(|(_, cell)| cell.novelty).fold(0.0, f64::max)
    }

    /// Whether a sensor is off its schedule, or has been in a state for too long or too briefly.
    pub fn is_mistimed(&self, sensor: usize) -> bool {
        let is_over = |feature| self.cell(feature, sensor).is_some_and(|cell| cell.counts(feature));
        is_over(Feature::Schedule) || is_over(Feature::Duration)
    }

    /// `is_related` says whether the other sensors explain this one. If not, its residual is only its level.
    pub fn cause(&self, sensor: usize, is_related: bool) -> Cause {
        let is_telling = |&feature: &Feature| {
            self.cell(feature, sensor)
                .is_some_and(|cell| cell.counts(feature) && cell.novelty > TELLING_WIDTHS)
        };
        let largest_of = |counts: fn(Feature) -> bool| {
            let own =
                self.cells_of(sensor).filter(|&(feature, _)| !feature.is_categorical() && counts(feature));
            own.map(|(feature, cell)| (feature, cell.novelty))
                .reduce(|most, own| if own.1 > most.1 { own } else { most })
        };
        // Noise breaks a relation in single readings too, but only a shift breaks it in the mean of a few.
        let of_means = || {
            largest_of(|it| matches!(it, Feature::Relation8 | Feature::Forecast8))
                .filter(|it| it.1 > TELLING_WIDTHS)
        };
        let feature = MOST_EXACT
            .into_iter()
            .find(is_telling)
            .or_else(|| of_means().or(largest_of(|_| true)).map(|it| it.0));
        match feature.unwrap_or(Feature::Level) {
            Feature::Relation64 if !is_related => Cause::Mean,
            Feature::Relation | Feature::Relation8 if !is_related => Cause::Level,
            feature => feature.definition().cause,
        }
    }
}
