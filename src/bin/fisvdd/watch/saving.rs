//! When each detector is saved.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

/// Judging gets this many times as long as saving, so a slow disk puts saves off, and not incidents.
const JUDGING_PER_SAVING: u32 = 19;

/// It may run that far ahead, so that a few machines are always saved on time.
const CREDIT: Duration = Duration::from_secs(2);

pub struct Saving {
    interval: Duration,
    /// The machines that have changed, with when each is due; and those that are due at once.
    changed: VecDeque<(usize, Instant)>,
    urgent: VecDeque<usize>,
    /// For each machine, whether it is in each of those.
    is_queued: Vec<[bool; 2]>,
    paid_until: Instant,
    urgent_is_next: bool,
}

impl Saving {
    pub fn new(interval: Duration) -> Self {
        let (changed, urgent, is_queued) = Default::default();
        Self { interval, changed, urgent, is_queued, paid_until: Instant::now(), urgent_is_next: true }
    }

    pub fn add(&mut self, machine: usize, is_urgent: bool, now: Instant) {
        self.is_queued.resize(self.is_queued.len().max(machine + 1), [false; 2]);
        match std::mem::replace(&mut self.is_queued[machine][usize::from(is_urgent)], true) {
            true => {}
            false if is_urgent => self.urgent.push_back(machine),
            false => self.changed.push_back((machine, now + self.interval)),
        }
    }

    /// The two queues take turns.
    pub fn next(&mut self, now: Instant) -> Option<usize> {
        let is_due = self.changed.front().is_some_and(|&(_, due)| due <= now);
        if self.paid_until > now + CREDIT || !is_due && self.urgent.is_empty() {
            return None;
        }
        let is_urgent = !is_due || self.urgent_is_next && !self.urgent.is_empty();
        let machine = if is_urgent { self.urgent.pop_front()? } else { self.changed.pop_front()?.0 };
        (self.is_queued[machine][usize::from(is_urgent)], self.urgent_is_next) = (false, !is_urgent);
        Some(machine)
    }

    /// For a save that began at `start`, and has just ended.
    pub fn charge(&mut self, start: Instant) {
        self.paid_until = self.paid_until.max(start) + (JUDGING_PER_SAVING + 1) * start.elapsed();
    }
}
