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
