//! Guesses the support vectors cheaply, so that the exact rounds have little left to do.

use super::{
    MOST_KEPT,
    descent::{self, Descent},
    pool::Pool,
};
use crate::{
    base::{error::Result, memory, progress::Progress, sorting},
    kernel::{Points, RoughMatrix},
    solver::Support,
};

/// The sweeps over a sample. The next sample will move the boundary again, so a few will do.
const SWEEPS: usize = 8;

/// The most passes over all rows in search of the best support vectors that the cap allows.
const CROWDED_PASSES: usize = 5;

/// A search that gains less than this share of L is the last.
const LEAST_GAIN: f64 = 6e-4;

/// What a guess may use.
#[derive(Clone, Copy)]
pub struct Room {
    /// The most support vectors, and how many more it may have before it counts as crowded.
    pub cap: usize,
    pub leeway: usize,
    /// The most rows whose kernel matrix it keeps.
    pub kept_rows: usize,
}

pub struct Guess<'a, 'b> {
    pool: &'a mut Pool<'b>,
    /// Tagged with the pool's ids, largest alpha first: the factor loses its last points cheaply.
    support: Support,
    matrix: RoughMatrix,
    room: Room,
    /// Set once the rows have wanted clearly more support vectors than the cap.
    crowded: bool,
}

impl<'a, 'b> Guess<'a, 'b> {
    /// `pool` has been surveyed at `stride` with `start`, whose tags are its ids.
    pub fn make(
        pool: &'a mut Pool<'b>,
        start: &Support,
        mut stride: usize,
        room: Room,
        progress: &mut Progress,
    ) -> Result<Support> {
        let matrix = RoughMatrix::new(start.kernel.path(), start.dim());
        let mut guess = Self { pool, support: start.try_clone_lean()?, matrix, room, crowded: false };
        guess.support.tags = memory::duplicate(&start.tags)?;
        while stride > 1 {
            guess.descend(SWEEPS, progress)?;
            progress.report(1.0 / stride as f64)?;
            stride = Pool::next_stride(stride, guess.support.len());
            guess.pool.survey(stride, &mut guess.support, progress)?;
        }
        guess.finish(progress)?;
        Ok(guess.support)
    }

    /// Descends on the outside rows among all, and then on those that this leaves outside.
    fn finish(&mut self, progress: &mut Progress) -> Result<()> {
        for pass in 1..=CROWDED_PASSES {
            let before = self.support.total();
            let took_all = self.descend(2 * SWEEPS, progress)?;
            // The exact rounds can finish any guess but a crowded one.
            let is_unfinished = self.crowded && self.support.total() > before * (1.0 + LEAST_GAIN);
            if took_all || pass == CROWDED_PASSES || pass > 1 && !is_unfinished {
                break;
            } else if self.crowded {
                self.pool.survey(1, &mut self.support, progress)?;
            } else {
                self.pool.scan_near(2.0 * super::NEAR, &mut self.support, progress)?;
            }
        }
        Ok(())
    }

    /// The support vectors, and the rows furthest outside.
    fn working_set(&self) -> Result<Vec<usize>> {
        let (k, mut ids) = (self.support.len(), memory::duplicate(&self.support.tags)?);
        let most = if self.crowded { 16 * k + 2048 } else { 4 * k + 64 };
        let outside = self.pool.lowest(1.0 - f64::from(descent::TOLERANCE), most)?;
        // When the matrix is about to hold most of the rows, the rest cost less than another scan.
        let take_all = 2 * self.pool.len() <= 3 * (k + outside.len()) && self.pool.len() <= MOST_KEPT;
        let mut known = memory::duplicate(&ids)?;
        known.sort_unstable();
        let is_new = |id: &usize| known.binary_search(id).is_err();
        memory::reserve(&mut ids, if take_all { self.pool.len() } else { k + outside.len() })?;
        if take_all {
            ids.extend((0..self.pool.len()).filter(is_new));
        } else {
            ids.extend(outside.iter().map(|row| row.id).filter(is_new));
        }
        Ok(ids)
    }

    /// Improves the guess on a working set. Returns whether that was all of the rows.
    fn descend(&mut self, sweeps: usize, progress: &mut Progress) -> Result<bool> {
        let (ids, kernel, Room { cap, leeway, kept_rows }) =
            (self.working_set()?, self.support.kernel, self.room);
        let is_all = ids.len() == self.pool.len();
        // The least alpha marks a crowded place, where a mean could be drawn far off.
        let centre = self.pool.row(ids[self.support.len().saturating_sub(1)]);
        self.matrix.load(&kernel, centre, ids.iter().map(|&id| self.pool.row(id)))?;
        if ids.len() <= kept_rows.min(cap + cap / 2 + 512) {
            self.matrix.fill(progress)?;
        }
        let mut descent = Descent::new(kernel.path(), &mut self.matrix, ids.len(), self.support.alphas())?;
        let sweeps = if is_all { 3 * sweeps } else { sweeps };
        if !self.crowded {
            descent.settle(cap + leeway, sweeps, progress)?;
            self.crowded = descent.count() >= cap + leeway;
        }
        if self.crowded {
            descent.make_do_with(cap, sweeps / 2, LEAST_GAIN, progress)?;
        }
        let mut chosen = memory::with_capacity(descent.count())?;
        chosen.extend(
            ids.iter().copied().zip(descent.alphas().iter().copied()).filter(|&(_, alpha)| alpha > 0.0),
        );
        self.adopt(chosen)?;
        Ok(is_all)
    }

    fn adopt(&mut self, mut chosen: Vec<(usize, f32)>) -> Result<()> {
        sorting::sort_by(&mut chosen, &|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        let mut points = Points::new(self.support.dim());
        points.grow(chosen.len())?;
        chosen.iter().for_each(|&(id, _)| points.push(self.pool.row(id)));
        let alphas = memory::collect(chosen.iter().map(|&(_, alpha)| f64::from(alpha)))?;
        self.support = Support::new(self.support.kernel, points, &alphas)?;
        self.support.tags = memory::collect(chosen.iter().map(|&(id, _)| id))?;
        Ok(())
    }
}
