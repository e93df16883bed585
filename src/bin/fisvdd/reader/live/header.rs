//! The header of a CSV stream, which comes again, or changes, when a logger restarts.

use crate::reader::{
    cell::Kind,
    columns, dialect,
    heading::Heading,
    record::{COMMAS, Record},
    sample::{self, Row},
    separator,
};
use anyhow::{Result, bail};

const MOST_HEADING_LINES: usize = 100;

/// After so many rows, the first of them was no stray line.
pub const SETTLED: usize = 3;

pub struct Header {
    pub heading: Heading,
    /// The row last read.
    pub record: Record,
    /// The lines above the first row.
    pub lines: Vec<Vec<u8>>,
    pub rows: usize,
}

/// Tags may be numbered, under the name of the time.
fn is_heading(row: &Row) -> bool {
    let names_time = |column: usize| row.is(column, Kind::Word) && columns::holds_times(row.text(column), "");
    row.count(Kind::Word) > 0
        && row.count(Kind::Time) == 0
        && (row.count(Kind::Number) == 0 || (0..row.cells.len()).any(names_time))
}

impl Header {
    pub fn new() -> Self {
        Self { heading: Heading::default(), record: Record::new(COMMAS), lines: Vec::new(), rows: 0 }
    }

    /// Returns whether the line is a row of data.
    pub fn split(&mut self, line: &[u8]) -> Result<bool> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        if self.rows > 0 && self.lines.iter().any(|known| known == line) {
            return Ok(false);
        }
        // Until a header is known, the first lines are looked at afresh. Retained messages are often lone numbers.
        let most_stray = if self.heading.width < 2 { MOST_HEADING_LINES } else { SETTLED };
        if (self.rows == 0 || self.rows < most_stray && self.heading.names.is_empty()) && !self.begin(line)? {
            return Ok(false);
        }
        self.record.clear();
        if !self.record.feed(line)? {
            bail!("a quote is never closed");
        }
        let (width, found) = (self.heading.width, self.record.len());
        if !(0..found).any(|column| self.record.cell(column).first().is_some_and(u8::is_ascii_digit)) {
            let row = Row::of(&self.record, 0);
            if self.heading.names.iter().filter(|name| !name.is_empty() && row.cells.contains(name)).count()
                > 1
            {
                (self.lines, self.heading) =
                    (vec![line.to_vec()], Heading::of_names(row.cells[..row.width()].to_vec()));
                return Ok(false);
            } else if row.filled() == 0 && width > 1 {
                return Ok(false);
            }
        }
        if found < self.heading.least_width || !self.record.is_blank_from(width) {
            bail!("the table has {width} columns, but this row has {found}");
        }
        self.rows += 1;
        Ok(true)
    }

    /// Returns whether this is the first row, in which case the heading is worked out as a file's is.
    fn begin(&mut self, line: &[u8]) -> Result<bool> {
        let lines = [&self.lines[..], &[line.to_vec()]].concat();
        let separator = separator::detect(&lines, true, false)?;
        let rows = sample::split(&lines, separator)?;
        let Some(row) = rows.last().filter(|row| row.start == self.lines.len()) else { return Ok(false) };
        if lines.len() == 1 && (line.ends_with(b"}") || line.contains(&b'=')) {
            bail!("it is not a header, a JSON object or whole line protocol");
        } else if !is_heading(row) && !dialect::is_within_settings(&lines) {
            (self.heading, self.record) = (Heading::detect(&rows, true)?, Record::new(separator));
            return Ok(true);
        } else if lines.len() > MOST_HEADING_LINES {
            bail!(
                "no line so far has readings, so nothing is judged. Give CSV, JSON lines, line protocol, or a topic and a value"
            );
        }
        (self.lines, self.rows) = (lines, 0);
        Ok(false)
    }
}
