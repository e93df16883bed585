//! Many updates in one call: the same decisions as one by one, with the work grouped.

use super::{Outcome, Solver};
use crate::{
    base::error::Result,
    kernel::{BLOCK, Block},
    simd::LANES,
};

/// From this many support vectors the factor outgrows a core's cache, and staging pays.
const STAGING_THRESHOLD: usize = 576;

/// After this many interior rows in a row, more are likely, and are screened by the block.
const CALM: usize = 2 * BLOCK;

/// Where rows lie on the boundary itself, as on a ring, the screen cannot tell, and is left off for so many blocks.
const UNSCREENED_BLOCKS: usize = 32;

/// The rows of a batch that are staged, by lane.
#[derive(Default)]
struct Lookahead {
    rows: [usize; LANES],
    count: usize,
}

impl Solver {
    /// Updates with each row in turn, telling `record` its index and outcome. If it fails, the
    /// model is as it was.
    pub fn update_batch(&mut self, rows: &[f64], mut record: impl FnMut(usize, Outcome)) -> Result<()> {
        let mut before = None;
        let result = self.run_batch(rows, &mut before, &mut record);
        self.support.clear_staged();
        if let (Err(_), Some(before)) = (&result, before) {
            *self = before;
        }
        result
    }

    fn run_batch(
        &mut self,
        rows: &[f64],
        before: &mut Option<Self>,
        record: &mut impl FnMut(usize, Outcome),
    ) -> Result<()> {
        let dim = self.support.dim();
        let count = rows.len() / dim;
        let (mut next, mut ahead) = (0, Lookahead::default());
        loop {
            let (outside, sum) = self.next_outside(rows, next, count);
            (next..outside).for_each(|index| record(index, Outcome::Interior));
            let may_allocate =
                !self.reserve.has_room(outside - next) || outside < count && !self.has_room(count - next);
            if before.is_none() && may_allocate {
                *before = Some(self.try_clone_lean()?);
            }
            self.reserve.make_room(outside - next)?;
            self.reserve.follow(&self.support, &rows[next * dim..outside * dim]);
            if outside == count {
                return Ok(());
            }
            self.make_room()?;
            let lane = self.look_ahead(rows, outside, &mut ahead);
            record(outside, self.learn(&rows[outside * dim..][..dim], sum, lane));
            next = outside + 1;
        }
    }

    /// The first row from `start` that is outside the boundary, with its sum, or else `end`.
    fn next_outside(&mut self, rows: &[f64], start: usize, end: usize) -> (usize, f64) {
        let (dim, calm) = (self.support.dim(), end.min(start + CALM));
        let soon = self.next_outside_soon(rows, start, calm);
        if soon.0 < calm || calm == end {
            return soon;
        }
        self.support.load_screen();
        let mut unscreened = 0;
        for first in (calm..end).step_by(BLOCK) {
            let sums = &mut [0.0; BLOCK][..BLOCK.min(end - first)];
            let block = Block::Packed(&rows[first * dim..], dim);
            if unscreened > 0 {
                self.support.sums(&rows[first * dim..][..sums.len() * dim], sums);
                unscreened -= 1;
            } else if self.support.rough_sums(block, sums) > BLOCK / 4 {
                unscreened = UNSCREENED_BLOCKS;
            }
            if let Some(found) = sums.iter().position(|&sum| self.is_outside(sum)) {
                return (first + found, self.support.sum(block.row(found)));
            }
        }
        (end, 1.0)
    }

    /// [`Self::next_outside`] where one is expected, so that few rows are scored past it.
    fn next_outside_soon(&mut self, rows: &[f64], mut start: usize, end: usize) -> (usize, f64) {
        let dim = self.support.dim();
        if self.support.can_screen() {
            let outside = (start..end).find_map(|index| {
                let sum = self.support.screened_sum(&rows[index * dim..][..dim]);
                self.is_outside(sum).then_some((index, sum))
            });
            return outside.unwrap_or((end, 1.0));
        }
        let mut sums = [0.0; BLOCK];
        // Rows scored past an outside one are wasted, so runs lengthen only while none is found.
        let mut run = 4;
        while start < end {
            let sums = &mut sums[..run.min(end - start)];
            self.support.sums(&rows[start * dim..][..sums.len() * dim], sums);
            if let Some(found) = sums.iter().position(|&sum| self.is_outside(sum)) {
                return (start + found, sums[found]);
            }
            start += sums.len();
            run = BLOCK.min(run + 4);
        }
        (end, 1.0)
    }

    /// The lane of the outside row `index`. When the staged rows have run out, it is staged
    /// along with the next ones that are outside now.
    fn look_ahead(&mut self, rows: &[f64], index: usize, ahead: &mut Lookahead) -> Option<usize> {
        let (dim, k) = (self.support.dim(), self.support.len());
        let staged = &ahead.rows[..ahead.count];
        if let Some(lane) = staged.iter().position(|&row| row >= index) {
            self.support.skip_staged(lane);
            return (staged[lane] == index).then_some(lane);
        }
        self.support.clear_staged();
        ahead.count = 0;
        if k < STAGING_THRESHOLD {
            return None;
        }
        // Scoring this many rows a second time costs about as much as one pass over the factor.
        let end = (rows.len() / dim).min(index + 12 * k / (dim + 10));
        let mut row = index;
        while row < end {
            ahead.rows[ahead.count] = row;
            ahead.count += 1;
            row = if ahead.count < LANES { self.next_outside(rows, row + 1, end).0 } else { end };
        }
        if ahead.count < 3 {
            ahead.count = 0;
            return None;
        }
        ahead.rows[..ahead.count].iter().for_each(|row| self.support.stage(&rows[row * dim..][..dim]));
        self.support.finish_staging();
        Some(0)
    }
}
