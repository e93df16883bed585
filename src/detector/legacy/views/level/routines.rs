//! Passages that recur in the history, such as a start, a stop or a purge.
//!
//! No two of them are as alike as ordinary readings are, and all are abrupt. So near them the
//! views are overruled, but only for about as long as such a passage takes.

use crate::{
    algebra::{matrix::Matrix, vectors::distance},
    base::{error::Result, memory},
    detector::legacy::sections::{Sections, is_coordinate},
};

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
