//! Lines of cells, as in CSV, to a table.

use super::{
    Hints,
    bytes::Lines,
    cell::Kind,
    dialect::{self, Dialect},
    heading::Heading,
    record::{Record, Separator},
    sample::{self, SAMPLE_BYTES, SAMPLE_LINES},
    separator,
    table::{Form, Source, Table},
};
use anyhow::{Context, Result, bail};
use std::collections::VecDeque;

pub struct Delimited {
    lines: Lines,
    separator: Separator,
    /// Lines of the sample that are yet to be read as data.
    pending: VecDeque<Vec<u8>>,
    /// These are passed over when they come again, as where daily files were joined.
    heading_lines: Vec<Vec<u8>>,
    line: Vec<u8>,
    lines_read: u64,
    has_new_header: bool,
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

impl Delimited {
    pub fn open(mut lines: Lines, hints: &Hints) -> Result<Table> {
        let live = hints.live_sensors.is_some();
        let mut heading_lines = read_sample(&mut lines, hints.live_sensors)?;
        let has_decimal_comma = hints.decimal_mark == Some(',')
            || hints.remembered().is_some_and(|it| it.decimal_mark == Some(','))
                && !heading_lines.iter().flatten().any(|byte| b".:".contains(byte));
        let separator = separator::detect(&heading_lines, live, has_decimal_comma)?;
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
        let form = Form {
            separator,
            decimal_mark: None,
            phrases: vec![format!("with cells parted by {separator}")],
            is_unusual: heading.has_row_names || matches!(separator, Separator::Spaces { .. }),
        };
        let (line, lines_read) = (Vec::new(), data_start as u64);
        let source =
            Self { lines, separator, pending, heading_lines, line, lines_read, has_new_header: false };
        Ok(Table::new(heading, sample, form, source))
    }

    /// Makes the record the header, if it is one.
    fn take_header(&mut self, record: &Record, heading: &mut Heading) -> bool {
        if !(0..record.len()).any(|column| record.cell(column) == b"_value") {
            return false;
        }
        let names: Vec<String> = (0..record.len()).map(|column| record.text(column)).collect();
        if names != heading.names {
            (heading.width, heading.least_width) = (names.len(), names.len());
            (heading.names, self.has_new_header) = (names, true);
        }
        true
    }

    /// Reads the next record that is neither blank nor part of the heading.
    fn read_record(&mut self, record: &mut Record, heading: &Heading) -> Result<Option<u64>> {
        let mut start = self.lines_read + 1;
        loop {
            let more = match self.pending.pop_front() {
                Some(line) => {
                    self.line = line;
                    true
                }
                None => self.lines.read(&mut self.line)?,
            };
            let continued = self.lines_read >= start;
            self.lines_read += 1;
            if continued && (!more || self.is_whole_row(heading.width)) {
                bail!("line {start}, column {}: a quote is never closed", record.len() + 1);
            } else if !more {
                return Ok(None);
            }
            let is_repeat = !continued && repeats(&self.heading_lines, heading.dialect, &self.line);
            if is_repeat || record.feed(&self.line).with_context(|| format!("line {start}"))? {
                if !is_repeat && !record.is_blank_from(0) {
                    return Ok(Some(start));
                }
                start = self.lines_read + 1;
            }
        }
    }

    /// A whole row inside a quoted cell means that a stray quote is swallowing the file.
    fn is_whole_row(&self, width: usize) -> bool {
        let unquoted: Vec<u8> = self.line.iter().copied().filter(|&byte| byte != b'"').collect();
        sample::split(&[unquoted], self.separator).unwrap_or_default().iter().any(|row| {
            row.cells.len() >= width.max(2) && (!row.is(0, Kind::Word) || row.count(Kind::Time) > 0)
        })
    }
}

impl Source for Delimited {
    fn read(&mut self, record: &mut Record, heading: &mut Heading) -> Result<Option<u64>> {
        self.has_new_header = false;
        loop {
            let line = self.read_record(record, heading)?;
            if line.is_none()
                || heading.dialect != Some(Dialect::InfluxDb)
                || !self.take_header(record, heading)
            {
                return Ok(line);
            }
        }
    }

    fn has_new_header(&self) -> bool {
        self.has_new_header
    }
}
