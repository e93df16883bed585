//! Compares alarms with a user's own log of incidents, in constant memory.

use crate::messages::{brief, percent};

#[derive(Default)]
pub struct Comparison {
    labelled: u64,
    hits: u64,
    normal: u64,
    false_alarms: u64,
    events: u64,
    found: u64,
    total_delay: u64,
    longest_delay: u64,
    /// For the event under way: its rows so far, and whether one has alarmed.
    open: Option<(u64, bool)>,
}

impl Comparison {
    pub fn add(&mut self, is_labelled: bool, alarm: bool) {
        if !is_labelled {
            (self.open, self.normal, self.false_alarms) =
                (None, self.normal + 1, self.false_alarms + u64::from(alarm));
            return;
        }
        self.events += u64::from(self.open.is_none());
        let (rows, is_found) = self.open.unwrap_or_default();
        if alarm && !is_found {
            (self.found, self.total_delay, self.longest_delay) =
                (self.found + 1, self.total_delay + rows, self.longest_delay.max(rows));
        }
        (self.open, self.labelled, self.hits) =
            (Some((rows + 1, is_found || alarm)), self.labelled + 1, self.hits + u64::from(alarm));
    }

    pub fn summary(&self) -> String {
        let Self { labelled, hits, normal, false_alarms, events, found, .. } = *self;
        let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
        let delay = match found {
            0 => "none".to_owned(),
            _ => format!(
                "{} rows on average, {} at most",
                brief(share(self.total_delay, found)),
                self.longest_delay
            ),
        };
        format!(
            "Against the labels:\n  events found          {found} of {events}\n  false alarms          {} ({false_alarms} of {normal} normal rows)\n  \
             F1                    {:.3}\n  delay to first alarm  {delay}",
            percent(share(false_alarms, normal)),
            share(2 * hits, hits + labelled + false_alarms)
        )
    }
}
