//! Cholesky factors and triangular solves, by halving until the products do nearly all of the work.

use super::product::{Part, Scratch, contiguous};
use crate::{
    base::{error::Result, memory},
    simd::dispatch,
};
use faer::{
    Auto, MatMut, MatRef, Par,
    dyn_stack::MemStack,
    linalg::cholesky::llt::factor::{self as llt, LltParams, LltRegularization},
    reborrow::*,
};
use std::mem::MaybeUninit;

/// The largest blocks that are factorised, and solved, without products.
const FACTOR_BLOCK: usize = 64;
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
        return cholesky_of_block(matrix, least);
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

fn cholesky_of_block(block: MatMut<f64>, least: f64) -> Result<bool> {
    // Above this threshold faer would call its own products.
    let params = LltParams { recursion_threshold: usize::MAX, ..Auto::<f64>::auto() };
    let needs = llt::cholesky_in_place_scratch::<f64>(block.nrows(), Par::Seq, params.into());
    let mut stack = memory::filled(needs.unaligned_bytes_required(), MaybeUninit::uninit())?;
    let floor =
        LltRegularization { dynamic_regularization_delta: least, dynamic_regularization_epsilon: least };
    Ok(llt::cholesky_in_place(block, floor, Par::Seq, MemStack::new(&mut stack), params.into()).is_ok())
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
