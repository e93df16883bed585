//! AVX2, NEON and plain arithmetic, where a vector is `N` native ones.

use super::{LANES, Lanes, exp2_series};
use pulp::Simd;

#[derive(Clone, Copy)]
pub struct Packed<S, const N: usize>(pub S);

/// Adding this rounds to an integer, and leaves its biased exponent in the low bits.
const ROUNDER: f64 = ((3u64 << 51) + 1023) as f64;

/// The series of 2^r to degree 13, with its last two terms folded into the lower ones by the
/// Chebyshev identities, which is as accurate for |r| ≤ 1/2.
const SERIES: [f64; 12] = {
    let mut t = exp2_series::<14>();
    let chebyshev =
        [(13, [13.0, -65.0, 156.0, -182.0, 91.0, -13.0]), (12, [12.0, -54.0, 112.0, -105.0, 36.0, -2.0])];
    let mut which = 0;
    while which < 2 {
        let (degree, weights) = chebyshev[which];
        let (mut i, mut factor) = (0, t[degree]);
        while i < 6 {
            factor /= 16.0;
            t[degree - 2 * (i + 1)] += weights[i] * factor;
            i += 1;
        }
        which += 1;
    }
    [1.0, t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9], t[10], t[11]]
};

macro_rules! partwise {
    ($name:ident, $native:ident, $first:ident $(, $rest:ident)*) => {
        #[inline(always)]
        fn $name(self, mut $first: Self::Vector $(, $rest: Self::Vector)*) -> Self::Vector {
            for part in 0..N {
                $first[part] = self.0.$native($first[part] $(, $rest[part])*);
            }
            $first
        }
    };
}

impl<S: Simd, const N: usize> Lanes for Packed<S, N> {
    type Vector = [S::f64s; N];
    type Total = S::f64s;
    const ROOMY: bool = false;

    partwise!(add, add_f64s, a, b);
    partwise!(sub, sub_f64s, a, b);
    partwise!(mul, mul_f64s, a, b);
    partwise!(mul_add, mul_add_e_f64s, a, b, c);
    partwise!(mul_sub, negate_mul_add_e_f64s, a, b, c);
    partwise!(min, min_f64s, a, b);

    #[inline(always)]
    fn native(self) -> impl Simd {
        self.0
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        [self.0.splat_f64s(value); N]
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn prefetch(self, line: &super::Line, into: super::Cache) {
        if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
            super::prefetch(sse, line, into);
        }
    }

    #[inline(always)]
    fn sum(self, a: Self::Vector) -> f64 {
        let mut total = a[0];
        for &part in &a[1..] {
            total = self.0.add_f64s(total, part);
        }
        self.0.reduce_sum_f64s(total)
    }

    #[inline(always)]
    fn add_dot(self, a: Self::Vector, b: Self::Vector, mut total: Self::Total) -> Self::Total {
        for part in 0..N {
            total = self.0.mul_add_e_f64s(a[part], b[part], total);
        }
        total
    }

    #[inline(always)]
    fn sum_each(self, totals: &[Self::Total; LANES]) -> Self::Vector {
        let mut sums = [0.0; LANES];
        for lane in 0..LANES {
            sums[lane] = self.0.reduce_sum_f64s(totals[lane]);
        }
        bytemuck::cast(sums)
    }

    #[inline(always)]
    fn exp2_products<const M: usize>(self, a: &mut [Self::Vector; M], b: Self::Vector) {
        let mut powers = *a;
        for m in 0..M {
            let shifted = self.mul_add(a[m], b, self.splat(ROUNDER));
            a[m] = self.mul_add(a[m], b, self.sub(self.splat(ROUNDER), shifted));
            let mut power: [u64; LANES] = bytemuck::cast(shifted);
            for bits in &mut power {
                *bits <<= 52;
            }
            powers[m] = bytemuck::cast(power);
        }
        let [lower @ .., highest] = &SERIES;
        // With AVX2's few registers the compiler would unroll the terms and finish one chain at a time.
        let lower = if N == 2 && M > 1 { std::hint::black_box(&lower[..]) } else { lower };
        self.polynomials(a, lower, *highest);
        for m in 0..M {
            a[m] = self.mul(a[m], powers[m]);
        }
    }
}
