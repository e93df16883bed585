//! Work done ahead for points that are about to be added.
//!
//! A large factor is limited by memory, not arithmetic, so one pass for several points costs
//! little more than a pass for one. Up to eight *staged* points get their rows of L from one
//! forward pass, and the rows are kept current as the factor changes. Each backward pass also
//! solves for the next two, so that adding them needs no pass at all.

use super::{
    Factor,
    passes::{self, Strip, Tile},
    reciprocal,
};
use crate::{
    base::{error::Result, memory},
    simd::{LANES, Lanes, Line, Lines, Path, dispatch},
};

/// Below this pivot, combining solutions could cancel, so they are solved afresh.
const SAFE_PIVOT: f64 = 1e-4;

#[derive(Default)]
pub struct Staging {
    /// By slot, with one staged point in each lane: the row that it would add to L.
    rows: Vec<Line>,
    /// Lanes `next..count` may still be added.
    next: usize,
    count: usize,
    /// The paper's p = A⁻¹ v by slot, for the lanes in `solved_lanes`.
    solutions: [Lines; 2],
    solved_lanes: [Option<usize>; 2],
}

impl Staging {
    pub fn grow(&mut self, capacity: usize) -> Result<()> {
        memory::grow(&mut self.rows, capacity, Line::default())?;
        self.solutions.iter_mut().try_for_each(|solution| solution.grow(capacity))
    }

    /// Empty unless points are staged.
    #[inline(always)]
    pub fn rows_mut(&mut self) -> &mut [Line] {
        if self.next < self.count { &mut self.rows } else { &mut [] }
    }

    /// Gives the staged rows their entries for a new `row` of L.
    pub fn extend(&mut self, path: Path, row: &[f64], pivots: &[f64], pivot: f64, similarities: &Line) {
        if self.next < self.count {
            let explained = weighted_sum(path, &self.rows, row, pivots);
            self.rows[row.len()].0 =
                std::array::from_fn(|lane| (similarities.0[lane] - explained.0[lane]) / pivot);
        }
    }

    /// If points are staged, does the backward pass on `solution` and on the next of them.
    pub fn solve_along(&mut self, path: Path, strips: &[Strip], solution: &mut [Line]) -> bool {
        self.solved_lanes = [self.next, self.next + 1].map(|lane| (lane < self.count).then_some(lane));
        if self.next >= self.count {
            return false;
        }
        let len = solution.len() * LANES;
        for (ahead, lane) in self.solutions.iter_mut().zip(self.solved_lanes) {
            copy_lane(&self.rows, lane.unwrap_or(self.next), &mut ahead[..len]);
        }
        let [first, second] = &mut self.solutions;
        let sides = [solution, first.lines_mut(len), second.lines_mut(len)];
        dispatch!(path, |lanes| backward_three(lanes, strips, sides));
        true
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + self.solutions.iter().map(Lines::bytes).sum::<usize>()
    }
}

impl Factor {
    /// Starts staging, dropping any points staged before.
    pub fn clear_staged(&mut self) {
        (self.staging.next, self.staging.count, self.staging.solved_lanes) = (0, 0, [None; 2]);
    }

    /// Gives the next lane a point with similarities `column`. [`Self::finish_staging`] must follow.
    pub fn stage(&mut self, column: &[f64]) {
        if self.staging.count == 0 {
            self.staging.rows.fill(Line::default());
        }
        for (&slot, &value) in self.slots.iter().zip(column) {
            self.staging.rows[slot].0[self.staging.count] = value;
        }
        self.staging.count += 1;
    }

    pub fn finish_staging(&mut self) {
        let extent = self.extent().next_multiple_of(LANES);
        let rows = &mut self.staging.rows[..extent];
        dispatch!(self.path, |lanes| {
            forward_eight(lanes, &self.strips, rows.as_chunks_mut().0);
            for (row, &pivot) in rows.iter_mut().zip(self.pivots.iter()) {
                *row = lanes.line(lanes.mul(lanes.load(row), lanes.splat(reciprocal(pivot))));
            }
        });
    }

    /// Declares that the lanes before `lane` will not be added.
    pub fn skip_staged(&mut self, lane: usize) {
        self.staging.next = lane;
    }

    /// Σ αK of each staged point under the solution of A α = e, without solving.
    pub fn staged_sums(&self) -> Line {
        weighted_sum(self.path, &self.staging.rows, &self.target[..self.extent()], &self.pivots)
    }

    /// [`Self::append`] for a staged point, in O(k).
    pub fn append_staged(&mut self, lane: usize, to_staged: &Line) {
        let slot = self.extent();
        copy_lane(&self.staging.rows, lane, &mut self.work[..slot.next_multiple_of(LANES)]);
        self.staging.next = lane + 1;
        self.push_row(to_staged);

        let Staging { rows, solutions, solved_lanes, .. } = &mut self.staging;
        if solved_lanes[0] != Some(lane) {
            solutions.swap(0, 1);
            *solved_lanes = [solved_lanes[1], None];
        }
        self.solved &= solved_lanes[0] == Some(lane) && self.pivots[slot] > SAFE_PIVOT;
        if self.solved {
            let [own, following] = solutions;
            eliminate(&mut self.solution, &own[..slot], self.target[slot]);
            if let Some(lane) = solved_lanes[1] {
                eliminate(following, &own[..slot], rows[slot].0[lane]);
            }
        }
    }
}

/// Extends a solution by a new last unknown `last`, as in Lemma 2.
fn eliminate(solution: &mut [f64], p: &[f64], last: f64) {
    solution.iter_mut().zip(p).for_each(|(value, p)| *value -= p * last);
    solution[p.len()] = last;
}

fn copy_lane(rows: &[Line], lane: usize, values: &mut [f64]) {
    values.iter_mut().zip(rows).for_each(|(value, row)| *value = row.0[lane]);
}

/// Σ rowsᵢ aᵢ bᵢ
fn weighted_sum(path: Path, rows: &[Line], a: &[f64], b: &[f64]) -> Line {
    dispatch!(path, |lanes| {
        let mut total = lanes.splat(0.0);
        for ((row, a), b) in rows.iter().zip(a).zip(b) {
            total = lanes.add(total, lanes.mul(lanes.load(row), lanes.splat(a * b)));
        }
        lanes.line(total)
    })
}

#[inline(always)]
fn backward_three<S: Lanes>(s: S, strips: &[Strip], sides: [&mut [Line]; 3]) {
    if S::ROOMY {
        passes::backward::<S, 3, LANES>(s, strips, sides);
    } else {
        passes::backward::<S, 3, 4>(s, strips, sides);
    }
}

#[inline(always)]
fn forward_eight<S: Lanes>(s: S, strips: &[Strip], rows: &mut [Tile]) {
    if S::ROOMY {
        passes::forward_eight::<S, LANES>(s, strips, rows);
    } else {
        passes::forward_eight::<S, 4>(s, strips, rows);
    }
}
