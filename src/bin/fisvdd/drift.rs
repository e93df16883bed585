//! What an adapting detector did while a file was scored, summarised in constant memory.

use crate::{
    judgement::Judgement,
    messages::{brief, printable},
    saved::Saved,
};
use fisvdd::Adaptation;

/// How many lasting changes the summary lists: the latest.
const LISTED: usize = 10;

pub struct Drift {
    pub latest: Option<Adaptation>,
    /// The row at which the drift was first above its limit, and the sensor then.
    first_over: Option<(u64, usize)>,
    change_rows: Vec<u64>,
}

impl Drift {
    pub fn new(saved: &mut Saved) -> Self {
        let latest = match saved {
            Saved::Detector(detector) if detector.options().adapt => Some(detector.adaptation()),
            _ => None,
        };
        Self { latest, first_over: None, change_rows: Vec::new() }
    }

    pub fn add(&mut self, judgement: &Judgement, row: u64) {
        let (Some(before), Some(now)) = (self.latest, judgement.adaptation) else { return };
        if now.changes > before.changes {
            self.change_rows.drain(..self.change_rows.len().saturating_sub(LISTED - 1));
            self.change_rows.push(row);
        }
        self.first_over = self.first_over.or((now.drift > 1.0).then_some((row, now.drift_sensor)));
        self.latest = Some(now);
    }

    pub fn summary(&self, labels: &[String]) -> Option<String> {
        let (latest, name) = (self.latest?, |sensor: usize| printable(&labels[sensor]));
        let mut text: String = self
            .change_rows
            .iter()
            .map(|row| format!("At row {row}, a lasting change was taken as the new normal.\n"))
            .collect();
        text += &format!(
            "The drift from training ends at {} (the limit is 1), most in {}.",
            brief(latest.drift),
            name(latest.drift_sensor)
        );
        if let Some((row, sensor)) = self.first_over {
            text += &format!(" It was over the limit from row {row}, in {}: check for wear.", name(sensor));
        }
        Some(text)
    }
}
