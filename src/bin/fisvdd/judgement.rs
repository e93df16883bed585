//! What a saved detector or model makes of one row.

use crate::{saved::Saved, stream::Stream};
use anyhow::Result;
use fisvdd::{Adaptation, Detector, Reason, State, Verdict};

#[derive(Clone, Copy)]
pub struct Judgement {
    /// NaN if the row could not be judged.
    pub score: f64,
    /// Whether that is only because the first scan has not ended.
    pub is_pending: bool,
    pub alarm: bool,
    /// Only for a detector's alarms.
    pub top_sensor: Option<usize>,
    pub reason: Option<Reason>,
    /// Only for a detector that adapts.
    pub adaptation: Option<Adaptation>,
}

/// Gives a detector the row that was last read. Returns its verdict, unless the row's tags end no scan.
pub fn push(detector: &mut Detector, stream: &Stream, row: &[f64]) -> Result<Option<Verdict>> {
    Ok(match stream.tags(row) {
        Some(mut tags) => {
            tags.try_fold(None, |latest, tag| detector.push_tag(tag).map(|own| own.or(latest)))?
        }
        None => Some(detector.push_at(row, stream.moment())?),
    })
}

impl Judgement {
    pub const PENDING: Self = Self {
        score: f64::NAN,
        is_pending: true,
        alarm: false,
        top_sensor: None,
        reason: None,
        adaptation: None,
    };

    /// For the next row. One that ends no scan keeps this judgement.
    pub fn next(self, saved: &mut Saved, stream: &Stream, row: &[f64]) -> Result<Self> {
        match saved {
            Saved::Model(model) => {
                let score =
                    if row.iter().any(|value| value.is_nan()) { f64::NAN } else { model.score(row)? };
                Ok(Self { score, is_pending: false, alarm: score > 0.0, ..Self::PENDING })
            }
            Saved::Detector(detector) => {
                let Some(Verdict { state, score, .. }) = push(detector, stream, row)? else {
                    return Ok(self);
                };
                let alarm = state == State::Alarm;
                let explanation = alarm.then(|| detector.explain()).transpose()?;
                let (top_sensor, reason) = explanation.map(|found| (found.sensor, found.reason)).unzip();
                let adaptation = detector.options().adapt.then(|| detector.adaptation());
                Ok(Self { score, is_pending: false, alarm, top_sensor, reason, adaptation })
            }
        }
    }
}
