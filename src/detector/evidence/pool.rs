//! One score from all the cells.
//!
//! Each column votes twice: with its worst cell, and with all of its cells together. Votes flatten far out, so that
//! one column which drift has carried away does not drown the others. The *pooled strength* is what every vote would
//! have to be, before flattening, to give their mean. A reading is over the limit if that is, or if one cell is so far
//! out that it needs no other to agree.

use super::{
    cell::Cell,
    features::Feature,
    table::{Column, Scale, Table},
};
use crate::{
    algebra::vectors::{at_least, at_most, logarithm},
    detector::options::Settings,
};

/// In the vote of all the cells together, none counts as more widths than this.
const MOST_WIDTHS: f64 = 4.0;

/// A score is the pooled strength over its limit, except between this and its reciprocal.
const KNEE: f64 = 0.8;

/// A reading that one cell takes over the limit scores that cell's strength too, but only up to this.
const LONE_SCORE: f64 = 2.0;

/// A reading for which no column votes scores less than this.
const FAINT: f64 = 1e-3;

/// What the table makes of a reading. The limit of each is 1.
#[derive(Clone, Copy)]
pub struct Judgement {
    /// How new the reading is, against the nearer of each cell's baselines. It decides alarms and incidents.
    pub strength: f64,
    /// The score is on the same side of 1 as the strength. It also ranks readings by how far they are from what was trained.
    pub score: f64,
}

/// The largest of a column's sizes so far, and the sum of their squares.
#[derive(Clone, Copy)]
struct Tally {
    worst: f64,
    squares: f64,
}

impl Tally {
    const NOTHING: Self = Self { worst: f64::MIN, squares: 0.0 };

    #[inline]
    fn add(&mut self, size: f64) {
        self.worst = at_least(size, self.worst);
        self.squares += at_most(at_least(size, 0.0), MOST_WIDTHS).powi(2);
    }

    /// The largest of so many sizes, and their root mean square.
    #[inline]
    fn summary(self, count: usize) -> [f64; 2] {
        [self.worst, if count > 1 { (self.squares / count as f64).sqrt() } else { self.worst }]
    }
}

impl Column {
    /// The largest of the cells' novelties, and their root mean square.
    pub(super) fn summarise(&self) -> [f64; 2] {
        let mut tally = Tally::NOTHING;
        self.cells.iter().for_each(|cell| tally.add(cell.novelty));
        tally.summary(self.cells.len())
    }
}

#[derive(Default)]
pub(super) struct Votes {
    votes: [[f64; 2]; Feature::ALL.len()],
    columns: usize,
}

impl Votes {
    /// Takes a column's summary. A column without scales has no vote.
    #[inline]
    pub fn add(&mut self, summary: [f64; 2], scales: Option<[Scale; 2]>) {
        if let Some(scales) = scales {
            self.votes[self.columns] =
                [0, 1].map(|which| (summary[which] - scales[which].usual) / scales[which].spread);
            self.columns += 1;
        }
    }

    pub fn pooled_strength(&self) -> f64 {
        let flattened = |vote: f64| 1.0 + logarithm(at_most(1.0 + at_least(vote, 0.0), f64::MAX)).powi(2);
        let mut products = [1.0; 2];
        for votes in &self.votes[..self.columns] {
            products = [products[0] * flattened(votes[0]), products[1] * flattened(votes[1])];
        }
        let mean = (products[0] * products[1]).ln() / (2 * self.columns).max(1) as f64;
        mean.exp_m1().sqrt().exp_m1().min(f64::MAX)
    }
}

impl Table {
    /// The pooled strength of some votes, divided by its limit.
    fn pooled(&self, votes: &Votes) -> f64 {
        (votes.pooled_strength() / self.limit).min(f64::MAX)
    }

    /// The [strength](Judgement::strength) of only the sensors that count. `None` stands for the boundary.
    pub fn strength_of(&self, counts: impl Fn(Option<usize>) -> bool) -> f64 {
        let (mut votes, mut lone) = (Votes::default(), 0.0);
        for Column { feature, cells, scales } in &self.columns {
            let mut tally = Tally::NOTHING;
            for (sensor, cell) in cells.iter().enumerate() {
                let is_counted = counts((*feature != Feature::Boundary).then_some(sensor));
                tally.add(if is_counted { cell.novelty } else { 0.0 });
                if is_counted && cell.is_near_lone_limit() {
                    lone = at_least(cell.lone_strength(), lone);
                }
            }
            votes.add(tally.summary(cells.len()), *scales);
        }
        self.pooled(&votes).max(lone.min(f64::MAX))
    }

