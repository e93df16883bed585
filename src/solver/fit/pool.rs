//! The rows of a fit, and the search among them for those outside the boundary.

use crate::{
    base::{error::Result, memory, progress::Progress},
    kernel::{BLOCK, Points},
    simd::Lines,
    solver::Support,
    system::parallel,
};

use std::{cell::Cell, cmp::Ordering};

/// How many rows are watched, besides 64 for each support vector.
const WATCHED: usize = 2048;

/// Rows inside by more than this share of L are not watched.
const DEEP: f64 = 0.25;

/// The most by which a rough sum can be too high.
pub const ROUGHNESS: f64 = 0.013;

/// Each sample is this many times the last.
pub const SAMPLE_GROWTH: usize = 4;

/// The least exponent between two rows of one batch: they are half a sigma apart.
const SPREAD: f64 = 0.125;

/// A row, with its Σ α₀K at the last scan: rough unless near 1, but on the right side of it.
#[derive(Clone, Copy)]
pub struct Scored {
    pub id: usize,
    pub sum: f64,
}

impl Scored {
    fn order(&self, other: &Self) -> Ordering {
        self.sum.total_cmp(&other.sum).then(self.id.cmp(&other.id))
    }
}

/// What the model held, then the caller's rows, numbered through.
pub struct Pool<'a> {
    held: &'a [f64],
    given: &'a [f64],
    pub dim: usize,
    threads: usize,
    /// The rows that were lowest at the last survey.
    pub watched: Vec<Scored>,
    /// The least sum, at that survey, of the other rows.
    floor: f64,
}

impl<'a> Pool<'a> {
    pub fn new(held: &'a [f64], given: &'a [f64], dim: usize, threads: usize) -> Self {
        Self { held, given, dim, threads, watched: Vec::new(), floor: 0.0 }
    }

    pub fn len(&self) -> usize {
        (self.held.len() + self.given.len()) / self.dim
    }

