//! The kernel's vector loops. Each takes `R` rows against `G` groups of points at a time, so
//! that enough independent work is in flight to fill the arithmetic units.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use super::{BLOCK, Kernel, MAX_EXPONENT, Points};
use crate::simd::{Cache, LANES, Lanes, Line, Lines};
use std::f64::consts::LOG2_E;

/// The size of the fastest cache on processors with AVX-512, less room for the weights.
const FIRST_CACHE_BYTES: usize = 40 << 10;

/// This much of the points stays in a core's cache while many rows pass over it.
pub const STRETCH_BYTES: usize = 256 << 10;

fn groups_per_stretch(dim: usize) -> usize {
    (STRETCH_BYTES / size_of::<Line>() / dim).max(1).next_multiple_of(2)
}

#[inline(always)]
fn squared_distances<S: Lanes, const R: usize, const G: usize>(
    s: S,
    kernel: &Kernel,
    groups: &[Line],
    rows: [&[f64]; R],
) -> [[S::Vector; G]; R] {
    let dim = rows[0].len();
    let (mut rows, mut lines) = (rows, [groups; G]);
    for r in 0..R {
        rows[r] = &rows[r][..dim];
    }
    for g in 0..G {
        lines[g] = &groups[g * dim..][..dim];
    }
    let mut totals = [[s.splat(0.0); G]; R];
    macro_rules! accumulate {
        (|$difference:ident| $scaled:expr) => {
            for j in 0..dim {
                for r in 0..R {
                    for g in 0..G {
                        let $difference = s.sub(s.splat(rows[r][j]), s.load(&lines[g][j]));
                        let scaled = $scaled;
                        totals[r][g] = s.mul_add(scaled, scaled, totals[r][g]);
                    }
                }
            }
        };
    }
    match kernel.prescale {
        None => accumulate!(|difference| difference),
        Some(scale) => accumulate!(|difference| s.mul(difference, s.splat(scale))),
    }
    totals
}

/// Adds the terms of as many whole runs of `G` groups as remain after `done`. Groups are added
/// in order whatever `R` and `G` are, so single and batch sums agree to the bit. `M` is `R · G`.
#[inline(always)]
fn add_terms<S: Lanes, const R: usize, const G: usize, const M: usize>(
    s: S,
    kernel: &Kernel,
    (groups, weights): (&[Line], &[Line]),
    rows: [&[f64]; R],
    done: &mut usize,
    totals: &mut [S::Vector; R],
) {
    let (reach, rate) = (s.splat(kernel.reach), s.splat(-LOG2_E * kernel.gamma));
    let is_large = size_of_val(groups) > FIRST_CACHE_BYTES;
    while let Some(weights) = weights.get(*done..*done + G) {
        let groups = &groups[*done * rows[0].len()..];
        let distances = squared_distances::<S, R, G>(s, kernel, groups, rows);
        // One row does too little arithmetic on a line to hide fetching it, unless that goes on
        // during the exponentials.
        if R == 1 && G > 4 && is_large {
            let run = G * rows[0].len();
            for lines in groups.get(run..2 * run).unwrap_or_default().as_chunks::<G>().0 {
                for line in lines {
                    s.prefetch(line, Cache::First);
                }
            }
        }
        let mut values = [reach; M];
        for m in 0..M {
            values[m] = s.min(distances[m % R][m / R], reach);
        }
        s.exp2_products(&mut values, rate);
        for m in 0..M {
            totals[m % R] = s.mul_add(values[m], s.load(&weights[m / R]), totals[m % R]);
        }
        *done += G;
    }
}

#[inline(always)]
pub fn sum<S: Lanes>(s: S, kernel: &Kernel, points: &Points, weights: &Lines, row: &[f64]) -> f64 {
    let terms = (points.groups(), weights.lines(points.len()));
    let (mut done, mut total) = (0, [s.splat(0.0)]);
    if S::ROOMY {
        add_terms::<S, 1, 8, 8>(s, kernel, terms, [row], &mut done, &mut total);
    }
    add_terms::<S, 1, 4, 4>(s, kernel, terms, [row], &mut done, &mut total);
    add_terms::<S, 1, 1, 1>(s, kernel, terms, [row], &mut done, &mut total);
    s.sum(total[0])
}

/// [`sum`] for one group of points.
#[inline(always)]
pub fn short_sum<S: Lanes>(s: S, kernel: &Kernel, points: &Points, weights: &Lines, row: &[f64]) -> f64 {
    let mut total = [s.splat(0.0)];
    add_terms::<S, 1, 1, 1>(s, kernel, (points.groups(), weights.lines(1)), [row], &mut 0, &mut total);
    s.sum(total[0])
}

