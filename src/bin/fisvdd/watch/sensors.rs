//! A watched machine's sensors: which they are, which cell of a line is each one's, and the record that they make.

use crate::reader::{self, Readings, excerpt, live::Line};
use anyhow::{Result, bail};
use fisvdd::{Detector, Logging};

/// A warm-up looks for sensors that hold it up after each stretch of so many rows.
const STRETCH_ROWS: usize = 500;

pub struct Sensors {
    /// The sensor of each cell of the latest line, if it has one.
    pub of_cells: Vec<Option<usize>>,
    pub record: Vec<f64>,
    readings: Vec<Readings>,
    /// The sensors' names, in the form in which they are compared.
    keys: Vec<String>,
    /// In this stretch of the warm-up: its rows, the rows that the warm-up then still needed, and for each sensor
    /// its readings and the rows that had a value for it.
    rows: usize,
    needed: usize,
    counts: Vec<[usize; 2]>,
}

impl Sensors {
    pub fn new(detector: &Detector) -> Self {
        Self {
            of_cells: Vec::new(),
            record: vec![f64::NAN; detector.dim()],
            readings: (0..detector.dim()).map(|sensor| Readings::of_sensor(detector, sensor)).collect(),
            keys: detector.sensor_names().iter().map(|name| reader::key(name)).collect(),
            rows: 0,
            needed: detector.warmup_remaining(),
            counts: vec![[0; 2]; detector.dim()],
        }
    }

    /// Finds the sensor of each cell: by name if both sides have names, and else in order.
    pub fn find(&mut self, line: &Line, names: &[String]) -> Result<()> {
        let mut next = 0;
        self.of_cells.clear();
        if names.is_empty() || line.names.iter().all(|name| name.is_empty()) {
            self.of_cells.extend((0..line.names.len()).map(|cell| {
                next += usize::from(line.is_sensor(cell));
                line.is_sensor(cell).then(|| next - 1)
            }));
            if next != self.record.len() {
                bail!(
                    "it has {next} readings, but {} were learnt, and there are no names to match. List them in order with --columns",
                    self.record.len()
                );
            }
            return Ok(());
        }
        for (cell, name) in line.names.iter().enumerate() {
            let alike = |name: &str| {
                let key = reader::key(name);
                (0..names.len())
                    .find(|&at| self.keys[at] == key && !line.names.iter().any(|own| *own == names[at]))
            };
            let by_value = |value: &str| alike(value).or_else(|| alike(&format!("{name}.{value}")));
            // Lines mostly have the sensors in order.
            let found = Some(next).filter(|&next| names.get(next).is_some_and(|own| own == name));
            let found = found.or_else(|| names.iter().position(|own| own == name));
            let found = found.or_else(|| {
                alike(line.is_sensor(cell).then_some(name)?).or_else(|| by_value(line.value_name()?))
            });
            self.of_cells.push(found.inspect(|sensor| next = sensor + 1));
        }
        Ok(())
    }

    /// Fills the record, and returns whether the line has a cell for every sensor.
    pub fn read(&mut self, line: &mut Line, mut warn: impl FnMut(String)) -> bool {
        self.record.fill(f64::NAN);
        for (cell, sensor) in self.of_cells.iter().enumerate().filter_map(|(cell, it)| Some((cell, (*it)?))) {
            self.record[sensor] = line.read(cell, &mut self.readings[sensor]).unwrap_or_else(|error| {
                warn(format!("{:?} is taken as missing: {error}", excerpt(&line.names[cell])));
                f64::INFINITY
            });
            self.counts[sensor][0] += usize::from(self.record[sensor].is_finite());
        }
        self.of_cells.iter().flatten().count() == self.record.len()
    }

    /// Reads words as the detector, which has just warmed up, has learnt to. Each sensor keeps its unit.
    pub fn follow(&mut self, detector: &Detector) {
        (0..)
            .zip(&mut self.readings)
            .for_each(|(sensor, it)| it.words = Readings::of_sensor(detector, sensor).words);
    }

    pub fn name_modes(&self, detector: &mut Detector) {
        self.readings.iter().for_each(|readings| readings.name_modes(detector));
    }

    /// Whether the sensor has sent so few readings that they may have been stray messages.
    pub fn is_unproven(&self, sensor: usize) -> bool {
        self.readings[sensor].count <= 2
    }

    pub fn count_row(&mut self, detector: &Detector) {
        let row = if detector.warmup_remaining() > 0 { detector.latest_row() } else { &[] };
        self.rows += usize::from(row.iter().any(|value| value.is_finite()));
        self.counts.iter_mut().zip(row).for_each(|(count, value)| count[1] += usize::from(value.is_finite()));
    }

    /// At the end of a stretch, returns the sensors that are mostly missing and hold the warm-up back, and those that
    /// report so seldom that `train` would take them for events.
    pub fn take_rare(&mut self, detector: &Detector) -> Vec<usize> {
        let remaining = detector.warmup_remaining();
        if self.rows < STRETCH_ROWS || remaining == 0 {
            return Vec::new();
        }
        let is_stalled =
            2 * (std::mem::replace(&mut self.needed, remaining) - remaining) < std::mem::take(&mut self.rows);
        let is_rare = |&sensor: &usize| {
            let [readings, rows] = self.counts[sensor];
            is_stalled && 2 * rows < STRETCH_ROWS
                || readings <= 1 + STRETCH_ROWS / 100 && detector.logging() == Logging::Rows
        };
        let rare = (0..detector.dim()).filter(is_rare).collect();
        self.counts.fill([0; 2]);
        rare
    }
}
