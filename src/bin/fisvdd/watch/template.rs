//! What a machine that has no detector yet starts with.

use crate::{
    flags::Flags,
    options::Shape,
    reader::{self, live::Line},
};
use anyhow::{Result, bail};
use fisvdd::{Detector, DetectorOptions, SensorKind};

/// For a machine that warms up here, since the push that trains it holds up all the others.
pub const MOST_SENSORS: usize = 500;

#[derive(Clone)]
pub struct Template {
    /// A new detector is saved with these flags.
    pub flags: Flags,
    pub shape: Shape,
    pub warmup_seconds: Option<f64>,
}

impl Template {
    /// `names` are all empty if the stream has no header.
    pub fn detector(&self, mut names: Vec<String>) -> Result<Detector> {
        let (dim, mut options) = (names.len(), DetectorOptions::default());
        if dim > MOST_SENSORS {
            bail!(
                "it would have more than the limit of {MOST_SENSORS} sensors for a new machine. Choose some with --columns, or train it first"
            );
        } else if dim == 0 {
            bail!("it has no readings to start a detector with");
        }
        if self.flags.holds() == Some(true) {
            options.sensor_kinds = vec![Some(SensorKind::Held); dim];
        }
        // A sensor that is declared may come only in a later line, and a lone one may be the mode or a condition.
        self.shape.apply(&mut options, &names[..if dim > 1 { dim } else { 0 }], false)?;
        names.retain(|name| !name.is_empty());
        (options.adapt, options.warmup_seconds, options.sensor_names) = (true, self.warmup_seconds, names);
        let mut detector = Detector::with_options(dim, &options)?;
        self.mark(&mut detector);
        Ok(detector)
    }

    pub fn mark(&self, detector: &mut Detector) {
        *detector.reading_flags() = self.flags.to_text();
        detector.set_holding(self.flags.holds());
    }

    /// Whether a cell has a reading that a new detector could learn. The mode may be a word.
    pub fn has_reading(&self, line: &Line, cell: usize) -> bool {
        line.has_reading(cell)
            || self
                .shape
                .mode_sensor()
                .is_some_and(|name| reader::key(name) == reader::key(&line.names[cell]))
    }

    pub fn names_of_readings(&self, line: &Line) -> Vec<String> {
        let is_reading = |&cell: &usize| {
            if line.names[cell].is_empty() { line.is_sensor(cell) } else { self.has_reading(line, cell) }
        };
        (0..line.names.len()).filter(is_reading).map(|cell| line.names[cell].to_string()).collect()
    }
}
