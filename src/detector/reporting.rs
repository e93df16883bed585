//! What the user wants to hear of: each sensor's direction, tolerance and limit, the sensitivity, and the rule.

use super::rule::Rule;
use crate::base::{checks::check_size, error::Result, memory};
use std::ops::RangeInclusive;

/// The sensitivities that are allowed. At the highest, most normal readings already alarm.
pub const SENSITIVITIES: RangeInclusive<f64> = 0.1..=10.0;

/// The side of its expected value on which a sensor matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// Both sides of the expected value matter.
    #[default]
    Both = 0,
    /// Only readings above the expected value matter.
    High = 1,
    /// Only readings below the expected value matter.
    Low = 2,
}

impl Direction {
    pub(crate) fn from_number(number: i64) -> Option<Self> {
        [Self::Both, Self::High, Self::Low].into_iter().find(|&direction| direction as i64 == number)
    }

    /// The side of a deviation.
    pub(super) fn of(deviation: f64) -> Self {
        [Self::High, Self::Low].into_iter().find(|side| side.includes(deviation)).unwrap_or_default()
    }

    pub(super) fn includes(self, deviation: f64) -> bool {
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
    /// The direction that was [set](crate::Detector::set_direction) for the sensor.
    pub direction: Direction,
    /// The tolerance that was [set](crate::Detector::set_tolerance) for the sensor.
    pub tolerance: f64,
    /// The largest factor by which adapting has raised one of the sensor's limits. It is 1 if none has been raised.
    pub raised: f64,
}

pub struct Reporting {
    pub sensitivity: f64,
    /// The direction and the tolerance of each.
    pub sensors: Vec<(Direction, f64)>,
    /// Whether any is not the default.
    pub is_selective: bool,
    /// For each sensor, whether it is out of service.
    pub disabled: Vec<bool>,
    /// For each sensor, the value whose time is estimated, or NaN.
    pub limits: Vec<f64>,
    pub rule: Rule,
}

pub fn is_tolerance(value: f64) -> bool {
    (0.0..=f64::MAX).contains(&value)
}

impl Reporting {
    pub fn new(dim: usize) -> Result<Self> {
        Ok(Self {
            sensitivity: 1.0,
            sensors: memory::filled(dim, Default::default())?,
            is_selective: false,
            disabled: memory::filled(dim, false)?,
            limits: memory::filled(dim, f64::NAN)?,
            rule: Rule::default(),
        })
    }

    pub fn set(&mut self, sensor: usize, change: impl FnOnce(&mut (Direction, f64))) -> Result<()> {
        check_size("sensor", sensor, 0, self.sensors.len() - 1)?;
        change(&mut self.sensors[sensor]);
        self.is_selective = self.sensors.iter().any(|&own| own != Default::default());
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.sensors)
            + memory::bytes(&self.disabled)
            + memory::bytes(&self.limits)
            + self.rule.bytes()
    }
}
