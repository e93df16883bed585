//! What a saved detector or model makes of one row.

use crate::saved::Saved;
use anyhow::Result;
use fisvdd::{Adaptation, Reason, State, Time, Verdict};

#[derive(Clone, Copy)]
pub struct Judgement {
    /// NaN if the row could not be judged.
    pub score: f64,
    /// Whether that is only because the first scan has not ended.
    pub is_pending: bool,
    /// Whether the row has no score because the detector is learning, settling, suspended or outside its rule, and not because it lacks readings.
    pub is_excused: bool,
    pub alarm: bool,
    /// Only for a detector's alarms.
    pub top_sensor: Option<usize>,
    pub reason: Option<Reason>,
    /// Only for a detector that adapts.
    pub adaptation: Option<Adaptation>,
}

impl Judgement {
    pub const PENDING: Self = Self {
        score: f64::NAN,
        is_pending: true,
        is_excused: false,
        alarm: false,
        top_sensor: None,
        reason: None,
        adaptation: None,
    };

    /// For the next record, which a bare model takes as a row. One that ends no scan keeps this judgement.
    pub fn next(self, saved: &mut Saved, [record, row]: [&[f64]; 2], time: Time) -> Result<Self> {
        match saved {
            Saved::Model(model) => {
                let score =
                    if row.iter().any(|value| value.is_nan()) { f64::NAN } else { model.score(row)? };
                Ok(Self { score, is_pending: false, alarm: score > 0.0, ..Self::PENDING })
            }
            Saved::Detector(detector) => {
                let Some(Verdict { state, score, missing_sensors, .. }) =
                    detector.push_record(record, time)?
                else {
                    return Ok(self);
                };
                let alarm = state == State::Alarm;
                let explanation = alarm.then(|| detector.explain()).transpose()?;
                let (top_sensor, reason) = explanation.map(|found| (found.sensor, found.reason)).unzip();
                let adaptation = detector.options().adapt.then(|| detector.adaptation());
                let is_excused = score.is_nan()
                    && !detector.is_legacy()
                    && (state == State::WarmingUp
                        || missing_sensors == 0
                        || detector.is_suspended()
                        || detector.is_outside_rule());
                Ok(Self { score, is_pending: false, is_excused, alarm, top_sensor, reason, adaptation })
            }
        }
    }
}
