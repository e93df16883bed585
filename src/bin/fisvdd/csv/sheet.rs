//! Readings held in memory, to be given out in order of time, one row for each.

use super::{moment::Calendar, readings::Readings};
use anyhow::{Result, bail};
use std::collections::HashMap;

/// The most readings that are held in memory: five years of minutes for 100 tags.
pub const MOST_READINGS: usize = 1 << 28;

/// And the most different times, each of which takes about 100 bytes.
const MOST_TIMES: usize = 1 << 26;

#[derive(Clone, Copy)]
struct Entry {
    time: u32,
    sensor: u32,
    value: f64,
}

#[derive(Default)]
pub struct Sheet {
    entries: Vec<Entry>,
    /// The place in `times` of each time as written.
    places: HashMap<Box<str>, u32>,
    times: Vec<Box<str>>,
    next: usize,
}

impl Sheet {
    /// The number under which readings at this time are added.
    pub fn time(&mut self, text: &str) -> Result<u32> {
        if let Some(&place) = self.places.get(text) {
            return Ok(place);
        }
        let place = self.new_time(text)?;
        self.places.insert(text.into(), place);
        Ok(place)
    }

    /// [`Self::time`], for a row of its own even if the time has been seen.
    pub fn new_time(&mut self, text: &str) -> Result<u32> {
        if self.times.len() == MOST_TIMES {
            bail!(
                "it has more than the {MOST_TIMES} times that can be put in order. Split it into several files"
            );
        }
        self.times.push(text.into());
        Ok(self.times.len() as u32 - 1)
    }

    pub fn add(&mut self, time: u32, sensor: usize, value: f64) -> Result<()> {
        if self.entries.len() == MOST_READINGS || self.entries.try_reserve(1).is_err() {
            bail!(
                "it has more than the {} readings that can be held in memory. Split it into several files",
                self.entries.len()
            );
        }
        self.entries.push(Entry { time, sensor: sensor as u32, value });
        Ok(())
    }

    /// Makes missing the words that were first taken for states.
    pub fn retract(&mut self, readings: &mut [Readings]) {
        for entry in self.entries.iter_mut().filter(|entry| !entry.value.is_nan()) {
            let left = &mut readings[entry.sensor as usize].retracted;
            if *left > 0 {
                (entry.value, *left) = (f64::NAN, *left - 1);
            }
        }
    }

    pub fn reverse(&mut self) {
        self.entries.reverse();
    }

    pub fn sort(&mut self) -> Result<()> {
        self.places = HashMap::new();
        let calendar =
            Calendar::of(self.times.iter().step_by(self.times.len() / 10_000 + 1).map(|text| &**text));
        let mut order = Vec::with_capacity(self.times.len());
        for (place, text) in self.times.iter().enumerate() {
            let Some(moment) = calendar.moment(text) else {
                bail!(
                    "{:?} is not a time that can be put in order. Name the right column with --time-column",
                    super::excerpt(text)
                );
            };
            order.push((moment, place));
        }
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Two spellings of one moment share a row.
        let (mut ranks, mut times) = (vec![0; order.len()], Vec::new());
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, place)| ranks[place] = times.len() as u32);
            times.push(std::mem::take(&mut self.times[same[0].1]));
        }
        self.entries.iter_mut().for_each(|entry| entry.time = ranks[entry.time as usize]);
        self.entries.sort_by_key(|entry| (entry.time, entry.sensor));
        self.times = times;
        Ok(())
    }

    /// The share of the readings that differ from another of the same sensor and time.
    pub fn share_in_conflict(&self) -> f64 {
        let conflicts = |pair: &&[Entry]| {
            (pair[0].time, pair[0].sensor) == (pair[1].time, pair[1].sensor)
                && (pair[0].value - pair[1].value).abs() > 0.0
        };
        self.entries.windows(2).filter(conflicts).count() as f64 / self.entries.len() as f64
    }

    /// For rows from all along the sheet, which of these sensors have an entry.
    pub fn presence(&self, sensors: &[usize]) -> Vec<Vec<bool>> {
        let rows = self.entries.chunk_by(|a, b| a.time == b.time).step_by((self.times.len() / 2000) | 1);
        rows.map(|row| {
            sensors.iter().map(|&sensor| row.iter().any(|entry| entry.sensor as usize == sensor)).collect()
        })
        .collect()
    }

    /// Writes the next row, with `None` for a sensor that has no entry, and returns its time.
    pub fn read(&mut self, row: &mut [Option<f64>]) -> Option<&str> {
        let time = self.entries.get(self.next)?.time;
        row.fill(None);
        while let Some(entry) = self.entries.get(self.next).filter(|entry| entry.time == time) {
            row[entry.sensor as usize] = Some(entry.value);
            self.next += 1;
        }
        Some(&self.times[time as usize])
    }
}
