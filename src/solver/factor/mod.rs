//! The similarity matrix A of the support vectors, held as L D Lᵀ.
//!
//! This stands in for the paper's A⁻¹. Adding and removing a point are O(k²) in both, but only
//! the factor keeps A α = e true to rounding when support vectors lie close together.
//!
//! Each point has a *slot*: its row and column. A removed point leaves its slot empty, with a
//! zero pivot and column, until there are enough empty ones to be worth closing up.

mod bulk;
mod passes;
mod staging;
#[cfg(test)]
mod tests;

use crate::{
    base::{error::Result, memory},
    simd::{LANES, Lanes, Line, Lines, Path, dispatch},
};
use passes::{Rotation, Strip, Tile};
use staging::Staging;

/// Added to A's diagonal, so that a pivot cannot vanish, and to e, so that a lone point still has
/// an alpha of 1. It moves a score by less than itself.
const RIDGE: f64 = 256.0 * f64::EPSILON;

pub struct Factor {
    path: Path,
    strips: Vec<Strip>,
    /// The slot of each point, ascending.
    slots: Vec<usize>,
    /// How many slots every buffer has room for.
    capacity: usize,
    /// D, by slot.
    pivots: Lines,
    /// D⁻¹ L⁻¹ e, by slot.
    target: Lines,
    /// A⁻¹ e by slot, if `solved`.
    solution: Lines,
    solved: bool,
    work: Lines,
    staging: Staging,
}

/// How many empty slots are tolerated beside `points` full ones.
fn slack(points: usize) -> usize {
    points / 32 + points.min(256) / 12 + 1
}

