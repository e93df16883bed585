//! Finds glitches in a history: rare values that come alone, far from all others.

use super::markers::is_fleeting;
use crate::{
    base::{error::Result, memory, sorting},
    detector::params::Params,
};
use std::ops::RangeInclusive;

/// The range outside which a value is a glitch. In a series, far values that last are something
/// that the machine did.
pub fn plausible_range(values: &[f64], is_series: bool, params: &Params) -> Result<RangeInclusive<f64>> {
    if values.is_empty() {
        return Ok(f64::MIN..=f64::MAX);
    }
    let mut sorted = memory::collect(values.iter().copied())?;
    sorting::sort_numbers(&mut sorted);
    let (low, high) = chained_range(&sorted, params).into_inner();
    let lasts = |is_far: &dyn Fn(f64) -> bool| {
        is_series && values.iter().any(|&it| is_far(it)) && !is_fleeting(values, is_far)
    };
    let low = if lasts(&|value| value < low) { f64::MIN } else { low };
    Ok(low..=if lasts(&|value| value > high) { f64::MAX } else { high })
}

/// Grows outwards from the central values, nearer side first, until both gaps are too wide.
fn chained_range(sorted: &[f64], params: &Params) -> RangeInclusive<f64> {
    let tail = (params.fault_share * sorted.len() as f64 / 2.0) as usize;
    let (mut low, mut high) = (tail, sorted.len() - 1 - tail);
    loop {
        let width = sorted[high] - sorted[low];
        // With no width yet there is nothing to compare a gap with: a rare state is no glitch.
        let reach = if width > 0.0 { params.glitch_gap * width } else { f64::MAX };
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_value_is_a_glitch_unless_it_lasts() {
        let mut values: Vec<f64> = (0..500).map(|row| f64::from(row).sin()).collect();
        values[100] = -80.0;
        values[300..310].fill(80.0);
        let range = plausible_range(&values, true, &Params::DEFAULT).unwrap();
        assert!(!range.contains(&-80.0) && range.contains(&-1.0) && range.contains(&80.0));
        assert!(!plausible_range(&values, false, &Params::DEFAULT).unwrap().contains(&80.0));
    }
}
