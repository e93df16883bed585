//! Turns records into rows. For a detector, this is where rows are told from tags and where values are held.
//!
//! A record has a value for each sensor: NaN if the sensor did not report, and infinity if its reading is bad.
//! What a record becomes depends only on the records before it, so a file and a live feed give the same rows.

use super::{clock::Time, values::clean};
use crate::{
    base::{error::Result, memory},
    detector::{
        options::{DetectorOptions, SensorKind},
        params::Params,
    },
};

/// How a machine's readings are logged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Logging {
    /// Each record is a row. A sensor that it lacks is missing, unless the sensor is slower than the others.
    Rows,
    /// The tags are polled together but stamped apart, so several records make a row.
    Scans,
    /// Each record is a row, in which a sensor that has not reported holds its last value.
    Changes,
}

/// What is known of one sensor's reports. NaN stands for what is not known yet.
#[derive(Clone, Copy)]
pub struct Reports {
    /// The value and the time of the latest report.
    pub value: f64,
    pub seconds: f64,
    /// The records that have come since the latest report, and between the latest two.
    pub since: f64,
    pub gap: f64,
    /// The records that it has missed since it was last in two in a row.
    pub missed: f64,
    /// The records for which its value holds, if it is slower than the others. Otherwise this is zero.
    pub period: f64,
}

impl Reports {
    const NONE: Self =
        Self { value: f64::NAN, seconds: f64::NAN, since: f64::NAN, gap: f64::NAN, missed: 0.0, period: 0.0 };

    /// Readings that are merely lost do not add up to `least_missed`.
    fn add(&mut self, value: f64, seconds: f64, least_missed: f64) {
        let gap = self.since + 1.0;
        if value.is_nan() {
            self.since = gap;
            return;
        } else if gap == 1.0 {
            (self.missed, self.period) = (0.0, 0.0);
        } else if gap > 1.0 {
            self.missed += gap - 1.0;
            if self.missed >= least_missed && (gap - self.gap).abs() <= (gap / 4.0).max(1.0) {
                self.period = gap.max(self.gap);
            }
        }
        (self.value, self.seconds, self.since, self.gap) = (clean(value), seconds, 0.0, gap);
    }

    fn is_repeated_by(&self, value: f64, time: Time) -> bool {
        self.seconds == time.seconds && self.value.to_bits() == clean(value).to_bits()
    }
}

/// How the latest records have come.
#[derive(Clone, Copy)]
pub struct Manner {
    /// How many more of the latest records have shown the sensors taking turns than have had most of them.
    pub turns: usize,
    pub is_in_scans: bool,
    /// Whether the only record so far waits for the next to show if it is a row or the start of a scan.
    pub is_undecided: bool,
}

pub struct Intake {
    pub sensors: Vec<Reports>,
    /// A sensor is slower than the others once it has missed this many records since it was last in two in a row.
    /// Sensors take turns once the records that show turns lead by half as many. That lead is counted to twice as many.
    pub least_times: usize,
    pub manner: Manner,
    /// The time of the latest record, and whether the one before it had the same time.
    pub time: Time,
    pub is_time_repeated: bool,
    /// The fewest seconds that have passed between two reports of one sensor.
    pub shortest_interval: f64,
    /// A record that is being put together from several lines, and its time.
    pub gathered: Vec<f64>,
    pub gathered_time: Time,
    /// Whether a sensor that has not reported holds its value, if the user has said. This is not saved.
    pub holds: Option<bool>,
}

pub fn is_empty(record: &[f64]) -> bool {
    record.iter().all(|value| value.is_nan())
}

impl Intake {
    pub fn new(dim: usize, params: &Params) -> Result<Self> {
        Ok(Self {
            sensors: memory::filled(dim, Reports::NONE)?,
            least_times: params.least_times,
            manner: Manner { turns: 0, is_in_scans: false, is_undecided: false },
            time: Time::UNKNOWN,
            is_time_repeated: false,
            shortest_interval: f64::NAN,
            gathered: memory::filled(dim, f64::NAN)?,
            gathered_time: Time::UNKNOWN,
            holds: None,
        })
    }

    /// Returns an intake that knows which sensors are slower, and has forgotten their values.
    pub fn afresh(&self, params: &Params) -> Result<Self> {
        let sensors =
            memory::collect(self.sensors.iter().map(|it| Reports { period: it.period, ..Reports::NONE }))?;
        Ok(Self { sensors, holds: self.holds, ..Self::new(self.sensors.len(), params)? })
    }

    pub fn manner(&self) -> Manner {
        self.manner
    }

