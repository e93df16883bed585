//! Finds the markers in a history: what a logger writes for a missing reading, such as −9999. Each
//! is one exact value, apart from the real ones, and may be common.

use super::kinds::has_few_values;
use crate::{
    base::{error::Result, memory},
    detector::{params::Params, statistics::extremes},
};

/// Times the largest other value. No set point is an order of magnitude out.
const OUTLANDISH: f64 = 10.0;

/// Whether a value is all nines, the end of an integer type with the point anywhere, or enormous.
pub fn is_marker_shaped(value: f64) -> bool {
    const DIGITS: [f64; 12] = [
        999.0,
        9999.0,
        99_999.0,
        999_999.0,
        9_999_999.0,
        99_925.0,
        32_767.0,
        32_768.0,
        65_535.0,
        2_147_483_647.0,
        2_147_483_648.0,
        4_294_967_295.0,
    ];
    let has_digits =
        |digits: &f64| [1.0, 10.0, 100.0].iter().any(|shift| (value.abs() * shift - digits).abs() < 1e-3);
    value.abs() >= 1e20 || value.abs() > 100.0 && DIGITS.iter().any(has_digits)
}

/// Takes the markers out of `values`, which are in order of time. Returns them, and NaN for the rest.
pub fn remove(values: &mut Vec<f64>, is_series: bool, params: &Params) -> Result<[f64; 4]> {
    // The outermost is judged last, so that an inner marker does not widen the range that it is
    // compared with, and an outer one is left out while the inner is judged.
    let mut found = [f64::NAN; 4];
    for (place, suspect) in suspects(values).into_iter().enumerate() {
        let is_other = |value: f64| value != suspect && !found.contains(&value) && !is_marker_shaped(value);
        let others = memory::gather(values.iter().copied().filter(|&value| is_other(value)))?;
        if !suspect.is_nan() && !others.is_empty() && is_marker(suspect, values, &others, is_series, params) {
            found[place] = suspect;
        }
    }
    values.retain(|value| !found.contains(value));
    Ok(found)
}

/// The two lowest and the two highest different values, inner ones first, or NaN.
fn suspects(values: &[f64]) -> [f64; 4] {
    let (least, most) = extremes(values.iter().copied());
    let (low, high) = extremes(values.iter().copied().filter(|&value| least < value && value < most));
    let inner =
        |value: f64, outer: f64| if low <= high && is_marker_shaped(outer) { value } else { f64::NAN };
    [inner(low, least), inner(high, most), least, most]
}

fn is_marker(suspect: f64, values: &[f64], others: &[f64], is_series: bool, params: &Params) -> bool {
    let (least, most) = extremes(others.iter().copied());
    let (gap, range) = ((least - suspect).max(suspect - most), most - least);
    let count = values.iter().filter(|&&value| value == suspect).count();
    let (share, is_far) = (count as f64 / values.len() as f64, gap > params.glitch_gap * range);
    let is_outlandish = suspect.abs() > OUTLANDISH * least.abs().max(most.abs());
    let is_impossible = suspect < 0.0 && least >= 0.0 && (suspect.fract() == 0.0 || is_outlandish);
    if has_few_values(others, params) {
        return is_far && (is_marker_shaped(suspect) || is_impossible && is_outlandish);
    }
    let is_shaped = is_marker_shaped(suspect) || is_impossible;
    // Zero for a while is a stop, and a large value for much of the time is a set point.
    let is_no_set_point = is_outlandish && (suspect < 0.0 || share < params.fault_share);
    let is_dropout = is_series
        && count >= params.recurrences
        && share > params.dropout_share
        && is_fleeting(values, |value| value == suspect);
    count > 1 && is_shaped && gap > params.marker_gap * range
        || is_far && (is_shaped || count > 1 && is_no_set_point || is_dropout)
}

/// Whether the chosen values mostly come alone.
pub fn is_fleeting(values: &[f64], is_chosen: impl Fn(f64) -> bool) -> bool {
    let repeats = values.windows(2).filter(|pair| is_chosen(pair[0]) && is_chosen(pair[1])).count();
    2 * repeats < values.iter().filter(|&&value| is_chosen(value)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(odd: impl Fn(usize) -> Option<f64>) -> Vec<f64> {
        let mut values = (0..1000).map(|row| odd(row).unwrap_or(50.0 + (row as f64).sin())).collect();
        remove(&mut values, true, &Params::DEFAULT).unwrap().into_iter().filter(|it| !it.is_nan()).collect()
    }

    #[test]
    fn markers_are_told_from_stops_and_set_points() {
        for marker in [-9999.0, -200.0, -1.0, 3276.7] {
            assert_eq!(found(|row| (row % 300 < 100).then_some(marker)), [marker]);
        }
        assert_eq!(found(|row| (row % 40 == 0).then_some(0.0)), [0.0]);
        for real in [0.0, 1500.0] {
            assert_eq!(found(|row| (row % 300 < 100).then_some(real)), [0.0; 0]);
        }
    }
}