impl Factor {
    pub fn new(path: Path) -> Self {
        Self {
            path,
            strips: Vec::new(),
            slots: Vec::new(),
            capacity: 0,
            pivots: Lines::default(),
            target: Lines::default(),
            solution: Lines::default(),
            solved: false,
            work: Lines::default(),
            staging: Staging::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// The number of slots in use, empty ones included.
    fn extent(&self) -> usize {
        self.slots.last().map_or(0, |last| last + 1)
    }

    /// Makes room for `points` points. Nothing else here allocates.
    pub fn grow(&mut self, points: usize) -> Result<()> {
        let capacity = (points + slack(points)).next_multiple_of(LANES);
        if capacity <= self.capacity {
            return Ok(());
        }
        let strips = capacity / LANES;
        memory::reserve(&mut self.slots, capacity)?;
        for buffer in [&mut self.pivots, &mut self.target, &mut self.solution, &mut self.work] {
            buffer.grow(capacity)?;
        }
        self.staging.grow(capacity)?;
        memory::grow(&mut self.strips, strips, Strip::new())?;
        for at in 0..strips {
            if let Err(error) = memory::grow(&mut self.strips[at], strips - at, Tile::default()) {
                // Give back what was taken, or the host would be left with no memory at all.
                self.strips.truncate(self.capacity / LANES);
                return Err(error);
            }
        }
        self.capacity = capacity;
        Ok(())
    }

    /// Adds a point with similarities `column` to the others. Lemma 2, for the factor.
    pub fn append(&mut self, column: &[f64], to_staged: &Line) {
        let extent = self.extent();
        self.work.lines_mut(extent).fill(Line::default());
        for (&slot, &value) in self.slots.iter().zip(column) {
            self.work[slot] = value;
        }
        dispatch!(self.path, |lanes| {
            let row = self.work.lines_mut(extent);
            passes::forward(lanes, &self.strips, row);
            for (row, pivots) in row.iter_mut().zip(self.pivots.lines(extent)) {
                for (value, &pivot) in row.0.iter_mut().zip(&pivots.0) {
                    *value *= reciprocal(pivot);
                }
            }
        });
        self.push_row(to_staged);
        self.solved = false;
    }

    /// Makes `work` the next row of L. Its pivot is the paper's Schur complement β.
    fn push_row(&mut self, to_staged: &Line) {
        let slot = self.extent();
        let (row, pivots) = (self.work.lines(slot), self.pivots.lines(slot));
        let (explained, sum) = dispatch!(self.path, |lanes| (
            passes::triple_product(lanes, row, pivots, row),
            passes::triple_product(lanes, row, pivots, self.target.lines(slot)),
        ));
        let pivot = (1.0 + RIDGE - explained).max(RIDGE / 2.0);
        self.staging.extend(self.path, &self.work[..slot], &self.pivots, pivot, to_staged);
        let (band, lane) = (slot / LANES, slot % LANES);
        for (at, (strip, values)) in self.strips.iter_mut().zip(row).enumerate() {
            for (column, &value) in strip[band - at].iter_mut().zip(&values.0) {
                column.0[lane] = value;
            }
        }
        self.pivots[slot] = pivot;
        self.target[slot] = (1.0 + RIDGE - sum) / pivot;
        self.slots.push(slot);
    }

    /// Removes a point. Lemma 3, for the factor.
    pub fn remove(&mut self, index: usize) {
        let extent = self.extent();
        let slot = self.slots.remove(index);
        dispatch!(self.path, |lanes| self.fold_column(lanes, slot, extent));
        self.solved = false;
        if self.extent() - self.len() >= slack(self.len()) {
            dispatch!(self.path, |_lanes| self.compact());
        }
    }

    pub fn clear(&mut self) {
        let bands = self.extent().div_ceil(LANES);
        for (at, strip) in self.strips[..bands].iter_mut().enumerate() {
            strip[..bands - at].fill(Tile::default());
        }
        self.pivots.fill(0.0);
        self.target.fill(0.0);
        self.slots.clear();
        self.solved = false;
    }

    /// Empties a slot, rotating its column into those after it.
    #[inline(always)]
    fn fold_column<S: Lanes>(&mut self, s: S, slot: usize, extent: usize) {
        let first = slot / LANES;
        let removed = self.work.lines_mut(extent);
        for (line, tile) in removed[first..].iter_mut().zip(&mut self.strips[first]) {
            *line = std::mem::take(&mut tile[slot % LANES]);
        }
        let mut weight = std::mem::take(&mut self.pivots[slot]);
        let mut removed_target = std::mem::take(&mut self.target[slot]);
        let staged = self.staging.rows_mut();
        let mut removed_staged = s.load(&staged.get_mut(slot).map(std::mem::take).unwrap_or_default());
        for at in first..removed.len() {
            let (head, below) = removed[at..].split_at_mut(1);
            let (strip, later) = self.strips[at..].split_at_mut(1);
            let (diagonal, tiles) = strip[0].split_at_mut(1);
            let mut rotations = [Rotation::default(); LANES];
            let mut rest = head[0].0;
            for (column, rotation) in rotations.iter_mut().enumerate() {
                let (here, lead) = (at * LANES + column, rest[column]);
                let pivot = self.pivots[here];
                if here < slot || pivot == 0.0 {
                    rotation.keep = 1.0;
                    continue;
                }
                let grown = pivot + weight * lead * lead;
                *rotation = Rotation { lead, keep: pivot / grown, take: weight * lead / grown };
                weight *= rotation.keep;
                self.pivots[here] = grown;
                for (entry, rest) in diagonal[0][column].0.iter_mut().zip(&mut rest).skip(column + 1) {
                    rotation.apply(entry, rest);
                }
                rotation.apply(&mut self.target[here], &mut removed_target);
                if let Some(line) = staged.get_mut(here) {
                    rotation.apply_line(s, line, &mut removed_staged);
                }
            }
            passes::rotate(s, tiles, &rotations, below, later.first());
        }
    }

    /// Closes up the empty slots.
    #[inline(always)]
    fn compact(&mut self) {
        let (extent, len) = (self.extent(), self.len());
        let unmoved = self.slots.iter().enumerate().take_while(|&(index, &slot)| index == slot).count();
        for (column, &slot) in self.slots.iter().enumerate() {
            let skipped = (unmoved / LANES).saturating_sub(slot / LANES);
            let source = self.strips[slot / LANES][skipped..].iter_mut();
            for (line, tile) in self.work.lines_mut(extent)[slot / LANES + skipped..].iter_mut().zip(source) {
                *line = std::mem::take(&mut tile[slot % LANES]);
            }
            let bands = self.slots[(column / LANES + skipped) * LANES..].chunks(LANES);
            let work: &[f64] = &self.work;
            for (tile, band) in self.strips[column / LANES][skipped..].iter_mut().zip(bands) {
                let entries = &mut tile[column % LANES].0;
                if band[0] > slot && band.get(LANES - 1) == Some(&(band[0] + LANES - 1)) {
                    entries.copy_from_slice(&work[band[0]..][..LANES]);
                    continue;
                }
                for (entry, &from) in entries.iter_mut().zip(band) {
                    *entry = if from > slot { work[from] } else { 0.0 };
                }
            }
        }
        let staged = self.staging.rows_mut();
        for index in unmoved..len {
            let slot = std::mem::replace(&mut self.slots[index], index);
            self.pivots.swap(index, slot);
            self.target.swap(index, slot);
            if !staged.is_empty() {
                staged.swap(index, slot);
            }
        }
    }

    /// Writes the solution of A α = e: the paper's row sums of A⁻¹.
    pub fn solve(&mut self, alphas: &mut [f64]) {
        if !self.solved {
            let extent = self.extent();
            let solution = self.solution.lines_mut(extent);
            solution.copy_from_slice(self.target.lines(extent));
            if !self.staging.solve_along(self.path, &self.strips, solution) {
                dispatch!(self.path, |lanes| passes::backward::<_, 1, LANES>(
                    lanes,
                    &self.strips,
                    [solution]
                ));
            }
            self.solved = true;
        }
        let solution: &[f64] = &self.solution;
        for (alpha, &slot) in alphas.iter_mut().zip(&self.slots) {
            *alpha = solution[slot];
        }
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut strips = memory::with_capacity(self.strips.len())?;
        for strip in &self.strips {
            strips.push(memory::duplicate(strip)?);
        }
        let mut staging = Staging::default();
        staging.grow(self.capacity)?;
        Ok(Self {
            strips,
            slots: memory::duplicate(&self.slots)?,
            pivots: self.pivots.try_clone()?,
            target: self.target.try_clone()?,
            solution: self.solution.try_clone()?,
            work: self.work.try_clone()?,
            staging,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        let vectors = [&self.pivots, &self.target, &self.solution, &self.work];
        self.strips.iter().map(memory::bytes).sum::<usize>()
            + vectors.into_iter().map(Lines::bytes).sum::<usize>()
            + memory::bytes(&self.strips)
            + memory::bytes(&self.slots)
            + self.staging.bytes()
    }
}

/// Zero for the pivot of an empty slot.
#[inline(always)]
fn reciprocal(pivot: f64) -> f64 {
    if pivot > 0.0 { 1.0 / pivot } else { 0.0 }
}
