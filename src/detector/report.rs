//! What training made of a history.

use super::{
    history::History, input::Sensor, options::SensorKind, statistics::extremes, verdict::TrainingSummary,
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
};
use std::ops::Range;

/// How one sensor is treated, and how well it is seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SensorReport {
    /// The sensor's kind, as it was declared or else as training detected it.
    pub kind: SensorKind,
    /// The lasting step that raises the alarm within a few readings, nine times in ten. It is measured on
    /// held-out rows, and is zero for a constant sensor, and infinite for a condition, a mode sensor and a
    /// spare channel. For a counter it is a step in the rise from one reading to the next.
    pub smallest_step: f64,
    /// The highest value in the history less the lowest. For a counter or a steady trend, the values are rates.
    pub range: f64,
    /// Whether that step is more than that range, unless it is a counter, a state, or has no such step.
    pub blind: bool,
    /// The value that was most often taken for a marker of a missing reading, if any was.
    pub marker: Option<f64>,
}

pub struct Report {
    /// Each sensor's period, or zero if it has no cycle. The list is empty if no sensor has one.
    pub periods: Vec<f64>,
    pub summary: TrainingSummary,
    /// The rows of the history that looked like faults.
    pub set_aside: Vec<Range<usize>>,
    /// The machines that the history was of, and the mean number of rows that each gave.
    pub machines: usize,
    pub machine_rows: usize,
    /// What training found about each sensor. It is empty for a detector that was trained by release 0.1.
    pub sensors: Vec<SensorReport>,
}

impl SensorReport {
    pub(super) fn new(kind: SensorKind, [range, smallest_step, marker]: [f64; 3]) -> Self {
        let blind = !matches!(
            kind,
            SensorKind::Counter | SensorKind::State | SensorKind::Condition | SensorKind::Mode
        ) && smallest_step > range;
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
            let own = SensorReport::new(sensor.kind, [(most - least).max(0.0), step, marker]);
            SensorReport { blind: own.blind && !sensor.is_left_out, ..own }
        };
        let has_cycle = history.periods.iter().any(Option::is_some);
        Ok(Self {
            periods: memory::gather(
                history.periods.iter().filter(|_| has_cycle).map(|it| it.unwrap_or(0) as f64),
            )?,
            machines: history.starts.len() + 1,
            machine_rows: history.machine_rows(),
            summary: TrainingSummary { rows: history.sound.len(), ..history.summary },
            set_aside: memory::collect(history.episodes.faults.iter().cloned())?,
            sensors: memory::collect(history.sensors.0.iter().zip(smallest_steps).enumerate().map(describe))?,
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.set_aside) + memory::bytes(&self.sensors) + memory::bytes(&self.periods)
    }
}
