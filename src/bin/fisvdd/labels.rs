//! Compares alarms and incidents with a user's own log of events.

use crate::messages::{brief, percent};
use fisvdd::{Cause, Incident};

/// An incident catches an event if it opens within this many rows before it or after it, or is open when it begins.
const EARLY: u64 = 5;
const LATE: u64 = 10;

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
    /// The first and the last row of each event, and the row at which each incident opened.
    spans: Vec<[u64; 2]>,
    openings: Vec<u64>,
    /// The open incidents that have opened since the latest event, each with the place of its opening.
    unexplained: Vec<(u64, usize)>,
    /// The events that such an incident warned of early.
    warned: u64,
}

impl Comparison {
    /// For a row at which some incidents `opened`, and after which these are `open`.
    pub fn add(&mut self, is_labelled: bool, alarm: bool, opened: usize, open: &[Incident]) {
        let row = self.labelled + self.normal;
        self.unexplained.retain(|own| open.iter().any(|it| it.id == own.0));
        if is_labelled {
            // An incident that is still open when an event begins counts as opening with it.
            let early =
                self.unexplained.drain(..).filter(|it| self.openings[it.1] + EARLY < row).collect::<Vec<_>>();
            early.iter().rev().for_each(|it| _ = self.openings.remove(it.1));
            self.openings.extend(early.iter().map(|_| row));
            self.warned += u64::from(!early.is_empty());
        } else if self.spans.last().is_none_or(|span| span[1] + LATE < row) {
            let new = open[open.len().saturating_sub(opened)..].iter().zip(self.openings.len()..);
            self.unexplained
                .extend(new.filter(|it| it.0.cause != Cause::Silent).map(|(it, place)| (it.id, place)));
        }
        self.openings.extend(std::iter::repeat_n(row, opened));
        match self.spans.last_mut() {
            Some([_, last]) if is_labelled && self.open.is_some() => *last = row,
            _ => self.spans.extend(is_labelled.then_some([row; 2])),
        }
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

    /// Adds another machine's, as if its rows came long after these.
    pub fn append(&mut self, other: &Self) {
        let last =
            self.spans.last().map_or(0, |span| span[1]).max(self.openings.last().copied().unwrap_or(0));
        let start = last + EARLY + LATE + 1;
        self.spans.extend(other.spans.iter().map(|span| span.map(|row| start + row)));
        self.openings.extend(other.openings.iter().map(|row| start + row));
        (self.labelled, self.hits) = (self.labelled + other.labelled, self.hits + other.hits);
        (self.normal, self.false_alarms) =
            (self.normal + other.normal, self.false_alarms + other.false_alarms);
        self.warned += other.warned;
        (self.events, self.found) = (self.events + other.events, self.found + other.found);
        (self.total_delay, self.longest_delay) =
            (self.total_delay + other.total_delay, self.longest_delay.max(other.longest_delay));
    }

    pub fn incident_summary(&self) -> String {
        let count_within = |&[first, last]: &[u64; 2]| {
            let before = |row: u64| self.openings.partition_point(|&opening| opening < row);
            before(last + LATE + 1) - before(first.saturating_sub(EARLY))
        };
        let is_false = |&&row: &&u64| {
            let next = self.spans.get(self.spans.partition_point(|&[_, last]| last + LATE < row));
            next.is_none_or(|&[first, _]| row + EARLY < first)
        };
        let caught = self.spans.iter().filter(|span| count_within(span) > 0).count();
        let (false_ones, all) = (self.openings.iter().filter(is_false).count(), self.openings.len());
        let early = if self.warned > 0 {
            format!(" ({} warned of early: measure how early with --failures)", self.warned)
        } else {
            String::new()
        };
        format!(
            "Incidents against the labels:\n  events caught         {caught} of {}{early}\n  false incidents       {false_ones} of {all}\n  \
             incidents per event   {}",
            self.events,
            brief((all - false_ones) as f64 / caught.max(1) as f64)
        )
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
