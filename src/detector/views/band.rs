//! The values that one feature of a window takes in normal running, and where its latest value lies.

use crate::{
    base::{error::Result, memory},
    detector::{
        adapt::Trust,
        params::Params,
        saved::{Reader, Writer},
        statistics::quantile,
        views::Advice,
    },
};

/// Offsets, bounds and gains are held within this, so that fourth powers of their ratios are numbers.
const LARGEST: f64 = 1e20;

#[derive(Clone, Copy, PartialEq)]
pub enum Sides {
    /// For a distance.
    High,
    Both,
}

/// Pairs are for the low side and the high.
#[derive(Clone, Copy)]
pub struct Band {
    pub centre: f64,
    /// How far from the centre normal values go.
    pub bounds: [f64; 2],
    /// How far from it they alarm.
    pub limits: [f64; 2],
    /// What adapting multiplies both by.
    gains: [f64; 2],
    /// From the centre: of the latest window, and as much of that as its newest part bears out.
    offset: f64,
    borne_out: f64,
}

impl Band {
    pub fn new(centre: f64, bounds: [f64; 2], margin: f64) -> Self {
        let limits = bounds.map(|bound| (bound * margin).min(LARGEST));
        Self { centre, bounds, limits, gains: [1.0; 2], offset: 0.0, borne_out: 0.0 }
    }

    /// A band that no value leaves, for a feature that is not judged.
    pub fn open() -> Self {
        Self::new(0.0, [LARGEST; 2], 1.0)
    }

    /// From the feature in windows of a history, with NaN where it is not known. Each block is held
    /// out in turn, with the `overlap` values either side, and the values become their offsets in bounds.
    /// `None` if they are too few, or if one block is unlike the others.
    pub fn learn(values: &mut [f64], sides: Sides, overlap: usize, params: &Params) -> Result<Option<Self>> {
        let known = memory::gather(values.iter().copied().filter(|value| !value.is_nan()))?;
        let (count, mut scratch) = (known.len(), memory::with_capacity(known.len())?);
        if count < params.stretch_rows {
            return Ok(None);
        }
        let (mut held_out, gap) = (memory::with_capacity(count)?, overlap.min(count / params.folds / 2));
        for fold in 0..params.folds {
            let (start, end) = (count * fold / params.folds, count * (fold + 1) / params.folds);
            scratch.clear();
            scratch.extend(known[..start.saturating_sub(gap)].iter().chain(known.iter().skip(end + gap)));
            let others = Self::of_quantiles(&mut scratch, sides, params);
            held_out.extend(known[start..end].iter().map(|&value| others.in_bounds(value)));
            let far = held_out[start..].iter().filter(|it| it.abs() > params.instability).count();
            if 10 * far > end - start {
                return Ok(None);
            }
        }
        scratch.clear();
        scratch.extend(held_out.iter().map(|it| it.abs()));
        let widening = quantile(&mut scratch, 1.0 - params.usual_excess).max(1.0);
        for (value, own) in values.iter_mut().filter(|value| !value.is_nan()).zip(held_out) {
            *value = own / widening;
        }
        let Self { centre, bounds, .. } = Self::of_quantiles(&mut { known }, sides, params);
        Ok(Some(Self::new(centre, bounds.map(|bound| (bound * widening).min(LARGEST)), 1.0)))
    }

    /// [`Self::learn`] for distances that are held out already, and whose every block counts.
    pub fn of_held_out(distances: &mut [f64], params: &Params) -> Result<Option<Self>> {
        let mut known = memory::gather(distances.iter().copied().filter(|value| !value.is_nan()))?;
        let band = Self::of_quantiles(&mut known, Sides::High, params);
        distances.iter_mut().for_each(|distance| *distance = band.in_bounds(*distance));
        Ok((known.len() >= params.stretch_rows).then_some(band))
    }

    fn of_quantiles(values: &mut [f64], sides: Sides, params: &Params) -> Self {
        let (centre, excess) = (quantile(values, 0.5), params.usual_excess);
        // A feature that hardly varies must not make rounding, or its narrow side, look large.
        let bounds = if sides == Sides::High {
            [LARGEST, quantile(values, 1.0 - excess) - 0.9 * centre + 1e-3]
        } else {
            let (low, high) = (quantile(values, excess / 2.0), quantile(values, 1.0 - excess / 2.0));
            [centre - low, high - centre].map(|bound| bound.max((high - low) / 4.0 + 1e-3))
        };
        Self::new(centre, bounds, 1.0)
    }

    /// A value's signed offset, as trained.
    pub fn in_bounds(&self, value: f64) -> f64 {
        (value - self.centre) / self.bounds[side(value - self.centre)]
    }

    /// The strength and the score that go with an offset in bounds.
    pub fn of_offset(&self, in_bounds: f64) -> [f64; 2] {
        let (strength, side) = (in_bounds.abs().max(0.0), side(in_bounds));
        [strength, strength * self.bounds[side] / self.limits[side]]
    }

