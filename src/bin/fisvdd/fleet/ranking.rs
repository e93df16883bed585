//! Ranks the machines of a fleet by how much they need attention.

use super::{aligned, display};
use crate::{
    entry::Entry,
    health::{self, TimeUnit},
    messages::{brief, counted, percent, printable},
    scoring::Scoring,
};
use fisvdd::{Cause, Health};
use std::collections::HashSet;

#[derive(Default)]
pub struct Standing {
    /// Why it was not judged.
    pub failure: Option<String>,
    rows: u64,
    alarms: u64,
    incidents: usize,
    open: usize,
    /// Each incident's rows, times the logarithm of 1 more than its peak score, over all the rows.
    severity: f64,
    /// Its incident with the highest score. A silence has no score to compare, and counts only if there is no other.
    worst: Option<String>,
    /// Above 1, it is over its limit.
    drift: f64,
    drift_sensor: String,
    health: Health,
    unit: TimeUnit,
}

impl Standing {
    pub fn of(scoring: &Scoring) -> Self {
        let Scoring { episodes, labels, drift, .. } = scoring;
        let entries = scoring.incidents.as_ref().map_or(&[][..], |incidents| &incidents.entries);
        let severity = |entry: &Entry| {
            let end = entry.closed.as_ref().map_or(episodes.last_row as i64, |closed| closed.0);
            (end - entry.opened.0.max(1) + 1) as f64 * entry.incident.peak_score.ln_1p()
                / episodes.rows as f64
        };
        let describe = |entry: &Entry| {
            let since = if entry.opened.1.is_empty() {
                String::new()
            } else {
                format!(", from {}", printable(&entry.opened.1))
            };
            entry.headline(labels) + &since
        };
        Self {
            failure: None,
            health: scoring.health(),
            unit: scoring.time_unit(),
            rows: episodes.rows,
            alarms: episodes.alarms,
            incidents: entries.len(),
            open: entries.iter().filter(|entry| entry.closed.is_none()).count(),
            severity: entries.iter().map(severity).sum(),
            worst: entries
                .iter()
                .max_by_key(|it| (it.incident.cause != Cause::Silent, it.incident.peak_score.to_bits()))
                .map(describe),
            drift: drift.latest.map_or(0.0, |it| it.drift),
            drift_sensor: drift.latest.map_or(String::new(), |it| printable(&labels[it.drift_sensor])),
        }
    }

    pub fn unjudged(rows: usize, why: &anyhow::Error) -> Self {
        Self { failure: Some(format!("{why:#}")), rows: rows as u64, ..Self::default() }
    }

    /// Its condition now comes first. Among machines that are well, what happened earlier decides.
    fn need(&self) -> [f64; 4] {
        [
            health::ranking_priority(self.health.priority),
            self.severity,
            if self.drift > 1.0 { self.drift } else { 0.0 },
            self.alarms as f64 / self.rows.max(1) as f64,
        ]
    }

    fn row(&self, name: &str) -> Vec<String> {
        let drift =
            (self.drift > 1.0).then(|| format!("drift {} in {}", brief(self.drift), self.drift_sensor));
        let worst = self.worst.iter().cloned().chain(drift).collect::<Vec<_>>().join("; ");
        let alarms = percent((1e4 * self.alarms as f64 / self.rows.max(1) as f64).round() / 1e4);
        let [health, remaining] = health::table_cells(&self.health, &self.unit);
        vec![
            display(name),
            self.incidents.to_string(),
            self.open.to_string(),
            alarms,
            self.rows.to_string(),
            health,
            remaining,
            worst,
        ]
    }
}

/// `known` are the machines that have a detector.
pub fn summary<'a>(machines: Vec<(&str, &Standing)>, known: impl Iterator<Item = &'a String>) -> String {
    let present: HashSet<&str> = machines.iter().map(|it| it.0).collect();
    let absent: Vec<String> =
        known.filter(|name| !present.contains(name.as_str())).map(|name| display(name)).collect();
    let (mut judged, others): (Vec<_>, Vec<_>) = machines.into_iter().partition(|it| it.1.failure.is_none());
    judged.sort_by(|a, b| b.1.need().partial_cmp(&a.1.need()).unwrap_or(std::cmp::Ordering::Equal));
    let header = ["asset", "incidents", "open", "alarms", "rows", "health", "remaining", "worst"]
        .map(String::from)
        .to_vec();
    let rows: Vec<Vec<String>> =
        [header].into_iter().chain(judged.iter().map(|(name, it)| it.row(name))).collect();
    let mut text = format!(
        "{} on {} of {}. By their need of attention:\n{}",
        counted(judged.iter().map(|it| it.1.incidents).sum::<usize>(), "incident"),
        judged.iter().filter(|it| it.1.incidents > 0).count(),
        counted(judged.len(), "machine"),
        aligned(&rows)
    );
    let others: Vec<String> =
        others.iter().map(|(name, it)| format!("{} ({})", display(name), counted(it.rows, "row"))).collect();
    for (title, names) in [("Not judged", others), ("With a detector, but no rows", absent)] {
        if !names.is_empty() {
            text += &format!("\n{title}: {}.", names.join(", "));
        }
    }
    text
}