    /// Returns the manner once this record is counted. `usual_interval` is NaN if the history had no times.
    pub fn manner_with(&self, record: &[f64], time: Time, usual_interval: f64, params: &Params) -> Manner {
        let count = |is_in_this: bool, was_in_last: bool| {
            let pairs = record.iter().zip(&self.sensors);
            pairs
                .filter(|(value, it)| value.is_nan() != is_in_this && (it.since == 0.0) == was_in_last)
                .count()
        };
        let (both, new, gone) = (count(true, true), count(true, false), count(false, true));
        let (has_others, has_most) = (new > 0 && gone > 0, 2 * (both + new) > record.len());
        let turns = match self.manner.turns {
            turns if has_most => turns.saturating_sub(1),
            turns => (turns + usize::from(has_others)).min(2 * self.least_times),
        };
        let interval = if usual_interval.is_nan() { self.shortest_interval } else { usual_interval };
        let is_early = (time.seconds - self.time.seconds).abs() < params.scan_pause * interval;
        let is_in_scans = match turns >= self.least_times / 2 {
            true if !(time.seconds + usual_interval).is_nan() => true,
            false if both + new == record.len() => false,
            _ => self.manner.is_in_scans || has_others && both == 0 && is_early,
        };
        let is_first = self.sensors.iter().all(|it| it.since.is_nan() && it.period == 0.0);
        let is_undecided = is_first && new > 0 && !has_most && !(time.seconds + usual_interval).is_nan();
        Manner { turns, is_in_scans, is_undecided }
    }

    /// How records are taken by a detector that was not trained on tags.
    pub fn logging(&self, manner: Manner, options: &DetectorOptions) -> Logging {
        let is_held = options.sensor_kinds.contains(&Some(SensorKind::Held));
        match self.holds {
            Some(true) => Logging::Changes,
            Some(false) => Logging::Rows,
            None if is_held => Logging::Changes,
            None if manner.is_in_scans && !options.independent_rows => Logging::Scans,
            None if manner.turns >= self.least_times / 2 => Logging::Changes,
            None => Logging::Rows,
        }
    }

    pub fn is_slower(&self, sensor: usize, options: &DetectorOptions) -> bool {
        self.sensors[sensor].period > 0.0 && self.holds.is_none() && !options.independent_rows
    }

    /// Writes the row that a record makes, unless it is part of a scan.
    pub fn write_row(&self, record: &[f64], logging: Logging, options: &DetectorOptions, row: &mut [f64]) {
        let has_readings = !is_empty(record);
        for (sensor, (place, &value)) in row.iter_mut().zip(record).enumerate() {
            let it = &self.sensors[sensor];
            let is_current = || has_readings && self.is_slower(sensor, options) && it.since < it.period;
            let holds = value.is_nan() && (logging == Logging::Changes || is_current());
            *place = if holds { it.value } else { clean(value) };
        }
    }

    /// Notes a record that has been taken.
    pub fn add(&mut self, record: &[f64], time: Time, manner: Manner) {
        if is_empty(record) {
            return;
        }
        for (it, &value) in self.sensors.iter_mut().zip(record) {
            if !value.is_nan() && time.seconds > it.seconds {
                self.shortest_interval = self.shortest_interval.min(time.seconds - it.seconds);
            }
            it.add(value, time.seconds, self.least_times as f64);
        }
        (self.manner, self.is_time_repeated, self.time) = (manner, time.seconds == self.time.seconds, time);
    }

    /// If the first record is still waiting, writes it as a row and returns its time.
    pub fn take_undecided(&mut self, row: &mut [f64]) -> Option<Time> {
        std::mem::take(&mut self.manner.is_undecided).then(|| {
            row.iter_mut().zip(&self.sensors).for_each(|(place, it)| *place = it.value);
            self.time
        })
    }

    /// The sensors of the latest record, each with its value and time.
    pub fn latest(&self) -> impl Iterator<Item = (usize, f64, Time)> {
        let reported = self.sensors.iter().enumerate().filter(|(_, it)| it.since == 0.0);
        reported.map(|(sensor, it)| (sensor, it.value, self.time))
    }

    /// Whether all of these readings have come before, as when a broker delivers a message twice. Once the clock
    /// stands still, they are new readings that happen to be the same.
    pub fn is_duplicate(&self, record: &[f64], time: Time) -> bool {
        let is_known = |sensor: usize| {
            let is_gathered = self.gathered[sensor] == record[sensor] && self.gathered_time == time;
            is_gathered || self.sensors[sensor].is_repeated_by(record[sensor], time)
        };
        !self.is_time_repeated && (0..record.len()).all(|sensor| record[sensor].is_nan() || is_known(sensor))
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.sensors) + memory::bytes(&self.gathered)
    }
}
