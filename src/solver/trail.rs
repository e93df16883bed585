//! Picks, from the interior rows of a stream that moves along a path, one every fifth of a sigma.
//!
//! Such rows are left outside when the boundary slides later, so the reserve needs them. Rows in no
//! order need no such care. Their steps are as long as their journeys, and only a few are then looked at.

use crate::base::{error::Result, memory};

/// The squared distance, in sigmas, between picks.
const SPACING: f64 = 0.04;

/// The longest step along a path.
const STEP: f64 = 0.1;

/// A stream that gets this far without showing a path has jumped.
const JUMP: f64 = 1.0;

/// How many more of the steps must have gone against a path than along one, for it to rest.
const MOST_DOUBT: u32 = 8;

/// The rows that it then passes over.
const REST: u32 = 64;

#[derive(Default)]
pub struct Trail {
    /// Empty, or the row that distances are measured from and then the latest row.
    pub rows: Vec<f64>,
    doubt: u32,
    /// The rows until it next measures a step.
    rest: u32,
}

impl Trail {
    pub fn make_room(&mut self, dim: usize) -> Result<()> {
        memory::reserve(&mut self.rows, 2 * dim)
    }

    pub fn clear(&mut self) {
        self.rows.clear();
        (self.doubt, self.rest) = (0, 0);
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self { rows: memory::duplicate(&self.rows)?, ..*self })
    }

    /// Its doubt and its rest, as they are saved.
    pub fn counts(&self) -> [u32; 2] {
        [self.doubt, self.rest]
    }

    /// Returns whether they are possible.
    pub fn set_counts(&mut self, [doubt, rest]: [u32; 2]) -> bool {
        (self.doubt, self.rest) = (doubt, rest);
        doubt < MOST_DOUBT && rest <= REST
    }

    /// A row outside the boundary may be the start of a path.
    pub fn wake(&mut self) {
        self.rest = self.rest.min(1);
    }

    /// Passes over one row, if it is resting.
    #[inline(always)]
    pub fn passes_over(&mut self) -> bool {
        let is_resting = self.rest > 1;
        self.rest -= u32::from(is_resting);
        is_resting
    }

    /// Takes rows until it picks one, and returns that and those after it.
    pub fn next_pick<'a>(
        &mut self,
        mut rows: &'a [f64],
        dim: usize,
        per_sigma: f64,
    ) -> Option<(&'a [f64], &'a [f64])> {
        loop {
            if self.rest > 1 {
                let passed = (self.rest as usize - 1).min(rows.len() / dim);
                (self.rest, rows) = (self.rest - passed as u32, &rows[passed * dim..]);
            }
            let (row, later) = rows.split_at_checked(dim)?;
            if self.takes(row, per_sigma) {
                return Some((row, later));
            }
            rows = later;
        }
    }

    /// Returns whether the row is picked.
    #[inline(always)]
    fn takes(&mut self, row: &[f64], per_sigma: f64) -> bool {
        if self.rows.is_empty() {
            self.rows.extend(row.iter().chain(row));
        }
        let ((anchor, latest), mut journey, mut step) = (self.rows.split_at_mut(row.len()), 0.0, 0.0);
        for ((&value, anchor), latest) in row.iter().zip(&*anchor).zip(latest) {
            journey += ((value - anchor) * per_sigma).powi(2);
            step += ((value - std::mem::replace(latest, value)) * per_sigma).powi(2);
        }
        let is_measured = std::mem::take(&mut self.rest) == 0;
        let is_along = is_measured && 3.0 * step < journey && step < STEP;
        // The first step from the anchor is the whole journey, even on a path.
        let is_first = step == journey && step < STEP;
        if is_along {
            self.doubt = self.doubt.saturating_sub(1);
        } else if is_measured && !is_first && self.doubt + 1 == MOST_DOUBT {
            self.rest = REST;
        } else if is_measured && !is_first {
            self.doubt += 1;
        }
        // After a rest, one step along a path may be chance.
        let is_picked = is_along && journey > SPACING && self.doubt < MOST_DOUBT - 3;
        if is_picked || journey > JUMP {
            anchor.copy_from_slice(row);
        }
        is_picked
    }
}
