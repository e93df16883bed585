//! Finds the length of a sensor's cycle, from its autocorrelation.

use crate::{
    base::{error::Result, memory},
    detector::{
        params::Params,
        statistics::{quantile_of, spread_out},
    },
};

/// A piece of the history, and as many zeros as the longest period, fill one transform.
const TRANSFORM: usize = 16_384;
const LONGEST: usize = 2048;
const PIECE: usize = TRANSFORM - LONGEST;
const MOST_PIECES: usize = 4;

/// Share of the strongest peak that an earlier one needs to be the period, and not to lose to its own multiple.
const FUNDAMENTAL_SHARE: f64 = 0.85;

/// The first peak that rises nearly as far above the troughs before it as any does.
pub fn period(values: &[f64], params: &Params) -> Result<Option<usize>> {
    let (correlations, mut peaks, mut trough) = (autocorrelations(values, params)?, Vec::new(), 1.0_f64);
    for (before, three) in correlations.windows(3).enumerate() {
        trough = trough.min(three[0]);
        if three[1] > three[0] && three[1] >= three[2] {
            memory::push(&mut peaks, (before + 1, (three[1] - trough) / 2.0))?;
        }
    }
    let strongest = peaks.iter().fold(0.0, |most, peak| peak.1.max(most));
    let is_strong = |peak: &&(usize, f64)| peak.1 >= FUNDAMENTAL_SHARE * strongest;
    let first = peaks.iter().find(is_strong).filter(|_| strongest >= params.cycle_strength);
    // Noise puts small peaks on the flank of a broad one.
    Ok(first.and_then(|&(first, _)| {
        let nearby = peaks.iter().filter(|peak| (first..first + first / 3 + 1).contains(&peak.0));
        nearby.max_by(|a, b| a.1.total_cmp(&b.1)).map(|peak| peak.0)
    }))
}

/// The autocorrelations from lag 0, as far as a history of two cycles needs. Spikes are clipped, and gaps count as the mean.
fn autocorrelations(values: &[f64], params: &Params) -> Result<Vec<f64>> {
    let sample = spread_out(values.len(), params.sample_rows).map(|at| values[at]);
    let tail = params.usual_excess / 2.0;
    let (low, high) = (quantile_of(sample.clone(), tail)?, quantile_of(sample, 1.0 - tail)?);
    let (pieces, rows) = (values.len().div_ceil(PIECE).min(MOST_PIECES), values.len().min(PIECE));
    let (mut buffer, mut power) = (memory::filled(TRANSFORM, 0.0_f32)?, memory::filled(TRANSFORM, 0.0_f32)?);
    for piece in 0..pieces {
        let start = (values.len() - rows) * piece / (pieces - 1).max(1);
        let clipped = values[start..][..rows].iter().map(|value| value.clamp(low, high));
        let present = clipped.clone().filter(|value| !value.is_nan());
        let mean = present.clone().sum::<f64>() / present.count().max(1) as f64;
        buffer.fill(0.0);
        for (place, value) in buffer.iter_mut().zip(clipped).filter(|(_, value)| !value.is_nan()) {
            *place = (value - mean) as f32;
        }
        let spectrum = microfft::real::rfft_16384(&mut buffer.as_chunks_mut().0[0]);
        // The first term holds the highest frequency beside the lowest, which is zero.
        power[TRANSFORM / 2] += spectrum[0].norm_sqr();
        for (at, term) in spectrum.iter().enumerate().skip(1) {
            power[at] += term.norm_sqr();
            power[TRANSFORM - at] = power[at];
        }
    }
    let sums = microfft::real::rfft_16384(&mut power.as_chunks_mut().0[0]);
    let covariance = |lag: usize| f64::from(sums[lag].re) / (rows - lag) as f64;
    let lags = if low < high && covariance(0) > 0.0 { LONGEST.min(rows * 3 / 5) } else { 0 };
    memory::collect((0..lags).map(|lag| covariance(lag) / covariance(0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::noise;

    #[test]
    fn it_finds_the_cycle_and_not_its_multiple_and_none_in_noise() {
        for (rows, length) in [(600, 7), (5000, 60), (60_000, 1440)] {
            let on = |(row, noise): (usize, f64)| f64::from(row % length < length / 3) + noise / 4.0;
            let mut values: Vec<f64> = noise(rows).into_iter().enumerate().map(on).collect();
            values[100..130].fill(f64::NAN);
            assert_eq!(period(&values, &Params::DEFAULT).unwrap(), Some(length));
            assert_eq!(period(&noise(rows), &Params::DEFAULT).unwrap(), None);
        }
    }
}
