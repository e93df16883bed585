//! What training made of a history.

use super::{
    SensorKind,
    history::History,
    input::Sensor,
    saved::{Sections, is_count},
    statistics::extremes,
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
};
use std::ops::Range;

/// What training made of a history. Long ones are sampled evenly, and the counts are of the sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrainingSummary {
    /// The rows used to learn and calibrate.
    pub rows: usize,
    /// The values that were NaN or infinite.
    pub missing_values: usize,
    /// The values set aside as markers or glitches.
    pub glitch_values: usize,
}

/// How one sensor is treated, and how well it is seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SensorReport {
    /// As declared, or else as detected.
    pub kind: SensorKind,
    /// The lasting step that raises the alarm within a few readings, nine times in ten. It is measured on
    /// held-out rows, and is zero for a constant sensor, and infinite for a counter or a condition.
    pub smallest_step: f64,
    /// The highest value in the history less the lowest.
    pub range: f64,
    /// Whether that step is more than that range, unless it is a counter, a state or a condition.
    pub blind: bool,
    /// The value that was most often taken for a marker of a missing reading, if any was.
    pub marker: Option<f64>,
}

/// What training found in one sensor's course over time, and so judges. A fault that keeps the values in
/// range is missed in a sensor for which all of this is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rhythm {
    /// The rows in its cycle, if the history shows one.
    pub period: Option<usize>,
    /// The longest window in which its shape is judged, in rows. Zero if none is.
    pub shape_rows: usize,
    /// The longest time scale at which its mean, spread or roughness is judged, in rows. Zero if none is.
    pub scale_rows: usize,
    /// Whether it is judged how long its states last.
    pub durations: bool,
    /// Whether it is a waveform, whose spectrum is judged.
    pub spectrum: bool,
    /// The days after which its schedule repeats: 1 or 7. Zero if none is judged, as without times.
    pub schedule_days: usize,
}

pub struct Report {
    /// For each sensor, with zero for no cycle. Empty if none has one.
    pub periods: Vec<f64>,
    pub summary: TrainingSummary,
    /// The rows of the history that looked like faults.
    pub set_aside: Vec<Range<usize>>,
    /// Empty for a detector that was trained by release 0.1.
    pub sensors: Vec<SensorReport>,
}

impl SensorReport {
    fn new(kind: SensorKind, [range, smallest_step, marker]: [f64; 3]) -> Self {
        let blind = !matches!(kind, SensorKind::Counter | SensorKind::State | SensorKind::Condition)
            && smallest_step > range;
        Self { kind, smallest_step, range, blind, marker: (!marker.is_nan()).then_some(marker) }
    }
}

impl Report {
    pub fn new(history: &History, smallest_steps: &[f64]) -> Result<Self> {
        let describe = |(index, (sensor, &step)): (usize, (&Sensor, &f64))| {
            let (least, most) = extremes(history.sound_measured(index));
            let uses = |marker| {
                history.indices.iter().filter(|&&row| history.raw(row, index) == marker).count() as f64
            };
            let (commonest, count) = largest(sensor.markers().map(uses));
            let marker = sensor.markers().nth(commonest).filter(|_| count > 0.0).unwrap_or(f64::NAN);
            let step = if sensor.is_judged() { step } else { f64::INFINITY };
            SensorReport::new(sensor.kind, [(most - least).max(0.0), step, marker])
        };
        let has_cycle = history.periods.iter().any(Option::is_some);
        Ok(Self {
            periods: memory::gather(
                history.periods.iter().filter(|_| has_cycle).map(|it| it.unwrap_or(0) as f64),
            )?,
            summary: TrainingSummary { rows: history.sound.len(), ..history.summary },
            set_aside: memory::collect(history.episodes.faults.iter().cloned())?,
            sensors: memory::collect(history.sensors.0.iter().zip(smallest_steps).enumerate().map(describe))?,
        })
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        let TrainingSummary { rows, missing_values, glitch_values } = self.summary;
        saved.put_one("report", [rows, missing_values, glitch_values].map(|count| count as f64))?;
        saved.put(
            "report.set_aside",
            self.set_aside.iter().map(|rows| [rows.start as f64, rows.end as f64]),
        )?;
        saved.put(
            "report.sensors",
            self.sensors.iter().map(|it| [it.range, it.smallest_step, it.marker.unwrap_or(f64::NAN)]),
        )?;
        if self.periods.is_empty() { Ok(()) } else { saved.put_values("report.periods", &self.periods) }
    }

    pub fn load(saved: &mut Sections, sensors: &[Sensor]) -> Result<Self> {
        let [rows, missing_values, glitch_values] =
            saved.take_one("report", Some)?.map(|count| count as usize);
        let mut kinds = sensors.iter().map(|sensor| sensor.kind);
        Ok(Self {
            periods: match saved.has("report.periods") {
                true => saved.take_values("report.periods", Some(sensors.len()), is_count)?,
                false => Vec::new(),
            },
            summary: TrainingSummary { rows, missing_values, glitch_values },
            set_aside: saved.take("report.set_aside", None, |[start, end]| {
                (0.0 <= start && start < end).then_some(start as usize..end as usize)
            })?,
            sensors: saved.take_all_or_none("report.sensors", sensors.len(), |row| {
                Some(SensorReport::new(kinds.next()?, row))
            })?,
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.set_aside) + memory::bytes(&self.sensors) + memory::bytes(&self.periods)
    }
}
