//! What training made of a history.

use super::SensorKind;
use crate::base::{error::Result, memory};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// What training made of a history. Long ones are sampled evenly, and the counts are of the sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrainingSummary {
    /// The rows used to learn and calibrate.
    pub rows: usize,
    /// The values that were NaN or infinite.
    pub missing_values: usize,
    /// The values set aside as markers or glitches.
    pub glitch_values: usize,
}

/// How one sensor is treated, and how well it is seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SensorReport {
    /// As declared, or else as detected.
    pub kind: SensorKind,
    /// The smallest lasting step, from typical readings, that keeps the alarm on. It is zero for a
    /// constant sensor, and infinite for a counter.
    pub smallest_step: f64,
    /// The highest value in the history less the lowest.
    pub range: f64,
    /// Whether that step is more than that range, unless it is a counter or a state.
    pub blind: bool,
    /// The value that was most often taken for a marker of a missing reading, if any was.
    pub marker: Option<f64>,
}

const BINS: f64 = 32.0;

/// What one sensor read in the history.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Profile {
    pub range: f64,
    /// Its spread within a mode.
    pub deviation: f64,
    pub smallest_step: f64,
    /// NaN for none.
    pub marker: f64,
    /// The least and the most of its smoothed values.
    pub ends: [f64; 2],
    /// A bit for each equal part of that range, set if a smoothed value lay in it.
    pub visited: f64,
}

impl Profile {
    pub fn bit(&self, value: f64) -> u32 {
        let [least, most] = self.ends;
        if (least..=most).contains(&value) {
            1 << ((value - least) / (most - least) * BINS).min(BINS - 1.0) as u32
        } else {
            0
        }
    }

    pub fn has_seen(&self, value: f64) -> bool {
        self.visited as u32 & self.bit(value) != 0
    }

    pub fn report(&self, kind: SensorKind) -> SensorReport {
        let Self { smallest_step, range, marker, .. } = *self;
        let blind = !matches!(kind, SensorKind::Counter | SensorKind::State) && smallest_step > range;
        SensorReport { kind, smallest_step, range, blind, marker: (!marker.is_nan()).then_some(marker) }
    }
}

#[derive(Default)]
pub struct Report {
    pub summary: TrainingSummary,
    /// The rows of the history that looked like faults.
    pub set_aside: Vec<Range<usize>>,
    /// Empty for a detector that was trained by release 0.1.
    pub profiles: Vec<Profile>,
}

impl Report {
    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            set_aside: memory::collect(self.set_aside.iter().cloned())?,
            profiles: memory::duplicate(&self.profiles)?,
            ..*self
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.set_aside) + memory::bytes(&self.profiles)
    }
}
