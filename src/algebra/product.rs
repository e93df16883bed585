//! Matrix products on faer's views, in scratch that the caller owns.
//!
//! faer's own products cannot be used in someone else's process: they read the cache sizes from
//! sysfs, keep a buffer in each thread, take over 64 KB of stack, and abort if memory runs out.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use crate::{
    base::error::Result,
    simd::{LANES, Lanes, Line, Lines, Path, dispatch},
};
use faer::{MatMut, MatRef, reborrow::*};

/// A block of the left factor is `ROWS` by `DEPTH`, which fits any second-level cache. One of the
/// right is `DEPTH` by `COLUMNS`. Each shape of tile divides them.
const ROWS: usize = 96;
const DEPTH: usize = 256;
const COLUMNS: usize = 768;

/// The part of a product that is wanted. Entries outside it may be changed too.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    /// Of a column-major total.
    Lower,
}

/// Room for copies of the factors' blocks, in the order in which they are read.
pub struct Scratch {
    pub path: Path,
    left: Lines,
    right: Lines,
}

impl Scratch {
    pub fn new(path: Path) -> Self {
        Self { path, left: Lines::default(), right: Lines::default() }
    }

    /// total += factor · a b. The total is row-major or column-major.
    pub fn add_product(
        &mut self,
        (total, part): (MatMut<f64>, Part),
        factor: f64,
        a: MatRef<f64>,
        b: MatRef<f64>,
    ) -> Result<()> {
        let (mut total, a, b) = match total.row_stride() == 1 {
            true => (total, a, b.transpose()),
            false => (total.transpose_mut(), b.transpose(), a),
        };
        let (rows, columns, depth) = (a.nrows(), b.nrows(), a.ncols());
        self.left.grow(rows.next_multiple_of(3 * LANES).min(ROWS) * depth.min(DEPTH))?;
        self.right.grow((columns + LANES).min(COLUMNS) * depth.min(DEPTH))?;
        for first in (0..columns).step_by(COLUMNS) {
            let (top, width) = (if part == Part::Lower { first } else { 0 }, COLUMNS.min(columns - first));
            for term in (0..depth).step_by(DEPTH) {
                let terms = DEPTH.min(depth - term);
                let total = (total.rb_mut().submatrix_mut(top, first, rows - top, width), part);
                let factors =
                    [a.submatrix(top, term, rows - top, terms), b.submatrix(first, term, width, terms)];
                dispatch!(self.path, |lanes| self.add_block(lanes, total, factor, factors));
            }
        }
        Ok(())
    }

    /// total += factor · a bᵀ, in the largest tiles that the registers hold.
    #[inline(always)]
    fn add_block<S: Lanes>(
        &mut self,
        s: S,
        total: (MatMut<f64>, Part),
        factor: f64,
        factors: [MatRef<f64>; 2],
    ) {
        if S::ROOMY {
            self.add_tiles::<S, 3, { 3 * LANES }, 8>(s, total, factor, factors);
        } else {
            self.add_tiles::<S, 1, LANES, 6>(s, total, factor, factors);
        }
    }

