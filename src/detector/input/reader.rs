//! Takes a trained detector's raw values through every step that makes a reading of them.

use super::{
    clock::Step, conditions::Conditions, rates::Rates, reading::Reading, resolution::Resolutions,
    sensors::Sensors, values::is_usable, window::Window,
};
use crate::{base::memory, detector::verdict::Expected};

pub struct Reader {
    pub sensors: Sensors,
    pub rates: Rates,
    pub conditions: Conditions,
    pub resolutions: Resolutions,
    pub window: Window,
    /// The latest reading, with the effects of conditions still in it.
    pub measured: Vec<f64>,
    pub smoothed: Vec<f64>,
}

impl Reader {
    /// Also returns how many values were missing. A condition that is missing is inferred from `implied`, which has
    /// what each sensor was expected to read in the reading before.
    pub fn read(&mut self, raw: &[f64], step: Step, implied: &[Expected]) -> (Reading<'_>, usize) {
        let Self { sensors, rates, conditions, resolutions, window, measured, smoothed } = self;
        let missing = sensors.read(raw, measured);
        rates.convert(measured, step);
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
            resolutions.push(measured);
        }
        let (values, noise, leeway) =
            (window.newest(), window.smooth(sensors, smoothed), conditions.leeway());
        (
            Reading {
                measured,
                values,
                smoothed,
                noise,
                leeway,
                is_usable: is_usable(values),
                resolutions,
                step,
            },
            missing,
        )
    }

    /// What turns a sensor's value in the latest reading, or its expected value, into what the logger writes.
    pub fn offset_to_logged(&self, sensor: usize, value: f64) -> f64 {
        self.rates.base(sensor) + self.sensors.0[sensor].turns_to_logged(value)
    }

    pub fn bytes(&self) -> usize {
        let lists = memory::bytes(&self.sensors.0) + memory::bytes(&self.rates.0);
        let latest = memory::bytes(&self.measured) + memory::bytes(&self.smoothed) + self.window.bytes();
        lists + latest + self.conditions.bytes() + self.resolutions.bytes()
    }
}
