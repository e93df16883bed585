//! Passages that recur in the history, such as a start, a stop or a purge.
//!
//! No two of them are as alike as ordinary readings are, and all are abrupt. So near them the
//! other views are overruled, but only for about as long as such a passage takes.

use crate::{
    algebra::{matrix::Matrix, vectors::distance},
    base::{error::Result, memory},
};
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Passage {
    /// How many readings have been excused since the last quiet one.
    pub excused: f64,
    /// For how many more readings movement is overlooked.
    pub settling: f64,
}

pub struct Routines {
    /// In the model's space.
    pub points: Matrix,
    pub radii: Vec<f64>,
    /// The most readings in a row that are excused.
    pub longest: usize,
    pub passage: Passage,
}

impl Routines {
    pub fn none(dim: usize) -> Self {
        Self {
            points: Matrix { columns: dim, values: Vec::new() },
            radii: Vec::new(),
            longest: 0,
            passage: Passage::default(),
        }
    }

    /// For a reading that is over a limit: its score as part of a routine, if it passes for one.
    /// The end of the routine takes `settling` readings to leave the smoothing window.
    pub fn excuse(&mut self, point: &[f64], settling: usize) -> Option<f64> {
        let scores =
            self.points.rows().zip(&self.radii).map(|(known, radius)| distance(point, known) / radius);
        let score = scores.reduce(f64::min).filter(|&score| score <= 1.0)?;
        self.passage.excused += 1.0;
        let is_in_time = self.passage.excused <= self.longest as f64;
        if is_in_time {
            self.passage.settling = settling as f64;
        }
        is_in_time.then_some(score)
    }

    /// Moves on by one reading, and says whether its movement is to be overlooked.
    pub fn is_settling(&mut self) -> bool {
        let is_settling = self.passage.settling > 0.0;
        self.passage.settling -= f64::from(u8::from(is_settling));
        is_settling
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { points: self.points.try_clone()?, radii: memory::duplicate(&self.radii)?, ..*self })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.points.values) + memory::bytes(&self.radii)
    }
}
