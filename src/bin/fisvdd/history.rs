//! The rows to train on: every file read whole, and the columns that prove to be sensors.

use crate::{
    input::{self, Input},
    messages::{printable, say, warn},
    reader::{Hints, MOST_READINGS, Reader, Readings, Role, Words, is_label},
    stream::Wanted,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Logging, Time};

pub struct History {
    /// The library's records, one after another.
    pub rows: Vec<f64>,
    pub times: Vec<Time>,
    pub is_long: bool,
    /// Each sensor's name, or its column if it has none.
    pub labels: Vec<String>,
    /// Whether the first rows look as if they were logged on change.
    pub holds: bool,
    named: bool,
    pub readings: Vec<Readings>,
}

impl History {
    pub fn read(input: &Input) -> Result<Self> {
        let mut history = Self::read_first(input).with_context(|| input.name(0))?;
        let words = history.readings.iter().map(|readings| readings.words).collect();
        let wanted = Wanted { names: history.names(), words, logging: Some(Logging::Rows), labels: None };
        for file in 1..input.paths().len() {
            let read = |history: &mut Self| -> Result<()> {
                let mut reader = wanted.open(input, file, false)?;
                read_all(&mut reader, &mut history.rows, &mut history.times)?;
                input.warn_of_order(file, &reader);
                history.readings.iter_mut().zip(&reader.readings).for_each(|(total, more)| total.add(more));
                Ok(())
            };
            read(&mut history).with_context(|| input.name(file))?;
        }
        for (label, remark) in history
            .labels
            .iter()
            .zip(&history.readings)
            .filter_map(|(label, readings)| Some((label, readings.remark()?)))
        {
            say(format_args!("note: {label:?} {}", printable(&remark)));
        }
        Ok(history)
    }

    /// Text columns are read too, since a sensor may show a status for a long time before its first number.
    fn read_first(input: &Input) -> Result<Self> {
        let bar = input::progress_bar("Reading", 0);
        let mut reader = input.open(0, Hints::default(), &bar)?;
        let (columns, mut rows) = (input.sensors(&reader, &[Role::Sensor, Role::Text])?, Vec::new());
        if columns.is_empty() {
            bail!("no column holds sensor readings");
        }
        reader.select(&columns.iter().map(|&column| (column, Words::Undecided)).collect::<Vec<_>>())?;
        let mut times = Vec::new();
        read_all(&mut reader, &mut rows, &mut times)?;
        bar.finish_and_clear();
        input.say_form(0, &reader);
        input.say_what_is_left_out(&reader)?;
        input.warn_of_order(0, &reader);

        let count = rows.len() / columns.len();
        let is_kept: Vec<bool> = columns
            .iter()
            .zip(&reader.readings)
            .map(|(&column, readings)| is_sensor(&reader, column, readings, count))
            .collect();
        if is_kept.contains(&false) {
            let mut flags = is_kept.iter().cycle();
            rows.retain(|_| flags.next() == Some(&true));
        }
        let (columns, readings): (Vec<usize>, Vec<Readings>) = columns
            .into_iter()
            .zip(reader.readings.clone())
            .zip(is_kept)
            .filter(|pair| pair.1)
            .map(|pair| pair.0)
            .unzip();
        let (labels, named) = label(&reader, &columns)?;
        Ok(Self { rows, times, is_long: reader.is_long, labels, holds: reader.holds, named, readings })
    }

    pub fn dim(&self) -> usize {
        self.labels.len()
    }

    /// Returns the values of a column that is no sensor after all. Only the rows and the labels are then of use.
    pub fn take_out(&mut self, sensor: usize) -> Vec<f64> {
        let (dim, mut places) = (self.dim(), (0..self.dim()).cycle());
        let values = self.rows.iter().skip(sensor).step_by(dim).copied().collect();
        self.rows.retain(|_| places.next() != Some(sensor));
        self.labels.remove(sensor);
        values
    }

    pub fn names(&self) -> Vec<String> {
        if self.named { self.labels.clone() } else { Vec::new() }
    }
}

fn read_all(reader: &mut Reader, rows: &mut Vec<f64>, times: &mut Vec<Time>) -> Result<()> {
    let (start, dim) = (rows.len(), reader.readings.len());
    while reader.read(rows)? {
        times.push(reader.moment);
        if rows.len() > MOST_READINGS || rows.try_reserve(dim).is_err() {
            bail!(
                "there are more than the {} readings that can be held in memory. Train on a part of them",
                rows.len() - dim
            );
        }
    }
    for (sensor, readings) in
        reader.readings.iter().enumerate().filter(|(_, readings)| readings.retracted > 0)
    {
        let own = rows[start + sensor..].iter_mut().step_by(dim).filter(|value| value.is_finite());
        own.take(readings.retracted as usize).for_each(|value| *value = f64::INFINITY);
    }
    Ok(())
}

/// Warns of a column that is not.
fn is_sensor(reader: &Reader, column: usize, readings: &Readings, rows: usize) -> bool {
    let (name, count) = (reader.describe(column), readings.count as usize);
    let words = readings.statuses.values().sum::<u64>() as usize;
    if words > rows / 20 && 20 * count < words && reader.columns[column].role == Role::Text {
        warn(format_args!("{name} holds text, and is left out"));
    } else if count == 0 {
        warn(format_args!("{name} has no readings, and is left out"));
    } else if 100 * count < rows && !reader.holds {
        warn(format_args!("{name} has only {count} readings, like a column of events, and is left out"));
    } else {
        if is_label(&reader.columns[column].name) {
            warn(format_args!("{name} looks like a label. If it is, leave it out with --ignore"));
        }
        return true;
    }
    false
}

/// The label of each column, and whether those are all names.
fn label(reader: &Reader, columns: &[usize]) -> Result<(Vec<String>, bool)> {
    if columns.is_empty() {
        bail!("no column holds sensor readings");
    }
    let name = |column: usize| Some(reader.columns[column].name.clone()).filter(|name| !name.is_empty());
    let labels: Vec<String> =
        columns.iter().map(|&column| name(column).unwrap_or_else(|| reader.describe(column))).collect();
    let unnamed = columns.iter().find(|&&column| name(column).is_none());
    match unnamed {
        None => drop(reader.find_all(&labels)?),
        Some(&column) if reader.has_header() => warn(format_args!(
            "{} has no name, so files to score must have their columns in this order",
            reader.describe(column)
        )),
        Some(_) => {}
    }
    Ok((labels, unnamed.is_none()))
}
