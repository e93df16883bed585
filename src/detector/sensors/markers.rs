//! Finds values in a history that no sensor really read.
//!
//! A *marker* is what a logger writes for a missing reading, such as −9999. It is one exact value,
//! apart from the real ones, and may be common. A *glitch* is any rare value far from all others.

use super::{MOST_MARKERS, kinds::has_few_values};
use crate::{
    base::{error::Result, memory},
    detector::statistics::{Spread, extremes},
};
use std::ops::RangeInclusive;

/// Glitches are among the lowest or highest one in this many of a sensor's values.
const TAIL: usize = 20;

/// A gap this many times the range of all the values before it ends the real ones.
const GAP: f64 = 3.0;

/// A value shaped like a marker needs a gap of only this share of the range.
const MARKER_GAP: f64 = 0.1;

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

/// Takes the markers out of `values`, which are in order of time, and adds them to `markers`.
/// Returns the range in which values are real.
pub fn remove(values: &mut Vec<f64>, is_series: bool, markers: &mut Vec<f64>) -> Result<[f64; 2]> {
    // The outermost is judged last, so that an inner marker does not widen the range that it is
    // compared with, and an outer one is left out while the inner is judged.
    let mut found = [f64::NAN; 4];
    for (place, suspect) in suspects(values).into_iter().enumerate() {
        let is_other = |value: f64| value != suspect && !found.contains(&value) && !is_marker_shaped(value);
        let others = memory::gather(values.iter().copied().filter(|&value| is_other(value)))?;
        if !suspect.is_nan() && !others.is_empty() && is_marker(suspect, values, &others, is_series) {
            found[place] = suspect;
        }
    }
    for marker in found.into_iter().filter(|marker| !marker.is_nan()) {
        if !markers.contains(&marker) && markers.len() < MOST_MARKERS {
            memory::push(markers, marker)?;
        }
    }
    values.retain(|value| !(found.contains(value) && markers.contains(value)));
    let (least, most) = extremes(values.iter().copied());
    let margin = if values.is_empty() { 0.0 } else { (most - least) * MARKER_GAP };
    Ok([least - margin, most + margin])
}

/// The two lowest and the two highest different values, inner ones first, or NaN.
fn suspects(values: &[f64]) -> [f64; 4] {
    let (least, most) = extremes(values.iter().copied());
    let (low, high) = extremes(values.iter().copied().filter(|&value| least < value && value < most));
    let inner =
        |value: f64, outer: f64| if low <= high && is_marker_shaped(outer) { value } else { f64::NAN };
    [inner(low, least), inner(high, most), least, most]
}

fn is_marker(suspect: f64, values: &[f64], others: &[f64], is_series: bool) -> bool {
    let (least, most) = extremes(others.iter().copied());
    let (gap, range) = ((least - suspect).max(suspect - most), most - least);
    let count = values.iter().filter(|&&value| value == suspect).count();
    let is_impossible = suspect < 0.0 && least >= 0.0 && (suspect.fract() == 0.0 || suspect < -99.0);
    if has_few_values(others) {
        return gap > GAP * range && (is_marker_shaped(suspect) || is_impossible && suspect <= -99.0);
    }
    let is_shaped = is_marker_shaped(suspect) || is_impossible;
    // Zero for a while is a stop, and a large value for much of the time is a set point.
    let is_outlandish =
        suspect.abs() > 10.0 * least.abs().max(most.abs()) && (suspect < 0.0 || 4 * count < values.len());
    let is_dropout =
        is_series && count > values.len() / 200 + 3 && is_fleeting(values, |value| value == suspect);
    count > 1 && is_shaped && gap > MARKER_GAP * range
        || gap > GAP * range && (is_shaped || count > 1 && is_outlandish || is_dropout)
}

/// Whether the chosen values mostly come alone.
fn is_fleeting(values: &[f64], is_chosen: impl Fn(f64) -> bool) -> bool {
    let repeats = values.windows(2).filter(|pair| is_chosen(pair[0]) && is_chosen(pair[1])).count();
    2 * repeats < values.iter().filter(|&&value| is_chosen(value)).count()
}

/// The range outside which a value is a glitch. In a series, far values that last or that recur
/// alike are something that the machine did.
pub fn plausible_range(values: &[f64], is_series: bool) -> Result<RangeInclusive<f64>> {
    let mut sorted = memory::collect(values.iter().copied())?;
    sorted.sort_unstable_by(f64::total_cmp);
    let (low, high) = chained_range(&sorted).into_inner();
    let are_real = |edge: f64, is_far: &dyn Fn(f64) -> bool| {
        let far = sorted.iter().copied().filter(|&value| is_far(value));
        let (count, spread) = (far.clone().count(), Spread::of(far));
        let are_alike = (4..=values.len() / 200 + 4).contains(&count)
            && 4.0 * spread.deviation < (spread.mean - edge).abs();
        is_series && count > 0 && (are_alike || !is_fleeting(values, is_far))
    };
    let low = if are_real(low, &|value| value < low) { f64::MIN } else { low };
    Ok(low..=if are_real(high, &|value| value > high) { f64::MAX } else { high })
}

/// Grows outwards from the central values, nearer side first, until both gaps are too wide.
fn chained_range(sorted: &[f64]) -> RangeInclusive<f64> {
    if sorted.is_empty() {
        return f64::MIN..=f64::MAX;
    }
    let (mut low, mut high) = (sorted.len() / TAIL, sorted.len() - 1 - sorted.len() / TAIL);
    loop {
        let width = sorted[high] - sorted[low];
        // With no width yet there is nothing to compare a gap with: a rare state is no glitch.
        let reach = if width > 0.0 { GAP * width } else { f64::MAX };
        let below = low.checked_sub(1).map_or(f64::INFINITY, |next| sorted[low] - sorted[next]);
        let above = sorted.get(high + 1).map_or(f64::INFINITY, |next| next - sorted[high]);
        // The margin keeps rounding from deciding a gap of exactly that width on a grid.
        let reach = (reach * (1.0 + 1e-6)).min(f64::MAX);
        if below.min(above) > reach {
            return sorted[low] - reach..=sorted[high] + reach;
        } else if below < above {
            low -= 1;
        } else {
            high += 1;
        }
    }
}
