//! The rows of a fit, and the search among them for those outside the boundary.

use crate::{
    error::Result, kernel::Points, memory, progress::Progress, simd::Lines, solver::Support, system::parallel,
};

use std::cmp::Ordering;

/// How many rows are watched, besides 16 for each support vector.
const WATCHED: usize = 32_768;

/// The least exponent between two rows of one batch: they are a sigma apart.
const SPREAD: f64 = 0.5;

/// How many pieces go by between chances to cancel.
const PIECES_PER_REPORT: usize = 128;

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
    dim: usize,
    threads: usize,
    /// The rows that each round scans.
    pub watched: Vec<Scored>,
}

impl<'a> Pool<'a> {
    pub fn new(held: &'a [f64], given: &'a [f64], dim: usize, threads: usize) -> Self {
        Self { held, given, dim, threads, watched: Vec::new() }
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

    /// Scores every `stride`th row, and watches the lowest. Their number depends on k, not on
    /// how many rows there are. Returns the largest Q / L.
    pub fn survey(&mut self, stride: usize, support: &mut Support, progress: &mut Progress) -> Result<f64> {
        let (most, mut ids) = (WATCHED + 16 * support.len(), (0..self.len()).step_by(stride));
        let mut watched = std::mem::take(&mut self.watched);
        watched.clear();
        memory::reserve(&mut watched, ids.len().min(2 * most))?;
        let mut bound = f64::INFINITY;
        while ids.len() > 0 {
            let start = watched.len();
            watched.extend(ids.by_ref().take(2 * most - start).map(|id| Scored { id, sum: 0.0 }));
            self.score_all(support, &mut watched[start..], progress)?;
            if bound.is_finite() {
                watched.retain(|row| row.sum < bound);
            }
            if watched.len() > most && ids.len() > 0 {
                bound = watched.select_nth_unstable_by(most, Scored::order).1.sum;
                watched.truncate(most);
            }
        }
        self.watched = watched;
        Ok(self.worst())
    }

    /// Scores the watched rows again, and returns the largest Q / L among them.
    pub fn scan(&mut self, support: &mut Support, progress: &mut Progress) -> Result<f64> {
        let mut watched = std::mem::take(&mut self.watched);
        self.score_all(support, &mut watched, progress)?;
        self.watched = watched;
        Ok(self.worst())
    }

    fn worst(&self) -> f64 {
        1.0 - self.watched.iter().fold(1.0, |least, row| if row.sum < least { row.sum } else { least })
    }

    fn score_all(&self, support: &mut Support, rows: &mut [Scored], progress: &mut Progress) -> Result<()> {
        support.load_screen();
        let piece = support.rows_per_piece();
        for stretch in rows.chunks_mut(piece * PIECES_PER_REPORT) {
            progress.check()?;
            parallel::for_each(self.threads, stretch.chunks_mut(piece), |piece| self.score(support, piece));
        }
        Ok(())
    }

    fn score(&self, support: &Support, piece: &mut [Scored]) {
        if support.can_screen() {
            for scored in piece {
                let row = self.row(scored.id);
                scored.sum = support.estimate(row).unwrap_or_else(|| support.sum(row));
            }
            return;
        }
        let (mut sums, mut gathered) = ([0.0; 64], [0.0; 512]);
        for run in piece.chunks_mut((gathered.len() / self.dim / 4 * 4).clamp(4, sums.len())) {
            let (first, len) = (run[0].id, run.len());
            let (sums, values) = (&mut sums[..len], len * self.dim);
            match (first * self.dim).checked_sub(self.held.len()) {
                Some(start) if run.iter().zip(first..).all(|(row, id)| row.id == id) => {
                    support.sums(&self.given[start..][..values], sums)
                }
                _ if values <= gathered.len() => {
                    for (place, row) in gathered.chunks_exact_mut(self.dim).zip(run.iter()) {
                        place.copy_from_slice(self.row(row.id));
                    }
                    support.sums(&gathered[..values], sums);
                }
                _ => sums
                    .iter_mut()
                    .zip(run.iter())
                    .for_each(|(sum, row)| *sum = support.sum(self.row(row.id))),
            }
            run.iter_mut().zip(sums).for_each(|(row, sum)| row.sum = *sum);
        }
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
