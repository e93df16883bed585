//! What the user wants to hear of: each sensor's direction and tolerance, and the sensitivity.

use super::{Cause, Detector, Expected, input::Reading, saved::Sections, views::SensorScore};
use crate::base::{
    checks::check_size,
    error::{Error, Result},
    memory,
};
use std::ops::RangeInclusive;

/// At the top, most normal readings already alarm.
const SENSITIVITIES: RangeInclusive<f64> = 0.1..=10.0;

/// The side of its expected value on which a sensor matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// Either.
    #[default]
    Both = 0,
    /// Only above it.
    High = 1,
    /// Only below it.
    Low = 2,
}

impl Direction {
    pub(crate) fn from_number(number: i64) -> Option<Self> {
        [Self::Both, Self::High, Self::Low].into_iter().find(|&direction| direction as i64 == number)
    }

    fn includes(self, deviation: f64) -> bool {
        match self {
            Self::Both => true,
            Self::High => deviation > 0.0,
            Self::Low => deviation < 0.0,
        }
    }
}

/// What is reported of one sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SensorLimits {
    /// As it was [set](Detector::set_direction).
    pub direction: Direction,
    /// As it was [set](Detector::set_tolerance).
    pub tolerance: f64,
    /// The most that adapting has multiplied one of its limits by: 1 if it has raised none.
    pub raised: f64,
}

pub struct Reporting {
    pub sensitivity: f64,
    /// The direction and the tolerance of each.
    sensors: Vec<(Direction, f64)>,
    /// Whether any is not the default.
    pub is_selective: bool,
}

fn is_tolerance(value: f64) -> bool {
    (0.0..=f64::MAX).contains(&value)
}

impl Reporting {
    pub fn new(dim: usize) -> Result<Self> {
        Ok(Self { sensitivity: 1.0, sensors: memory::filled(dim, Default::default())?, is_selective: false })
    }

    fn set(&mut self, sensor: usize, change: impl FnOnce(&mut (Direction, f64))) -> Result<()> {
        check_size("sensor", sensor, 0, self.sensors.len() - 1)?;
        change(&mut self.sensors[sensor]);
        self.is_selective = self.sensors.iter().any(|&own| own != Default::default());
        Ok(())
    }

    /// Whether a view's finding matters. A sensor that has stuck shows nothing of the machine, and always does.
    pub fn includes(
        &self,
        reading: &Reading,
        sensor: usize,
        found: &SensorScore,
        expected: Expected,
    ) -> bool {
        let ((direction, tolerance), value) = (self.sensors[sensor], reading.measured[sensor]);
        let shortest = |difference: f64| reading.sensors.0[sensor].shortest(difference);
        let deviation = found.deviation.unwrap_or(shortest(value - expected.value));
        // The readings that follow a fault on the other side score high too.
        let is_borne_out = match found.cause {
            Cause::Frozen => return true,
            Cause::Schedule => true,
            Cause::Level | Cause::Relation | Cause::Mean => {
                direction.includes(deviation + shortest(reading.smoothed[sensor] - reading.values[sensor]))
            }
            _ => direction == Direction::Both || !(expected.low..=expected.high).contains(&value),
        };
        deviation.abs() >= tolerance && direction.includes(deviation) && is_borne_out
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        if self.sensitivity == 1.0 && !self.is_selective {
            return Ok(());
        }
        saved.put_one("reporting", [self.sensitivity])?;
        saved.put(
            "reporting.sensors",
            self.sensors.iter().map(|&(direction, it)| [(direction as u8).into(), it]),
        )
    }

    pub fn load(saved: &mut Sections, dim: usize) -> Result<Self> {
        let sensitivity =
            saved.take_optional("reporting", |[it]| SENSITIVITIES.contains(&it).then_some(it))?;
        let Some(sensitivity) = sensitivity else { return Self::new(dim) };
        let sensors = saved.take("reporting.sensors", Some(dim), |[direction, tolerance]| {
            Direction::from_number(direction as i64).zip(is_tolerance(tolerance).then_some(tolerance))
        })?;
        let mut it = Self { sensitivity, sensors, is_selective: false };
        it.set(0, |_| ()).map(|()| it)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.sensors)
    }
}

impl Detector {
    /// What the views' scores are multiplied by, before alarms and incidents are decided. It starts at 1.
    pub fn sensitivity(&self) -> f64 {
        self.reporting.sensitivity
    }

    /// From 0.1 to 10. At 0.5, a fault must be twice as far out. Frozen and silent sensors are reported as before.
    pub fn set_sensitivity(&mut self, sensitivity: f64) -> Result<()> {
        if !SENSITIVITIES.contains(&sensitivity) {
            return Err(Error::invalid(format!("sensitivity must be from 0.1 to 10, not {sensitivity:?}")));
        }
        self.reporting.sensitivity = sensitivity;
        Ok(())
    }

    /// Has a sensor raise alarms and incidents only on one side of its [expected](Self::expected) value,
    /// unless it is frozen or silent.
    pub fn set_direction(&mut self, sensor: usize, direction: Direction) -> Result<()> {
        self.reporting.set(sensor, |own| own.0 = direction)
    }

    /// Has a sensor raise none while it is within this of its [expected](Self::expected) value, in its own
    /// units, unless it is frozen or silent. It starts at 0.
    pub fn set_tolerance(&mut self, sensor: usize, tolerance: f64) -> Result<()> {
        if !is_tolerance(tolerance) {
            return Err(Error::invalid(format!(
                "a tolerance must be finite and 0 or more, not {tolerance:?}"
            )));
        }
        self.reporting.set(sensor, |own| own.1 = tolerance)
    }

    /// What was set for a sensor, and how far adapting has raised its limits. `None` if there is no such sensor.
    pub fn sensor_limits(&self, sensor: usize) -> Option<SensorLimits> {
        let &(direction, tolerance) = self.reporting.sensors.get(sensor)?;
        let raised = self.trained().map_or(1.0, |trained| trained.views.gain(sensor));
        Some(SensorLimits { direction, tolerance, raised })
    }
}
