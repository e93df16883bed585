//! Each sensor's smoothed value, in deviations from its mean.

use super::measures::{Measure, Measures, View};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::{
        history::History,
        input::Reading,
        statistics::{Spread, Standard, differs, extremes},
    },
};

/// A given scale stands for this share of a deviation, so that no width is under two such scales.
const GIVEN_SCALE: f64 = 0.01;

/// A constant sensor has no deviation to measure by. Any move counts as this much, which alarms by itself.
const LEAST_MOVE: f64 = 0.25;
/// A move by the sensor's whole value, or by 1 if that is more, counts as this much more.
const WHOLE_MOVE: f64 = 2.0;

/// The deviations within which a spare channel is expected.
const SPARE_RANGE: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Level {
    /// The sensor's mean and deviation. The deviation is zero for a sensor that was constant.
    pub standard: Standard,
    /// The least and the most that were trained on or accepted, with the effects of conditions.
    pub range: [f64; 2],
}

impl Level {
    pub fn measure(&self, value: f64) -> f64 {
        let Standard { mean, deviation } = self.standard;
        if deviation > 0.0 || value.is_nan() {
            return self.standard.apply(value);
        }
        let size = LEAST_MOVE + WHOLE_MOVE * (value - mean).abs() / mean.abs().max(1.0);
        if differs(value, mean) { size.min(Standard::REACH).copysign(value - mean) } else { 0.0 }
    }
}

pub struct Levels(pub Vec<Level>);

impl Levels {
    pub fn learn(history: &History) -> Result<Self> {
        let level = |sensor: usize| {
            // A spare channel is calibrated to a mean of 0 and a deviation of 1, if it starts to read.
            if history.sensors.0[sensor].is_left_out {
                return Level {
                    standard: Standard { mean: 0.0, deviation: 1.0 },
                    range: [-SPARE_RANGE, SPARE_RANGE],
                };
            }
            let Spread { mean, deviation, .. } = Spread::of(history.sound_values(sensor));
            let deviation =
                history.options.given_scale(sensor).map_or(deviation, |it| (it / GIVEN_SCALE).min(f64::MAX));
            Level {
                standard: Standard { mean, deviation },
                range: extremes(history.sound_measured(sensor)).into(),
            }
        };
        memory::collect((0..history.dim).map(level)).map(Self)
    }

    pub fn accept(&mut self, measured: &Matrix) {
        for (sensor, level) in self.0.iter_mut().enumerate() {
            level.range = extremes(measured.column(sensor).chain(level.range)).into();
        }
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.0)
    }
}

impl View for Levels {
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        for ((measure, level), &value) in
            measures[Measure::Level].iter_mut().zip(&self.0).zip(reading.smoothed)
        {
            *measure = level.measure(value);
        }
    }
}
