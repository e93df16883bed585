//! The rows of one or more files, with their columns matched to sensors that are already known.

use crate::{
    input::{self, Input},
    messages::warn,
    reader::{Hints, Reader, Readings, Role, Words, is_label},
    saved::Saved,
    scans,
};
use anyhow::{Context, Result, bail};
use fisvdd::{SensorKind, TagReading, Time};
use indicatif::ProgressBar;

/// How a detector is given a file's readings.
#[derive(Clone, Copy, PartialEq)]
pub enum Intake {
    Rows,
    Tags,
    /// As tags if most of its cells are empty.
    Either,
}

/// The sensors to look for.
pub struct Wanted {
    /// Empty if they have none.
    pub names: Vec<String>,
    /// What words mean for each.
    pub words: Vec<Words>,
    /// Whether they were logged on change in training.
    pub holds: bool,
    /// A column of labels, which is read after them.
    pub labels: Option<String>,
    pub intake: Intake,
}

impl Wanted {
    pub fn by(saved: &Saved) -> Self {
        let detector = if let Saved::Detector(detector) = saved { Some(detector) } else { None };
        let words = |sensor: usize| match detector.and_then(|detector| detector.sensor_report(sensor)) {
            Some(report) if report.kind == SensorKind::State => Words::States,
            Some(_) => Words::Statuses,
            None => Words::Undecided,
        };
        let holds = detector
            .is_some_and(|detector| detector.options().sensor_kinds.contains(&Some(SensorKind::Held)));
        let intake = match detector.map(|detector| detector.timing()) {
            Some(timing) if timing.by_tags => Intake::Tags,
            Some(timing) if timing.usual_interval.is_some() && !holds => Intake::Either,
            _ => Intake::Rows,
        };
        Self {
            intake,
            names: saved.sensor_names().to_vec(),
            words: (0..saved.dim()).map(words).collect(),
            holds,
            labels: None,
        }
    }

    /// The column of each sensor: by name if both sides have names, or else in order.
    fn columns(&self, input: &Input, reader: &Reader, labels: &[usize]) -> Result<Vec<usize>> {
        let dim = self.words.len();
        if !self.names.is_empty() && reader.has_header() && !input.lists_columns() {
            let (sensors, ignored) = (reader.find_all(&self.names)?, input.ignored(reader)?);
            if let Some(&needed) =
                sensors.iter().find(|column| ignored.contains(column) || labels.contains(column))
            {
                bail!("{} is one of the sensors, and cannot be left out", reader.describe(needed));
            }
            return Ok(sensors);
        }
        let is_whole = |sensors: &Vec<usize>| {
            sensors.len() == dim && !sensors.iter().any(|column| labels.contains(column))
        };
        if let Some(sensors) = input.remembered_sensors(reader).filter(is_whole) {
            return Ok(sensors);
        }
        let mut sensors = input.sensors(reader, &[Role::Sensor])?;
        sensors.retain(|column| !labels.contains(column));
        if sensors.len() > dim {
            sensors.retain(|&column| !is_label(&reader.columns[column].name));
        }
        if sensors.len() != dim {
            bail!(
                "it has {} sensor columns, but {dim} were learnt, and there are no names to match. List them in order with --columns",
                sensors.len()
            );
        }
        if !input.lists_columns() && (reader.has_header() || !self.names.is_empty()) {
            warn("there are no names to match, so the columns are taken in order");
        }
        Ok(sensors)
    }

    fn takes_tags(&self, input: &Input, reader: &Reader) -> bool {
        let is_sparse = reader.holds && reader.time_name.is_some() && !input.explains_empty_cells();
        self.intake == Intake::Tags || self.intake == Intake::Either && is_sparse
    }

    pub fn open(&self, input: &Input, file: usize, may_be_live: bool) -> Result<Reader> {
        let live_sensors = (may_be_live && input.is_live(file)).then_some(self.words.len());
        let known = Hints {
            live_sensors,
            sensor_names: self.names.clone(),
            holds: (self.holds || self.intake == Intake::Tags).then_some(true),
            ..Hints::default()
        };
        let mut reader = input.open(file, known, &ProgressBar::hidden())?;
        let labels = reader.resolve(self.labels.as_slice())?;
        let sensors = self.columns(input, &reader, &labels)?.into_iter().zip(self.words.iter().copied());
        reader.select(
            &sensors.chain(labels.iter().map(|&column| (column, Words::Labels))).collect::<Vec<_>>(),
        )?;
        if self.takes_tags(input, &reader) {
            reader.describe_as_tags();
        }
        if reader.is_unusual {
            input.say_form(file, &reader);
        }
        Ok(reader)
    }
}

pub struct Stream<'a> {
    input: &'a Input,
    wanted: Wanted,
    may_be_live: bool,
    file: usize,
    /// How many rows of that file have been read.
    rows: usize,
    is_live: bool,
    reader: Reader,
    /// Of the files before this one.
    earlier: Vec<Readings>,
}

impl<'a> Stream<'a> {
    /// If it `may_be_live`, a pipe is read no further than it must be.
    pub fn open(input: &'a Input, wanted: Wanted, may_be_live: bool) -> Result<Self> {
        let reader = wanted.open(input, 0, may_be_live).with_context(|| input.name(0))?;
        Ok(Self {
            input,
            earlier: vec![Readings::default(); wanted.words.len()],
            wanted,
            may_be_live,
            file: 0,
            rows: 0,
            is_live: input.is_live(0),
            reader,
        })
    }

    pub fn time_name(&self) -> Option<String> {
        self.reader.time_name.clone()
    }

    pub fn time(&self) -> String {
        self.reader.time().to_owned()
    }

    pub fn moment(&self) -> Time {
        self.reader.moment
    }

    pub fn is_date_ambiguous(&self) -> bool {
        self.reader.is_date_ambiguous()
    }

    /// Whether its rows come when a value changes, and so at no rate.
    pub fn is_logged_on_change(&self) -> bool {
        self.reader.holds && !self.wanted.takes_tags(self.input, &self.reader)
    }

    /// Those of the row last read, if that is how the detector is to be given it.
    pub fn tags(&self, row: &[f64]) -> Option<impl Iterator<Item = TagReading>> {
        let takes_tags = self.wanted.takes_tags(self.input, &self.reader);
        takes_tags.then(|| scans::tags(row, self.reader.reports(), self.moment()))
    }

    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// Appends the next row. Returns false at the end of the last file.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<bool> {
        while !self.reader.read(values).with_context(|| self.input.name(self.file))? {
            self.input.warn_of_order(self.file, &self.reader);
            if self.file + 1 == self.input.paths().len() {
                return Ok(false);
            }
            self.earlier.iter_mut().zip(&self.reader.readings).for_each(|(total, more)| total.add(more));
            (self.file, self.rows) = (self.file + 1, 0);
            self.is_live = self.input.is_live(self.file);
            self.reader = self
                .wanted
                .open(self.input, self.file, self.may_be_live)
                .with_context(|| self.input.name(self.file))?;
        }
        self.rows += 1;
        Ok(true)
    }

    /// The number among a fleet's rows of the one last read, unless they have been rearranged.
    pub fn row_in_fleet(&self) -> Option<u64> {
        self.reader.keeps_rows().then(|| self.input.row_in_fleet(self.file, self.rows - 1))?
    }

    /// Once, at the end.
    pub fn warn_of_missing(&mut self, labels: &[String]) {
        self.earlier.iter_mut().zip(&self.reader.readings).for_each(|(total, more)| total.add(more));
        input::warn_of_missing(&self.earlier, labels, self.reader.holds);
    }
}
