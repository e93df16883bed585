//! Readings held in memory, to be given out in order of time, one row for each.

use super::{
    clocks::{self, Days, Entry},
    readings::Readings,
    time::{Calendar, DAY, HOUR, Stamp},
};
use anyhow::{Context, Result, bail};
use std::collections::HashMap;

/// The most readings that are held in memory: five years of minutes for 100 tags.
pub const MOST_READINGS: usize = 1 << 28;

/// And the most different times, each of which takes about 100 bytes.
const MOST_TIMES: usize = 1 << 26;

#[derive(Default)]
pub struct Sheet {
    entries: Vec<Entry>,
    /// The place in `times` of each time as written.
    places: HashMap<Box<str>, u32>,
    times: Vec<Box<str>>,
    next: usize,
    /// What the user should know of how they were put in order.
    pub warnings: Vec<String>,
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
        for entry in self.entries.iter_mut().filter(|entry| entry.value.is_finite()) {
            let left = &mut readings[entry.sensor as usize].retracted;
            if *left > 0 {
                (entry.value, *left) = (f64::INFINITY, *left - 1);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Makes an entry missing. Returns its sensor, if it was a reading until now.
    pub fn reject(&mut self, place: usize) -> Option<usize> {
        let entry = &mut self.entries[place];
        std::mem::replace(&mut entry.value, f64::INFINITY).is_finite().then_some(entry.sensor as usize)
    }

    pub fn reverse(&mut self) {
        self.entries.reverse();
    }

    pub fn calendar(&self) -> Calendar {
        Calendar::of(self.times.iter().step_by(self.times.len() / 10_000 + 1).map(|text| &**text))
    }

    fn read_times(&self) -> Result<Vec<Stamp>> {
        let calendar = self.calendar();
        let read = |text: &str| {
            calendar.read(text).with_context(|| {
                format!(
                    "{:?} is not a time that exists, so it cannot be put in order. Correct it, or name the right column with --time-column",
                    super::excerpt(text)
                )
            })
        };
        self.times.iter().map(|text| read(text)).collect()
    }

    fn is_newest_first(&self, stamps: &[Stamp], sensors: usize) -> bool {
        let (mut latest, mut rises) = (vec![f64::NAN; sensors], 0_i64);
        for entry in &self.entries {
            let now = stamps[entry.time as usize].moment();
            let before = std::mem::replace(&mut latest[entry.sensor as usize], now);
            rises += i64::from(now > before) - i64::from(now < before);
        }
        rises < 0
    }

    /// Gives the entries of a clock time that came again a time of their own. Returns a key for
    /// each time, in whose order they were.
    fn unfold(&mut self, stamps: &[Stamp], sensors: usize) -> Result<Vec<(f64, f64)>> {
        let mut keys: Vec<(f64, f64)> = stamps.iter().map(|stamp| (stamp.moment(), 0.0)).collect();
        let second_passes = clocks::second_passes(&self.entries, stamps, sensors);
        if let Some(pass) = second_passes.first() {
            let time = super::excerpt(&self.times[self.entries[pass.start].time as usize]);
            self.warnings.push(format!(
                "the hour of {time:?} comes twice, as when the clocks go back. Both passes are kept: export in UTC to avoid the doubt"
            ));
        }
        let (mut days, mut added) = (Days::default(), HashMap::new());
        for place in 0..self.entries.len() {
            let Entry { time, sensor, .. } = self.entries[place];
            let (stamp, next) =
                (&stamps[time as usize], second_passes.partition_point(|pass| pass.end <= place));
            let (day, is_second) = (
                days.count(sensor, stamp),
                second_passes.get(next).is_some_and(|pass| pass.contains(&place)),
            );
            if day > 0 || is_second {
                let own = *added.entry((time, day, is_second)).or_insert(keys.len());
                if own == keys.len() {
                    let moment = stamp.moment() + f64::from(day) * DAY;
                    let end_of_hour = ((moment / HOUR).floor() + 1.0) * HOUR;
                    keys.push(if is_second { (end_of_hour, moment - end_of_hour) } else { (moment, 0.0) });
                    self.new_time(&self.times[time as usize].clone())?;
                }
                self.entries[place].time = own as u32;
            }
        }
        Ok(keys)
    }

    /// Where a sensor has several entries at one time, the last counts.
    pub fn sort(&mut self, sensors: usize) -> Result<()> {
        self.places = HashMap::new();
        let stamps = self.read_times()?;
        if self.is_newest_first(&stamps, sensors) {
            self.reverse();
        }
        let mut order: Vec<_> = self.unfold(&stamps, sensors)?.into_iter().zip(0..).collect();
        order.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        // Two spellings of one moment share a row.
        let (mut ranks, mut times) = (vec![0; order.len()], Vec::new());
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, place)| ranks[place] = times.len() as u32);
            times.push(std::mem::take(&mut self.times[same[0].1]));
        }
        self.entries.iter_mut().for_each(|entry| entry.time = ranks[entry.time as usize]);
        self.entries.sort_by_key(|entry| (entry.time, entry.sensor));
        self.times = times;
        let first = self.conflicts().next();
        if let Some(first) = first {
            let (count, time) = (self.conflicts().count(), super::excerpt(&self.times[first.time as usize]));
            self.warnings.push(format!("{count} readings differ from another of the same sensor and time, first at {time:?}. The last counts: if they are of several machines, pass --by"));
        }
        Ok(())
    }

    /// The readings that differ from another of the same sensor and time.
    fn conflicts(&self) -> impl Iterator<Item = Entry> + use<'_> {
        let conflicts = |pair: &&[Entry]| {
            (pair[0].time, pair[0].sensor) == (pair[1].time, pair[1].sensor)
                && (f64::MIN_POSITIVE..f64::INFINITY).contains(&(pair[0].value - pair[1].value).abs())
        };
        self.entries.windows(2).filter(conflicts).map(|pair| pair[0])
    }

    /// Whether so many readings conflict that they must be of different things.
    pub fn is_mixed(&self) -> bool {
        5 * self.conflicts().count() > self.entries.len()
    }

    /// Records of these sensors from all along the sheet.
    pub fn sample(&self, sensors: &[usize]) -> Vec<f64> {
        let rows = self.entries.chunk_by(|a, b| a.time == b.time).step_by((self.times.len() / 2000) | 1);
        let value =
            |row: &[Entry], sensor| row.iter().find(|it| it.sensor as usize == sensor).map(|it| it.value);
        rows.flat_map(|row| sensors.iter().map(move |&sensor| value(row, sensor).unwrap_or(f64::NAN)))
            .collect()
    }

    /// Writes the next row, with NaN for a sensor that has no entry, and returns its time.
    pub fn read(&mut self, row: &mut [f64]) -> Option<&str> {
        let time = self.entries.get(self.next)?.time;
        row.fill(f64::NAN);
        while let Some(entry) = self.entries.get(self.next).filter(|entry| entry.time == time) {
            row[entry.sensor as usize] = entry.value;
            self.next += 1;
        }
        Some(&self.times[time as usize])
    }
}
