//! Picks, from the interior rows of a stream that moves along a path, one every fifth of a sigma.
//!
//! Such rows are left outside when the boundary slides later, so the reserve needs them. Rows in no
//! order need no such care, and are seldom picked: their steps are as long as their journeys.

use crate::base::{error::Result, memory};

/// The squared distance, in sigmas, between picks.
const SPACING: f64 = 0.04;

/// The longest step along a path.
const STEP: f64 = 0.1;

/// A stream that gets this far without showing a path has jumped.
const JUMP: f64 = 1.0;

#[derive(Default)]
pub struct Trail {
    /// Empty, or the row that distances are measured from and then the latest row.
    pub rows: Vec<f64>,
}

impl Trail {
    pub fn make_room(&mut self, dim: usize) -> Result<()> {
        memory::reserve(&mut self.rows, 2 * dim)
    }

    /// Takes the next rows, and gives `pick` those that it picks.
    #[inline]
    pub fn follow(&mut self, rows: &[f64], dim: usize, per_sigma: f64, mut pick: impl FnMut(&[f64])) {
        let Some(first) = rows.get(..dim) else { return };
        if self.rows.is_empty() {
            self.rows.extend(first.iter().chain(first));
        }
        let apart = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + ((a - b) * per_sigma).powi(2))
        };
        let (anchor, latest) = self.rows.split_at_mut(dim);
        let (mut previous, mut rest) = (&*latest, rows);
        while let Some((row, later)) = rest.split_at_checked(dim) {
            let journey = apart(row, anchor);
            if journey > SPACING {
                let step = apart(row, previous);
                let is_picked = (3.0 * step < journey) & (step < STEP);
                if is_picked | (journey > JUMP) {
                    anchor.copy_from_slice(row);
                }
                if is_picked {
                    pick(row);
                }
            }
            (previous, rest) = (row, later);
        }
        latest.iter_mut().zip(&rows[rows.len() - dim..]).for_each(|(latest, &value)| *latest = value);
    }
}
