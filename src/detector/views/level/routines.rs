//! Passages that recur in the history, such as a start, a stop or a purge.
//!
//! No two of them are as alike as ordinary readings are, and all are abrupt. So near them the
//! views are overruled, but only for about as long as such a passage takes.

use crate::{
    algebra::{matrix::Matrix, vectors::distance},
    base::{error::Result, memory},
    detector::{
        history::{History, is_near},
        metric::Metric,
        saved::{Sections, is_coordinate},
        statistics::sample_of,
    },
};
use std::ops::Range;

pub struct Routines {
    /// In the model's space.
    points: Matrix,
    radii: Vec<f64>,
    /// The most readings in a row that are excused.
    longest: f64,
    /// How many have been since the last quiet one.
    excused: f64,
    /// For how many more readings the other views are.
    settling: f64,
}

impl Routines {
    pub fn none(dim: usize) -> Self {
        Self {
            points: Matrix { columns: dim, values: Vec::new() },
            radii: Vec::new(),
            longest: 0.0,
            excused: 0.0,
            settling: 0.0,
        }
    }

    pub fn learn(history: &History, metric: &Metric) -> Result<Self> {
        let (History { episodes, steady, params, indices, .. }, window) =
            (history, history.options.smoothing_rows);
        let examples = memory::gather(
            episodes.samples.iter().copied().filter(|&it| is_near(&episodes.routines, it, 0)),
        )?;
        let is_ordinary = |&place: &usize| !is_near(&episodes.recurring, indices[place], window);
        let ordinary = memory::gather(sample_of(steady, params.sample_rows).filter(is_ordinary))?;
        if examples.is_empty() || ordinary.is_empty() {
            return Ok(Self::none(history.dim));
        }
        let points = metric.place_all(history.smoothed(sample_of(&examples, params.landmarks))?.0.rows())?;
        let squares = points.squared_distances(&history.points(metric, &ordinary)?)?;
        let away = squares.rows().map(|squares| squares.iter().copied().fold(f64::MAX, f64::min).sqrt());
        let radii = memory::collect(away.map(|away| (params.routine_play * away).max(f64::MIN_POSITIVE)))?;
        let longest = 2 * episodes.routines.iter().map(Range::len).max().unwrap_or(0) + window;
        Ok(Self { points, radii, longest: longest as f64, excused: 0.0, settling: 0.0 })
    }

    /// A routine is as noisy as ordinary running, but must not reach that.
    pub fn allow_for_noise(&mut self, noise: f64) {
        self.radii.iter_mut().for_each(|radius| *radius = noise.min(2.0 * *radius).max(*radius));
    }

    pub fn is_empty(&self) -> bool {
        self.radii.is_empty()
    }

    /// For a reading that is over a limit: its score as part of a routine, if it passes for one.
    pub fn excuse(&mut self, point: &[f64], settling: usize, rows: f64) -> Option<f64> {
        let scores =
            self.points.rows().zip(&self.radii).map(|(known, radius)| distance(point, known) / radius);
        let score = scores.reduce(f64::min).filter(|&score| score <= 1.0)?;
        self.excused += rows;
        (self.excused <= self.longest).then(|| self.settling = settling as f64).map(|()| score)
    }

    /// For a quiet reading.
    pub fn end(&mut self) {
        self.excused = 0.0;
    }

    /// Moves on by some rows, and says whether a routine is still in the other views.
    pub fn is_settling(&mut self, rows: f64) -> bool {
        let is_settling = self.settling > 0.0;
        self.settling -= rows * f64::from(is_settling);
        is_settling
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("routines", [self.longest, self.excused, self.settling])?;
        saved.put_values("routines.radii", &self.radii)?;
        saved.put_values("routines.points", &self.points.values)
    }

    pub fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let [longest, excused, settling] = saved.take_one("routines", Some)?;
        let radii = saved.take_values("routines.radii", None, |radius| radius > 0.0 && radius.is_finite())?;
        let values =
            saved.take_values("routines.points", Some(radii.len().saturating_mul(dim)), is_coordinate)?;
        Ok(Self { points: Matrix { columns: dim, values }, radii, longest, excused, settling })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.points.values) + memory::bytes(&self.radii)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_routine_is_excused_only_nearby_and_for_so_long() {
        let points = Matrix { columns: 1, values: vec![10.0] };
        let mut routines = Routines { points, radii: vec![4.0], longest: 2.0, ..Routines::none(1) };
        assert_eq!(
            [15.0, 12.0, 9.0, 10.0].map(|point| routines.excuse(&[point], 1, 1.0)),
            [None, Some(0.5), Some(0.25), None]
        );
        assert!(routines.is_settling(1.0) && !routines.is_settling(1.0));
        routines.end();
        assert_eq!(routines.excuse(&[10.0], 1, 1.0), Some(0.0));
    }
}
