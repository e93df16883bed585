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
use crate::algebra::vectors::{at_least, at_most};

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
    /// It is on the same side of 1. It also ranks readings by how far they are from what was trained.
    pub score: f64,
}

impl Column {
    /// The largest of the cells' sizes, and their root mean square.
    #[inline]
    pub(super) fn summarise(&self, size: impl Fn(usize, &Cell) -> f64) -> [f64; 2] {
        let (mut worst, mut squares) = (f64::MIN, 0.0);
        for (sensor, cell) in self.cells.iter().enumerate() {
            let own = size(sensor, cell);
            worst = at_least(own, worst);
            squares += at_most(at_least(own, 0.0), MOST_WIDTHS).powi(2);
        }
        [worst, if self.cells.len() > 1 { (squares / self.cells.len() as f64).sqrt() } else { worst }]
    }
}

/// Takes each column's summary.
pub(super) fn pooled_strength(columns: impl Iterator<Item = ([f64; 2], [Scale; 2])>) -> f64 {
    let (mut product, mut count) = (1.0, 0);
    for (summary, scales) in columns {
        let flattened = |which: usize| {
            let vote = (summary[which] - scales[which].usual) / scales[which].spread;
            if vote > 0.0 { 1.0 + at_most(1.0 + vote, f64::MAX).ln().powi(2) } else { 1.0 }
        };
        let worst = flattened(0);
        // A column of one cell gives the same vote twice.
        product *= worst * if summary[0] == summary[1] { worst } else { flattened(1) };
        count += 2;
    }
    (product.ln() / f64::from(count.max(1))).exp_m1().sqrt().exp_m1().min(f64::MAX)
}

impl Table {
    /// With the limit at 1. `size` takes a column, a sensor and its cell.
    #[inline]
    fn pooled(&self, size: impl Fn(&Column, usize, &Cell) -> f64) -> f64 {
        let voting = self.columns.iter().filter_map(|column| Some((column, column.scales?)));
        let summaries =
            voting.map(|(column, scales)| (column.summarise(|at, cell| size(column, at, cell)), scales));
        (pooled_strength(summaries) / self.limit).min(f64::MAX)
    }

    /// The pooled strength and the highest lone one, of the sensors that count. `None` stands for the boundary.
    #[inline]
    fn strengths(&self, counts: impl Fn(Option<usize>) -> bool) -> [f64; 2] {
        let counts = |column: &Column, at: usize| counts((column.feature != Feature::Boundary).then_some(at));
        let mut lone = 0.0;
        for column in &self.columns {
            for (_, cell) in column
                .cells
                .iter()
                .enumerate()
                .filter(|(at, cell)| cell.novelty > 0.5 * cell.lone_limit && counts(column, *at))
            {
                lone = cell.lone_strength().max(lone);
            }
        }
        [
            self.pooled(|column, at, cell| if counts(column, at) { cell.novelty } else { 0.0 }),
            lone.min(f64::MAX),
        ]
    }

    /// The [strength](Judgement::strength) of only the sensors that count. `None` stands for the boundary.
    pub fn strength_of(&self, counts: impl Fn(Option<usize>) -> bool) -> f64 {
        let [pooled, lone] = self.strengths(counts);
        pooled.max(lone)
    }

    /// The distance from the boundary beyond which a fixed detector is over the limit, whatever its other cells show.
    pub fn boundary_limit(&self, sensitivity: f64) -> f64 {
        let judged = self.column(Feature::Boundary).filter(|it| it.cells[0].lone_limit > 0.0);
        let Some(Column { cells, scales, .. }) = judged else { return f64::INFINITY };
        // This solves `pooled_strength` for the one column that votes.
        let columns = self.columns.iter().filter(|it| it.scales.is_some()).count() as f64;
        let vote = (columns * self.limit.ln_1p().powi(2).ln_1p()).exp_m1().sqrt().exp_m1();
        let pooled = scales.map_or(f64::INFINITY, |[it, _]| it.usual + vote * it.spread);
        let Cell { trained, accepted, trust, lone_limit, .. } = cells[0];
        trained.centre + accepted[1] + trained.width * pooled.min(lone_limit) / (trust * sensitivity)
    }

    /// Ranks the readings that are so ordinary that no column votes for them.
    fn faint_score(&self) -> f64 {
        let total: f64 = self.columns.iter().flat_map(|it| &it.cells).map(|cell| cell.departure.abs()).sum();
        FAINT - FAINT / (1.0 + total)
    }

    pub fn judge(&self) -> Judgement {
        let [pooled, lone] = self.strengths(|_| true);
        let departure = |column: &Column, _, cell: &Cell| {
            if column.feature.is_signed() { cell.departure.abs() } else { cell.departure }
        };
        let (strength, trained) = (pooled.max(lone), self.pooled(departure));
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
        pooled_strength(votes.into_iter().map(|vote| ([vote; 2], [Scale { usual: 0.0, spread: 1.0 }; 2])))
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
