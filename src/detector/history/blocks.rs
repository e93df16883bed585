//! Which rows are held out of training, to show how far normal readings go.
//!
//! The rows of each declared mode are cut into contiguous *folds*. Views are learnt without each fold in turn, and then
//! measure its rows.

use super::{
    History,
    episodes::{merge, overlaps},
};
use crate::base::{error::Result, memory};
use std::ops::Range;

/// Consecutive rows of one fold, by their indices.
#[derive(Clone)]
pub struct Block {
    pub fold: usize,
    pub rows: Range<usize>,
}

/// The rows that some views must not learn from, in order.
#[derive(Default)]
pub struct Hidden(Vec<Range<usize>>);

impl Hidden {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, index: usize) -> bool {
        self.overlaps(index..index + 1)
    }

    pub fn overlaps(&self, rows: Range<usize>) -> bool {
        overlaps(&self.0, rows)
    }

    /// The same among some rows, which are in order, counting only those.
    pub fn among(&self, indices: &[usize]) -> Result<Self> {
        let place = |end: usize| indices.partition_point(|&index| index < end);
        memory::gather(
            self.0.iter().map(|rows| place(rows.start)..place(rows.end)).filter(|it| !it.is_empty()),
        )
        .map(Self)
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }
}

impl History<'_> {
    /// Cuts the steady rows into blocks, and finds what each fold hides. Smoothed rows next to a block share readings with it.
    pub(super) fn cut_folds(&mut self) -> Result<()> {
        let (folds, indices) = (self.params.folds, self.steady.iter().map(|&place| self.indices[place]));
        let (mut counts, mut blocks) = (memory::filled(self.declared.count(), [0; 2])?, Vec::<Block>::new());
        indices.clone().for_each(|index| counts[self.declared.mode(index)][1] += 1);
        for index in indices {
            let [seen, all] = &mut counts[self.declared.mode(index)];
            *seen += 1;
            let fold = (*seen * folds - 1) / *all;
            if blocks.last().is_none_or(|last| last.fold != fold) {
                blocks.last_mut().into_iter().for_each(|last| last.rows.end = index);
                memory::push(&mut blocks, Block { fold, rows: index..self.len() })?;
            }
        }
        let margin = (self.options.smoothing_rows - 1).min(self.steady.len() / folds / 2);
        let hidden = |fold: usize| -> Result<Hidden> {
            let own = blocks.iter().filter(|block| block.fold == fold);
            let mut ranges =
                memory::gather(own.map(|it| it.rows.start.saturating_sub(margin)..it.rows.end + margin))?;
            merge(&mut ranges);
            Ok(Hidden(ranges))
        };
        self.hidden = memory::try_collect((0..folds + 1).map(hidden))?;
        self.blocks = blocks;
        Ok(())
    }

    /// Every row of every fold, or if those are more than `most_rows`, evenly spaced blocks of about `block_rows`.
    pub fn held_out(&self, most_rows: usize, block_rows: usize) -> Result<Vec<Block>> {
        let (mut blocks, mut chosen) = (Vec::new(), memory::filled(self.declared.count(), 0)?);
        self.blocks.iter().for_each(|block| chosen[self.declared.mode(block.rows.start)] += block.rows.len());
        for Block { fold, rows: all } in &self.blocks {
            // Each mode has an even share of the rows, however rare it is.
            let of_mode = chosen[self.declared.mode(all.start)] as u128 * chosen.len() as u128;
            let share = match chosen.len() {
                1 => most_rows / self.params.folds,
                _ => (most_rows as u128 * all.len() as u128 / of_mode).max(1) as usize,
            };
            let count = if all.len() <= share { 1 } else { share.div_ceil(block_rows) };
            for rank in 0..count {
                let start = all.start + all.len() / count * rank;
                memory::push(
                    &mut blocks,
                    Block { fold: *fold, rows: start..start + all.len().min(share) / count },
                )?;
            }
        }
        Ok(blocks)
    }
}
