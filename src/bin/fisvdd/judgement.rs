//! What a saved detector or model makes of one row.

use crate::saved::Saved;
use anyhow::Result;
use fisvdd::{Adaptation, Reason, State};

pub struct Judgement {
    /// NaN if the row could not be judged.
    pub score: f64,
    pub alarm: bool,
    /// Only for a detector's alarms.
    pub top_sensor: Option<usize>,
    pub reason: Option<Reason>,
    /// Only for a detector that adapts.
    pub adaptation: Option<Adaptation>,
}

pub fn judge(saved: &mut Saved, row: &[f64]) -> Result<Judgement> {
    match saved {
        Saved::Model(model) => {
            let score = if row.iter().any(|value| value.is_nan()) { f64::NAN } else { model.score(row)? };
            Ok(Judgement { score, alarm: score > 0.0, top_sensor: None, reason: None, adaptation: None })
        }
        Saved::Detector(detector) => {
            let verdict = detector.push(row)?;
            let alarm = verdict.state == State::Alarm;
            let explanation = alarm.then(|| detector.explain()).transpose()?;
            let (top_sensor, reason) = explanation.map(|found| (found.sensor, found.reason)).unzip();
            let adaptation = detector.options().adapt.then(|| detector.adaptation());
            Ok(Judgement { score: verdict.score, alarm, top_sensor, reason, adaptation })
        }
    }
}
