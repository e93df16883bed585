//! Arithmetic on single readings.

/// The larger of two numbers, or `least` if the value is NaN. It is one instruction, where `f64::max` is several.
#[inline(always)]
pub fn at_least(value: f64, least: f64) -> f64 {
    if value > least { value } else { least }
}

/// The smaller of two numbers, or `most` if the value is NaN.
#[inline(always)]
pub fn at_most(value: f64, most: f64) -> f64 {
    if value < most { value } else { most }
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate totals let the compiler vectorise.
    let ((a_parts, a_rest), (b_parts, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut totals = [0.0; 8];
    for (a, b) in a_parts.iter().zip(b_parts) {
        totals = std::array::from_fn(|lane| totals[lane] + a[lane] * b[lane]);
    }
    totals.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Joins the values in four chains, so that no step waits long for another. Joining `neutral` changes nothing.
#[inline]
pub fn fold(values: &[f64], neutral: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let ((parts, rest), mut chains) = (values.as_chunks::<4>(), [neutral; 4]);
    for part in parts {
        chains = std::array::from_fn(|lane| join(part[lane], chains[lane]));
    }
    rest.iter().chain(&chains).fold(neutral, |joined, &value| join(value, joined))
}

/// The natural logarithm of a finite number that is at least 1, to 13 digits. It has no branch and makes no call, so a
/// loop over it is vectorised.
#[inline(always)]
pub fn logarithm(value: f64) -> f64 {
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let (one, root) = (1.0_f64.to_bits(), std::f64::consts::FRAC_1_SQRT_2.to_bits());
    // The value is a power of two times a number between the roots of a half and of two.
    let bits = value.to_bits().wrapping_add(one - root);
    let power = f64::from_bits(bits >> 52 | WHOLE.to_bits()) - (WHOLE + 1023.0);
    let rest = f64::from_bits((bits & ((1 << 52) - 1)) + root);
    let ratio = (rest - 1.0) / (rest + 1.0);
    let (square, term) = (ratio * ratio, |odd: f64| 2.0 / odd);
    let fourth = square * square;
    let half = |first: f64| {
        term(first) + square * term(first + 2.0) + fourth * (term(first + 4.0) + square * term(first + 6.0))
    };
    power * std::f64::consts::LN_2 + ratio * (half(1.0) + fourth * fourth * half(9.0))
}

/// total += factor · values
#[inline]
pub fn add_scaled(total: &mut [f64], factor: f64, values: &[f64]) {
    total.iter_mut().zip(values).for_each(|(total, value)| *total += factor * value);
}

#[inline]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let ((a_parts, a_rest), (b_parts, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut totals = [0.0; 8];
    for (a, b) in a_parts.iter().zip(b_parts) {
        totals = std::array::from_fn(|lane| totals[lane] + (a[lane] - b[lane]).powi(2));
    }
    (totals.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| (a - b).powi(2)).sum::<f64>()).sqrt()
}

/// The index and value of the largest; the first, if several tie. NaN is passed over.
pub fn largest(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values.enumerate().fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_logarithm_is_the_standard_one() {
        for value in (0..7000).map(|step| (f64::from(step) / 9.87).exp()).chain([1.0 + 1e-9, f64::MAX]) {
            assert!((super::logarithm(value) - value.ln()).abs() <= 1e-13 * value.ln(), "{value}");
        }
    }
}
