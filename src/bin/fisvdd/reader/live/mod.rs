//! Reads a stream of CSV, JSON lines or line protocol. A line that cannot be read costs only itself.

mod header;
mod layout;

use super::{
    Hints,
    cell::{self, Kind},
    excerpt,
    fields::Fields,
    numbers::Numbers,
    parts,
    quality::Quality,
    record::{COMMAS, Record},
    time_columns,
};
use anyhow::{Result, bail};
use header::Header;
use layout::Layout;
use std::borrow::Cow;

/// How many sets of names are remembered. A stream with more is only slower.
const MOST_LAYOUTS: usize = 64;

/// What the user says of the columns.
#[derive(Default)]
pub struct Choices {
    pub hints: Hints,
    pub by: Vec<String>,
    /// Whether a line may lack those, as where they are only remembered.
    pub is_by_optional: bool,
    pub ignored: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Empty,
    /// Such as NaN, a status, or a reading of bad quality.
    Missing,
    /// 0 or 1, from a word. It is a status if its sensor reads other numbers.
    State(f64),
    Number(f64),
}

pub struct Reading<'a> {
    /// Empty if there is no header.
    pub name: Cow<'a, str>,
    pub value: Value,
    /// Whether its column began with text, and so is no sensor where they are taken in order.
    pub is_text: bool,
}

pub struct Line<'a> {
    pub machine: Option<String>,
    /// As it was written.
    pub time: String,
    /// Whether that comes last, so that a line which is cut short still reads as a whole one.
    pub ends_in_time: bool,
    pub readings: Vec<Reading<'a>>,
    /// In long form, the name of the column of values.
    pub value_name: Option<&'a str>,
    pub warnings: Vec<String>,
}

/// No line under this header can be read, so there is no use in going on.
#[derive(Debug)]
pub struct WrongHeader;

impl std::fmt::Display for WrongHeader {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("the header does not fit the flags")
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Csv,
    Json,
    LineProtocol,
}

pub struct Parser {
    choices: Choices,
    /// Not known until a line has been read whole, since the first may be torn.
    format: Option<Format>,
    header: Header,
    fields: Fields,
    layouts: Vec<Layout>,
    numbers: Option<Numbers>,
    /// Whether the qualities have shown themselves to be those of OPC DA.
    is_da: bool,
}

fn read_value(record: &Record, column: usize, numbers: &mut Numbers) -> Result<Value> {
    if let Some(value) = numbers.plain(record.cell(column)) {
        return Ok(Value::Number(value));
    }
    let text = record.text(column);
    Ok(match (cell::kind(&text), cell::with_unit(&text)) {
        _ if text.is_empty() => Value::Empty,
        (Kind::Number, _) => Value::Number(numbers.read(&text)?),
        (Kind::Word, Some((number, _))) => Value::Number(numbers.read(number)?),
        (Kind::Word, None) if cell::starts_like_number(&text) => {
            bail!("{:?} is a damaged number", excerpt(&text))
        }
        _ => cell::state(&text).map_or(Value::Missing, Value::State),
    })
}

impl Parser {
    pub fn new(choices: Choices) -> Self {
        let (header, fields) = (Header::new(), Fields::new());
        Self { choices, format: None, header, fields, layouts: Vec::new(), numbers: None, is_da: false }
    }

    /// Returns its format, unless it holds no readings.
    fn split(&mut self, line: &[u8]) -> Result<Option<Format>> {
        let trimmed = line.trim_ascii();
        if trimmed.is_empty() || trimmed.starts_with(b"#") && self.format.is_some_and(|it| it != Format::Csv)
        {
            return Ok(None);
        }
        match self.format {
            Some(Format::Json) => self.fields.read_json(line).map(|()| self.format),
            Some(Format::LineProtocol) => self.fields.read_line_protocol(line).map(|()| self.format),
            None if trimmed.starts_with(b"{") => self.fields.read_json(line).map(|()| Some(Format::Json)),
            None if self.fields.read_line_protocol(line).is_ok() => Ok(Some(Format::LineProtocol)),
            _ => self.header.split(line).map(|is_data| is_data.then_some(Format::Csv)),
        }
    }

    /// Gives nothing for a blank line, or a heading.
    pub fn read(&mut self, line: &[u8]) -> Result<Option<Line<'_>>> {
        let Some(format) = self.split(line)? else { return Ok(None) };
        self.format = Some(format);
        let (names, labels, record, separator, mark) = match format {
            Format::Csv => (&self.header.names, 0, &self.header.record, self.header.separator, None),
            _ => (&self.fields.names, self.fields.labels, &self.fields.cells, COMMAS, Some('.')),
        };
        let known = self.layouts.iter().position(|layout| layout.is_for(names, labels));
        if known.is_none() {
            let layout = Layout::new(names, labels, record, &self.choices);
            self.layouts.truncate(MOST_LAYOUTS - 1);
            self.layouts.insert(
                0,
                layout.map_err(
                    |error| if format == Format::Csv { error.context(WrongHeader) } else { error },
                )?,
            );
        }
        let (layout, hints) = (&mut self.layouts[known.unwrap_or(0)], &self.choices.hints);
        let remembered = hints.remembered().and_then(|it| it.decimal_mark);
        let numbers = self
            .numbers
            .get_or_insert_with(|| Numbers::new(mark.or(hints.decimal_mark), remembered, separator));

        let machine = (!layout.by.is_empty()).then(|| parts::name_in(record, &layout.by));
        let time = time_columns::text(record, &layout.times);
        let mut warnings = Vec::from_iter(layout.advice(record, machine.as_deref(), &time));
        let quality = Quality::in_column(record, layout.quality);
        self.is_da |= quality == Quality::GoodInDa;
        let is_bad = quality == Quality::Bad || quality == Quality::BadInDa && self.is_da;
        let tag = (!layout.tags.is_empty()).then(|| parts::name_in(record, &layout.tags));
        if tag.as_deref() == Some("") {
            bail!("its tag is empty");
        }
        let layout = &*layout;
        let reading = |&(column, is_text): &(usize, bool)| {
            let own = &layout.columns[column].name;
            let name = match &tag {
                Some(tag) if layout.value.is_some() => tag.clone().into(),
                Some(tag) => format!("{tag}{}{own}", parts::BETWEEN_NAMES).into(),
                None => Cow::from(own),
            };
            let value = if is_bad { Ok(Value::Missing) } else { read_value(record, column, numbers) };
            let value = value.unwrap_or_else(|error| {
                warnings
                    .extend((!is_text).then(|| format!("{:?} is taken as missing: {error}", excerpt(&name))));
                Value::Missing
            });
            Reading { name, value, is_text }
        };
        let readings = layout.sensors.iter().map(reading).collect();
        let value_name = layout.value.map(|column| &*layout.columns[column].name);
        Ok(Some(Line {
            machine,
            time,
            ends_in_time: format == Format::LineProtocol,
            readings,
            value_name,
            warnings,
        }))
    }
}
