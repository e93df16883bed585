//! How long a sensor has held one exact value.

use super::{
    durations::LEAST_ROWS,
    measures::{LONGEST_RUN, Measure, Measures, View},
};
use crate::{
    base::{error::Result, memory},
    detector::{history::History, input::Reading, statistics::extremes},
};

#[derive(Clone, Copy)]
pub struct Run {
    pub sensor: usize,
    /// The longest in the history.
    pub longest: f64,
    /// Values that it may hold for ever, such as that of a stop, or NaN.
    pub rests: [f64; 3],
    pub value: f64,
    pub rows: f64,
}

impl Run {
    /// Returns the rows for which it has been held, unless it is at rest. The very same value after a gap is no chance.
    fn push(&mut self, value: f64) -> f64 {
        if value == self.value {
            self.rows += 1.0;
        } else if !value.is_nan() {
            (self.value, self.rows) = (value, 1.0);
        }
        if self.rests.contains(&value) { 0.0 } else { self.rows }
    }
}

#[derive(Default)]
pub struct Stillness(pub Vec<Run>);

impl Stillness {
    pub fn learn(history: &History) -> Result<Self> {
        let mut runs = Vec::new();
        for sensor in (0..history.dim).filter(|&sensor| history.must_move(sensor)) {
            let values = memory::gather(history.sound_measured(sensor))?;
            let long = values.chunk_by(|a, b| a == b).filter(|run| run.len() > history.params.least_times);
            let (least, most) = extremes(values.iter().copied());
            let rests = [least, most, 0.0]
                .map(|value| long.clone().find(|run| run[0] == value).map_or(f64::NAN, |_| value));
            let mut run = Run { sensor, longest: LEAST_ROWS, rests, value: f64::NAN, rows: 0.0 };
            for index in (0..history.len()).filter(|&index| !history.is_set_aside(index)) {
                run.longest = run.longest.max(run.push(history.measured(index, sensor)));
            }
            memory::push(&mut runs, Run { value: f64::NAN, rows: 0.0, ..run })?;
        }
        Ok(Self(runs))
    }

    pub fn has(&self, sensor: usize) -> bool {
        self.0.binary_search_by_key(&sensor, |run| run.sensor).is_ok()
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.0)
    }
}

impl View for Stillness {
    /// A sensor freezes as it is measured, while the conditions go on changing.
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        for run in self.0.iter_mut().filter(|_| !reading.step.is_early()) {
            let length = (run.push(if reading.measured[run.sensor].is_nan() {
                f64::NAN
            } else {
                reading.uncalibrated[run.sensor]
            }) / run.longest)
                .min(LONGEST_RUN);
            measures[Measure::Stillness][run.sensor] =
                if reading.fine_value(run.sensor).is_nan() { f64::NAN } else { length };
        }
    }
}
