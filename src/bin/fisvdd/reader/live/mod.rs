//! Reads a stream, each of whose lines has its own format. A line that cannot be read costs only itself.

mod header;
mod layout;

pub use layout::Choices;

use super::{
    cell,
    columns::Role,
    fields::{self, Field},
    heading::Heading,
    named_lines,
    numbers::Numbers,
    parts,
    quality::Quality,
    readings::Readings,
    record::{COMMAS, Record},
    time_columns,
};
use anyhow::{Result, bail};
use header::{Header, SETTLED};
use layout::Layout;
use std::borrow::Cow;

/// How many sets of names are remembered. A stream with more is only slower.
const MOST_LAYOUTS: usize = 256;

/// The cells of one line, or of one item of its list.
pub struct Line<'a> {
    pub machine: Option<String>,
    /// As it was written.
    pub time: String,
    /// Whether that comes last, so that a line which is cut short still reads as a whole one.
    pub ends_in_time: bool,
    pub advice: Option<String>,
    /// The name of each cell that a detector may have a sensor for. They are empty if there is no header.
    pub names: Vec<Cow<'a, str>>,
    layout: &'a Layout,
    record: &'a Record,
    numbers: &'a mut Numbers,
    is_bad: bool,
}

impl Line<'_> {
    /// In long form, the name of the column of values.
    pub fn value_name(&self) -> Option<&str> {
        self.layout.value.map(|column| &*self.layout.columns[column].name)
    }

    /// Whether a cell counts where sensors are taken in order.
    pub fn is_sensor(&self, cell: usize) -> bool {
        self.layout.columns[self.layout.cells[cell]].role == Role::Sensor
    }

    /// Whether a cell has a reading that a new detector could learn.
    pub fn has_reading(&self, cell: usize) -> bool {
        let (column, text) =
            (&self.layout.columns[self.layout.cells[cell]], self.record.text(self.layout.cells[cell]));
        matches!(column.role, Role::Sensor | Role::Text)
            && (cell::looks_like_reading(&text) || cell::state(&text).is_some())
    }

    /// Reads a cell as the value of a record: NaN if it is empty, and infinity if it is bad.
    pub fn read(&mut self, cell: usize, readings: &mut Readings) -> Result<f64> {
        let column = self.layout.cells[cell];
        let value =
            if self.is_bad { f64::INFINITY } else { readings.read(self.record, column, self.numbers)? };
        if value == f64::INFINITY && !self.is_bad && cell::starts_like_number(&self.record.text(column)) {
            bail!("{:?} is a damaged number", super::excerpt(&self.record.text(column)));
        }
        // A tag's line with an empty cell says that the tag has no reading.
        Ok(if value.is_nan() && self.layout.value.is_some() { f64::INFINITY } else { value })
    }
}

/// No line under this header can be read, so there is no use in going on.
#[derive(Debug)]
pub struct WrongHeader;

impl std::fmt::Display for WrongHeader {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("the header does not fit the flags")
    }
}

pub struct Parser {
    choices: Choices,
    header: Header,
    /// The lines that named their own cells, and the cells of the latest record of one.
    named_lines: usize,
    record: Record,
    /// Each has the numbers of its own lines.
    layouts: Vec<(Layout, Numbers)>,
    is_da: bool,
}

impl Parser {
    pub fn new(choices: Choices) -> Self {
        let (header, record) = (Header::new(), Record::new(COMMAS));
        Self { choices, header, named_lines: 0, record, layouts: Vec::new(), is_da: false }
    }

    /// Whether more than one line has been taken for a heading.
    pub fn has_heading(&self) -> bool {
        self.header.lines.len() > 1
    }

    /// Gives `take` each record of a line. Returns false for a line that has none, such as a heading.
    pub fn read(&mut self, line: &[u8], mut take: impl FnMut(Line) -> Result<()>) -> Result<bool> {
        let is_named = self.named_lines >= SETTLED.max(self.header.rows);
        // A header may begin with a comment's mark.
        if line.trim_ascii().is_empty() || self.named_lines > 0 && named_lines::is_comment(line) {
            return Ok(false);
        }
        let is_table = self.header.rows >= SETTLED && !self.header.heading.names.is_empty() && !is_named;
        let may_be_named = !is_table || line.contains(&b'=') || named_lines::opens_json(line);
        if let Some(records) = may_be_named.then(|| named_lines::read(line, &mut self.is_da)).flatten() {
            self.named_lines += usize::from(records.is_ok());
            // One item that cannot be taken does not cost the others.
            let each = |fields: &Vec<Field>| take(self.line(Some(fields))?);
            return records?.iter().map(each).fold(Ok(()), Result::and).map(|()| true);
        } else if is_named {
            bail!("it is not a JSON object, whole line protocol, or a topic and a value");
        }
        Ok(self.header.split(line)? && take(self.line(None)?).map(|()| true)?)
    }

    /// Without `fields`, it is the row that was last split under the header.
    fn line(&mut self, fields: Option<&[Field]>) -> Result<Line<'_>> {
        fields.map(|fields| self.record.fill(fields.iter().map(|field| &field.text))).transpose()?;
        let (record, own) =
            (if fields.is_some() { &self.record } else { &self.header.record }, &self.header.heading);
        let fits = |it: &Heading| match fields {
            Some(fields) => it.is_of_fields && it.names.iter().eq(fields.iter().map(|field| &field.name)),
            None => !it.is_of_fields && (&it.names, it.width) == (&own.names, own.width),
        };
        let known = self.layouts.iter().position(|it| fits(&it.0.heading));
        if known.is_none() {
            let layout =
                Layout::new(fields.map_or_else(|| own.clone(), fields::heading), record, &self.choices);
            let is_hopeless = fields.is_none() && !own.names.is_empty();
            let layout =
                layout.map_err(|error| if is_hopeless { error.context(WrongHeader) } else { error })?;
            let hints = &self.choices.hints;
            let marks = [
                fields.map(|_| '.').or(hints.decimal_mark),
                hints.remembered().and_then(|it| it.decimal_mark),
            ];
            self.layouts.truncate(MOST_LAYOUTS - 1);
            self.layouts.insert(0, (layout, Numbers::new(marks[0], marks[1], record.separator)));
        }
        let (layout, numbers) = &mut self.layouts[known.unwrap_or(0)];
        let name_in = |columns: &[usize]| (!columns.is_empty()).then(|| parts::name_in(record, columns));
        let (machine, tag) = (name_in(&layout.heading.machine_columns), name_in(&layout.tags));
        if tag.as_deref() == Some("") {
            bail!("its tag is empty");
        }
        let time = time_columns::text(record, &layout.times, &layout.columns);
        let (advice, layout) = (layout.advice(record, machine.as_deref(), &time), &*layout);
        let name = |&column: &usize| match &tag {
            Some(tag) if layout.value.is_some() => tag.clone().into(),
            Some(tag) => format!("{tag}{}{}", parts::BETWEEN_NAMES, layout.columns[column].name).into(),
            None => Cow::from(&layout.columns[column].name),
        };
        Ok(Line {
            ends_in_time: fields
                .is_some_and(|it| it.iter().any(|it| it.is_label && it.name == "measurement")),
            names: layout.cells.iter().map(name).collect(),
            is_bad: Quality::in_column(record, layout.quality, &layout.columns).is_bad(&mut self.is_da),
            machine,
            time,
            advice,
            layout,
            record,
            numbers,
        })
    }
}
