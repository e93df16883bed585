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

    /// Takes rows until it picks one, and returns that and those after it.
    #[inline(always)]
    pub fn next_pick<'a>(
        &mut self,
        rows: &'a [f64],
        dim: usize,
        per_sigma: f64,
    ) -> Option<(&'a [f64], &'a [f64])> {
        let (mut row, mut later) = rows.split_at_checked(dim)?;
        if self.rows.is_empty() {
            self.rows.extend(row.iter().chain(row));
        }
        let (anchor, latest) = self.rows.split_at_mut(dim);
        let mut previous = &*latest;
        let is_picked = loop {
            let (mut journey, mut step) = (0.0, 0.0);
            for at in 0..dim {
                journey += ((row[at] - anchor[at]) * per_sigma).powi(2);
                step += ((row[at] - previous[at]) * per_sigma).powi(2);
            }
            let is_picked = (journey > SPACING) & (3.0 * step < journey) & (step < STEP);
            if is_picked | (journey > JUMP) {
                anchor.copy_from_slice(row);
            }
            match later.split_at_checked(dim) {
                Some(next) if !is_picked => (previous, (row, later)) = (row, next),
                _ => break is_picked,
            }
        };
        latest.copy_from_slice(row);
        is_picked.then_some((row, later))
    }
}
