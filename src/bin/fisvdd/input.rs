//! The CSV input of `train` and `score`: opening it, and choosing its sensor columns.

use crate::{
    csv::{self, Hints, Reader, Role},
    say, warn,
};
use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::{fs::File, io::Read, path::PathBuf};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Decimal {
    Point,
    Comma,
}

#[derive(clap::Args)]
pub struct Input {
    /// The CSV file, or - for standard input
    #[arg(value_name = "CSV")]
    pub path: PathBuf,
    /// Columns that are not sensors, by name or number
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    ignore: Vec<String>,
    /// The only columns that are sensors, by name or number
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    columns: Vec<String>,
    /// The decimal mark, where the file leaves it in doubt
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
}

/// A bar on standard error, if that is a terminal. It disappears when dropped.
pub fn progress_bar(label: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {bar:40} {percent}%")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}

impl Input {
    fn is_standard_input(&self) -> bool {
        self.path.as_os_str() == "-"
    }

    /// Whether lines may arrive over time.
    pub fn is_live(&self) -> bool {
        self.is_standard_input() || !self.path.is_file()
    }

    /// The input, for a message.
    pub fn name(&self) -> String {
        if self.is_standard_input() { "standard input".to_owned() } else { self.path.display().to_string() }
    }

    /// `bar` follows the bytes read. With `live_sensors` it reads no further than it must.
    pub fn open(&self, live_sensors: Option<usize>, bar: &ProgressBar) -> Result<Reader> {
        let input: Box<dyn Read> = if self.is_standard_input() {
            Box::new(std::io::stdin())
        } else {
            let file = File::open(&self.path).context("cannot open it")?;
            bar.set_length(file.metadata()?.len());
            Box::new(bar.wrap_read(file))
        };
        let decimal_mark =
            self.decimal.map(|decimal| if matches!(decimal, Decimal::Point) { '.' } else { ',' });
        let reader = Reader::new(input, Hints { decimal_mark, live_sensors })?;
        bar.suspend(|| {
            reader.notes.iter().for_each(|note| say(format_args!("note: {}: {note}", self.name())))
        });
        Ok(reader)
    }

    /// The columns that the user listed, or else all that hold readings; less the ignored ones.
    fn sensors(&self, reader: &Reader) -> Result<Vec<usize>> {
        let (mut sensors, ignored) = (reader.resolve(&self.columns)?, reader.resolve(&self.ignore)?);
        if sensors.is_empty() {
            sensors.extend(
                (0..reader.columns.len()).filter(|&index| reader.columns[index].role == Role::Sensor),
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

    /// Selects the columns to learn from, and says which were left out.
    pub fn select_for_training(&self, reader: &mut Reader) -> Result<Vec<usize>> {
        let (sensors, ignored) = (self.sensors(reader)?, reader.resolve(&self.ignore)?);
        if sensors.is_empty() {
            bail!("no column holds sensor readings");
        }
        let mut text_columns = Vec::new();
        for (index, column) in reader
            .columns
            .iter()
            .enumerate()
            .filter(|(index, _)| self.columns.is_empty() && !ignored.contains(index))
        {
            let name = reader.describe(index);
            match column.role {
                Role::Sensor if csv::is_label(&column.name) => {
                    warn(format_args!("{name} looks like a label. If it is, leave it out with --ignore"))
                }
                Role::Sensor => {}
                Role::Time => say(format_args!("note: {name} is taken as the time")),
                Role::Index => say(format_args!("note: {name} counts the rows, and is left out")),
                Role::Text => {
                    warn(format_args!("{name} holds text, and is left out"));
                    text_columns.push(index);
                }
            }
        }
        reader.select(sensors.clone(), text_columns);
        Ok(sensors)
    }

    /// Selects the column of each saved sensor: by name if both sides have names, or else in order.
    pub fn select_for_scoring(&self, reader: &mut Reader, names: &[String], dim: usize) -> Result<()> {
        if !names.is_empty() && reader.has_header() && self.columns.is_empty() {
            let (sensors, ignored) = (reader.find_all(names)?, reader.resolve(&self.ignore)?);
            if let Some(&needed) = sensors.iter().find(|column| ignored.contains(column)) {
                bail!("{} is one of the sensors, and cannot be ignored", reader.describe(needed));
            }
            reader.select(sensors, Vec::new());
            return Ok(());
        }
        let mut sensors = self.sensors(reader)?;
        if sensors.len() > dim {
            sensors.retain(|&column| !csv::is_label(&reader.columns[column].name));
        }
        if sensors.len() != dim {
            bail!(
                "it has {} sensor columns, but {dim} were learnt, and there are no names to match. List them in order with --columns",
                sensors.len()
            );
        }
        if self.columns.is_empty() && (reader.has_header() || !names.is_empty()) {
            warn("there are no names to match, so the columns are taken in order");
        }
        reader.select(sensors, Vec::new());
        Ok(())
    }
}

/// Counts the missing readings of each sensor in a warning, if there were any.
pub fn warn_of_missing(reader: &Reader, label: impl Fn(usize) -> String) {
    let sensors = reader.missing.iter().enumerate().filter(|pair| *pair.1 > 0);
    let counts: Vec<String> =
        sensors.map(|(sensor, count)| format!("{count} in {:?}", label(sensor))).collect();
    let total: u64 = reader.missing.iter().sum();
    if total > 0 {
        let more = if counts.len() > 10 { ", ..." } else { "" };
        warn(format_args!("{total} missing readings: {}{more}", counts[..counts.len().min(10)].join(", ")));
    }
}
