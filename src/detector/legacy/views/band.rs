//! The values that one feature of a window takes in normal running, and where its latest value lies.

use crate::{
    base::error::Result,
    detector::legacy::{
        adapt::Trust,
        params::Params,
        sections::{Reader, Writer},
        views::Advice,
    },
};

/// Offsets, bounds and gains are held within this, so that fourth powers of their ratios are numbers.
const LARGEST: f64 = 1e20;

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
    /// A value's signed offset, as trained.
    pub fn in_bounds(&self, value: f64) -> f64 {
        (value - self.centre) / self.bounds[side(value - self.centre)]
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
