//! Tells apart the readings that a local clock gives one time: those of the hour that repeats when
//! the clocks go back, and those of different days where there is no date.

use super::time::{DAY, HOUR, Stamp};
use std::{
    collections::{HashMap, HashSet},
    ops::Range,
};

/// One reading, with the places of its time and its sensor.
#[derive(Clone, Copy)]
pub struct Entry {
    pub time: u32,
    pub sensor: u32,
    pub value: f64,
}

fn hour_of(stamp: &Stamp) -> i64 {
    (stamp.local() / HOUR).floor() as i64
}

/// The entries, which are in the order in which they were logged, of each hour's second pass.
pub fn second_passes(entries: &[Entry], stamps: &[Stamp], sensors: usize) -> Vec<Range<usize>> {
    let stamp = |entry: &Entry| &stamps[entry.time as usize];
    // For each sensor: its latest time, the interval before that, and where that hour's entries start.
    let mut latest = vec![(f64::NAN, 0.0, usize::MAX); sensors];
    let (mut start, mut suspects, mut repeated) = (0, Vec::new(), HashSet::new());
    for run in entries.chunk_by(|a, b| hour_of(stamp(a)) == hour_of(stamp(b))) {
        let mut turn = None;
        for (place, entry) in run.iter().enumerate() {
            let (time, (before, interval, own_start)) = (stamp(entry).local(), latest[entry.sensor as usize]);
            // A reading that merely arrived late goes back much less.
            if own_start == start && time <= before && before - time + interval >= HOUR / 2.0 {
                turn = turn.or(Some(place));
            }
            latest[entry.sensor as usize] = (time, (time - before).max(0.0), start);
        }
        let first = stamp(&run[0]);
        if let Some(turn) = turn.filter(|_| first.clock.is_some() && first.offset.is_none()) {
            suspects.push((hour_of(first), start + turn..start + run.len()));
            if is_retold(run.split_at(turn), stamps) {
                repeated.insert(hour_of(first));
            }
        }
        start += run.len();
    }
    suspects.into_iter().filter(|(hour, _)| repeated.contains(hour)).map(|(_, entries)| entries).collect()
}

/// Whether the second pass has other readings for the time that the first covered. Pages of an
/// export that overlap have the same ones.
fn is_retold((first, second): (&[Entry], &[Entry]), stamps: &[Stamp]) -> bool {
    let time = |entry: &Entry| stamps[entry.time as usize].local();
    let whole = |entry: &Entry| (entry.time, entry.sensor, entry.value.to_bits());
    let known: HashSet<_> = first.iter().map(whole).collect();
    let span =
        first.iter().map(time).fold(f64::MAX, f64::min)..=first.iter().map(time).fold(f64::MIN, f64::max);
    second.iter().any(|entry| span.contains(&time(entry)) && !known.contains(&whole(entry)))
}

/// Counts the midnights that each sensor has passed, where times have no date.
#[derive(Default)]
pub struct Days(HashMap<u32, (f64, u32)>);

impl Days {
    pub fn count(&mut self, sensor: u32, stamp: &Stamp) -> u32 {
        if stamp.date.is_some() || stamp.clock.is_none() {
            return 0;
        }
        let (latest, days) = self.0.entry(sensor).or_default();
        *days += u32::from(is_past_midnight(*latest, stamp));
        *latest = stamp.local();
        *days
    }
}

/// Whether a clock time without a date is better taken for the next day than for a step back.
pub fn is_past_midnight(before: f64, stamp: &Stamp) -> bool {
    stamp.date.is_none() && stamp.clock.is_some() && before - stamp.local() > DAY / 2.0
}
