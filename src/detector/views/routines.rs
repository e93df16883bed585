//! Recognises passages that recur in the history, such as a start, a stop or a purge.
//!
//! No two of them are as alike as ordinary readings are, and all are abrupt. So they are not judged as ordinary
//! readings, but only for about as long as such a passage takes.

use crate::{
    algebra::{
        matrix::Matrix,
        vectors::{distance, dot},
    },
    base::{error::Result, memory},
    detector::{
        history::{History, Metric, is_near},
        statistics::sample_of,
    },
};
use std::ops::Range;

pub struct Routines {
    /// Examples in the boundary's space, and how near to each a reading must be.
    pub points: Matrix,
    pub radii: Vec<f64>,
    /// Each example's distance from the centre.
    pub lengths: Vec<f64>,
    /// The most rows that a routine may last, and those that the present one has.
    pub longest: f64,
    pub lasted: f64,
    /// The rows for which a routine stays in the moving means, and those that are left of them.
    pub settling_rows: f64,
    pub settling: f64,
}

pub fn lengths_of(points: &Matrix) -> Result<Vec<f64>> {
    memory::collect(points.rows().map(|point| dot(point, point).sqrt()))
}

impl Routines {
    pub fn learn(history: &History, metric: &Metric) -> Result<Self> {
        let (History { episodes, steady, params, indices, .. }, window) =
            (history, history.options.smoothing_rows);
        let is_ordinary = |&place: &usize| !is_near(&episodes.recurring, indices[place], window);
        let ordinary = memory::gather(sample_of(steady, params.sample_rows).filter(is_ordinary))?;
        let is_example = |&index: &usize| !ordinary.is_empty() && is_near(&episodes.routines, index, 0);
        let examples = memory::gather(episodes.samples.iter().copied().filter(is_example))?;
        let mut points =
            metric.place_all(history.smoothed(sample_of(&examples, params.landmarks))?.0.rows())?;
        let mut radii = Vec::new();
        if !examples.is_empty() {
            // A reading that is nearer to an example than to ordinary running is like the example.
            radii = points.summarise_distances(&history.points(metric, &ordinary)?, &mut |squares| {
                squares.iter().copied().fold(f64::MAX, f64::min).sqrt() * params.routine_play
            })?;
            // The edges of a passage are ordinary running.
            let stands_out = |radius: &f64| *radius > params.routine_play * params.least_excess;
            points = points
                .select(memory::gather((0..radii.len()).filter(|&at| stands_out(&radii[at])))?.into_iter())?;
            radii.retain(stands_out);
        }
        let longest = (2 * episodes.routines.iter().map(Range::len).max().unwrap_or(0) + window) as f64;
        let lengths = lengths_of(&points)?;
        Ok(Self { points, radii, lengths, longest, lasted: 0.0, settling_rows: window as f64, settling: 0.0 })
    }

    /// Takes the next reading, which stands for some `rows`. Returns whether it is part of a routine.
    pub fn include(&mut self, point: &[f64], rows: f64) -> bool {
        let is_settling = self.settling > 0.0;
        // Examples are far from the centre and most readings are near it, so their lengths alone rule most out.
        let length = dot(point, point).sqrt();
        let is_like = |((example, &radius), own): ((&[f64], &f64), &f64)| {
            (own - length).abs() < radius && distance(point, example) < radius
        };
        if self.points.rows().zip(&self.radii).zip(&self.lengths).any(is_like) {
            self.prolong(rows);
            self.settling = self.settling_rows;
            return self.lasted <= self.longest;
        } else if !is_settling {
            self.lasted = (self.lasted - rows / 2.0).max(0.0);
        }
        self.settling = (self.settling - rows).max(0.0);
        is_settling && self.lasted <= self.longest
    }

    /// Counts some rows that were not ordinary running. However long a routine has been overdue, a short spell of
    /// ordinary running makes it a routine again.
    pub fn prolong(&mut self, rows: f64) {
        self.lasted = (self.lasted + rows).min(self.longest + self.settling_rows);
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.points.values) + memory::bytes(&self.radii) + memory::bytes(&self.lengths)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_routine_ends_when_it_has_settled_or_has_lasted_too_long() {
        let points = Matrix { columns: 1, values: vec![10.0] };
        let mut it = Routines {
            points,
            radii: vec![2.0],
            lengths: vec![10.0],
            longest: 3.0,
            lasted: 0.0,
            settling_rows: 1.0,
            settling: 0.0,
        };
        let found =
            [5, 9, 0, 0, 0, 11, 11, 11, 11, 0].map(|value| u8::from(it.include(&[value.into()], 1.0)));
        assert_eq!(found, [0, 1, 1, 0, 0, 1, 1, 1, 0, 0]);
    }
}
