//! Reads CSV files as people really save them, in constant memory.

mod cell;
mod columns;
mod layout;
mod lines;
mod numbers;
mod record;

pub use columns::{Column, Role, is_label};

use anyhow::{Context, Result, anyhow, bail};
use cell::Kind;
use layout::Layout;
use lines::Lines;
use numbers::Numbers;
use record::Record;
use std::{collections::VecDeque, io::Read};

/// How much of a file is looked at to work out its layout.
const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 2 << 20;

#[derive(Clone, Copy, Default)]
pub struct Hints {
    pub decimal_mark: Option<char>,
    /// Lines arrive over time, so look no further than the first with this many readings.
    pub live_sensors: Option<usize>,
}

/// The start of a long text, for a message.
fn excerpt(text: &str) -> String {
    if text.chars().count() <= 60 {
        text.to_owned()
    } else {
        text.chars().take(57).chain("...".chars()).collect()
    }
}

/// Errors name the line and column. The caller adds the file.
pub struct Reader {
    pub columns: Vec<Column>,
    /// One for each line of the heading that was passed over.
    pub notes: Vec<String>,
    /// How many readings of each sensor have been missing.
    pub missing: Vec<u64>,
    lines: Lines,
    /// Lines of the sample that are yet to be read as data.
    pending: VecDeque<Vec<u8>>,
    sample: Vec<layout::Row>,
    line: Vec<u8>,
    line_number: u64,
    delimiter: u8,
    record: Record,
    numbers: Numbers,
    sensors: Vec<usize>,
    /// Columns left out for holding only text, which a number would prove wrong.
    text_columns: Vec<usize>,
    time_columns: Vec<usize>,
    /// The time column, if its spelling is one that is understood.
    checked_time: Option<usize>,
}

impl Reader {
    pub fn new(input: Box<dyn Read>, hints: Hints) -> Result<Self> {
        let (mut lines, mut line) = (Lines::new(input)?, Vec::new());
        let (mut sample, mut bytes, mut filled) = (Vec::new(), 0, 0);
        while filled < SAMPLE_LINES && bytes < SAMPLE_BYTES && lines.read(&mut line)? {
            (bytes, filled) = (bytes + line.len() + 16, filled + usize::from(!line.is_empty()));
            sample.push(line.clone());
            if hints.live_sensors.is_some_and(|dim| layout::could_be_data(&line, dim)) {
                break;
            }
        }
        let live = hints.live_sensors.is_some();
        let delimiter = layout::delimiter(&sample, live, hints.decimal_mark == Some(','))?;
        let layout = Layout::detect(&sample, delimiter, live)?;
        let columns = columns::classify(&layout);
        Ok(Self {
            time_columns: Vec::new(),
            checked_time: None,
            columns,
            notes: layout.notes,
            missing: Vec::new(),
            lines,
            pending: sample.split_off(layout.data_start).into(),
            sample: layout.rows,
            line,
            line_number: layout.data_start as u64,
            delimiter,
            record: Record::new(delimiter),
            numbers: Numbers::new(hints.decimal_mark, delimiter),
            sensors: Vec::new(),
            text_columns: Vec::new(),
        })
    }