    /// Takes the feature of the latest window, or NaN. `newest` gives that of its newest part, which is
    /// asked for only if it could matter.
    #[inline]
    pub fn set(&mut self, value: f64, newest: impl FnOnce() -> f64) {
        let offset =
            |value: f64| if value.is_nan() { 0.0 } else { (value - self.centre).clamp(-LARGEST, LARGEST) };
        let whole = offset(value);
        let is_over = whole.abs() > self.limits[side(whole)];
        self.borne_out = if is_over { offset(newest()).clamp(whole.min(0.0), whole.max(0.0)) } else { whole };
        self.offset = whole;
    }

    /// Of the latest window, from the centre.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    pub fn gains(&self) -> [f64; 2] {
        self.gains
    }

    /// In bounds.
    #[inline]
    pub fn strength(&self) -> f64 {
        let side = side(self.offset);
        self.offset.abs() / (self.bounds[side] * self.gains[side])
    }

    /// In limits.
    #[inline]
    pub fn score(&self) -> f64 {
        let side = side(self.offset);
        self.borne_out.abs() / (self.limits[side] * self.gains[side])
    }

    pub fn trained_score(&self) -> f64 {
        self.borne_out.abs() / self.limits[side(self.offset)]
    }

    /// The larger of its gains.
    pub fn gain(&self) -> f64 {
        self.gains[0].max(self.gains[1])
    }

    /// The highest value that does not alarm.
    pub fn highest(&self) -> f64 {
        self.centre + self.limits[1] * self.gains[1]
    }

    /// Widens it so that a value is well inside the bound.
    pub fn tolerate(&mut self, value: f64, params: &Params) {
        let (side, needed) = (side(value - self.centre), params.gain_margin * (value - self.centre).abs());
        for distance in [&mut self.bounds[side], &mut self.limits[side]] {
            *distance = distance.max(needed).min(LARGEST);
        }
    }

    /// A gain rises in `rise` readings, or a pace, towards what the latest value needs, and falls back over several
    /// paces. It was last called `rows` readings ago.
    pub fn adapt(
        &mut self,
        [rows, rise]: [f64; 2],
        &Advice { trust, pace, settings: (_, params), .. }: &Advice,
    ) {
        for (side, offset) in [-self.borne_out, self.borne_out].into_iter().enumerate() {
            let (gain, needed) =
                (&mut self.gains[side], (params.gain_margin * offset / self.bounds[side]).max(1.0));
            let time = match trust {
                _ if needed <= *gain => params.memory_paces * pace,
                Trust::NewNormal => rows,
                _ => pace.max(rise),
            };
            *gain = (*gain + (needed - *gain) * (rows / time).min(1.0)).clamp(1.0, LARGEST);
        }
    }

    /// Multiplies a side's gain, which stays at least 1.
    pub fn widen(&mut self, side: usize, factor: f64) {
        self.gains[side] = (self.gains[side] * factor).clamp(1.0, LARGEST);
    }

    pub fn revert(&mut self) {
        self.gains = [1.0; 2];
    }

    /// How far adapting has moved a bound, in limits as trained.
    pub fn drift(&self) -> f64 {
        let of_side = |side: usize| (self.gains[side] - 1.0) * self.bounds[side] / self.limits[side];
        of_side(0).max(of_side(1))
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[self.centre, self.offset, self.borne_out])?;
        writer.put([self.bounds, self.limits, self.gains].as_flattened())
    }

    pub fn read(reader: &mut Reader) -> Option<Self> {
        let mut signed = || reader.within(-LARGEST, LARGEST);
        let (centre, offset, borne_out) = (signed()?, signed()?, signed()?);
        let mut pair = |least: f64| Some([reader.within(least, LARGEST)?, reader.within(least, LARGEST)?]);
        Some(Self { centre, offset, borne_out, bounds: pair(1e-9)?, limits: pair(1e-9)?, gains: pair(1.0)? })
    }
}

/// The place of an offset's side in a pair.
pub fn side(offset: f64) -> usize {
    usize::from(offset > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::testing::noise;

    #[test]
    fn noise_has_the_bounds_of_its_law_and_a_trend_has_none() {
        let band = Band::learn(&mut noise(40_000), Sides::Both, 0, &Params::DEFAULT).unwrap().unwrap();
        assert!(band.bounds.iter().all(|bound| (bound - 2.55).abs() < 0.1), "{:?}", band.bounds);
        let mut trend: Vec<f64> =
            noise(1000).iter().zip(0..).map(|(it, row)| it + f64::from(row) / 20.0).collect();
        assert!(Band::learn(&mut trend, Sides::Both, 0, &Params::DEFAULT).unwrap().is_none());
    }

    #[test]
    fn the_score_is_only_as_high_as_the_newest_part_bears_out() {
        let mut band = Band::new(10.0, [1.0, 2.0], 2.0);
        let mut judge = |whole, newest| {
            band.set(whole, || newest);
            [band.strength(), band.score()]
        };
        assert_eq!(
            [judge(22.0, 30.0), judge(22.0, 12.0), judge(22.0, 0.0)],
            [[6.0, 3.0], [6.0, 0.5], [6.0, 0.0]]
        );
        assert_eq!([judge(4.0, 4.0), judge(f64::NAN, 4.0)], [[6.0, 3.0], [0.0; 2]]);
    }
}
