//! The O(k²) passes over the unit lower triangle L.
//!
//! L is stored as strips of eight columns. A strip is a run of 8 × 8 tiles from the diagonal
//! down, so every pass reads memory in long contiguous streams.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use crate::simd::{Cache, LANES, Lanes, Line};
use bytemuck::Zeroable;
use std::ops::Range;

/// Eight columns of eight rows. A diagonal tile is zero on and above the diagonal.
pub type Tile = [Line; LANES];
pub type Strip = Vec<Tile>;

/// How many tiles ahead of its work a pass fetches.
const LEAD: usize = 32;

/// The strips shorter than this fit in a core's cache together.
const LONG_STRIP: usize = 48;

/// Fetches the tile that a pass will reach soon after `tiles[at]`, which may be in the `following`
/// strip. Without this, a large factor waits on memory when other programs crowd the shared cache.
#[inline(always)]
fn fetch_ahead<S: Lanes>(s: S, tiles: &[Tile], at: usize, following: Option<&Strip>, columns: Range<usize>) {
    if tiles.len() >= LONG_STRIP
        && let Some(tile) = tiles.get(at + LEAD).or_else(|| following?.get(at + LEAD - tiles.len()))
    {
        for line in &tile[columns] {
            s.prefetch(line, Cache::Second);
        }
    }
}

/// Solves L x = b in place.
#[inline(always)]
pub fn forward<S: Lanes>(s: S, strips: &[Strip], x: &mut [Line]) {
    for at in 0..x.len() {
        let (head, below) = x[at..].split_at_mut(1);
        let (diagonal, tiles) = (&strips[at][0], &strips[at][1..][..below.len()]);
        let mut known = s.load(&head[0]);
        let mut factors = [known; LANES];
        for column in 0..LANES {
            factors[column] = s.splat(s.line(known).0[column]);
            known = s.mul_sub(s.load(&diagonal[column]), factors[column], known);
        }
        head[0] = s.line(known);
        for (t, (tile, line)) in tiles.iter().zip(below).enumerate() {
            fetch_ahead(s, tiles, t, strips.get(at + 1), 0..LANES);
            let mut rest = s.load(line);
            for column in 0..LANES {
                rest = s.mul_sub(s.load(&tile[column]), factors[column], rest);
            }
            *line = s.line(rest);
        }
    }
}

/// Solves L X = B in place for eight right-hand sides, one in each lane of X's rows. `R` rows
/// are in flight at a time.
#[inline(always)]
pub fn forward_eight<S: Lanes, const R: usize>(s: S, strips: &[Strip], x: &mut [Tile]) {
    for at in 0..x.len() {
        let (head, below) = x[at..].split_at_mut(1);
        let (diagonal, tiles) = (&strips[at][0], &strips[at][1..][..below.len()]);
        let mut known = [s.splat(0.0); LANES];
        for row in 0..LANES {
            known[row] = s.load(&head[0][row]);
            for column in 0..row {
                known[row] = s.mul_sub(s.splat(diagonal[column].0[row]), known[column], known[row]);
            }
            head[0][row] = s.line(known[row]);
        }
        for (t, (tile, rows)) in tiles.iter().zip(below).enumerate() {
            fetch_ahead(s, tiles, t, strips.get(at + 1), 0..LANES);
            for first in (0..LANES).step_by(R) {
                let mut rest = [s.splat(0.0); R];
                for r in 0..R {
                    rest[r] = s.load(&rows[first + r]);
                }
                for column in 0..LANES {
                    for r in 0..R {
                        rest[r] = s.mul_sub(s.splat(tile[column].0[first + r]), known[column], rest[r]);
                    }
                }
                for r in 0..R {
                    rows[first + r] = s.line(rest[r]);
                }
            }
        }
    }
}

/// Solves Lᵀ x = b in place for `N` right-hand sides, `C` columns per sweep of a strip.
#[inline(always)]
pub fn backward<S: Lanes, const N: usize, const C: usize>(s: S, strips: &[Strip], x: [&mut [Line]; N]) {
    let len = x[0].len();
    for at in (0..len).rev() {
        let (diagonal, tiles) = (&strips[at][0], &strips[at][1..len - at]);
        let mut below = [&x[0][..0]; N];
        for n in 0..N {
            below[n] = &x[n][at + 1..][..tiles.len()];
        }
        let mut totals = [[S::Total::zeroed(); LANES]; N];
        for first in (0..LANES).step_by(C) {
            let mut part = [[S::Total::zeroed(); C]; N];
            for t in 0..tiles.len() {
                fetch_ahead(s, tiles, t, strips[..at].last(), first..first + C);
                for c in 0..C {
                    let column = s.load(&tiles[t][first + c]);
                    for n in 0..N {
                        part[n][c] = s.add_dot(column, s.load(&below[n][t]), part[n][c]);
                    }
                }
            }
            for n in 0..N {
                totals[n][first..first + C].copy_from_slice(&part[n]);
            }
        }
        let mut known = [s.splat(0.0); N];
        for n in 0..N {
            known[n] = s.sub(s.load(&x[n][at]), s.sum_each(&totals[n]));
        }
        let rows = s.transpose(diagonal);
        for row in (1..LANES).rev() {
            for n in 0..N {
                known[n] = s.mul_sub(rows[row], s.splat(s.line(known[n]).0[row]), known[n]);
            }
        }
        for n in 0..N {
            x[n][at] = s.line(known[n]);
        }
    }
}

/// A square-root-free Givens rotation (Gentleman's form), which folds a removed column into a
/// remaining one. Unlike the two-multiplication form it stays accurate when a pivot grows a lot.
#[derive(Clone, Copy, Default)]
pub struct Rotation {
    pub lead: f64,
    pub keep: f64,
    pub take: f64,
}

impl Rotation {
    #[inline(always)]
    pub fn apply(self, entry: &mut f64, removed: &mut f64) {
        (*entry, *removed) = (self.keep * *entry + self.take * *removed, *removed - self.lead * *entry);
    }

    #[inline(always)]
    pub fn apply_line<S: Lanes>(self, s: S, entry: &mut Line, removed: &mut S::Vector) {
        let old = s.load(entry);
        *entry = s.line(s.mul_add(s.splat(self.take), *removed, s.mul(s.splat(self.keep), old)));
        *removed = s.mul_sub(s.splat(self.lead), old, *removed);
    }
}

/// Applies one rotation per column to the tiles below a strip's diagonal.
#[inline(always)]
pub fn rotate<S: Lanes>(
    s: S,
    tiles: &mut [Tile],
    rotations: &[Rotation; LANES],
    removed: &mut [Line],
    following: Option<&Strip>,
) {
    let tiles = &mut tiles[..removed.len()];
    for (t, line) in removed.iter_mut().enumerate() {
        fetch_ahead(s, tiles, t, following, 0..LANES);
        let tile = &mut tiles[t];
        let mut rest = s.load(line);
        for column in 0..LANES {
            rotations[column].apply_line(s, &mut tile[column], &mut rest);
        }
        *line = s.line(rest);
    }
}

/// Σ aᵢ bᵢ cᵢ
#[inline(always)]
pub fn triple_product<S: Lanes>(s: S, a: &[Line], b: &[Line], c: &[Line]) -> f64 {
    let mut total = s.splat(0.0);
    for ((a, b), c) in a.iter().zip(b).zip(c) {
        total = s.mul_add(s.mul(s.load(a), s.load(b)), s.load(c), total);
    }
    s.sum(total)
}
