//! The CSV input of every command: its flags, and opening it.

use crate::{
    csv::{Hints, Reader, Readings, Role},
    messages::{printable, say, warn},
};
use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Empty {
    Missing,
    Hold,
}

#[derive(clap::Args)]
pub struct Input {
    /// The CSV files, in order, or - for standard input
    #[arg(value_name = "CSV", required = true)]
    paths: Vec<PathBuf>,
    /// Columns that are not sensors, by name or number
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    ignore: Vec<String>,
    /// The only columns that are sensors, by name or number
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    columns: Vec<String>,
    /// The decimal mark, where the file leaves it in doubt
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// In a file with one reading in each row, the column or columns that name its sensor
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    tag_column: Vec<String>,
    /// The column of times
    #[arg(long, value_name = "COL")]
    time_column: Option<String>,
    /// In a file with one reading in each row, the column that holds it
    #[arg(long, value_name = "COL")]
    value_column: Option<String>,
    /// Each row has a column for each sensor, even if it looks like a tag and a value
    #[arg(long, conflicts_with_all = ["tag_column", "value_column"])]
    wide: bool,
    /// Put the rows in order of time, with one for each time
    #[arg(long)]
    sort: bool,
    /// Whether an empty cell is a missing reading, or holds the last one [default: as the file shows]
    #[arg(long, value_name = "MEANING")]
    empty: Option<Empty>,
}

/// A bar on standard error, if that is a terminal. It disappears when dropped.
pub fn progress_bar(label: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {bar:40} {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}

impl Input {
    pub fn paths(&self) -> Vec<&Path> {
        self.paths.iter().map(PathBuf::as_path).collect()
    }

    fn is_standard_input(&self, file: usize) -> bool {
        self.paths[file].as_os_str() == "-"
    }

    /// Whether lines may arrive over time.
    pub fn is_live(&self, file: usize) -> bool {
        self.is_standard_input(file) || !self.paths[file].is_file()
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

    /// `bar` follows the bytes read. The flags go before what is `known` of the sensors.
    pub fn open(&self, file: usize, known: Hints, bar: &ProgressBar) -> Result<Reader> {
        let input: Box<dyn Read> = if self.is_standard_input(file) {
            Box::new(std::io::stdin())
        } else {
            let opened = File::open(&self.paths[file]).context("cannot open it")?;
            bar.set_length(opened.metadata()?.len());
            Box::new(bar.wrap_read(opened))
        };
        let hints = Hints {
            decimal_mark: self
                .decimal
                .map(|decimal| if matches!(decimal, Decimal::Point) { '.' } else { ',' }),
            live_sensors: known.live_sensors.filter(|_| !self.sort),
            sensor_names: known.sensor_names,
            sorts: self.sort,
            tag_columns: self.tag_column.clone(),
            time_column: self.time_column.clone(),
            value_column: self.value_column.clone(),
            is_wide: self.wide,
            holds: self.empty.map(|empty| empty == Empty::Hold).or(known.holds),
        };
        let reader = Reader::new(input, hints)?;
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

    /// Whether the user has said what an empty cell means.
    pub fn explains_empty_cells(&self) -> bool {
        self.empty.is_some()
    }

    pub fn lists_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    pub fn ignored(&self, reader: &Reader) -> Result<Vec<usize>> {
        reader.resolve(&self.ignore)
    }

    /// The columns that the user listed, or else all with one of these roles; less the ignored ones.
    pub fn sensors(&self, reader: &Reader, roles: &[Role]) -> Result<Vec<usize>> {
        let (mut sensors, ignored) = (reader.resolve(&self.columns)?, self.ignored(reader)?);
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
                Role::Sensor | Role::Text => {}
                Role::Time => say(format_args!("note: {name} is taken as the time")),
                Role::Index => say(format_args!("note: {name} counts the rows, and is left out")),
                Role::Unused => say(format_args!("note: {name} holds no readings, and is left out")),
            }
        }
        Ok(())
    }
}

/// Counts each sensor's missing readings and status words, if there were any. Where values hold,
/// empty cells are not missing.
pub fn warn_of_missing(readings: &[Readings], labels: &[String], holds: bool) {
    let missing =
        |readings: &Readings| if holds { readings.statuses.values().sum() } else { readings.missing };
    let sensors = readings.iter().zip(labels).filter(|pair| missing(pair.0) > 0);
    let counts: Vec<String> =
        sensors.clone().map(|(readings, label)| format!("{} in {label:?}", missing(readings))).collect();
    if !counts.is_empty() {
        let (total, more) =
            (readings.iter().map(missing).sum::<u64>(), if counts.len() > 10 { ", ..." } else { "" });
        warn(format_args!("{total} missing readings: {}{more}", counts[..counts.len().min(10)].join(", ")));
    }
    for (readings, label) in sensors.filter(|pair| !pair.0.statuses.is_empty()) {
        let words: Vec<String> =
            readings.statuses.iter().map(|(word, count)| format!("{word:?} {count} times")).collect();
        say(format_args!("note: {label:?} says {}", words.join(", ")));
    }
}
