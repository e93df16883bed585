//! One clean reading, as the views of release 0.3 were given it.

use crate::detector::input::{Resolutions, Sensors, Step};

/// NaN is a missing value.
pub struct Reading<'a> {
    pub sensors: &'a Sensors,
    pub resolutions: &'a Resolutions,
    /// With the effects of conditions, and without them.
    pub measured: &'a [f64],
    pub values: &'a [f64],
    /// How many times further than usual the latter may be, while a condition is outside its range.
    pub leeway: f64,
    /// Whether it has enough values. The fields below are stale if not.
    pub is_judged: bool,
    pub smoothed: &'a [f64],
    /// How many times noisier those may be than the means of a full window.
    pub noise: f64,
    /// The same for one reading alone.
    pub lone_noise: f64,
    pub step: Step,
}

impl<'a> Reading<'a> {
    /// Values as they were measured, without smoothing or a time.
    pub fn plain(
        sensors: &'a Sensors,
        resolutions: &'a Resolutions,
        values: &'a [f64],
        is_judged: bool,
    ) -> Self {
        let [leeway, noise, lone_noise] = [1.0; 3];
        let (measured, smoothed, step) = (values, values, Step::USUAL);
        Self { sensors, resolutions, measured, values, leeway, is_judged, smoothed, noise, lone_noise, step }
    }
}
