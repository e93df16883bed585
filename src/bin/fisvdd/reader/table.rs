//! A header, and rows of cells that all fit it, from any kind of file.

use super::{
    Hints,
    bytes::{self, Lines},
    delimited::Delimited,
    heading::Heading,
    objects::Objects,
    parts::{Part, Replay},
    record::{Record, Separator},
    sample::Row,
    workbook,
};
use anyhow::{Result, bail};
use std::{io::Read, sync::Arc};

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

    pub fn open(input: Box<dyn Read>, hints: &Hints) -> Result<Self> {
        let (is_workbook, input) = bytes::is_workbook(input)?;
        if is_workbook {
            return workbook::open(input, hints);
        } else if hints.sheet.is_some() {
            bail!("--sheet is given, but it is not a workbook");
        }
        let mut lines = Lines::new(input)?;
        let is_compressed = lines.is_compressed;
        let mut table = if lines.starts_with_object()? {
            Objects::open(lines, hints)?
        } else {
            Delimited::open(lines, hints)?
        };
        table.form.phrases.extend(is_compressed.then(|| "compressed with gzip".to_owned()));
        table.form.is_unusual |= is_compressed;
        Ok(table)
    }

    pub fn of_part(part: Arc<Part>) -> Result<Self> {
        Replay::open(part)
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
