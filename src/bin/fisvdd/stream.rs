//! The rows of one or more files, with their columns matched to sensors that are already known.

use crate::{
    input::{self, Input},
    messages::warn,
    reader::{Hints, Reader, Readings, Role, Words, is_label},
    saved::Saved,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, Logging};
use indicatif::ProgressBar;

/// The sensors to look for.
pub struct Wanted {
    /// Empty if they have none.
    pub names: Vec<String>,
    /// What words mean for each.
    pub words: Vec<Words>,
    /// The names of those that a file need not have.
    pub optional: Vec<String>,
    /// How they are logged, if that is known.
    pub logging: Option<Logging>,
    /// A column of labels, which is read after them.
    pub labels: Option<String>,
}

impl Wanted {
    pub fn by(saved: &Saved) -> Self {
        let detector = if let Saved::Detector(detector) = saved { Some(detector) } else { None };
        let words =
            |sensor: usize| detector.map_or(Words::Undecided, |it| Readings::of_sensor(it, sensor).words);
        let is_optional = |&(sensor, _): &(usize, _)| input::may_be_absent(detector.map(|it| &**it), sensor);
        Self {
            optional: saved
                .sensor_names()
                .iter()
                .enumerate()
                .filter(is_optional)
                .map(|it| it.1.clone())
                .collect(),
            names: saved.sensor_names().to_vec(),
            words: (0..saved.dim()).map(words).collect(),
            logging: detector.map(|detector| detector.logging()),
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
            sensors.retain(|&column| {
                !is_label(&reader.columns[column].name) && !reader.given_times().contains(&column)
            });
        }
        if sensors.len() != dim {
            bail!(
                "it has {} sensor columns, but {dim} were learnt, and there are no names to match. List them in order with --columns",
                sensors.len()
            );
        }
        if !input.lists_columns() && (reader.has_header() || !self.names.is_empty()) {
            warn(
                "there are no names to match, so the columns are taken in order. To choose their order, pass --columns",
            );
        }
        Ok(sensors)
    }

    pub fn open(&self, input: &Input, file: usize, may_be_live: bool) -> Result<Reader> {
        let live_sensors = (may_be_live && input.is_live(file)).then_some(self.words.len());
        let known = Hints {
            live_sensors,
            sensor_names: self.names.iter().filter(|name| !self.optional.contains(name)).cloned().collect(),
            mode_sensor: self
                .words
                .iter()
                .position(|&it| it == Words::Modes)
                .and_then(|at| self.names.get(at).cloned()),
            holds: self.logging.is_some_and(|it| it != Logging::Rows).then_some(true),
            ..Hints::default()
        };
        let mut reader = input.open(file, known, &ProgressBar::hidden())?;
        if reader.has_header() && !input.lists_columns() {
            self.optional.iter().for_each(|name| reader.supply(name));
        }
        let labels = reader.resolve(self.labels.as_slice())?;
        let sensors = self.columns(input, &reader, &labels)?.into_iter().zip(self.words.iter().copied());
        reader.select(
            &sensors.chain(labels.iter().map(|&column| (column, Words::Labels))).collect::<Vec<_>>(),
        )?;
        if reader.holds && (self.logging.is_none_or(|it| it == Logging::Changes) || input.holds().is_some()) {
            reader.remark(input::LOGGED_ON_CHANGE);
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
    is_live: bool,
    pub reader: Reader,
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
            is_live: input.is_live(0),
            reader,
        })
    }

    pub fn is_live(&self) -> bool {
        self.is_live
    }

    /// Appends the next record. Returns false at the end of the last file.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<bool> {
        while !self.reader.read(values).with_context(|| self.input.name(self.file))? {
            self.input.warn_of_order(self.file, &self.reader);
            if self.file + 1 == self.input.paths().len() {
                return Ok(false);
            }
            self.earlier.iter_mut().zip(&self.reader.readings).for_each(|(total, more)| total.add(more));
            self.file += 1;
            self.is_live = self.input.is_live(self.file);
            self.reader = self
                .wanted
                .open(self.input, self.file, self.may_be_live)
                .with_context(|| self.input.name(self.file))?;
        }
        Ok(true)
    }

    /// Reads every record. A copy of the detector, if there is one, turns them into rows as it would in scoring. `visit`
    /// takes each row, the number of its last record, and the reader. Returns the number of records.
    pub fn for_each_row(
        mut self,
        detector: Option<&Detector>,
        mut visit: impl FnMut(&[f64], u64, &Reader) -> Result<()>,
    ) -> Result<u64> {
        let (mut scanner, mut record, mut number) =
            (detector.map(Detector::try_clone).transpose()?, Vec::new(), 0);
        scanner.iter_mut().for_each(|it| it.set_holding(self.input.holds()));
        while self.read(&mut record)? {
            number += 1;
            if let Some(scanner) = &mut scanner {
                if scanner.push_record(&record, self.reader.moment)?.is_some() {
                    visit(scanner.latest_row(), number, &self.reader)?;
                }
            } else {
                visit(&record, number, &self.reader)?;
            }
            record.clear();
        }
        Ok(number)
    }

    /// Warns of missing readings, and gives the detector the words of its modes. It is called once, at the end.
    pub fn finish(&mut self, labels: &[String], mut detector: Option<&mut Detector>) {
        self.earlier.iter_mut().zip(&self.reader.readings).for_each(|(total, more)| total.add(more));
        if let Some(detector) = &mut detector {
            self.earlier.iter().for_each(|readings| readings.name_modes(detector));
        }
        input::warn_of_missing(&self.earlier, labels, detector.map(|it| &*it), self.reader.holds);
    }
}