    /// The distance from the boundary that normal readings pass at about the false-alarm rate, for judging by the
    /// boundary alone. It is infinite if the boundary is not judged.
    pub fn boundary_limit(&self, sensitivity: f64, (options, params): Settings) -> f64 {
        let judged = self.column(Feature::Boundary).filter(|it| it.cells[0].lone_limit > 0.0);
        let Some(Column { cells, scales, .. }) = judged else { return f64::INFINITY };
        let widths = match scales {
            // Separate samples are judged by the boundary's vote alone already.
            Some([it, _]) if options.independent_rows => it.usual + self.limit * it.spread,
            // A width is passed at the usual rate, and the tail beyond it is taken to be a normal law's.
            _ => (options.false_alarm_rate.ln() / params.usual_excess.ln()).sqrt(),
        };
        let Cell { trained, accepted, trust, lone_limit, .. } = cells[0];
        trained.centre + accepted[1] + trained.width * widths.min(lone_limit) / (trust * sensitivity)
    }

    /// Ranks the readings that are so ordinary that no column votes for them.
    fn faint_score(&self) -> f64 {
        let total: f64 = self.columns.iter().flat_map(|it| &it.cells).map(|cell| cell.departure.abs()).sum();
        FAINT - FAINT / (1.0 + total)
    }

    pub fn judge(&self) -> Judgement {
        let (mut of_novelty, mut of_departure, mut lone) = (Votes::default(), Votes::default(), 0.0);
        for Column { feature, cells, scales } in &self.columns {
            // A departure is its own size if low values do not matter, and otherwise the larger of it and its negative.
            let ([mut novelty, mut departure], mirror) =
                ([Tally::NOTHING; 2], if feature.is_signed() { -1.0 } else { 1.0 });
            for cell in cells {
                novelty.add(cell.novelty);
                departure.add(at_least(cell.departure, mirror * cell.departure));
                if cell.is_near_lone_limit() {
                    lone = at_least(cell.lone_strength().min(f64::MAX), lone);
                }
            }
            of_novelty.add(novelty.summary(cells.len()), *scales);
            of_departure.add(departure.summary(cells.len()), *scales);
        }
        let (strength, trained) = (self.pooled(&of_novelty).max(lone), self.pooled(&of_departure));
        let trained = if trained < FAINT { trained.max(self.faint_score()) } else { trained };
        Judgement {
            strength,
            score: on_side(trained, strength > 1.0).max(if lone > 1.0 { lone.min(LONE_SCORE) } else { 0.0 }),
        }
    }
}

/// Bends a strength that is near 1, or on the wrong side of it, to one side. It keeps the order of strengths.
fn on_side(strength: f64, is_over: bool) -> f64 {
    let knee = if is_over { 1.0 / KNEE } else { KNEE };
    if (strength > knee) == is_over {
        return strength;
    }
    let bent = 1.0 + (knee - 1.0) / (1.0 + (strength - knee) / (1.0 - knee));
    if is_over { bent } else { bent.min(1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pooled(votes: [f64; 4]) -> f64 {
        let mut all = Votes::default();
        votes.into_iter().for_each(|vote| all.add([vote; 2], Some([Scale { usual: 0.0, spread: 1.0 }; 2])));
        all.pooled_strength()
    }

    #[test]
    fn equal_votes_give_themselves_and_agreement_outweighs_one_far_vote() {
        assert!([0.5, 3.0, 1e200].iter().all(|&vote| (pooled([vote; 4]) / vote - 1.0).abs() < 1e-9));
        assert!(pooled([2.0; 4]) > pooled([50.0, 0.0, 0.0, 0.0]) && pooled([-1.0; 4]) == 0.0);
    }

    #[test]
    fn a_score_is_on_the_side_of_its_verdict_and_keeps_the_order() {
        let strengths = [0.0, 0.5, 0.9, 1.0, 1.2, 3.0, 1e6];
        let [under, over] = [false, true].map(|is_over| strengths.map(|it| on_side(it, is_over)));
        assert!([under, over].as_flattened().is_sorted_by(|a, b| a < b) && under[6] <= 1.0 && over[0] > 1.0);
        assert_eq!((under[1], over[5]), (0.5, 3.0));
    }
}
