//! The kernel in single precision, on coordinates scaled so that it is 2^(−r²) at a distance r.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

pub const BLOCK: usize = 64;

/// How many vectors of a block are worked on together.
pub const GROUP: usize = 4;

/// With this, no kernel value comes near the slow subnormals.
const MAX_SQUARE: f32 = 48.0;

/// Adding this rounds to an integer, and leaves its biased exponent in the low bits.
const ROUNDER: f32 = ((3 << 22) + 127) as f32;

/// The best cubic for 2^−x with |x| ≤ 1/2, from the constant term up.
const CUBIC: [f32; 4] = [0.999_928_1, -0.693_261, 0.242_611_1, -0.055_171_67];

/// One value for each point of a block.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Singles(pub [f32; BLOCK]);

impl Singles {
    /// Their sum, in an order that is the same on every processor.
    #[inline(always)]
    pub(super) fn total(&self) -> f64 {
        let mut sums = [0.0; 8];
        for part in self.0.as_chunks::<8>().0 {
            for lane in 0..8 {
                sums[lane] += f64::from(part[lane]);
            }
        }
        sums.iter().sum()
    }

    #[inline(always)]
    pub(super) fn vectors<S: Simd>(&self) -> &[S::f32s] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub(super) fn vectors_mut<S: Simd>(&mut self) -> &mut [S::f32s] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// What a difference is multiplied by.
pub fn scale(sigma: f64) -> f64 {
    (std::f64::consts::LOG2_E / 2.0).sqrt() / sigma
}

/// Kernel values between some `points` of `others` and one group of the vectors of `block`, from
/// `first` on. Both hold one coordinate after another.
#[inline(always)]
pub fn similarities<S: Simd, const R: usize>(
    s: S,
    (block, first): (&[Singles], usize),
    (others, points): (&[Singles], [usize; R]),
) -> [[S::f32s; GROUP]; R] {
    let mut values = [[s.splat_f32s(0.0); GROUP]; R];
    for (singles, others) in block.iter().zip(others) {
        let vectors = &singles.vectors::<S>()[first..][..GROUP];
        for r in 0..R {
            for g in 0..GROUP {
                let difference = s.sub_f32s(s.splat_f32s(others.0[points[r] % BLOCK]), vectors[g]);
                values[r][g] = s.mul_add_e_f32s(difference, difference, values[r][g]);
            }
        }
    }
    for r in 0..R {
        for g in 0..GROUP {
            values[r][g] = halvings(s, values[r][g]);
        }
    }
    values
}

/// Adds to each total its weight times 2^(nearest − square), to one part in 10⁴. No square may be below `nearest`. No step
/// is fused, so every processor gives the same bits.
#[inline(always)]
pub fn add_kernels<S: Simd>(s: S, totals: &mut Singles, weights: &Singles, squares: &Singles, nearest: f32) {
    let terms = squares.vectors::<S>().iter().zip(weights.vectors::<S>());
    for (total, (&square, &weight)) in totals.vectors_mut::<S>().iter_mut().zip(terms) {
        let kernel = halvings_by::<S, false>(s, s.sub_f32s(square, s.splat_f32s(nearest)));
        *total = s.add_f32s(s.mul_f32s(kernel, weight), *total);
    }
}

/// 2^−x, to one part in 10⁴.
#[inline(always)]
pub fn halvings<S: Simd>(s: S, x: S::f32s) -> S::f32s {
    halvings_by::<S, true>(s, x)
}

#[inline(always)]
fn halvings_by<S: Simd, const FUSES: bool>(s: S, x: S::f32s) -> S::f32s {
    let x = s.min_f32s(x, s.splat_f32s(MAX_SQUARE));
    let shifted = s.sub_f32s(s.splat_f32s(ROUNDER), x);
    let fraction = s.add_f32s(x, s.sub_f32s(shifted, s.splat_f32s(ROUNDER)));
    let mut value = s.splat_f32s(CUBIC[3]);
    for &term in CUBIC[..3].iter().rev() {
        let term = s.splat_f32s(term);
        value = if FUSES {
            s.mul_add_e_f32s(value, fraction, term)
        } else {
            s.add_f32s(s.mul_f32s(value, fraction), term)
        };
    }
    let power = s.wrapping_dyn_shl_u32s(s.transmute_u32s_f32s(shifted), s.splat_u32s(23));
    s.mul_f32s(value, s.transmute_f32s_u32s(power))
}
