//! One score from all the views' evidence.
//!
//! The views' own limits decide which side of 1 it is on, so that a fault that only one of them can
//! see is not outvoted. How far it is from 1 depends on how many find the reading unusual.

use crate::{base::error::Result, detector::legacy::sections::Sections};

#[derive(Clone, Copy)]
pub struct Evidence {
    /// Normal readings pass 1 about once in a hundred.
    pub strength: f64,
    pub weight: f64,
}

impl Evidence {
    pub const NONE: Self = Self { strength: 0.0, weight: 0.0 };
}

pub struct Pool {
    /// The score at which a view mutes the longer ones.
    pub muting_score: f64,
    pub level_weight: f64,
    usual: f64,
    /// Zero gives the highest view's score.
    power: i32,
}

impl Pool {
    pub fn score(&self, highest: f64, evidence: impl Iterator<Item = Evidence>) -> f64 {
        if self.power == 0 {
            return highest;
        }
        let strength = mean_strength(evidence);
        if highest > 1.0 {
            // The root makes it grow as the strengths do.
            let (power, ratio) = (f64::from(self.power), strength / self.usual);
            let agreement = if ratio > 4.0 { power * ratio.ln() } else { ratio.powi(self.power).ln_1p() };
            ((highest.ln() + agreement) / (power + 1.0)).exp().clamp(1.0_f64.next_up(), f64::MAX)
        } else {
            strength / strength.hypot(1.0)
        }
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("pool", [self.muting_score, self.level_weight, self.usual, self.power.into()])
    }

    pub fn load(saved: &mut Sections) -> Result<Option<Self>> {
        saved.take_optional("pool", |[muting_score, level_weight, usual, power]| {
            let is_possible = muting_score >= 1.0
                && [level_weight, usual].iter().all(|it| (1e-3..=1e3).contains(it))
                && (0.0..=64.0).contains(&power);
            is_possible.then_some(Self { muting_score, level_weight, usual, power: power as i32 })
        })
    }
}

/// The mean is taken of twice-repeated logarithms, so that a view which drift has carried far past
/// its limit does not drown the others.
fn mean_strength(evidence: impl Iterator<Item = Evidence>) -> f64 {
    let (mut total, mut weights) = (0.0, 0.0);
    for Evidence { strength, weight } in evidence.filter(|it| it.weight > 0.0) {
        total += weight * strength.min(1e100).powi(3).ln_1p().ln_1p();
        weights += weight;
    }
    (total / weights).exp_m1().exp_m1().cbrt()
}