    pub fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }

    pub fn describe(&self, column: usize) -> String {
        columns::describe(&self.columns, column)
    }

    /// The columns that a user lists, by name or by number from 1.
    pub fn resolve(&self, list: &[String]) -> Result<Vec<usize>> {
        columns::resolve(&self.columns, list)
    }

    /// The column of each name. If any is missing, the error names them all.
    pub fn find_all(&self, names: &[String]) -> Result<Vec<usize>> {
        let found =
            names.iter().map(|name| columns::find(&self.columns, name)).collect::<Result<Vec<_>>>()?;
        let missing: Vec<String> = names
            .iter()
            .zip(&found)
            .filter(|pair| pair.1.is_none())
            .map(|pair| format!("{:?}", pair.0))
            .collect();
        if !missing.is_empty() {
            bail!("the header has no column {}. {}", missing.join(", "), columns::list_names(&self.columns));
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// Chooses the columns that [`Self::read`] gives, and those that must stay free of numbers.
    /// It is called once.
    pub fn select(&mut self, sensors: Vec<usize>, text_columns: Vec<usize>) {
        let sample = std::mem::take(&mut self.sample);
        self.time_columns = time_columns(&self.columns, &sensors, &sample[0]);
        let is_understood =
            |&column: &usize| sample[0].kinds.get(column).is_some_and(|&kind| kind != Kind::Word);
        self.checked_time = self.time_columns.first().copied().filter(is_understood);
        for row in sample {
            sensors
                .iter()
                .filter_map(|&column| row.cells.get(column))
                .for_each(|text| self.numbers.observe(text));
        }
        (self.missing, self.sensors, self.text_columns) = (vec![0; sensors.len()], sensors, text_columns);
    }

    /// The name of the time column, if there is one.
    pub fn time_name(&self) -> Option<String> {
        let names: Vec<&str> =
            self.time_columns.iter().map(|&column| self.columns[column].name.as_str()).collect();
        (!names.is_empty())
            .then(|| if names.concat().is_empty() { "time".to_owned() } else { names.join(" ") })
    }

    /// The time of the last row read, as it was written.
    pub fn time(&self) -> String {
        self.time_columns.iter().map(|&column| self.record.text(column)).collect::<Vec<_>>().join(" ")
    }

    /// Appends the next row's readings, with NaN for missing ones. Returns false at the end.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<bool> {
        let Some(line) = self.read_record()? else { return Ok(false) };
        let (width, found) = (self.columns.len(), self.record.len());
        if found < width || !self.record.is_blank_from(width) {
            bail!(
                "line {line}, column {}: the table has {width} columns, but this row has {found}",
                found.min(width) + 1
            );
        }
        for (&column, missing) in self.sensors.iter().zip(&mut self.missing) {
            let value = self.numbers.read(&self.record, column);
            let value = value
                .with_context(|| format!("line {line}, {}", columns::describe(&self.columns, column)))?;
            *missing += u64::from(value.is_nan());
            values.push(value);
        }
        if let Some(&column) =
            self.text_columns.iter().find(|&&column| cell::kind(&self.record.text(column)) == Kind::Number)
        {
            bail!(
                "line {line}, {}: there is a number here, after text on earlier lines. Correct those, or leave the column out with --ignore",
                self.describe(column)
            );
        }
        // A totals line has numbers in all the right places, and only its time gives it away.
        if let Some(column) = self.checked_time
            && self.record.cell(column).first().is_some_and(|byte| !byte.is_ascii_digit())
            && cell::kind(&self.record.text(column)) == Kind::Word
        {
            bail!(
                "line {line}, {}: {:?} is not a time, so this is not a row of readings. Remove the line",
                self.describe(column),
                excerpt(&self.record.text(column))
            );
        }
        Ok(true)
    }

    /// Moves to the next row that is not blank, and returns the number of its first line.
    fn read_record(&mut self) -> Result<Option<u64>> {
        let mut start = self.line_number + 1;
        loop {
            let more = match self.pending.pop_front() {
                Some(line) => {
                    self.line = line;
                    true
                }
                None => self.lines.read(&mut self.line)?,
            };
            let continued = self.line_number >= start;
            self.line_number += 1;
            // A whole row inside a quoted cell means that a stray quote is swallowing the file.
            let swallowed = || {
                self.line.iter().filter(|&&byte| byte == self.delimiter).count() + 1
                    >= self.columns.len().max(2)
                    && self.could_be_row()
            };
            if continued && (!more || swallowed()) {
                return Err(anyhow!(
                    "line {start}, column {}: a quote is never closed",
                    self.record.len() + 1
                ));
            }
            if !more {
                return Ok(None);
            }
            if self.record.feed(&self.line).with_context(|| format!("line {start}"))? {
                if !self.record.is_blank_from(0) {
                    return Ok(Some(start));
                }
                start = self.line_number + 1;
            }
        }
    }

    fn could_be_row(&self) -> bool {
        let unquoted: Vec<u8> = self.line.iter().copied().filter(|&byte| byte != b'"').collect();
        let rows = layout::split(&[unquoted], self.delimiter).unwrap_or_default();
        rows.iter()
            .any(|row| row.kinds.first().is_some_and(|&kind| kind != Kind::Word) || row.count(Kind::Time) > 0)
    }
}

/// The first time column, with the next if they are a date and a time of day.
fn time_columns(columns: &[Column], sensors: &[usize], first_row: &layout::Row) -> Vec<usize> {
    let mut times: Vec<usize> = (0..columns.len())
        .filter(|&index| columns[index].role == Role::Time && !sensors.contains(&index))
        .take(2)
        .collect();
    let has_clock = |column: usize| first_row.cells.get(column).is_some_and(|text| text.contains(':'));
    if times.len() == 2 && (times[1] != times[0] + 1 || has_clock(times[0]) || !has_clock(times[1])) {
        times.pop();
    }
    times
}
