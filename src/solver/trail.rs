//! Picks, from the interior rows of a stream that moves along a path, one every fifth of a sigma.
//!
//! Such rows are left outside when the boundary slides later, so the reserve needs them. Rows in no
//! order need no such care, and are seldom picked: their steps are as long as their journeys.

use crate::{error::Result, memory};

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

    /// Takes the next row, and says whether it is picked.
    #[inline]
    pub fn picks(&mut self, row: &[f64], per_sigma: f64) -> bool {
        if self.rows.is_empty() {
            self.rows.extend(row.iter().chain(row));
        }
        let (anchor, latest) = self.rows.split_at_mut(row.len());
        let (mut journey, mut step) = (0.0, 0.0);
        for ((value, anchor), latest) in row.iter().zip(&*anchor).zip(latest) {
            journey += ((value - anchor) * per_sigma).powi(2);
            step += ((value - *latest) * per_sigma).powi(2);
            *latest = *value;
        }
        let picked = (journey > SPACING) & (3.0 * step < journey) & (step < STEP);
        let moves = picked | (journey > JUMP);
        for (anchor, &value) in anchor.iter_mut().zip(row) {
            *anchor = if moves { value } else { *anchor };
        }
        picked
    }
}
