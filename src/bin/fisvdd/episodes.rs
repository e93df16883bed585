//! Runs of consecutive alarms, summarised in constant memory.

use crate::{
    judgement::Judgement,
    messages::{brief, percent, printable},
};

/// How many episodes the summary lists: the longest.
const LISTED: usize = 20;

struct Episode {
    first: (u64, String),
    last: (u64, String),
    peak: f64,
    /// How many of its rows blamed each sensor first.
    blamed: Vec<u64>,
}

#[derive(Default)]
pub struct Episodes {
    pub rows: u64,
    /// The number in its file of the latest row.
    pub last_row: u64,
    pub unjudged: u64,
    /// Those of them that did not lack readings.
    pub excused: u64,
    /// How many alarms blamed each sensor first.
    pub blamed: Vec<u64>,
    pub alarms: u64,
    count: u64,
    /// In order. While `open`, the last one is still going on.
    listed: Vec<Episode>,
    open: bool,
}

impl Episodes {
    pub fn new(dim: usize) -> Self {
        Self { blamed: vec![0; dim], ..Self::default() }
    }

    pub fn add(&mut self, judgement: &Judgement, (row, time): (u64, &str)) {
        (self.rows, self.last_row) = (self.rows + 1, row);
        if judgement.score.is_nan() {
            self.unjudged += u64::from(!judgement.is_pending);
            self.excused += u64::from(judgement.is_excused);
            return;
        }
        if judgement.alarm && !self.open {
            if self.listed.len() == LISTED {
                let shortest =
                    (0..LISTED).rev().min_by_key(|&at| self.listed[at].last.0 - self.listed[at].first.0);
                self.listed.remove(shortest.unwrap_or(0));
            }
            let (first, blamed) = ((row, time.to_owned()), vec![0; self.blamed.len()]);
            self.listed.push(Episode { last: first.clone(), first, peak: f64::MIN, blamed });
            self.count += 1;
        }
        self.open = judgement.alarm;
        if let Some(episode) = self.listed.last_mut().filter(|_| judgement.alarm) {
            self.alarms += 1;
            (episode.last, episode.peak) = ((row, time.to_owned()), episode.peak.max(judgement.score));
            if let Some(sensor) = judgement.top_sensor {
                episode.blamed[sensor] += 1;
                self.blamed[sensor] += 1;
            }
        }
    }

    pub fn headline(&self) -> String {
        let Self { rows, alarms, count, .. } = *self;
        if alarms == 0 {
            return format!("No alarms in {rows} rows");
        }
        let plural = if count == 1 { "" } else { "s" };
        format!(
            "{count} alarm episode{plural}, covering {alarms} of {rows} rows ({})",
            percent(alarms as f64 / rows as f64)
        )
    }

    pub fn summary(&self, labels: &[String]) -> String {
        let mut text = self.headline();
        if self.count > self.listed.len() as u64 {
            text += ". The longest, and the last";
        }
        text.push(if self.listed.is_empty() { '.' } else { ':' });
        for Episode { first, last, peak, blamed } in &self.listed {
            text += &format!("\n  rows {} to {}", first.0, last.0);
            if !first.1.is_empty() {
                text += &printable(&format!(" ({} to {})", first.1, last.1));
            }
            text += &format!(", peak score {}", brief(*peak));
            if let Some((label, _)) =
                labels.iter().zip(blamed).filter(|pair| *pair.1 > 0).max_by_key(|pair| pair.1)
            {
                text += &format!(", mostly {}", printable(label));
            }
        }
        text
    }
}
