//! The expected values of the rows that are scored, and the conditions that left their range meanwhile.

use crate::{
    messages::{brief, printable},
    saved::Saved,
};
use anyhow::Result;
use fisvdd::{Detector, Expected, SensorKind};

/// The rows in which a condition was outside its range.
struct Outside {
    sensor: usize,
    first: u64,
    rows: u64,
}

pub struct Expectations {
    /// Of the latest row. Empty if nothing needs them.
    pub latest: Vec<Expected>,
    conditions: Vec<Outside>,
}

/// Whether it was trained by this release, and so has them.
pub fn are_known(detector: &mut Detector) -> bool {
    let mut expected = vec![Expected::default(); detector.dim()];
    detector.expected(&mut expected).is_ok() && expected.iter().any(|it| !it.value.is_nan())
}

impl Expectations {
    pub fn new(saved: &Saved, are_wanted: bool) -> Self {
        let kinds = if let Saved::Detector(it) = saved { &it.options().sensor_kinds[..] } else { &[] };
        let sensors = (0..kinds.len()).filter(|&sensor| kinds[sensor] == Some(SensorKind::Condition));
        let conditions: Vec<_> = sensors.map(|sensor| Outside { sensor, first: 0, rows: 0 }).collect();
        let count = if are_wanted || !conditions.is_empty() { saved.dim() } else { 0 };
        Self { latest: vec![Expected::default(); count], conditions }
    }

    pub fn has_conditions(&self) -> bool {
        !self.conditions.is_empty()
    }

    pub fn is_extrapolated(&self) -> bool {
        self.latest.iter().any(|it| it.extrapolated)
    }

    /// For the row that was last judged.
    pub fn add(&mut self, saved: &mut Saved, row: u64) -> Result<()> {
        if let Saved::Detector(detector) = saved
            && !self.latest.is_empty()
        {
            detector.expected(&mut self.latest)?;
        }
        for it in self.conditions.iter_mut().filter(|it| self.latest[it.sensor].extrapolated) {
            (it.first, it.rows) = (if it.rows == 0 { row } else { it.first }, it.rows + 1);
        }
        Ok(())
    }

    pub fn summary(&self, labels: &[String]) -> Vec<String> {
        let line = |&Outside { sensor, first, rows }: &Outside| {
            let Expected { low, high, .. } = self.latest[sensor];
            format!(
                "The condition {} was outside its trained range of {} to {} in {rows} rows, from row {first}. \
                 There its effects were extrapolated, and the bands were wider.",
                printable(&labels[sensor]),
                brief(low),
                brief(high)
            )
        };
        self.conditions.iter().filter(|it| it.rows > 0).map(line).collect()
    }
}
