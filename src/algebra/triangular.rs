//! Cholesky factors and triangular solves, by halving until the products do nearly all of the work.

use super::{
    product::{Part, Scratch, contiguous},
    vectors::add_scaled,
};
use crate::{base::error::Result, simd::dispatch};
use faer::{MatMut, MatRef, reborrow::*};

/// The largest blocks that are factorised, and solved, without products.
const FACTOR_BLOCK: usize = 48;
const SOLVE_BLOCK: usize = 12;

/// The sides that are solved for together, which stay in the first-level cache.
const SIDES: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Triangle {
    Lower,
    Upper,
}

/// Replaces the lower triangle of a column-major matrix by L, with L Lᵀ the matrix. A pivot that
/// rounding takes below `least` is raised to it. Returns false if that ends in an overflow.
pub fn cholesky(matrix: MatMut<f64>, least: f64, scratch: &mut Scratch) -> Result<bool> {
    if matrix.nrows() <= FACTOR_BLOCK {
        return Ok(dispatch!(scratch.path, |_lanes| cholesky_of_block(matrix, least)));
    }
    let half = (matrix.nrows() / 2).next_multiple_of(2 * SOLVE_BLOCK);
    let (mut first, _, mut below, mut second) = matrix.split_at_mut(half, half);
    if !cholesky(first.rb_mut(), least, scratch)? {
        return Ok(false);
    }
    solve(first.rb(), Triangle::Lower, below.rb_mut().transpose_mut(), scratch)?;
    scratch.add_product((second.rb_mut(), Part::Lower), -1.0, below.rb(), below.rb().transpose())?;
    cholesky(second, least, scratch)
}

/// faer's own factorisation would link its products, which are a tenth of the library and would never be run.
#[inline(always)]
fn cholesky_of_block(mut block: MatMut<f64>, least: f64) -> bool {
    for step in 0..block.ncols() {
        let own = &mut contiguous(block.rb_mut().col_mut(step))[step..];
        if !own[0].is_finite() {
            return false;
        }
        let root = own[0].max(least).sqrt();
        own.iter_mut().for_each(|value| *value /= root);
        own[0] = root;
        for later in step + 1..block.ncols() {
            let (own, other) = block.rb_mut().two_cols_mut(step, later);
            let own = &contiguous(own)[later..];
            add_scaled(&mut contiguous(other)[later..], -own[0], own);
        }
    }
    true
}

/// Solves T X = B in place, for one triangle T of a matrix and a row-major B.
pub fn solve(
    matrix: MatRef<f64>,
    triangle: Triangle,
    sides: MatMut<f64>,
    scratch: &mut Scratch,
) -> Result<()> {
    if matrix.nrows() <= SOLVE_BLOCK {
        dispatch!(scratch.path, |_lanes| substitute(matrix, triangle, sides.transpose_mut()));
        return Ok(());
    }
    let half = (matrix.nrows() / 2).next_multiple_of(SOLVE_BLOCK);
    let ((upper_left, upper_right, lower_left, lower_right), (top, bottom)) =
        (matrix.split_at(half, half), sides.split_at_row_mut(half));
    let (first, mut known, between, second, mut rest) = match triangle {
        Triangle::Lower => (upper_left, top, lower_left, lower_right, bottom),
        Triangle::Upper => (lower_right, bottom, upper_right, upper_left, top),
    };
    solve(first, triangle, known.rb_mut(), scratch)?;
    scratch.add_product((rest.rb_mut(), Part::Whole), -1.0, between, known.rb())?;
    solve(second, triangle, rest, scratch)
}

/// Each column of `unknowns` holds one unknown of every side.
#[inline(always)]
fn substitute(matrix: MatRef<f64>, triangle: Triangle, mut unknowns: MatMut<f64>) {
    let size = matrix.nrows();
    let nth = |step: usize| if triangle == Triangle::Lower { step } else { size - 1 - step };
    for first in (0..unknowns.nrows()).step_by(SIDES) {
        let count = SIDES.min(unknowns.nrows() - first);
        let mut part = unknowns.rb_mut().subrows_mut(first, count);
        for step in 0..size {
            let (own, scale) = (nth(step), matrix[(nth(step), nth(step))].recip());
            for value in contiguous(part.rb_mut().col_mut(own)) {
                *value *= scale;
            }
            for later in step + 1..size {
                let (known, other) = part.rb_mut().two_cols_mut(own, nth(later));
                let weight = matrix[(nth(later), own)];
                for (value, known) in contiguous(other).iter_mut().zip(contiguous(known)) {
                    *value -= weight * *known;
                }
            }
        }
    }
}
