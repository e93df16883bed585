//! The support vectors, their alphas and their factor, kept in step.

mod screening;

use super::{BOUNDARY_BAND, factor::Factor};
use crate::{
    base::{
        error::Result,
        memory,
        progress::{self, Progress},
    },
    kernel::{Kernel, Points, Screen},
    simd::{self, LANES, Line, Lines},
};

/// Up to this many points are factorised one by one, which takes no memory.
const FEW_POINTS: usize = 32;

/// The paper's SV, α₀ and A⁻¹. Edits leave the alphas stale until [`Support::solve`].
pub struct Support {
    pub kernel: Kernel,
    pub points: Points,
    /// Unnormalised, so that Σ αK is 1 on the boundary. Zero past the last point.
    pub alphas: Lines,
    /// A label for each point that follows it through edits.
    pub tags: Vec<usize>,
    /// Empty until the first edit, so that a model that only scores never pays for it.
    factor: Factor,
    /// Loaded on demand, and cleared by every edit.
    screen: Screen,
    /// How many points can be held without allocating.
    capacity: usize,
    staged: Points,
    column: Lines,
    row: Vec<f64>,
}

impl Support {
    /// Ready to score. [`Self::grow`] makes it ready to edit.
    pub fn new(kernel: Kernel, points: Points, alphas: &[f64]) -> Result<Self> {
        let mut padded = Lines::default();
        padded.grow(alphas.len())?;
        padded[..alphas.len()].copy_from_slice(alphas);
        Ok(Self {
            kernel,
            staged: Points::new(points.dim()),
            points,
            alphas: padded,
            tags: Vec::new(),
            factor: Factor::new(kernel.path()),
            screen: Screen::default(),
            capacity: 0,
            column: Lines::default(),
            row: Vec::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn dim(&self) -> usize {
        self.points.dim()
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn alphas(&self) -> &[f64] {
        &self.alphas[..self.len()]
    }

    /// ‖α₀‖₁ for positive alphas.
    pub fn total(&self) -> f64 {
        let mut totals = [0.0; LANES];
        for line in self.alphas.lines(self.len()) {
            totals.iter_mut().zip(line.0).for_each(|(total, alpha)| *total += alpha);
        }
        totals.iter().sum()
    }

    /// The index and value of the least alpha; the first, if several tie.
    pub fn least_alpha(&self) -> (usize, f64) {
        simd::least(self.kernel.path(), self.alphas()).unwrap_or((0, f64::NAN))
    }

    pub fn all_positive(&self) -> bool {
        self.alphas().iter().fold(true, |all, &alpha| all & (alpha > 0.0))
    }

    /// Σ α₀ K(row, ·): 1 on the boundary, and less outside it.
    #[inline]
    pub fn sum(&self, row: &[f64]) -> f64 {
        self.kernel.sum(&self.points, &self.alphas, row)
    }

    pub fn sums(&self, rows: &[f64], sums: &mut [f64]) {
        self.kernel.sums(&self.points, &self.alphas, rows, sums);
    }

    /// How far outside, as a share of L, a fit may leave a row: well within what scores zero.
    pub fn tolerance(&self) -> f64 {
        (0.8 * BOUNDARY_BAND * self.total()).min(1e-9)
    }

    pub fn scale_alphas(&mut self, factor: f64) {
        self.screen.clear();
        self.alphas.iter_mut().for_each(|alpha| *alpha *= factor);
    }

    /// Tags each point with its index.
    pub fn numbered(mut self) -> Result<Self> {
        self.tags.clear();
        memory::reserve(&mut self.tags, self.points.len())?;
        self.tags.extend(0..self.points.len());
        Ok(self)
    }

    /// −ln max v: the exponent of the support vector nearest to `row`.
    pub fn nearest(&mut self, row: &[f64]) -> f64 {
        self.kernel.exponents(&self.points, row, &mut self.column)
    }

    /// Makes room to edit up to `capacity` points, building the factor if there is none.
    pub fn grow(&mut self, capacity: usize) -> Result<()> {
        self.grow_reporting(capacity, &mut Progress::new(&mut progress::ignore))
    }

    pub fn grow_reporting(&mut self, capacity: usize, progress: &mut Progress) -> Result<()> {
        if capacity <= self.capacity {
            return Ok(());
        }
        self.points.grow(capacity)?;
        self.staged.grow(LANES)?;
        self.alphas.grow(capacity)?;
        self.column.grow(capacity)?;
        memory::grow(&mut self.row, self.points.dim(), 0.0)?;
        memory::reserve(&mut self.tags, capacity)?;
        self.screen.grow(capacity, self.dim())?;
        self.factor.grow(capacity)?;
        if self.factor.len() == 0 && self.len() > FEW_POINTS {
            self.factor.factorise(&self.kernel, &self.points, progress)?;
        }
        for index in self.factor.len()..self.len() {
            self.points.read(index, &mut self.row);
            self.kernel.column(&self.points, &self.row, &mut self.column);
            self.factor.append(&self.column, &Line::default());
        }
        self.capacity = capacity;
        self.tags.resize(self.len(), 0);
        Ok(())
    }

    /// Makes room for [`Self::append`] and [`Self::nearest`], with no factor.
    pub fn grow_to_append(&mut self, capacity: usize) -> Result<()> {
        self.points.grow(capacity)?;
        self.alphas.grow(capacity)?;
        self.column.grow(capacity)
    }

    pub fn room_to_append(&self) -> usize {
        self.column.len()
    }

    /// Adds a point with its alpha, where there is no factor to keep in step.
    pub fn append(&mut self, row: &[f64], alpha: f64) {
        self.screen.clear();
        self.alphas[self.points.len()] = alpha;
        self.points.push(row);
    }

    /// Adds `row`, which is the staged point of `lane` if one is given.
    pub fn push(&mut self, row: &[f64], tag: usize, lane: Option<usize>) {
        self.screen.clear();
        let to_staged = self.similarities_to_staged(row);
        if let Some(lane) = lane {
            self.factor.append_staged(lane, &to_staged);
        } else {
            self.kernel.column(&self.points, row, &mut self.column);
            self.factor.append(&self.column, &to_staged);
        }
        self.points.push(row);
        self.tags.push(tag);
    }

    /// Removes a point, and returns its tag.
    pub fn remove(&mut self, index: usize) -> usize {
        self.screen.clear();
        let len = self.len();
        self.alphas.copy_within(index + 1..len, index);
        self.alphas[len - 1] = 0.0;
        self.factor.remove(index);
        self.points.remove(self.kernel.path(), index);
        self.tags.remove(index)
    }

    pub fn clear(&mut self) {
        self.screen.clear();
        self.factor.clear();
        self.alphas.fill(0.0);
        self.points.clear();
        self.tags.clear();
    }

    /// Sets the alphas to the solution of A α₀ = e (Theorem 1).
    pub fn solve(&mut self) {
        self.screen.clear();
        self.factor.solve(&mut self.alphas);
    }

    pub fn clear_staged(&mut self) {
        self.staged.clear();
        self.factor.clear_staged();
    }

    /// Announces one of up to eight rows that may be pushed soon, in that order.
    pub fn stage(&mut self, row: &[f64]) {
        self.kernel.column(&self.points, row, &mut self.column);
        self.factor.stage(&self.column);
        self.staged.push(row);
    }

    pub fn finish_staging(&mut self) {
        self.factor.finish_staging();
    }

    pub fn skip_staged(&mut self, lane: usize) {
        self.factor.skip_staged(lane);
    }

    /// What [`Self::sum`] would give for each staged row after [`Self::solve`].
    pub fn staged_sums(&self) -> Line {
        self.factor.staged_sums()
    }

    fn similarities_to_staged(&mut self, row: &[f64]) -> Line {
        if self.staged.len() == 0 {
            return Line::default();
        }
        self.kernel.column(&self.staged, row, &mut self.column);
        let mut line = Line::default();
        line.0[..self.staged.len()].copy_from_slice(&self.column[..self.staged.len()]);
        line
    }

    /// A copy that can score, without the factor.
    pub fn try_clone_lean(&self) -> Result<Self> {
        Self::new(self.kernel, self.points.try_clone()?, self.alphas())
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = self.try_clone_lean()?;
        copy.factor = self.factor.try_clone()?;
        copy.grow(self.capacity)?;
        Ok(copy)
    }

    pub fn bytes(&self) -> usize {
        self.points.bytes()
            + self.alphas.bytes()
            + self.factor.bytes()
            + self.screen.bytes()
            + self.staged.bytes()
            + self.column.bytes()
            + memory::bytes(&self.tags)
            + memory::bytes(&self.row)
    }
}
