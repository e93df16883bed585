//! Finds values in a history, such as −9999, that no sensor really read.
//!
//! Glitches are few and are cut off from the sensor's other values by a wide gap. The rules use
//! only order and ratios of differences, so they do not depend on units.

use crate::{error::Result, memory};
use std::ops::RangeInclusive;

/// Glitches are among the lowest or highest one in this many of a sensor's values.
const TAIL: usize = 20;

/// A gap this many times the range of all the values before it ends the real ones.
const GAP: f64 = 3.0;

/// For each sensor, the range outside which a value is a glitch. `column` gives its values.
pub fn plausible_ranges<I: Iterator<Item = f64>>(
    dim: usize,
    rows: usize,
    column: impl Fn(usize) -> I,
) -> Result<Vec<RangeInclusive<f64>>> {
    let (mut sorted, mut ranges) = (memory::with_capacity(rows)?, memory::with_capacity(dim)?);
    let mut markers = memory::with_capacity(2 * dim)?;
    let sort = |sensor, sorted: &mut Vec<f64>| {
        sorted.clear();
        sorted.extend(column(sensor).filter(|value| !value.is_nan()));
        sorted.sort_unstable_by(f64::total_cmp);
    };
    for sensor in 0..dim {
        sort(sensor, &mut sorted);
        let range = chained_range(&sorted);
        markers.extend(
            [sorted.first(), sorted.last()].into_iter().flatten().filter(|value| !range.contains(value)),
        );
        ranges.push(range);
    }
    // A logger writes one marker for all sensors. Seen plainly on one, it is known on another
    // whose range is too wide, or too empty, to show it.
    for (sensor, range) in ranges.iter_mut().enumerate().filter(|_| !markers.is_empty()) {
        sort(sensor, &mut sorted);
        let (Some(&low), Some(&high)) = (sorted.first(), sorted.last()) else { continue };
        let (lows, highs) =
            (sorted.partition_point(|&v| v == low), sorted.len() - sorted.partition_point(|&v| v < high));
        let is_marker = |value, count| markers.contains(&value) && count <= sorted.len() / TAIL;
        if is_marker(low, lows) && sorted[lows] - low > (high - sorted[lows]) / GAP {
            *range = range.start().max(low.next_up())..=*range.end();
        }
        if is_marker(high, highs)
            && high - sorted[sorted.len() - highs - 1] > (sorted[sorted.len() - highs - 1] - low) / GAP
        {
            *range = *range.start()..=range.end().min(high.next_down());
        }
    }
    Ok(ranges)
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
