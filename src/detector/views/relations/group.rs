//! Sensors that are predicted from each other.
//!
//! The regression is robust: a sensor that is far from its estimate is left out of the others', so that it neither
//! drags them along nor widens their spreads.

use super::{
    BAND_SPREADS,
    mixture::{Mixture, REACH},
    regression::{Estimate, Scratch},
};
use crate::{
    algebra::vectors::largest,
    detector::{statistics::Standard, verdict::Expected},
};

/// The most sensors in a group, so that the cost is linear in them.
pub const GROUP: usize = 64;

/// The most sensors that are left out. Each costs another regression.
const MOST_LEFT_OUT: usize = 2;

/// A sensor whose residual is this share of the largest could as well be the faulty one.
const RIVAL_SHARE: f64 = 0.75;

#[derive(Clone, Copy)]
pub struct Member {
    pub sensor: usize,
    pub standard: Standard,
    /// A condition is taken as given, and is never left out.
    pub is_condition: bool,
    /// The geometric mean of its spreads in the history, in deviations.
    pub usual_spread: f64,
}

impl Member {
    pub fn standardise(&self, value: f64) -> f64 {
        self.standard.apply(value).clamp(-REACH, REACH)
    }
}

pub struct Group {
    pub members: Vec<Member>,
    pub mixture: Mixture,
}

impl Group {
    /// `value` takes a sensor. Tells `write` each sensor, its estimate and its residual in spreads.
    pub fn regress(
        &self,
        value: impl Fn(usize) -> f64,
        outlier_spreads: f64,
        scratch: &mut Scratch,
        mut write: impl FnMut(usize, Expected, f64),
    ) {
        let (count, [mut values, mut residuals]) = (self.members.len(), [[0.0; GROUP]; 2]);
        values.iter_mut().zip(&self.members).for_each(|(own, it)| *own = it.standardise(value(it.sensor)));
        let (mut used, most_left_out) = (values, MOST_LEFT_OUT.min(count / 2));
        self.mixture.regress(&values[..count], scratch);
        for left_out in 0..=most_left_out {
            for ((residual, value), estimate) in residuals.iter_mut().zip(&values).zip(&scratch.estimates) {
                *residual = (value - estimate.value) / estimate.unit();
            }
            // Where the others do not show which mode the machine is in, the sensor that does has a large residual.
            let is_last = left_out == most_left_out || scratch.nearest < outlier_spreads * outlier_spreads;
            let Some(outlier) = self.outlier(&used, &residuals, outlier_spreads).filter(|_| !is_last) else {
                break;
            };
            used[outlier] = f64::NAN;
            self.mixture.regress_again(&values[..count], &used[..count], scratch);
        }
        for ((member, estimate), residual) in self.members.iter().zip(&scratch.estimates).zip(residuals) {
            write(member.sensor, in_units(estimate, member.standard), residual);
        }
    }

    /// The member most to blame, if any that is `used` is beyond `outlier_spreads`. Of several rivals, it is the one
    /// that the others explain best, as an effect is by its causes.
    fn outlier(&self, used: &[f64], residuals: &[f64], outlier_spreads: f64) -> Option<usize> {
        let size = |(at, it): (usize, &Member)| {
            if it.is_condition || used[at].is_nan() { 0.0 } else { residuals[at].abs() }
        };
        let sizes = self.members.iter().enumerate().map(size);
        let most = sizes.clone().fold(0.0, f64::max);
        let tightness =
            |(it, size): (&Member, f64)| if size >= RIVAL_SHARE * most { -it.usual_spread } else { f64::NAN };
        (most > outlier_spreads).then(|| largest(self.members.iter().zip(sizes).map(tightness)).0)
    }
}

fn in_units(estimate: &Estimate, Standard { mean, deviation }: Standard) -> Expected {
    let reach = BAND_SPREADS * estimate.unit();
    let at = |offset: f64| (mean + (estimate.value + offset) * deviation).clamp(f64::MIN, f64::MAX);
    Expected { value: at(0.0), low: at(-reach), high: at(reach), extrapolated: false }
}
