//! The header of a CSV stream, which comes again, or changes, when a logger restarts.

use crate::reader::{
    cell::Kind,
    columns,
    record::{COMMAS, Record, Separator},
    sample::Row,
};
use anyhow::{Result, bail};

pub struct Header {
    /// Each is followed by a NUL. They are empty if there is no header.
    pub names: String,
    pub separator: Separator,
    /// The row last read.
    pub record: Record,
    /// The cells that a row must have.
    width: usize,
    /// The lines above the first row.
    heading: Vec<Vec<u8>>,
    has_rows: bool,
}

const MOST_HEADING_LINES: usize = 32;

fn feed(record: &mut Record, line: &[u8]) -> Result<()> {
    record.clear();
    if !record.feed(line)? {
        bail!("a quote is never closed");
    }
    Ok(())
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
        let (names, heading) = Default::default();
        Self { names, separator: COMMAS, record: Record::new(COMMAS), width: 0, heading, has_rows: false }
    }

    /// Returns whether the line is a row of data.
    pub fn split(&mut self, line: &[u8]) -> Result<bool> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        if self.heading.iter().any(|known| known == line) || !self.has_rows && !self.begin(line)? {
            return Ok(false);
        }
        feed(&mut self.record, line)?;
        let (width, found) = (self.width, self.record.len());
        let fits = found >= width && self.record.is_blank_from(width);
        let has_number =
            (0..found).any(|column| self.record.cell(column).first().is_some_and(u8::is_ascii_digit));
        if !has_number {
            let row = Row::of(&self.record, 0);
            let known = self
                .names
                .split('\0')
                .filter(|name| !name.is_empty() && row.cells.iter().any(|cell| cell == name));
            if known.count() > 1 {
                self.heading = vec![line.to_vec()];
                self.adopt(&row.cells[..row.width()]);
                return Ok(false);
            } else if row.filled() == 0 && width > 1 {
                return Ok(false);
            }
        }
        if !fits {
            bail!("the table has {width} columns, but this row has {found}");
        }
        self.has_rows = true;
        Ok(true)
    }

    fn adopt(&mut self, names: &[String]) {
        (self.names, self.width) = (names.iter().flat_map(|name| [name, "\0"]).collect(), names.len());
    }

    /// Before the first row, the header is the first of the widest lines of words. Returns whether this is no such line.
    fn begin(&mut self, line: &[u8]) -> Result<bool> {
        let separator =
            b"\t;|".iter().find(|byte| line.contains(byte)).map_or(COMMAS, |&byte| Separator::Byte(byte));
        let mut record = Record::new(separator);
        feed(&mut record, line)?;
        let row = Row::of(&record, 0);
        if self.width == 0 && (line.ends_with(b"}") || line.contains(&b'=')) {
            bail!("it is not a header, a JSON object or whole line protocol");
        } else if row.filled() == 0 {
            return Ok(false);
        } else if is_heading(&row) {
            self.heading.truncate(MOST_HEADING_LINES - 1);
            self.heading.push(line.to_vec());
            if row.width() > self.width {
                (self.separator, self.record) = (separator, record);
                self.adopt(&row.cells[..row.width()]);
            }
            return Ok(false);
        } else if self.width == 0 {
            (self.separator, self.record) = (separator, record);
            self.adopt(&vec![String::new(); row.cells.len()]);
        }
        Ok(true)
    }
}
