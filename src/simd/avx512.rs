//! AVX-512, whose permute and scale instructions give a shorter exponential.

use super::{Cache, LANES, Lanes, Line, exp2_series};
use std::arch::x86_64::__m512d;

#[derive(Clone, Copy)]
pub struct Avx512(pub pulp::x86::V4);

/// 2^(i/16) for i from 0 to 15.
const SIXTEENTHS: [Line; 2] = [
    Line([
        1.0,
        1.0442737824274138,
        1.0905077326652577,
        1.1387886347566916,
        1.189207115002721,
        1.241857812073484,
        1.2968395546510096,
        1.3542555469368927,
    ]),
    Line([
        std::f64::consts::SQRT_2,
        1.4768261459394993,
        1.5422108254079407,
        1.6104903319492543,
        1.681792830507429,
        1.7562521603732995,
        1.8340080864093424,
        1.9152065613971474,
    ]),
];

/// Adding this rounds to sixteenths, and leaves their count in the low bits.
const ROUNDER: f64 = (3u64 << 47) as f64;

/// The series of 2^r to degree 7, with its last term folded into the lower odd ones by the
/// Chebyshev identity, which is as accurate for |r| ≤ 1/32.
const SERIES: [f64; 7] = {
    let t = exp2_series::<8>();
    let h2 = 1.0 / (32.0 * 32.0);
    let last = t[7] * h2 / 64.0;
    [t[0], t[1] + 7.0 * h2 * h2 * last, t[2], t[3] - 56.0 * h2 * last, t[4], t[5] + 112.0 * last, t[6]]
};

impl Avx512 {
    /// The even lanes of a and b in turn, and then the odd ones.
    #[inline(always)]
    fn interleave(self, a: __m512d, b: __m512d) -> [__m512d; 2] {
        [self.0.avx512f._mm512_unpacklo_pd(a, b), self.0.avx512f._mm512_unpackhi_pd(a, b)]
    }

    /// The even pairs of lanes of a and then of b, and then the odd ones.
    #[inline(always)]
    fn gather_pairs(self, a: __m512d, b: __m512d) -> [__m512d; 2] {
        let isa = self.0.avx512f;
        [isa._mm512_shuffle_f64x2::<0b1000_1000>(a, b), isa._mm512_shuffle_f64x2::<0b1101_1101>(a, b)]
    }

    #[inline(always)]
    fn add_both(self, [a, b]: [__m512d; 2]) -> __m512d {
        self.add(a, b)
    }
}

impl Lanes for Avx512 {
    type Vector = __m512d;
    type Total = __m512d;
    const ROOMY: bool = true;

    #[inline(always)]
    fn native(self) -> impl pulp::Simd {
        self.0
    }

    #[inline(always)]
    fn splat(self, value: f64) -> __m512d {
        self.0.avx512f._mm512_set1_pd(value)
    }

    #[inline(always)]
    fn add(self, a: __m512d, b: __m512d) -> __m512d {
        self.0.avx512f._mm512_add_pd(a, b)
    }

    #[inline(always)]
    fn sub(self, a: __m512d, b: __m512d) -> __m512d {
        self.0.avx512f._mm512_sub_pd(a, b)
    }

    #[inline(always)]
    fn mul(self, a: __m512d, b: __m512d) -> __m512d {
        self.0.avx512f._mm512_mul_pd(a, b)
    }

    #[inline(always)]
    fn mul_add(self, a: __m512d, b: __m512d, c: __m512d) -> __m512d {
        self.0.avx512f._mm512_fmadd_pd(a, b, c)
    }

    #[inline(always)]
    fn mul_sub(self, a: __m512d, b: __m512d, c: __m512d) -> __m512d {
        self.0.avx512f._mm512_fnmadd_pd(a, b, c)
    }

    #[inline(always)]
    fn min(self, a: __m512d, b: __m512d) -> __m512d {
        self.0.avx512f._mm512_min_pd(a, b)
    }

    #[inline(always)]
    fn add_dot(self, a: __m512d, b: __m512d, total: __m512d) -> __m512d {
        self.mul_add(a, b, total)
    }

    #[inline(always)]
    fn sum_each(self, v: &[__m512d; LANES]) -> __m512d {
        let mut pairs = [v[0]; 4];
        for at in 0..4 {
            pairs[at] = self.add_both(self.interleave(v[2 * at], v[2 * at + 1]));
        }
        let low = self.add_both(self.gather_pairs(pairs[0], pairs[1]));
        let high = self.add_both(self.gather_pairs(pairs[2], pairs[3]));
        self.add_both(self.gather_pairs(low, high))
    }

    #[inline(always)]
    fn transpose(self, lines: &[Line; LANES]) -> [__m512d; LANES] {
        let mut turned = [self.splat(0.0); LANES];
        let mut pairs = [[turned[0]; 2]; 4];
        for at in 0..4 {
            pairs[at] = self.interleave(self.load(&lines[2 * at]), self.load(&lines[2 * at + 1]));
        }
        for odd in 0..2 {
            let low = self.gather_pairs(pairs[0][odd], pairs[1][odd]);
            let high = self.gather_pairs(pairs[2][odd], pairs[3][odd]);
            [turned[odd], turned[odd + 4]] = self.gather_pairs(low[0], high[0]);
            [turned[odd + 2], turned[odd + 6]] = self.gather_pairs(low[1], high[1]);
        }
        turned
    }

    #[inline(always)]
    fn prefetch(self, line: &Line, into: Cache) {
        super::prefetch(self.0.sse, line, into);
    }

    #[inline(always)]
    fn sum(self, a: __m512d) -> f64 {
        self.0.avx512f._mm512_reduce_add_pd(a)
    }

    #[inline(always)]
    fn exp2_products<const M: usize>(self, a: &mut [__m512d; M], b: __m512d) {
        let isa = self.0.avx512f;
        let (low, high) = (self.load(&SIXTEENTHS[0]), self.load(&SIXTEENTHS[1]));
        let mut powers = *a;
        for m in 0..M {
            let shifted = self.mul_add(a[m], b, self.splat(ROUNDER));
            let rounded = self.sub(shifted, self.splat(ROUNDER));
            a[m] = isa._mm512_fmsub_pd(a[m], b, rounded);
            let fraction = isa._mm512_permutex2var_pd(low, isa._mm512_castpd_si512(shifted), high);
            powers[m] = isa._mm512_scalef_pd(fraction, rounded);
        }
        let [lower @ .., highest] = &SERIES;
        self.polynomials(a, lower, *highest);
        for m in 0..M {
            a[m] = self.mul(a[m], powers[m]);
        }
    }
}
