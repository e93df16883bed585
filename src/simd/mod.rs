//! Eight doubles at a time, on whichever instruction set the processor has.
//!
//! Numeric loops are written once against [`Lanes`] and entered through [`dispatch`]. All that
//! they call must be `#[inline(always)]`, or it is compiled without the vector instructions.

// Indexed loops over constant bounds unroll into registers reliably; iterator chains do not.
#![allow(clippy::needless_range_loop)]

#[cfg(target_arch = "x86_64")]
mod avx512;
mod line;
mod packed;
mod vector;

#[cfg(target_arch = "x86_64")]
pub use avx512::Avx512;
pub use line::{LANES, Line, Lines};
pub use packed::Packed;
pub use vector::Vector;

use bytemuck::Pod;
use std::sync::OnceLock;

/// Arithmetic on vectors of [`LANES`] doubles.
pub trait Lanes: Copy {
    type Vector: Pod;
    /// One register, whose lanes stand only for their sum.
    type Total: Pod;
    /// Whether a vector is one register of 32, so that loops can keep many in flight.
    const ROOMY: bool;

    /// The instruction set itself, for arithmetic on other types.
    fn native(self) -> impl pulp::Simd;
    fn splat(self, value: f64) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a·b + c
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// c − a·b
    fn mul_sub(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// Neither may be NaN.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sum(self, a: Self::Vector) -> f64;
    /// Adds the dot product of a and b.
    fn add_dot(self, a: Self::Vector, b: Self::Vector, total: Self::Total) -> Self::Total;
    /// Each total, in its own lane.
    fn sum_each(self, totals: &[Self::Total; LANES]) -> Self::Vector;
    /// Replaces each a by 2^(a·b), to about one unit in the last place, for a·b from −1000 to 0.
    /// The steps are interleaved, because one chain of them is too long to overlap by itself.
    fn exp2_products<const M: usize>(self, a: &mut [Self::Vector; M], b: Self::Vector);

    /// Replaces each r by the polynomial with these coefficients, from the constant term up.
    #[inline(always)]
    fn polynomials<const M: usize>(self, r: &mut [Self::Vector; M], lower: &[f64], highest: f64) {
        let mut values = [self.splat(highest); M];
        for &term in lower.iter().rev() {
            for m in 0..M {
                values[m] = self.mul_add(values[m], r[m], self.splat(term));
            }
        }
        *r = values;
    }

    #[inline(always)]
    fn transpose(self, lines: &[Line; LANES]) -> [Self::Vector; LANES] {
        let mut turned = [Line::default(); LANES];
        for row in 0..LANES {
            for column in 0..LANES {
                turned[row].0[column] = lines[column].0[row];
            }
        }
        bytemuck::cast(turned)
    }

    /// Hints that a line is needed soon.
    #[inline(always)]
    fn prefetch(self, _line: &Line, _into: Cache) {}

    #[inline(always)]
    fn load(self, line: &Line) -> Self::Vector {
        bytemuck::cast(*line)
    }

    #[inline(always)]
    fn line(self, vector: Self::Vector) -> Line {
        bytemuck::cast(vector)
    }
}

/// A level of a core's own cache.
#[derive(Clone, Copy)]
pub enum Cache {
    First,
    Second,
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch(sse: pulp::core_arch::x86::Sse, line: &Line, into: Cache) {
    use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1};
    let address = std::ptr::from_ref(line).cast();
    match into {
        Cache::First => sse._mm_prefetch::<_MM_HINT_T0>(address),
        Cache::Second => sse._mm_prefetch::<_MM_HINT_T1>(address),
    }
}

/// The Taylor coefficients of 2^r, from the constant term up.
const fn exp2_series<const N: usize>() -> [f64; N] {
    let mut terms = [1.0; N];
    let mut n = 1;
    while n < N {
        terms[n] = terms[n - 1] * std::f64::consts::LN_2 / n as f64;
        n += 1;
    }
    terms
}

/// An instruction set, with the proof that this processor has it.
#[derive(Clone, Copy, Debug)]
pub enum Path {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable,
}

impl Path {
    /// Every path that this processor can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    /// The path named by `FISVDD_SIMD` if it is available, or else the fastest.
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Path> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wanted = std::env::var("FISVDD_SIMD").unwrap_or_default();
            Self::available()
                .find(|path| path.name().to_bytes() == wanted.as_bytes())
                .or_else(|| Self::available().next())
                .unwrap_or(Self::Portable)
        })
    }

    pub fn name(self) -> &'static std::ffi::CStr {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => c"avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => c"avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => c"neon",
            Self::Portable => c"portable",
        }
    }
}

/// Compiles `$body` once per instruction set, and runs the one for `$path`.
macro_rules! dispatch {
    ($path:expr, |$lanes:ident| $body:expr) => {
        match $path {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Path::Avx512(proof) => {
                $crate::simd::dispatch!(@run proof, $crate::simd::Avx512(proof), $lanes, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Path::Avx2(proof) => {
                $crate::simd::dispatch!(@run proof, $crate::simd::Packed::<_, 2>(proof), $lanes, $body)
            }
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Path::Neon(proof) => {
                $crate::simd::dispatch!(@run proof, $crate::simd::Packed::<_, 4>(proof), $lanes, $body)
            }
            $crate::simd::Path::Portable => $crate::simd::outlined(|| {
                let $lanes = $crate::simd::Packed::<_, 8>(pulp::Scalar);
                $body
            }),
        }
    };
    (@run $proof:ident, $backend:expr, $lanes:ident, $body:expr) => {
        $proof.vectorize($crate::simd::once(
            #[inline(always)]
            || {
                let $lanes = $backend;
                $body
            },
        ))
    };
}
pub(crate) use dispatch;

/// Makes a closure `FnOnce` alone. Any other kind is called through a shim that ignores
/// `#[inline(always)]`, and where the shim stays, every vector instruction in it becomes a call.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
pub fn once<T, F: FnOnce() -> T>(work: F) -> F {
    work
}

/// Keeps the portable loops, and their large stack frames, out of every caller.
#[inline(never)]
pub fn outlined<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The index and value of the least of `values`; the first, if several tie. None may be NaN.
pub fn least(path: Path, values: &[f64]) -> Option<(usize, f64)> {
    const RUN: usize = 4 * LANES;
    dispatch!(path, |lanes| {
        let (runs, rest) = values.as_chunks::<RUN>();
        let mut lows = [lanes.splat(f64::INFINITY); 4];
        for run in runs {
            for (low, part) in lows.iter_mut().zip(run.as_chunks().0) {
                *low = lanes.min(*low, lanes.load(&Line(*part)));
            }
        }
        let lows = lanes.line(lanes.min(lanes.min(lows[0], lows[1]), lanes.min(lows[2], lows[3])));
        let mut least = f64::INFINITY;
        for &value in lows.0.iter().chain(rest) {
            least = if value < least { value } else { least };
        }
        let mut start = 0;
        for run in runs {
            let mut found = false;
            for &value in run {
                found |= value == least;
            }
            if found {
                break;
            }
            start += RUN;
        }
        values[start..].iter().position(|&value| value == least).map(|at| (start + at, least))
    })
}
