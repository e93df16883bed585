//! Sets the views' limits, so that together they are exceeded at the rate that was asked for.

use super::Settings;
use crate::base::{error::Result, memory};

/// The limit of each view, from its strengths on the same rows. Each but the first gets its share of
/// the exceedances, and the first all that they leave. A view with no strengths gets none.
pub fn limits(strengths: &[Vec<f64>], shares: &[f64], (options, params): Settings) -> Result<Vec<f64>> {
    let rows = strengths[0].len();
    let allowed = ((options.false_alarm_rate * (rows + 1) as f64 + 1e-9) as usize).max(1);
    let margin = 1.0 + (params.in_sample_margin / allowed as f64).min(0.5);
    let (mut limits, mut is_calm) = (memory::filled(strengths.len(), 0.0)?, memory::filled(rows, true)?);
    let views = limits.iter_mut().zip(strengths).zip(shares);
    for ((limit, own), share) in views.skip(1).filter(|((_, own), _)| !own.is_empty()) {
        *limit = margin
            * highest(memory::collect(own.iter().copied())?, 1 + (share * (allowed - 1) as f64) as usize);
        is_calm.iter_mut().zip(own).for_each(|(is_calm, strength)| *is_calm &= strength <= limit);
    }
    let calm = memory::gather(strengths[0].iter().zip(&is_calm).filter(|pair| *pair.1).map(|pair| *pair.0))?;
    let left = allowed - (rows - calm.len());
    // Rows on a grid can tie with the limit, and rounding must not decide those.
    limits[0] = highest(calm, left) * (1.0 + 1e-6);
    Ok(limits)
}

/// The value of a rank, counting from 1 at the top.
fn highest(mut values: Vec<f64>, rank: usize) -> f64 {
    let place = values.len().saturating_sub(rank);
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::{DetectorOptions, params::Params, testing::noise};

    #[test]
    fn any_number_of_views_exceed_their_limits_as_often_as_one() {
        for views in 1..5 {
            let strengths: Vec<Vec<f64>> =
                noise(views * 9999).chunks(9999).map(|own| own.iter().map(|it| it.abs()).collect()).collect();
            let limits =
                limits(&strengths, &[1.0 / views as f64; 4], (&DetectorOptions::default(), &Params::DEFAULT))
                    .unwrap();
            let exceeds = |&row: &usize| strengths.iter().zip(&limits).any(|(own, &limit)| own[row] > limit);
            // A new row passes the hundredth highest of 9,999 once in a hundred times.
            assert_eq!((0..9999).filter(exceeds).count(), 99);
        }
    }
}
