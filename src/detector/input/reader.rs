//! Takes a trained detector's raw values through every step that makes a reading of them.

use super::{
    clock::Step,
    conditions::Conditions,
    modes::{Modes, SensorStatus},
    rates::Rates,
    reading::Reading,
    resolution::Resolutions,
    sensors::Sensors,
    values::is_usable,
    window::Window,
};
use crate::{base::memory, detector::verdict::Expected};

pub struct Reader {
    pub sensors: Sensors,
    pub rates: Rates,
    pub modes: Modes,
    pub conditions: Conditions,
    pub resolutions: Resolutions,
    pub window: Window,
    /// The latest reading, before it was calibrated.
    pub uncalibrated: Vec<f64>,
    /// The latest reading once calibrated, with the effects of conditions still in it.
    pub measured: Vec<f64>,
    pub smoothed: Vec<f64>,
    /// Whether it had enough values to be measured.
    pub is_usable: bool,
}

impl Reader {
    /// Also returns how many values were missing. A condition that is missing is inferred from `implied`, which has
    /// what each sensor was expected to read in the reading before.
    pub fn read(
        &mut self,
        (raw, disabled): (&[f64], &[bool]),
        mut step: Step,
        implied: &[Expected],
    ) -> (Reading<'_>, usize) {
        let Self {
            sensors,
            rates,
            modes,
            conditions,
            resolutions,
            window,
            uncalibrated,
            measured,
            smoothed,
            ..
        } = self;
        let missing = sensors.read(raw, uncalibrated);
        rates.convert(uncalibrated, step);
        // The readings of two modes do not make one course.
        if modes.follow(uncalibrated, &sensors.0, step) {
            step.rows = None;
        }
        measured.copy_from_slice(uncalibrated);
        let are_all_in_service = modes.calibrate(measured, &sensors.0, disabled);
        smoothed.copy_from_slice(measured);
        conditions.follow(measured, implied);
        conditions.adjust_latest(sensors, smoothed);
        // The mean of readings that are far apart may be a state that the machine is never in.
        if step.rows.is_none() {
            window.clear();
        }
        // The window keeps one reading of each usual interval, as it did in training.
        if step.is_early() {
            window.replace_newest(smoothed);
        } else {
            window.push(smoothed);
            resolutions.push(uncalibrated);
        }
        let (values, noise, leeway) =
            (window.newest(), window.smooth(sensors, smoothed), conditions.leeway());
        // Half of the sensors that can have a value must have one.
        let present = |sensor: usize| match modes.statuses[sensor] {
            _ if !sensors.0[sensor].is_judged() => None,
            SensorStatus::InService => Some(!values[sensor].is_nan()),
            _ => (!values[sensor].is_nan()).then_some(true),
        };
        self.is_usable = match are_all_in_service && modes.sensor.is_none() {
            true => is_usable(values),
            false => {
                let counted = (0..values.len()).filter_map(present);
                2 * counted.clone().filter(|&is| is).count() >= counted.count().max(1)
            }
        };
        (
            Reading {
                uncalibrated,
                measured,
                values,
                smoothed,
                noise,
                leeway,
                is_usable: self.is_usable,
                resolutions,
                step,
            },
            missing,
        )
    }

    /// A value of a sensor, as the views have it, in the units of the logger. A total's is still its rise.
    pub fn uncalibrate(&self, sensor: usize, value: f64) -> f64 {
        self.modes.undo(sensor, value)
    }

    /// What turns an uncalibrated value of a sensor in the latest reading into what the logger writes.
    pub fn offset_to_logged(&self, sensor: usize, value: f64) -> f64 {
        self.rates.base(sensor) + self.sensors.0[sensor].turns_to_logged(value)
    }

    /// Turns a value as the views have it into what the logger writes.
    pub fn as_logged(&self, sensor: usize, value: f64) -> f64 {
        let value = self.uncalibrate(sensor, value);
        value + self.offset_to_logged(sensor, value)
    }

    pub fn bytes(&self) -> usize {
        let lists = memory::bytes(&self.sensors.0) + memory::bytes(&self.rates.0);
        let latest = memory::bytes(&self.measured) + memory::bytes(&self.smoothed) + self.window.bytes();
        lists
            + latest
            + memory::bytes(&self.uncalibrated)
            + self.modes.bytes()
            + self.conditions.bytes()
            + self.resolutions.bytes()
    }
}
