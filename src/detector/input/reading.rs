//! One clean reading, as the views are given it.

use super::{clock::Step, resolution::Resolutions};

/// One reading, as the views need it. NaN stands for a missing value.
pub struct Reading<'a> {
    /// The values before they were calibrated. Only these repeat exactly when a sensor does.
    pub uncalibrated: &'a [f64],
    /// The values with the effects of conditions in them, and without. Totals and trends have become rates.
    pub measured: &'a [f64],
    pub values: &'a [f64],
    /// The moving means of the values.
    pub smoothed: &'a [f64],
    /// How many times noisier those may be than the means of a full window.
    pub noise: f64,
    /// How many times further than usual the values may be, while a condition is outside its range.
    pub leeway: f64,
    /// Whether it has enough values to be judged.
    pub is_usable: bool,
    pub resolutions: &'a Resolutions,
    pub step: Step,
}

impl Reading<'_> {
    /// A sensor's value, or NaN if it has come to be logged so coarsely that it holds and jumps.
    pub fn fine_value(&self, sensor: usize) -> f64 {
        if self.resolutions.is_coarse(sensor) { f64::NAN } else { self.values[sensor] }
    }
}
