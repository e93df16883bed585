//! Arithmetic with operators, in which no step fuses or reorders. So every processor gives the same bits.

use super::{LANES, Line};
use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;
use std::ops::{Add, Div, Mul, Sub};

/// A line, with the instruction set that works on it.
#[derive(Clone, Copy)]
pub struct Vector<S>(pub S, pub Line);

/// Applies an expression to each native vector of `$own`, and to its match in `$other`.
macro_rules! partwise {
    ($own:ident, $other:ident, |$s:ident, $a:ident, $b:ident| $result:expr) => {{
        let (Vector($s, mut own), other) = ($own, $other.1);
        let (own_parts, parts): (&mut [S::f64s], &[S::f64s]) =
            (cast_slice_mut(&mut own.0), cast_slice(&other.0));
        for part in 0..parts.len() {
            let ($a, $b) = (own_parts[part], parts[part]);
            own_parts[part] = $result;
        }
        Vector($s, own)
    }};
}

macro_rules! operators {
    ($($operator:ident $method:ident $native:ident;)*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                partwise!(self, other, |s, a, b| s.$native(a, b))
            }
        }

        impl<S: Simd> $operator<Line> for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Line) -> Self {
                self.$method(Self(self.0, other))
            }
        }

        impl<S: Simd> $operator<f64> for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0, other))
            }
        }
    )*};
}

operators! {
    Add add add_f64s;
    Sub sub sub_f64s;
    Mul mul mul_f64s;
    Div div div_f64s;
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn splat(s: S, value: f64) -> Self {
        Self(s, Line([value; LANES]))
    }

    /// In each lane the larger of the two, or the other if this one is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        partwise!(self, other, |s, a, b| s.select_f64s(s.greater_than_f64s(a, b), a, b))
    }

    #[inline(always)]
    pub fn at_least(self, least: f64) -> Self {
        self.max(Self::splat(self.0, least))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        partwise!(self, self, |s, a, _b| s.sqrt_f64s(a))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::splat(self.0, 1.0) / self
    }

    /// Itself to each of two powers, by repeated squaring.
    #[inline(always)]
    pub fn powers(mut self, [mut first_left, mut second_left]: [usize; 2]) -> [Self; 2] {
        let [mut first, mut second] = [Self::splat(self.0, 1.0); 2];
        while first_left | second_left != 0 {
            if first_left % 2 == 1 {
                first = first * self;
            }
            if second_left % 2 == 1 {
                second = second * self;
            }
            (self, first_left, second_left) = (self * self, first_left / 2, second_left / 2);
        }
        [first, second]
    }

    /// Joins the lanes in pairs, in a fixed order.
    #[inline(always)]
    pub fn across(self, join: impl Fn(f64, f64) -> f64) -> f64 {
        let Line([a, b, c, d, e, f, g, h]) = self.1;
        join(join(join(a, e), join(c, g)), join(join(b, f), join(d, h)))
    }
}
