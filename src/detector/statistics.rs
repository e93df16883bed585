//! Small summaries of a list of numbers, and even samples.

use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
};

#[derive(Clone, Copy)]
pub struct Spread {
    pub mean: f64,
    pub deviation: f64,
    pub least: f64,
    pub most: f64,
}

impl Spread {
    /// Ignores NaN. A sensor that varies only in its last few bits is constant.
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (mean, count) = mean_of_present(values.clone());
        let (least, most) = extremes(values.clone());
        if count == 0 || !differs(least, most) {
            return Self { mean: least, deviation: 0.0, least, most: least };
        }
        // In units of the range, so that the squares neither overflow nor vanish.
        let squares =
            values.filter(|value| !value.is_nan()).map(|value| ((value - mean) / (most - least)).powi(2));
        Self { mean, deviation: (most - least) * (squares.sum::<f64>() / count as f64).sqrt(), least, most }
    }

    /// [`Self::of`] for each column. It goes along the rows, since the columns of a wide table miss the cache.
    pub fn of_columns(table: &Matrix) -> Result<Vec<Self>> {
        let empty = Self { mean: 0.0, deviation: 0.0, least: f64::MAX, most: f64::MIN };
        let (mut spreads, mut counts) =
            (memory::filled(table.columns, empty)?, memory::filled(table.columns, 0.0)?);
        let mut for_present = |step: fn(&mut Self, &mut f64, f64)| {
            for row in table.rows() {
                for ((spread, count), &value) in spreads.iter_mut().zip(&mut counts).zip(row) {
                    if !value.is_nan() {
                        step(spread, count, value);
                    }
                }
            }
        };
        fn unit(spread: &Spread) -> f64 {
            (spread.most - spread.least).max(f64::MIN_POSITIVE)
        }
        for_present(|it, count, value| {
            (it.least, it.most, *count) = (it.least.min(value), it.most.max(value), *count + 1.0)
        });
        for_present(|it, count, value| it.mean += (value - it.least) / *count);
        for_present(|it, _, value| it.deviation += ((value - it.least - it.mean) / unit(it)).powi(2));
        for (it, count) in spreads.iter_mut().zip(counts) {
            *it = match count > 0.0 && differs(it.least, it.most) {
                true => Self {
                    mean: it.least + it.mean,
                    deviation: unit(it) * (it.deviation / count).sqrt(),
                    ..*it
                },
                false => Self::of([it.least].into_iter()),
            };
        }
        Ok(spreads)
    }

    pub fn standardise(&self, value: f64) -> f64 {
        if self.deviation > 0.0 { (value - self.mean) / self.deviation } else { 0.0 }
    }
}

/// Puts a sensor's values in deviations from its mean.
#[derive(Clone, Copy)]
pub struct Standard {
    pub mean: f64,
    pub deviation: f64,
}

impl Standard {
    /// Values are held within this, so that their powers are numbers.
    pub const REACH: f64 = 1e6;

    /// `None` for a sensor that does not vary.
    pub fn new(mean: f64, deviation: f64) -> Option<Self> {
        (mean.is_finite() && deviation > 0.0 && deviation.is_finite()).then_some(Self { mean, deviation })
    }

    pub fn apply(&self, value: f64) -> f64 {
        ((value - self.mean) / self.deviation).clamp(-Self::REACH, Self::REACH)
    }
}

/// The mean of the values that are not NaN, and their number. Equal values give exactly
/// themselves, so a constant sensor stays constant.
pub fn mean_of_present(values: impl Iterator<Item = f64> + Clone) -> (f64, usize) {
    let present = values.filter(|value| !value.is_nan());
    let (first, count) = (present.clone().next().unwrap_or(f64::NAN), present.clone().count());
    let share = 1.0 / count as f64;
    (first + present.map(|value| (value - first) * share).sum::<f64>(), count)
}

/// The least and the most. Ignores NaN.
pub fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)))
}

/// The second largest value, or zero if fewer than two are above zero.
pub fn second_largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold([0.0_f64; 2], |[first, second], value| [first.max(value), second.max(value.min(first))])[1]
}

/// Whether two values differ by more than rounding.
pub fn differs(a: f64, b: f64) -> bool {
    (a - b).abs() > (4.0 * f64::EPSILON * a.abs().max(b.abs())).max(1e-305)
}

/// The value with this share of the others below it, or zero if there are none. Reorders them.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// [`quantile`] of the values that are not NaN.
pub fn quantile_of(values: impl Iterator<Item = f64> + Clone, share: f64) -> Result<f64> {
    Ok(quantile(&mut memory::gather(values.filter(|value| !value.is_nan()))?, share))
}

/// `count` of the numbers below `len`, one from each equal stretch. The place within a stretch
/// varies, so that the sample cannot lock on to a cycle of the machine.
pub fn spread_out(len: usize, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let count = count.min(len);
    (0..count).map(move |index| {
        let [start, end] =
            [index, index + 1].map(|index| (index as u128 * len as u128 / count as u128) as usize);
        let golden = (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        start + ((u128::from(golden) * (end - start) as u128) >> 64) as usize
    })
}

/// Gives numbers that are spread evenly about 0 with a deviation of 1, and the same ones each time.
pub fn scatter() -> impl FnMut() -> f64 {
    let mut state = 0_u64;
    move || {
        // Knuth's linear congruential generator.
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state as f64 / u64::MAX as f64 - 0.5) * 12.0_f64.sqrt()
    }
}

/// Up to `count` of the items, [spread out](spread_out).
pub fn sample_of<T: Copy>(items: &[T], count: usize) -> impl ExactSizeIterator<Item = T> + Clone {
    spread_out(items.len(), count).map(|index| items[index])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_passes_over_gaps_and_survives_any_unit() {
        for unit in [1.0, 1e300, 1e-300] {
            let values = [1.0, f64::NAN, 7.0].map(|value| value * unit);
            let table = Matrix { columns: 1, values: values.to_vec() };
            for it in [Spread::of(values.into_iter()), Spread::of_columns(&table).unwrap()[0]] {
                assert!((it.mean / unit - 4.0).abs() < 1e-14 && (it.deviation / unit - 3.0).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn a_sample_has_one_from_each_stretch_and_every_phase() {
        let sample: Vec<usize> = spread_out(1000, 100).collect();
        assert!(sample.iter().enumerate().all(|(place, index)| index / 10 == place));
        assert!((0..10).all(|phase| sample.iter().any(|index| index % 10 == phase)));
    }
}