    /// A tile is `M` vectors, which is `H` rows, by `W` columns.
    #[inline(always)]
    fn add_tiles<S: Lanes, const M: usize, const H: usize, const W: usize>(
        &mut self,
        s: S,
        (mut total, part): (MatMut<f64>, Part),
        factor: f64,
        [a, b]: [MatRef<f64>; 2],
    ) {
        let (depth, factor) = (a.ncols(), s.splat(factor));
        pack::<W>(b, &mut self.right);
        for top in (0..a.nrows()).step_by(ROWS) {
            let height = ROWS.min(a.nrows() - top);
            pack::<H>(a.subrows(top, height), &mut self.left);
            let lefts = self.left.lines(height.next_multiple_of(H) * depth).as_chunks::<M>().0;
            let rights = self.right.as_chunks::<W>().0.chunks_exact(depth);
            for (first, right) in (0..b.nrows()).step_by(W).zip(rights) {
                for (row, left) in (top..).step_by(H).zip(lefts.chunks_exact(depth)) {
                    if part == Part::Lower && row + H <= first {
                        continue;
                    }
                    let (sums, count) = (multiply(s, left, right), H.min(a.nrows() - row));
                    for column in 0..W {
                        if first + column < b.nrows() {
                            let places =
                                contiguous(total.rb_mut().col_mut(first + column).subrows_mut(row, count));
                            add_sums(s, places, factor, sums[column]);
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
pub fn contiguous(column: faer::ColMut<'_, f64>) -> &mut [f64] {
    column.try_as_col_major_mut().expect("every matrix here has a stride of 1").as_slice_mut()
}

/// Copies each `N` rows of a block, a column at a time. Past its last row, old values stay.
#[inline(always)]
fn pack<const N: usize>(block: MatRef<f64>, packed: &mut [f64]) {
    let (packed, depth) = (packed.as_chunks_mut::<N>().0, block.ncols());
    if let Some(block) = block.try_as_col_major() {
        for term in 0..depth {
            let (whole, rest) = block.col(term).as_slice().as_chunks::<N>();
            for (tile, values) in whole.iter().enumerate() {
                packed[tile * depth + term] = *values;
            }
            if !rest.is_empty() {
                packed[whole.len() * depth + term][..rest.len()].copy_from_slice(rest);
            }
        }
    } else {
        let block = block.try_as_row_major().expect("every matrix here has a stride of 1");
        for row in 0..block.nrows() {
            for (places, &value) in packed[row / N * depth..].iter_mut().zip(block.row(row).as_slice()) {
                places[row % N] = value;
            }
        }
    }
}

#[inline(always)]
fn multiply<S: Lanes, const M: usize, const W: usize>(
    s: S,
    left: &[[Line; M]],
    right: &[[f64; W]],
) -> [[S::Vector; M]; W] {
    let mut sums = [[s.splat(0.0); M]; W];
    for (lines, values) in left.iter().zip(right) {
        for column in 0..W {
            let value = s.splat(values[column]);
            for m in 0..M {
                sums[column][m] = s.mul_add(s.load(&lines[m]), value, sums[column][m]);
            }
        }
    }
    sums
}

#[inline(always)]
fn add_sums<S: Lanes, const M: usize>(s: S, places: &mut [f64], factor: S::Vector, sums: [S::Vector; M]) {
    let (whole, rest) = places.as_chunks_mut::<LANES>();
    for m in 0..M {
        if m < whole.len() {
            whole[m] = s.line(s.mul_add(sums[m], factor, s.load(&Line(whole[m])))).0;
        } else if m == whole.len() {
            let terms = s.line(s.mul(sums[m], factor));
            for lane in 0..rest.len() {
                rest[lane] += terms.0[lane];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::Mat;

    /// Small whole numbers make every sum exact, in any order.
    #[test]
    fn every_shape_and_layout_gives_the_plain_sums() {
        let mut rng = fastrand::Rng::with_seed(1);
        let shapes =
            [(1, 1, 1), (7, 5, 3), (25, 9, 1), (100, 13, 300), (3, 800, 2), (800, 790, 3), (5, 4, 0)];
        for path in Path::available() {
            let scratch = &mut Scratch::new(path);
            for ((rows, columns, depth), layout) in
                shapes.into_iter().flat_map(|shape| (0..9).map(move |at| (shape, at)))
            {
                let is_turned = |which: usize| layout >> which & 1 == 1;
                let mut random = |which: usize, rows, columns| {
                    let (rows, columns) = if is_turned(which) { (columns, rows) } else { (rows, columns) };
                    Mat::from_fn(rows, columns, |_, _| f64::from(rng.i8(..)))
                };
                let (a, b, before) =
                    (random(0, rows, depth), random(1, depth, columns), random(2, rows, columns));
                let [a, b, start] = [(0, &a), (1, &b), (2, &before)]
                    .map(|(which, it)| if is_turned(which) { it.transpose() } else { it.as_ref() });
                let mut after = before.clone();
                let mut total = if is_turned(2) { after.transpose_mut() } else { after.as_mut() };
                let part = if layout == 8 && rows >= columns { Part::Lower } else { Part::Whole };
                scratch.add_product((total.rb_mut(), part), -2.0, a, b).unwrap();
                for row in 0..rows {
                    for column in (0..columns).filter(|&column| part == Part::Whole || column <= row) {
                        let sum: f64 = (0..depth).map(|term| a[(row, term)] * b[(term, column)]).sum();
                        assert_eq!(total[(row, column)], start[(row, column)] - 2.0 * sum);
                    }
                }
            }
        }
    }
}
