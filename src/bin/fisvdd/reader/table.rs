//! A header, and rows of cells that all fit it, from any kind of file.

use super::{
    heading::Heading,
    record::{Record, Separator},
    sample::Row,
};
use anyhow::{Result, bail};

/// How a file is written.
#[derive(Clone)]
pub struct Form {
    pub separator: Separator,
    /// If the kind of file settles it.
    pub decimal_mark: Option<char>,
    /// For the user, in a few phrases.
    pub phrases: Vec<String>,
    /// Whether that is more than a plain table.
    pub is_unusual: bool,
}

/// Where the rows come from.
pub trait Source {
    /// Fills the record and returns the number of its first line, unless the rows have ended.
    fn read(&mut self, record: &mut Record, heading: &mut Heading) -> Result<Option<u64>>;

    /// Whether that row is the first under a different header, as only InfluxDB may write.
    fn has_new_header(&self) -> bool {
        false
    }

    /// The number among a fleet's rows of one of these, if they are one machine's part.
    fn row_in_fleet(&self, _index: usize) -> Option<u64> {
        None
    }

    /// What has been left out so far.
    fn warning(&self) -> Option<String> {
        None
    }
}

pub struct Table {
    pub heading: Heading,
    /// The first rows of data. There is at least one.
    pub sample: Vec<Row>,
    /// The row last read.
    pub record: Record,
    /// The number of its first line.
    pub line_number: u64,
    pub form: Form,
    pub source: Box<dyn Source>,
}

impl Table {
    pub fn new(heading: Heading, sample: Vec<Row>, form: Form, source: impl Source + 'static) -> Self {
        Self {
            heading,
            sample,
            record: Record::new(form.separator),
            line_number: 0,
            form,
            source: Box::new(source),
        }
    }

    /// Moves to the next row. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        let Some(line) = self.source.read(&mut self.record, &mut self.heading)? else { return Ok(false) };
        self.line_number = line;
        let (width, found) = (self.heading.width, self.record.len());
        if found < self.heading.least_width || !self.record.is_blank_from(width) {
            bail!(
                "line {line}, column {}: the table has {width} columns, but this row has {found}",
                found.min(width) + 1
            );
        }
        Ok(true)
    }
}