    pub fn row(&self, id: usize) -> &'a [f64] {
        match (id * self.dim).checked_sub(self.held.len()) {
            Some(start) => &self.given[start..][..self.dim],
            None => &self.held[id * self.dim..][..self.dim],
        }
    }

    /// The stride of the smallest sample worth solving, beside `k` support vectors.
    pub fn first_stride(&self, k: usize) -> usize {
        let mut stride = 1;
        while self.len() / (stride * SAMPLE_GROWTH) >= (4 * k).max(BLOCK) {
            stride *= SAMPLE_GROWTH;
        }
        stride
    }

    /// A handful of support vectors changes so little that every other sample is left out.
    pub fn next_stride(stride: usize, k: usize) -> usize {
        (stride / SAMPLE_GROWTH.pow(if k < 16 { 2 } else { 1 })).max(1)
    }

    /// Scores every `stride`th row, and watches the lowest. Their number depends on k, not on
    /// how many rows there are. Returns the largest Q / L.
    pub fn survey(&mut self, stride: usize, support: &mut Support, progress: &mut Progress) -> Result<f64> {
        support.make_screen()?;
        let (most, mut ids) = (WATCHED + 64 * support.len(), (0..self.len()).step_by(stride));
        let stretch = support.rows_per_sift() * if self.threads > 1 { 16 } else { 1 };
        let mut watched = std::mem::take(&mut self.watched);
        watched.clear();
        memory::reserve(&mut watched, ids.len().min(2 * most + stretch))?;
        let mut bound = 1.0 + if support.len() < BLOCK { super::NEAR } else { DEEP };
        while ids.len() > 0 {
            let start = watched.len();
            watched.extend(ids.by_ref().take(stretch).map(|id| Scored { id, sum: 0.0 }));
            self.score_all(support, &mut watched[start..], progress)?;
            let mut kept = start;
            for at in start..watched.len() {
                watched[kept] = watched[at];
                kept += usize::from(watched[at].sum < bound);
            }
            watched.truncate(kept);
            if kept > 2 * most || kept > most && ids.len() == 0 {
                bound = watched.select_nth_unstable_by(most, Scored::order).1.sum;
                watched.truncate(most);
            }
        }
        // The order must not depend on the number of threads.
        watched.sort_unstable_by_key(|row| row.id);
        self.floor = if watched.len() == self.len() {
            f64::INFINITY
        } else if stride == 1 {
            bound
        } else {
            0.0
        };
        self.watched = watched;
        Ok(self.worst())
    }

    pub fn count_outside(&self, tolerance: f64) -> usize {
        self.watched.iter().filter(|row| row.sum < 1.0 - tolerance).count()
    }

    /// Whether no row but the watched can be outside, if no sum has fallen by more than `fall`
    /// since the last survey.
    pub fn watches_all_at_risk(&self, fall: f64) -> bool {
        self.floor - fall.min(f64::MAX) > 1.0 + ROUGHNESS
    }

    pub fn watches_most_but_not_all(&self) -> bool {
        (self.len() / 2..self.len()).contains(&self.watched.len())
    }

    /// Scores the watched rows again, and returns the largest Q / L among them.
    pub fn scan(&mut self, support: &mut Support, progress: &mut Progress) -> Result<f64> {
        // Where the tolerance is far above rounding, the support vectors need no check.
        if support.tolerance() > 1e-10 {
            return self.scan_near(f64::INFINITY, support, progress);
        }
        self.scan_first(self.watched.len(), support, progress)
    }

    /// [`Self::scan`], for the rows that were inside by less than `margin`. The support vectors,
    /// whose tags are their ids, are taken to be on the boundary.
    pub fn scan_near(&mut self, margin: f64, support: &mut Support, progress: &mut Progress) -> Result<f64> {
        let (mut supporting, mut count) = (memory::duplicate(&support.tags)?, 0);
        supporting.sort_unstable();
        for at in 0..self.watched.len() {
            let row = &mut self.watched[at];
            if row.sum >= 1.0 + margin {
                continue;
            }
            row.sum = 1.0;
            if supporting.binary_search(&row.id).is_err() {
                self.watched.swap(count, at);
                count += 1;
            }
        }
        self.scan_first(count, support, progress)
    }

    fn scan_first(&mut self, count: usize, support: &mut Support, progress: &mut Progress) -> Result<f64> {
        let mut watched = std::mem::take(&mut self.watched);
        self.score_all(support, &mut watched[..count], progress)?;
        self.watched = watched;
        Ok(self.worst())
    }

    fn worst(&self) -> f64 {
        1.0 - self.watched.iter().fold(1.0, |least, row| if row.sum < least { row.sum } else { least })
    }

    /// The exact sums of some rows, which need not be the pool's.
    pub fn sum_all(
        &self,
        support: &Support,
        rows: &[f64],
        sums: &mut [f64],
        progress: &mut Progress,
    ) -> Result<()> {
        let piece = support.rows_per_piece();
        let stretch = piece * 32 * self.threads;
        for (rows, sums) in rows.chunks(stretch * self.dim).zip(sums.chunks_mut(stretch)) {
            progress.check()?;
            let pieces = rows.chunks(piece * self.dim).zip(sums.chunks_mut(piece));
            parallel::for_each(self.threads, pieces, |(rows, sums)| support.sums(rows, sums));
        }
        Ok(())
    }

    pub fn score_all(
        &self,
        support: &mut Support,
        rows: &mut [Scored],
        progress: &mut Progress,
    ) -> Result<()> {
        support.make_screen()?;
        let piece = support.rows_per_sift();
        for stretch in rows.chunks_mut(piece * 8 * self.threads) {
            progress.check()?;
            parallel::for_each(self.threads, stretch.chunks_mut(piece), |piece| {
                if let Some(rows) = self.run_of(piece) {
                    return support.sift_packed(rows, |first, sums| {
                        piece[first..].iter_mut().zip(sums).for_each(|(row, &sum)| row.sum = sum);
                    });
                }
                let piece = Cell::from_mut(piece).as_slice_of_cells();
                let record = |at: usize, sum| piece[at].set(Scored { sum, ..piece[at].get() });
                support.sift(piece.len(), |at| self.row(piece[at].get().id), record);
            });
        }
        Ok(())
    }

    /// The values of these rows, if they are the caller's and follow one another.
    fn run_of(&self, rows: &[Scored]) -> Option<&'a [f64]> {
        let (first, last) = (rows.first()?.id, rows.last()?.id);
        let is_run = last == first + rows.len() - 1 && rows.iter().zip(first..).all(|(row, id)| row.id == id);
        let start = (first * self.dim).checked_sub(self.held.len()).filter(|_| is_run)?;
        Some(&self.given[start..][..rows.len() * self.dim])
    }

    /// Up to `most` of the watched rows with a sum below `bound`, lowest first.
    pub fn lowest(&self, bound: f64, most: usize) -> Result<Vec<Scored>> {
        let below = || self.watched.iter().filter(|row| row.sum < bound);
        let mut rows = memory::with_capacity(below().count())?;
        rows.extend(below());
        if rows.len() > most {
            rows.select_nth_unstable_by(most, Scored::order);
            rows.truncate(most);
        }
        rows.sort_unstable_by(Scored::order);
        Ok(rows)
    }

    /// Up to `most` rows that are outside by more than `tolerance`: the worst, but spread out,
    /// since one of a close group usually brings the others in.
    pub fn candidates(&self, support: &Support, tolerance: f64, most: usize) -> Result<Vec<usize>> {
        let (mut ids, mut points, mut exponents) =
            (memory::with_capacity(most)?, Points::new(self.dim), Lines::default());
        let outside = self.lowest(1.0 - tolerance, most * 32)?;
        points.grow(most.min(outside.len()))?;
        exponents.grow(most)?;
        for row in outside {
            if ids.len() == most {
                break;
            }
            if support.kernel.exponents(&points, self.row(row.id), &mut exponents) > SPREAD {
                points.push(self.row(row.id));
                ids.push(row.id);
            }
        }
        Ok(ids)
    }
}
