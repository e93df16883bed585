//! A bounded, well-spread memory of former support vectors, and of the path between them.
//!
//! On a slowly moving stream each new row displaces the last, and the boundary slides off data
//! it has learnt. The solver reviews these rows, and takes back any that were left outside.

use super::{support::Support, trail::Trail};
use crate::{
    base::{error::Result, memory},
    kernel::{Kernel, Points},
    simd::{self, Lines, dispatch},
};

/// A row within this exponent of a held one (0.02 sigma) adds nothing.
const MIN_GAP: f64 = 2e-4;

/// How far outside, as a share of L, a row must be to be worth an update of a small model.
const TOLERANCE: f64 = 1e-3;

/// A row inside by more than this share of L is not going to be left outside.
const SHALLOW: f64 = 0.03;

pub struct Reserve {
    pub points: Points,
    /// For each row, the size, as an exponent, of the hole that losing it would leave.
    pub gaps: Vec<f64>,
    /// For each row, an estimate of how far the boundary can still move before it is outside.
    pub margins: Vec<f64>,
    pub trail: Trail,
    limit: usize,
    capacity: usize,
    exponents: Lines,
    row: Vec<f64>,
}

impl Reserve {
    pub fn new(limit: usize, points: Points, gaps: Vec<f64>, margins: Vec<f64>) -> Self {
        Self {
            points,
            gaps,
            margins,
            trail: Trail::default(),
            limit,
            capacity: 0,
            exponents: Lines::default(),
            row: Vec::new(),
        }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Whether `more` rows can be offered without allocating.
    pub fn has_room(&self, more: usize) -> bool {
        self.limit.min(self.points.len().saturating_add(more)) <= self.capacity
    }

    #[inline]
    pub fn make_room(&mut self, more: usize) -> Result<()> {
        if self.has_room(more) {
            return Ok(());
        }
        self.grow(self.points.len().saturating_add(more).saturating_mul(2).min(self.limit))
    }

    #[cold]
    fn grow(&mut self, capacity: usize) -> Result<()> {
        self.points.grow(capacity)?;
        self.exponents.grow(capacity)?;
        memory::reserve(&mut self.gaps, capacity)?;
        memory::reserve(&mut self.margins, capacity)?;
        memory::grow(&mut self.row, self.points.dim(), 0.0)?;
        if capacity > 0 {
            self.trail.make_room(self.points.dim())?;
        }
        self.capacity = capacity;
        Ok(())
    }

    pub fn clear(&mut self) {
        self.points.clear();
        self.gaps.clear();
        self.margins.clear();
        self.trail.clear();
    }

    /// Follows rows that were interior, and keeps those that mark a path near the boundary.
    /// There must be room for them.
    pub fn follow(&mut self, support: &Support, rows: &[f64]) {
        let mut rest = if self.limit > 0 { rows } else { &[] };
        while let Some((row, later)) = self.trail.next_pick(rest, support.dim(), support.kernel.per_sigma()) {
            self.mark(support, row);
            rest = later;
        }
    }

    #[cold]
    fn mark(&mut self, support: &Support, row: &[f64]) {
        let depth = support.sum(row) - 1.0;
        if depth < SHALLOW {
            self.keep(&support.kernel, row, TOLERANCE + depth.max(0.0));
        }
    }

    /// Takes a row that was on the boundary.
    pub fn offer(&mut self, kernel: &Kernel, row: &[f64]) {
        self.keep(kernel, row, TOLERANCE);
    }

    /// Keeps `row` if it covers a new region. When full it displaces the most crowded row, so the
    /// spacing widens to suit the region that the stream has covered.
    fn keep(&mut self, kernel: &Kernel, row: &[f64], margin: f64) {
        if self.limit == 0 {
            return;
        }
        let gap = kernel.exponents(&self.points, row, &mut self.exponents).min(f64::MAX);
        if gap < MIN_GAP {
            return;
        }
        if self.points.len() < self.limit {
            self.points.push(row);
            self.gaps.push(gap);
            self.margins.push(margin);
        } else if let Some((index, least)) = simd::least(kernel.path(), &self.gaps)
            && least < gap
        {
            self.points.read(index, &mut self.row);
            self.points.write(index, row);
            (self.gaps[index], self.margins[index]) = (gap, margin);
            // The nearest row now stands for the displaced one too. Widening its gap keeps a
            // closely spaced stretch from being given up one row after another.
            kernel.exponents(&self.points, &self.row, &mut self.exponents);
            if let Some((heir, apart)) = simd::least(kernel.path(), &self.exponents[..self.limit]) {
                let inherited = (least.sqrt() + apart.sqrt()).powi(2).min(f64::MAX);
                self.gaps[heir] = self.gaps[heir].max(inherited);
            }
        }
    }

    /// Notes that the boundary moved by `violation`, a share of L, to take in `row`. The effect
    /// fades with distance more slowly than the kernel does, as it passes from alpha to alpha.
    pub fn disturb(&mut self, kernel: &Kernel, row: &[f64], violation: f64) {
        self.trail.wake();
        if self.margins.is_empty() {
            return;
        }
        kernel.exponents(&self.points, row, &mut self.exponents);
        dispatch!(kernel.path(), |_lanes| {
            for (margin, exponent) in self.margins.iter_mut().zip(self.exponents.iter()) {
                let distance = 1.0 + exponent.min(1e9);
                *margin -= violation / (distance * distance);
            }
        });
    }

    /// Scores the rows most at risk until one is outside, then copies it to `row` and returns
    /// its Σ α₀K. Each unit of `effort` costs a small share of an update, at any k.
    pub fn review(&mut self, support: &Support, effort: usize, row: &mut [f64]) -> Option<f64> {
        let k = support.len();
        // A large model's updates cost more, and each row matters less to its L.
        let tolerance = TOLERANCE * (k as f64 / 48.0).clamp(1.0, 4.0);
        for _ in 0..effort * (1024 / (k + 32)).max(k / 128) {
            let (index, _) =
                simd::least(support.kernel.path(), &self.margins).filter(|&(_, least)| least < 0.0)?;
            self.points.read(index, row);
            let sum = support.sum(row);
            self.margins[index] = (sum - 1.0).max(0.0) + tolerance;
            if sum < 1.0 - tolerance {
                return Some(sum);
            }
        }
        None
    }

    pub fn try_clone(&self) -> Result<Self> {
        let (gaps, margins) = (memory::duplicate(&self.gaps)?, memory::duplicate(&self.margins)?);
        let mut copy = Self::new(self.limit, self.points.try_clone()?, gaps, margins);
        copy.trail = self.trail.try_clone()?;
        copy.grow(self.capacity)?;
        Ok(copy)
    }

    /// A copy with no room to spare.
    #[cfg(feature = "legacy")]
    pub fn try_clone_lean(&self) -> Result<Self> {
        let [gaps, margins] = [&self.gaps, &self.margins].map(|own| memory::collect(own.iter().copied()));
        let points = Points::from_rows(self.points.dim(), &self.points.to_rows()?)?;
        let mut copy = Self::new(self.limit, points, gaps?, margins?);
        copy.trail = self.trail.try_clone()?;
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        let vectors = [&self.gaps, &self.margins, &self.row, &self.trail.rows];
        self.points.bytes() + self.exponents.bytes() + vectors.into_iter().map(memory::bytes).sum::<usize>()
    }
}