#[inline(always)]
pub fn sums<S: Lanes>(
    s: S,
    kernel: &Kernel,
    points: &Points,
    weights: &Lines,
    rows: &[f64],
    sums: &mut [f64],
) {
    const R: usize = 4;
    let dim = points.dim();
    let terms = (points.groups(), weights.lines(points.len()));
    for (rows, sums) in rows.chunks(R * dim).zip(sums.chunks_mut(R)) {
        // A short last block repeats its first row.
        let mut block = [&rows[..dim]; R];
        for r in 1..sums.len() {
            block[r] = &rows[r * dim..][..dim];
        }
        let (mut done, mut totals) = (0, [s.splat(0.0); R]);
        if S::ROOMY {
            add_terms::<S, R, 2, 8>(s, kernel, terms, block, &mut done, &mut totals);
        }
        add_terms::<S, R, 1, R>(s, kernel, terms, block, &mut done, &mut totals);
        for r in 0..R {
            if let Some(sum) = sums.get_mut(r) {
                *sum = s.sum(totals[r]);
            }
        }
    }
}

#[inline(always)]
pub fn block_sums<S: Lanes>(
    s: S,
    kernel: &Kernel,
    points: &Points,
    weights: &Lines,
    rows: &[&[f64]],
    sums: &mut [f64],
) {
    const R: usize = 4;
    let (rows, stretch) = (&rows[..sums.len()], groups_per_stretch(points.dim()));
    let mut totals = [[s.splat(0.0); R]; BLOCK / R];
    for terms in
        points.groups().chunks(stretch * points.dim()).zip(weights.lines(points.len()).chunks(stretch))
    {
        for (rows, totals) in rows.chunks(R).zip(&mut totals) {
            let (mut block, mut done) = ([rows[0]; R], 0);
            block[..rows.len()].copy_from_slice(rows);
            if S::ROOMY {
                add_terms::<S, R, 2, 8>(s, kernel, terms, block, &mut done, totals);
            }
            add_terms::<S, R, 1, R>(s, kernel, terms, block, &mut done, totals);
        }
    }
    for (sum, &total) in sums.iter_mut().zip(totals.as_flattened()) {
        *sum = s.sum(total);
    }
}

/// Writes, for each of `rows` in turn, its kernel values with `groups`.
#[inline(always)]
pub fn columns<S: Lanes>(s: S, kernel: &Kernel, groups: &[Line], rows: &[f64], dim: usize, out: &mut [Line]) {
    const R: usize = 4;
    let (height, stretch) = (groups.len() / dim, groups_per_stretch(dim));
    let (reach, rate) = (s.splat(kernel.reach), s.splat(-LOG2_E * kernel.gamma));
    for first in (0..height).step_by(stretch) {
        for (rows, out) in rows.chunks(R * dim).zip(out.chunks_mut(R * height)) {
            let mut block = [&rows[..dim]; R];
            block.iter_mut().zip(rows.chunks_exact(dim)).for_each(|(place, row)| *place = row);
            for at in first..height.min(first + stretch) {
                let distances = squared_distances::<S, R, 1>(s, kernel, &groups[at * dim..], block);
                let mut values = [reach; R];
                for r in 0..R {
                    values[r] = s.min(distances[r][0], reach);
                }
                s.exp2_products(&mut values, rate);
                for r in 0..R {
                    if let Some(line) = out.get_mut(r * height + at) {
                        *line = s.line(values[r]);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn write_exponents<S: Lanes, const G: usize>(
    s: S,
    kernel: &Kernel,
    groups: &[Line],
    row: &[f64],
    done: &mut usize,
    lines: &mut [Line],
) {
    while let Some(lines) = lines.get_mut(*done..*done + G) {
        let [distances] = squared_distances::<S, 1, G>(s, kernel, &groups[*done * row.len()..], [row]);
        for g in 0..G {
            lines[g] = s.line(s.mul(distances[g], s.splat(kernel.gamma)));
        }
        *done += G;
    }
}

#[inline(always)]
pub fn exponents<S: Lanes>(s: S, kernel: &Kernel, points: &Points, row: &[f64], out: &mut Lines) -> f64 {
    let (len, mut done) = (points.len(), 0);
    write_exponents::<S, 4>(s, kernel, points.groups(), row, &mut done, out.lines_mut(len));
    write_exponents::<S, 1>(s, kernel, points.groups(), row, &mut done, out.lines_mut(len));
    out[len..len.next_multiple_of(LANES)].fill(f64::INFINITY);
    let mut least = s.splat(f64::INFINITY);
    for line in out.lines(len) {
        least = s.min(least, s.load(line));
    }
    s.line(least).0.into_iter().fold(f64::INFINITY, f64::min)
}

#[inline(always)]
pub fn exponentiate<S: Lanes>(s: S, lines: &mut [Line], shift: f64) {
    let (runs, rest) = lines.as_chunks_mut::<4>();
    for run in runs {
        exponentiate_run(s, run, shift);
    }
    for line in rest {
        exponentiate_run(s, std::array::from_mut(line), shift);
    }
}

#[inline(always)]
fn exponentiate_run<S: Lanes, const M: usize>(s: S, lines: &mut [Line; M], shift: f64) {
    let mut values = [s.splat(0.0); M];
    for m in 0..M {
        values[m] = s.min(s.sub(s.load(&lines[m]), s.splat(shift)), s.splat(MAX_EXPONENT));
    }
    s.exp2_products(&mut values, s.splat(-LOG2_E));
    for m in 0..M {
        lines[m] = s.line(values[m]);
    }
}
