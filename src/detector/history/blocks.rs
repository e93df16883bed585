//! Which rows are held out of training, to show how far normal readings go.
//!
//! The history is cut into contiguous *folds*. Views are learnt without each fold in turn, and then measure its rows.

use super::History;
use crate::base::{error::Result, memory};
use std::ops::Range;

/// Consecutive rows of one fold, by their indices.
pub struct Block {
    pub fold: usize,
    pub rows: Range<usize>,
}

impl History<'_> {
    fn fold(&self, fold: usize) -> Range<usize> {
        let edge = |fold: usize| self.steady.get(self.steady.len() * fold / self.params.folds);
        let [start, end] =
            [fold, fold + 1].map(|fold| edge(fold).map_or(self.len(), |&place| self.indices[place]));
        start..end
    }

    /// For each fold, the rows that its views must not learn from. Smoothed rows next to a fold share readings with
    /// it. The last range is empty, for the views that are kept.
    pub fn hidden(&self) -> impl ExactSizeIterator<Item = Range<usize>> + Clone {
        let margin = (self.options.smoothing_rows - 1).min(self.steady.len() / self.params.folds / 2);
        (0..self.params.folds + 1).map(move |fold| match fold < self.params.folds {
            true => self.fold(fold).start.saturating_sub(margin)..self.fold(fold).end + margin,
            false => 0..0,
        })
    }

    /// Every row of every fold, or if those are more than `most_rows`, evenly spaced blocks of about `block_rows`.
    pub fn held_out(&self, most_rows: usize, block_rows: usize) -> Result<Vec<Block>> {
        let (mut blocks, share) = (Vec::new(), most_rows / self.params.folds);
        for fold in 0..self.params.folds {
            let all = self.fold(fold);
            let count = if all.len() <= share { 1 } else { share.div_ceil(block_rows) };
            for rank in 0..count {
                let start = all.start + all.len() / count * rank;
                memory::push(&mut blocks, Block { fold, rows: start..start + all.len().min(share) / count })?;
            }
        }
        Ok(blocks)
    }
}
