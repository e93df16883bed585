//! A view that keeps a window of each sensor's latest values, one for each usual interval.

use super::measures::{Measure, Measures, View};
use crate::{
    base::{error::Result, memory},
    detector::{history::History, input::Reading, statistics::Standard},
};

/// One sensor's window. Its values are in deviations from the sensor's mean, or NaN.
pub trait Window {
    /// Takes the next value, and tells `write` each of its measures.
    fn push(&mut self, value: f64, write: impl FnMut(Measure, f64));

    /// Forgets its values, because the next does not follow them.
    fn clear(&mut self);

    /// The readings that a measure depends on, or zero if it does not give that measure.
    fn span(&self, measure: Measure) -> usize;

    /// The memory that it has allocated.
    fn bytes(&self) -> usize;
}

/// One sensor's whole history.
pub struct Course {
    pub sensor: usize,
    pub standard: Standard,
    /// The sensor's values in deviations, with NaN where one is missing or set aside.
    pub values: Vec<f64>,
}

impl Course {
    /// `None` unless the sensor's course over time is to be judged.
    pub fn of(history: &History, sensor: usize) -> Result<Option<Self>> {
        let Some(standard) = history.standard(sensor) else { return Ok(None) };
        Ok(Some(Self { sensor, standard, values: history.course(sensor, standard)? }))
    }
}

pub struct Channel<W> {
    pub sensor: usize,
    pub standard: Standard,
    /// The latest value, in deviations.
    pub last: f64,
    pub window: W,
}

/// The windows, in the order of their sensors. A sensor may have several.
pub struct Windows<W>(pub Vec<Channel<W>>);

impl<W> Default for Windows<W> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<W: Window> Windows<W> {
    pub fn add(&mut self, sensor: usize, standard: Standard, window: W) -> Result<()> {
        memory::push(&mut self.0, Channel { sensor, standard, last: f64::NAN, window })
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|it| it.window.clear());
    }

    pub fn of(&self, sensor: usize) -> &[Channel<W>] {
        let first = self.0.partition_point(|it| it.sensor < sensor);
        &self.0[first..][..self.0[first..].partition_point(|it| it.sensor == sensor)]
    }

    pub fn span(&self, measure: Measure, sensor: usize) -> usize {
        self.of(sensor).iter().map(|it| it.window.span(measure)).max().unwrap_or(0)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.0) + self.0.iter().map(|it| it.window.bytes()).sum::<usize>()
    }
}

impl<W: Window> View for Windows<W> {
    /// A reading that comes early leaves the measures as they were. A short gap is bridged with a straight line.
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        for Channel { sensor, standard, last, window } in
            self.0.iter_mut().filter(|_| !reading.step.is_early())
        {
            let value = standard.apply(reading.fine_value(*sensor));
            match reading.step.rows {
                Some(rows) => (1..rows).for_each(|row| {
                    window.push(*last + (value - *last) * row as f64 / rows as f64, |_, _| ())
                }),
                None => window.clear(),
            }
            window.push(value, |measure, own| measures[measure][*sensor] = own);
            *last = value;
        }
    }
}
