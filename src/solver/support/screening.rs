//! Tells on which side of the boundary rows lie, more quickly than their exact sums would.

use super::Support;
use crate::{
    base::{error::Result, memory},
    kernel::{BLOCK, Block, MOST_ORDERED, Screen, order_nearby},
};

/// With a ‖α₀‖₁ below this, sigma is so wide that every sum is too near 1 for the screen to tell.
const LEAST_TOTAL: f64 = 1.002;

impl Support {
    /// Whether there are enough points, and room, for the screen.
    #[inline]
    pub fn can_screen(&self) -> bool {
        self.screen.suits(&self.points)
    }

    /// Lets the screen answer until the next edit, if it has room.
    #[inline]
    pub fn load_screen(&mut self) {
        if !self.screen.is_loaded() && self.screen.has_room(&self.points) && self.total() > LEAST_TOTAL {
            self.screen.load(&self.kernel, &self.points, &self.alphas);
        }
    }

    /// [`Self::load_screen`], making room first.
    pub fn make_screen(&mut self) -> Result<()> {
        self.screen.grow(self.len(), self.dim())?;
        self.load_screen();
        Ok(())
    }

    /// A copy that only scores, with its screen loaded, if it can have one.
    pub fn screened_copy(&self) -> Option<Self> {
        let mut copy = Screen::takes(self.dim()).then(|| self.try_clone_lean().ok())??;
        copy.make_screen().ok().map(|()| copy)
    }

    pub fn has_screen(&self) -> bool {
        self.screen.is_loaded()
    }

    /// The sums of up to a block of rows: rough if the screen is loaded, but on the right side of 1.
    /// Returns how many the screen left in doubt.
    pub fn rough_sums(&self, rows: Block, sums: &mut [f64]) -> usize {
        if self.has_screen() && sums.len() >= BLOCK * 3 / 4 {
            self.screen.estimates(&self.kernel, rows, sums);
        } else if self.has_screen() && self.can_screen() {
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum = self.screen.estimate(&self.kernel, rows.row(at)).unwrap_or(f64::NAN);
            }
        } else if let Block::Packed(rows, dim) = rows {
            self.sums(&rows[..sums.len() * dim], sums);
        } else if sums.len() > 1 {
            self.kernel.block_sums(&self.points, &self.alphas, &rows.rows(sums.len()), sums);
        } else {
            sums.fill(f64::NAN);
        }
        let doubtful = sums.iter().filter(|sum| sum.is_nan()).count();
        if doubtful > 0 {
            for (at, sum) in sums.iter_mut().enumerate().filter(|(_, sum)| sum.is_nan()) {
                *sum = self.sum(rows.row(at));
            }
        }
        doubtful
    }

    /// How many rows [`Self::sift`] should be given at a time.
    pub fn rows_per_sift(&self) -> usize {
        if self.screen.rewards_order() { MOST_ORDERED } else { (2 * self.rows_per_piece()).min(MOST_ORDERED) }
    }

    /// Tells `record` the index and [rough sum](Self::rough_sums) of `count` rows, in any order.
    #[inline]
    pub fn sift<'a>(
        &self,
        count: usize,
        row: impl Fn(usize) -> &'a [f64],
        mut record: impl FnMut(usize, f64),
    ) {
        // Without memory for an order, the rows are taken as they come.
        let is_ordered = self.screen.rewards_order() && count > BLOCK;
        let mut order = memory::collect(0..if is_ordered { count as u32 } else { 0 }).unwrap_or_default();
        order_nearby(&mut order, &row);
        let index = |place: usize| order.get(place).map_or(place, |&index| index as usize);
        let (mut rows, mut sums) = ([&[][..]; BLOCK], [0.0; BLOCK]);
        for first in (0..count).step_by(BLOCK) {
            let len = BLOCK.min(count - first);
            rows[..len].iter_mut().zip(first..).for_each(|(slot, place)| *slot = row(index(place)));
            self.rough_sums(Block::Scattered(&rows), &mut sums[..len]);
            sums[..len].iter().zip(first..).for_each(|(&sum, place)| record(index(place), sum));
        }
    }

    /// [`Self::sift`] for rows that lie one after another. `record` gets runs of sums, with their first index.
    #[inline]
    pub fn sift_packed(&self, rows: &[f64], mut record: impl FnMut(usize, &[f64])) {
        let (dim, mut sums) = (self.dim(), [0.0; BLOCK]);
        if self.screen.rewards_order() {
            return self.sift(rows.len() / dim, |at| &rows[at * dim..][..dim], |at, sum| record(at, &[sum]));
        }
        for (first, block) in (0..).step_by(BLOCK).zip(rows.chunks(BLOCK * dim)) {
            let sums = &mut sums[..block.len() / dim];
            self.rough_sums(Block::Packed(block, dim), sums);
            record(first, sums);
        }
    }

    /// [`Self::sum`], except that it may be rough when above 1.
    #[inline(always)]
    pub fn screened_sum(&mut self, row: &[f64]) -> f64 {
        if !self.can_screen() {
            return self.sum(row);
        }
        self.screen.estimate(&self.kernel, row).filter(|&sum| sum > 1.0).unwrap_or_else(|| {
            let sum = self.sum(row);
            // A row outside is about to change the model, which would waste the loading.
            if sum > 1.0 {
                self.load_screen();
            }
            sum
        })
    }

    /// How many rows a thread should score at a time: about 0.2 ms of work, several times what
    /// it costs to start one.
    pub fn rows_per_piece(&self) -> usize {
        ((1 << 23) / ((self.len() + 16) * (self.dim() + 10))).max(1).next_multiple_of(BLOCK)
    }
}
