//! Records to a table: a header, and rows of cells that all fit it.

use super::{
    Hints,
    bytes::Lines,
    cell::Kind,
    dialect::{self, Dialect},
    heading::Heading,
    record::{Record, Separator},
    sample::{self, Row},
    separator,
};
use anyhow::{Context, Result, bail};
use std::{collections::VecDeque, io::Read};

/// How much of a file is looked at to work out its form.
const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 2 << 20;

pub struct Table {
    pub heading: Heading,
    /// The first rows of data.
    pub sample: Vec<Row>,
    /// The row last read.
    pub record: Record,
    /// The number of its first line.
    pub line_number: u64,
    /// Whether that row is the first under a different header, as only InfluxDB may write.
    pub has_new_header: bool,
    pub separator: Separator,
    pub is_compressed: bool,
    lines: Lines,
    /// Lines of the sample that are yet to be read as data.
    pending: VecDeque<Vec<u8>>,
    /// These are passed over when they come again, as where daily files were joined.
    heading_lines: Vec<Vec<u8>>,
    line: Vec<u8>,
    lines_read: u64,
}

fn read_sample(lines: &mut Lines, live_sensors: Option<usize>) -> Result<Vec<Vec<u8>>> {
    let (mut sample, mut line, mut bytes, mut filled) = (Vec::new(), Vec::new(), 0, 0);
    while filled < SAMPLE_LINES && bytes < SAMPLE_BYTES && lines.read(&mut line)? {
        (bytes, filled) = (bytes + line.len() + 16, filled + usize::from(!line.is_empty()));
        sample.push(line.clone());
        if live_sensors.is_some_and(|dim| separator::could_be_data(&line, dim))
            && !dialect::is_within_settings(&sample)
            && !line.starts_with(b"X_Value")
        {
            break;
        }
    }
    Ok(sample)
}

#[inline]
fn repeats(heading_lines: &[Vec<u8>], dialect: Option<Dialect>, line: &[u8]) -> bool {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    dialect.is_some_and(|dialect| dialect.is_heading(line))
        || heading_lines
            .iter()
            .any(|known| known == line || line.starts_with(b"#") && known.starts_with(b"#"))
}

impl Table {
    pub fn new(input: Box<dyn Read>, hints: &Hints) -> Result<Self> {
        let (mut lines, live) = (Lines::new(input)?, hints.live_sensors.is_some());
        let mut heading_lines = read_sample(&mut lines, hints.live_sensors)?;
        let separator = separator::detect(&heading_lines, live, hints.decimal_mark == Some(','))?;
        let mut rows = sample::split(&heading_lines, separator)?;
        if rows.is_empty() {
            bail!(if heading_lines.iter().any(|line| line.contains(&b'"')) {
                "line 1: a quote is never closed"
            } else {
                "it is empty"
            });
        }
        let heading = Heading::detect(&rows, live)?;
        let (mut sample, start) = (rows.split_off(heading.first), rows.len());
        let data_start = sample.first().map_or(start, |row| row.start);
        let pending: VecDeque<_> = heading_lines.split_off(data_start).into();
        heading_lines.retain(|line| !line.is_empty());
        sample.retain(|row| {
            row.start == data_start
                || !repeats(&heading_lines, heading.dialect, &pending[row.start - data_start])
        });
        if heading.dialect == Some(Dialect::InfluxDb) {
            // Its headers must be seen, and only the first table fits the first of them.
            heading_lines.clear();
            let next = sample.iter().skip(1).position(|row| Dialect::of_header(&row.cells).is_some());
            sample.truncate(next.map_or(sample.len(), |next| next + 1));
        }
        Ok(Self {
            heading,
            sample,
            record: Record::new(separator),
            line_number: 0,
            has_new_header: false,
            separator,
            is_compressed: lines.is_compressed,
            lines,
            pending,
            heading_lines,
            line: Vec::new(),
            lines_read: data_start as u64,
        })
    }

    /// Moves to the next row. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        self.has_new_header = false;
        loop {
            if !self.read_record()? {
                return Ok(false);
            } else if self.heading.dialect != Some(Dialect::InfluxDb) || !self.take_header() {
                break;
            }
        }
        let (width, found) = (self.heading.width, self.record.len());
        if found < self.heading.least_width || !self.record.is_blank_from(width) {
            bail!(
                "line {}, column {}: the table has {width} columns, but this row has {found}",
                self.line_number,
                found.min(width) + 1
            );
        }
        Ok(true)
    }

    /// Makes the record the header, if it is one.
    fn take_header(&mut self) -> bool {
        let record = &self.record;
        if !(0..record.len()).any(|column| record.cell(column) == b"_value") {
            return false;
        }
        let names: Vec<String> = (0..record.len()).map(|column| record.text(column)).collect();
        if names != self.heading.names {
            (self.heading.width, self.heading.least_width) = (names.len(), names.len());
            (self.heading.names, self.has_new_header) = (names, true);
        }
        true
    }

    /// Moves to the next record that is neither blank nor part of the heading.
    fn read_record(&mut self) -> Result<bool> {
        self.line_number = self.lines_read + 1;
        loop {
            let more = match self.pending.pop_front() {
                Some(line) => {
                    self.line = line;
                    true
                }
                None => self.lines.read(&mut self.line)?,
            };
            let (start, continued) = (self.line_number, self.lines_read >= self.line_number);
            self.lines_read += 1;
            if continued && (!more || self.is_whole_row()) {
                bail!("line {start}, column {}: a quote is never closed", self.record.len() + 1);
            } else if !more {
                return Ok(false);
            }
            let is_repeat = !continued && repeats(&self.heading_lines, self.heading.dialect, &self.line);
            if is_repeat || self.record.feed(&self.line).with_context(|| format!("line {start}"))? {
                if !is_repeat && !self.record.is_blank_from(0) {
                    return Ok(true);
                }
                self.line_number = self.lines_read + 1;
            }
        }
    }

    /// A whole row inside a quoted cell means that a stray quote is swallowing the file.
    fn is_whole_row(&self) -> bool {
        let unquoted: Vec<u8> = self.line.iter().copied().filter(|&byte| byte != b'"').collect();
        sample::split(&[unquoted], self.separator).unwrap_or_default().iter().any(|row| {
            row.cells.len() >= self.heading.width.max(2)
                && (!row.is(0, Kind::Word) || row.count(Kind::Time) > 0)
        })
    }
}
