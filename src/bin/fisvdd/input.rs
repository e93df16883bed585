//! The files that a command reads, and opening them.

use crate::{
    flags::Flags,
    fleet::folder,
    messages::{self, printable, say, warn},
    reader::{self, Hints, Part, Reader, Readings, Role, Table},
    saved::Saved,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, SensorStatus};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::{
    collections::HashMap,
    fs::File,
    io::Read,
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

pub const LOGGED_ON_CHANGE: &str = "logged on change, so that each sensor holds its last value";

#[derive(Clone, clap::Args)]
pub struct Input {
    /// The files, in order, or - for standard input: CSV, JSON lines or workbooks
    #[arg(value_name = "DATA", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
    /// Those of the detector's training.
    #[arg(skip)]
    pub remembered: Flags,
    /// For one machine of a fleet that has been split: its part of each file.
    #[arg(skip)]
    parts: Vec<Arc<Part>>,
    /// How many rows of a fleet have been split.
    #[arg(skip)]
    fleet_rows: Arc<AtomicU64>,
    /// The machine whose parts those are, or whose rows are wanted should a file be a fleet's.
    #[arg(skip)]
    machine: Option<String>,
}

/// A bar on standard error, if that is a terminal. It disappears when dropped.
pub fn progress_bar(label: &'static str, length: u64) -> ProgressBar {
    if messages::are_collected() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{msg} {bar:40} {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}

impl Input {
    pub fn paths(&self) -> Vec<&Path> {
        self.paths.iter().map(PathBuf::as_path).collect()
    }

    /// Takes the first of several paths away, if it is of some kind.
    pub fn take_first_path(&mut self, is_wanted: impl Fn(&Path) -> bool) -> Option<PathBuf> {
        (self.paths.len() > 1 && is_wanted(&self.paths[0])).then(|| self.paths.remove(0))
    }

    fn is_standard_input(&self, file: usize) -> bool {
        self.paths[file].as_os_str() == "-"
    }

    /// Whether the rows name their machines, as far as can be told without using any up.
    pub fn has_machines(&self) -> bool {
        let is_named =
            || self.is_live(0) || self.first_table().is_ok_and(|table| table.has_columns(self.by()));
        !self.flags.by.is_empty() || !self.by().is_empty() && is_named()
    }

    /// Whether lines may arrive over time.
    pub fn is_live(&self, file: usize) -> bool {
        self.parts.is_empty() && (self.is_standard_input(file) || !self.paths[file].is_file())
    }

    /// One of the files, for a message.
    pub fn name(&self, file: usize) -> String {
        if self.is_standard_input(file) {
            "standard input".to_owned()
        } else {
            self.paths[file].display().to_string()
        }
    }

    /// All of them.
    pub fn names(&self) -> String {
        if self.paths.len() == 1 { self.name(0) } else { format!("{} files", self.paths.len()) }
    }

    /// The same files, for the detector or model that was saved at `path`.
    pub fn for_saved(&self, saved: &mut Saved, path: &Path) -> Self {
        let machine = if self.parts.is_empty() { Some(folder::name_of(path)) } else { self.machine.clone() };
        Self { remembered: Flags::remembered_by(saved), machine, ..self.clone() }
    }

    pub fn by(&self) -> &[String] {
        if self.flags.by.is_empty() { &self.remembered.by } else { &self.flags.by }
    }

    /// The column of times, if the user has named it.
    pub fn time_column(&self) -> Option<&str> {
        self.flags.time_column.as_deref().or(self.remembered.time_column.as_deref())
    }

    /// The name of the fleet's machine whose rows these are.
    pub fn machine_in_fleet(&self) -> Option<&str> {
        self.machine.as_deref().filter(|_| !self.parts.is_empty() || self.is_part_of_fleet())
    }

    fn hints(&self) -> Hints {
        self.flags.hints(Some(&self.remembered))
    }

    /// `bar` follows the bytes read.
    fn bytes(&self, file: usize, bar: &ProgressBar) -> Result<Box<dyn Read>> {
        if self.is_standard_input(file) {
            return Ok(Box::new(std::io::stdin()));
        }
        let opened = File::open(&self.paths[file]).context("cannot open it")?;
        bar.set_length(opened.metadata()?.len());
        Ok(Box::new(bar.wrap_read(opened)))
    }

    /// The first file, as it stands.
    pub fn first_table(&self) -> Result<Table> {
        self.bytes(0, &ProgressBar::hidden())
            .and_then(|bytes| reader::open(bytes, &self.hints()))
            .with_context(|| self.name(0))
    }

    /// Each machine of a fleet, with its rows of the files, in order of appearance.
    pub fn split(&self) -> Result<Vec<(String, Self)>> {
        let (mut machines, mut places) = (Vec::<(String, Self)>::new(), HashMap::new());
        for (file, path) in self.paths.iter().enumerate() {
            let (bar, hints) = (progress_bar("Reading", 0), Hints { is_split: true, ..self.hints() });
            let parts = self
                .bytes(file, &bar)
                .and_then(|bytes| reader::open(bytes, &hints)?.split(self.by(), &self.fleet_rows));
            for (name, part) in parts.with_context(|| self.name(file))? {
                let place = *places.entry(name.clone()).or_insert(machines.len());
                if place == machines.len() {
                    machines.push((
                        name.clone(),
                        Self { paths: Vec::new(), machine: Some(name), ..self.clone() },
                    ));
                }
                machines[place].1.paths.push(path.clone());
                machines[place].1.parts.push(part.into());
            }
        }
        Ok(machines)
    }

    /// Of one machine of a fleet.
    pub fn rows(&self) -> usize {
        self.parts.iter().map(|part| part.len()).sum()
    }

    /// Whether a file that has been opened was a fleet's.
    pub fn is_part_of_fleet(&self) -> bool {
        self.fleet_rows.load(Ordering::Relaxed) > 0
    }

    fn table(&self, file: usize, hints: &Hints, bar: &ProgressBar) -> Result<Table> {
        if let Some(part) = self.parts.get(file) {
            return Table::of_part(Arc::clone(part));
        }
        let (mut table, by) = (reader::open(self.bytes(file, bar)?, hints)?, self.by());
        let is_fleet = !self.flags.by.is_empty() || !by.is_empty() && table.has_columns(by);
        let Some(machine) = self.machine.as_ref().filter(|_| is_fleet) else { return Ok(table) };
        let mut parts = table.split(by, &self.fleet_rows)?;
        let own = parts.iter().position(|(name, _)| name == machine).or((parts.len() == 1).then_some(0));
        let own = own.with_context(|| {
            format!("it has several machines, and none is {machine:?}, as the detector's file is named")
        })?;
        let (name, part) = parts.swap_remove(own);
        say(format_args!("note: {}: only the rows of {name:?} are read", self.name(file)));
        Table::of_part(part.into())
    }

    /// `bar` follows the bytes read. The flags go before what is `known` of the sensors.
    pub fn open(&self, file: usize, known: Hints, bar: &ProgressBar) -> Result<Reader> {
        let own = self.hints();
        let hints = Hints {
            live_sensors: known.live_sensors.filter(|_| !self.flags.sort),
            sensor_names: known.sensor_names,
            mode_sensor: known.mode_sensor,
            holds: own.holds.or(known.holds),
            ..own
        };
        let reader = Reader::new(self.table(file, &hints, bar)?, hints)?;
        bar.suspend(|| {
            reader.notes.iter().for_each(|note| say(format_args!("note: {}: {note}", self.name(file))))
        });
        Ok(reader)
    }

    pub fn say_form(&self, file: usize, reader: &Reader) {
        let header = if reader.has_header() { "" } else { ", without a header" };
        say(format_args!(
            "note: {}: read as a table {}{header}",
            self.name(file),
            printable(&reader.form.join(", "))
        ));
    }

    /// Once a file has been read.
    pub fn warn_of_order(&self, file: usize, reader: &Reader) {
        reader.warnings().iter().for_each(|warning| warn(format_args!("{}: {warning}", self.name(file))));
    }

    /// Whether an empty cell holds the last value, if the user has said.
    pub fn holds(&self) -> Option<bool> {
        self.flags.holds().or(self.remembered.holds())
    }

    pub fn lists_columns(&self) -> bool {
        !self.flags.columns.is_empty()
    }

    pub fn ignored(&self, reader: &Reader) -> Result<Vec<usize>> {
        reader.resolve(&self.flags.ignore)
    }

    /// The columns that the user listed, or else all with one of these roles; less the ignored ones.
    pub fn sensors(&self, reader: &Reader, roles: &[Role]) -> Result<Vec<usize>> {
        let (mut sensors, ignored) = (reader.resolve(&self.flags.columns)?, self.ignored(reader)?);
        if sensors.is_empty() {
            sensors.extend(
                (0..reader.columns.len()).filter(|&index| roles.contains(&reader.columns[index].role)),
            );
        }
        sensors.retain(|column| !ignored.contains(column));
        if let Some(&twice) = sensors
            .iter()
            .enumerate()
            .find_map(|(at, column)| sensors[..at].contains(column).then_some(column))
        {
            bail!("{} is listed twice", reader.describe(twice));
        }
        Ok(sensors)
    }

    /// The sensors that training's `--columns` and `--ignore` choose, if they can be applied and none is given today.
    pub fn remembered_sensors(&self, reader: &Reader) -> Option<Vec<usize>> {
        let chooses = |flags: &Flags| !flags.columns.is_empty() || !flags.ignore.is_empty();
        let as_trained = Self { flags: self.remembered.clone(), ..self.clone() };
        (chooses(&self.remembered) && !chooses(&self.flags))
            .then(|| as_trained.sensors(reader, &[Role::Sensor]).ok())?
    }

    pub fn say_what_is_left_out(&self, reader: &Reader) -> Result<()> {
        let ignored = self.ignored(reader)?;
        for (index, column) in reader
            .columns
            .iter()
            .enumerate()
            .filter(|(index, _)| !self.lists_columns() && !ignored.contains(index))
        {
            let name = reader.describe(index);
            match column.role {
                Role::Sensor | Role::Text | Role::Machine => {}
                Role::Time => say(format_args!("note: {name} is taken as the time")),
                Role::Index => say(format_args!("note: {name} counts the rows, and is left out")),
                Role::Unused => say(format_args!("note: {name} holds no readings, and is left out")),
            }
        }
        Ok(())
    }
}

/// The remedy that ends a warning. A bare model and a detector of release 0.3 or earlier get none, so that their warnings
/// stay as those releases printed them.
pub fn remedy(detector: Option<&Detector>, text: &str) -> String {
    detector.filter(|it| !it.is_legacy()).map_or(String::new(), |_| format!(". {text}"))
}

/// Counts each sensor's missing readings and status words. An empty cell is not
/// missing where its value holds. The detector decides that, and for a bare model the reader `holds`.
pub fn warn_of_missing(readings: &[Readings], labels: &[String], detector: Option<&Detector>, holds: bool) {
    let missing = |sensor: usize| match detector.map_or(holds, |it| it.is_sparse(sensor)) {
        true => readings[sensor].statuses.values().sum(),
        false => readings[sensor].missing,
    };
    let sensors = (0..labels.len()).filter(|&sensor| missing(sensor) > 0 && !may_be_absent(detector, sensor));
    let counts: Vec<String> =
        sensors.clone().map(|it| format!("{} in {:?}", missing(it), labels[it])).collect();
    if !counts.is_empty() {
        let (total, more) =
            (sensors.clone().map(missing).sum::<u64>(), if counts.len() > 10 { ", ..." } else { "" });
        let remedy = remedy(detector, "If an empty cell means that nothing has changed, pass --empty hold");
        warn(format_args!(
            "{total} missing readings: {}{more}{remedy}",
            counts[..counts.len().min(10)].join(", ")
        ));
    }
    for sensor in sensors.filter(|&sensor| !readings[sensor].statuses.is_empty()) {
        let words: Vec<String> =
            readings[sensor].statuses.iter().map(|(word, count)| format!("{word:?} {count} times")).collect();
        say(format_args!("note: {:?} says {}", labels[sensor], words.join(", ")));
    }
}

pub fn learning_progress() -> impl FnMut(f64) -> ControlFlow<()> {
    let bar = progress_bar("Learning", 1000);
    move |fraction| {
        bar.set_position((1000.0 * fraction) as u64);
        ControlFlow::Continue(())
    }
}

/// Whether a sensor is spare or disabled, so that a file need have no readings of it.
pub fn may_be_absent(detector: Option<&Detector>, sensor: usize) -> bool {
    let status = detector.and_then(|it| it.sensor_status(sensor));
    matches!(status, Some(SensorStatus::Spare | SensorStatus::Disabled))
}
