//! Matches the readings of a line to a detector's sensors, and gives them to it as a row or as tags.

use crate::reader::{
    self,
    live::{Line, Reading, Value},
};
use anyhow::{Result, bail};
use fisvdd::{Detector, SensorKind, TagReading, Time, Verdict};

#[derive(Clone, Copy, Default)]
struct Cell {
    /// In the present line, and in the one before.
    is_filled: bool,
    was_filled: bool,
    /// In how many lines of this run it has been a number.
    count: u64,
}

pub struct Rows {
    /// Whether a line has only some of a scan.
    pub by_tags: bool,
    /// Whether an empty cell holds the last value.
    pub holds: bool,
    values: Vec<f64>,
    cells: Vec<Cell>,
    lines: u64,
    previous_seconds: f64,
}

/// `guess` is tried first, since lines mostly have the sensors in order.
fn find(names: &[String], name: &str, guess: usize) -> Option<usize> {
    if names.get(guess).is_some_and(|own| own == name) {
        return Some(guess);
    }
    let is_alike = |own: &String| {
        own.len() == name.len() && own.to_lowercase() == name.to_lowercase()
            || own.contains(' ') && reader::key(own) == reader::key(name)
    };
    names.iter().position(|own| own == name).or_else(|| names.iter().position(is_alike))
}

impl Reading<'_> {
    pub fn is_number(&self) -> bool {
        matches!(self.value, Value::Number(_) | Value::State(_))
    }
}

impl Rows {
    pub fn new(detector: &Detector, holds: Option<bool>) -> Self {
        let is_held = detector.options().sensor_kinds.contains(&Some(SensorKind::Held));
        Self {
            by_tags: detector.timing().by_tags,
            holds: holds.unwrap_or(is_held),
            values: vec![f64::NAN; detector.dim()],
            cells: vec![Cell::default(); detector.dim()],
            lines: 0,
            previous_seconds: f64::NAN,
        }
    }

    /// The sensor of each reading that has one.
    pub fn sensors_of(line: &Line, detector: &Detector, sensors: &mut Vec<Option<usize>>) -> Result<()> {
        let (names, mut next) = (detector.sensor_names(), 0);
        sensors.clear();
        if !names.is_empty() && line.readings.iter().any(|reading| !reading.name.is_empty()) {
            sensors.extend(line.readings.iter().map(|reading| {
                let found = find(names, &reading.name, next).or_else(|| find(names, line.value_name?, 0));
                found.inspect(|sensor| next = sensor + 1)
            }));
            return Ok(());
        }
        sensors.extend(line.readings.iter().map(|reading| {
            next += usize::from(!reading.is_text);
            (!reading.is_text).then(|| next - 1)
        }));
        if next != detector.dim() {
            bail!(
                "it has {next} readings, but {} were learnt, and there are no names to match. List them in order with --columns",
                detector.dim()
            );
        }
        Ok(())
    }

    /// Returns the verdict, if the line ends a row.
    pub fn push(
        &mut self,
        detector: &mut Detector,
        line: &Line,
        sensors: &[Option<usize>],
        time: Time,
    ) -> Result<Option<Verdict>> {
        self.cells.iter_mut().for_each(|cell| (cell.was_filled, cell.is_filled) = (cell.is_filled, false));
        if !self.holds {
            self.values.fill(f64::NAN);
        }
        for (reading, &sensor) in line.readings.iter().zip(sensors) {
            let Some(sensor) = sensor.filter(|_| reading.value != Value::Empty) else { continue };
            let is_state = || {
                detector
                    .sensor_report(sensor)
                    .is_none_or(|it| matches!(it.kind, SensorKind::State | SensorKind::Held))
            };
            self.values[sensor] = match reading.value {
                Value::Number(value) => value,
                Value::State(value) if is_state() => value,
                _ => f64::NAN,
            };
            self.cells[sensor].is_filled = true;
            self.cells[sensor].count += u64::from(!self.values[sensor].is_nan());
        }
        let is_same_time = std::mem::replace(&mut self.previous_seconds, time.seconds) == time.seconds;
        self.by_tags |= !self.holds && self.continues_scan(is_same_time)
            || line.value_name.is_some() && self.cells.len() > 1;
        self.lines += 1;
        if !self.by_tags {
            return Ok(Some(detector.push_at(&self.values, time)?));
        } else if !self.cells.iter().any(|cell| cell.is_filled) {
            return Ok(detector.tick(time)?);
        }
        let mut filled = (0..self.cells.len()).filter(|&sensor| self.cells[sensor].is_filled);
        let push = |latest, sensor: usize| {
            Ok(detector.push_tag(TagReading { sensor, value: self.values[sensor], time })?.or(latest))
        };
        filled.try_fold(None, push)
    }

    /// Whether the line has none of the sensors of the one before, or others for the same time.
    fn continues_scan(&self, is_same_time: bool) -> bool {
        let has = |is_filled, was_filled| {
            self.cells.iter().any(|it| (it.is_filled, it.was_filled) == (is_filled, was_filled))
        };
        has(true, false) && has(false, true) && (is_same_time || !has(true, true))
    }

    /// Those that have been a number in fewer than half of the lines, once there have been so many.
    pub fn rare_sensors(&self, lines: u64) -> Option<Vec<usize>> {
        (self.lines >= lines && !self.by_tags).then(|| {
            (0..self.cells.len()).filter(|&sensor| 2 * self.cells[sensor].count < self.lines).collect()
        })
    }
}
