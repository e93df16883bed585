//! Lines that name their own cells to a table, with a column for each name in the first of them.

use super::{
    Hints,
    bytes::Lines,
    excerpt,
    fields::{self, Field},
    heading::Heading,
    named_lines, names,
    record::{COMMAS, MAX_COLUMNS, Record},
    sample::{Row, SAMPLE_BYTES, SAMPLE_LINES},
    table::{Form, Source, Table},
};
use anyhow::{Context, Result, bail};
use std::collections::{HashMap, VecDeque};

pub struct Objects {
    lines: Lines,
    /// The records that are yet to be given out, each with the number of its line.
    pending: VecDeque<(u64, Vec<Field>)>,
    columns: HashMap<String, usize>,
    /// The names of the last record, and the column of each that has one.
    last: Vec<(String, Option<usize>)>,
    /// Whether a new key gets a column, as it can where no row is read until all are held.
    grows: bool,
    /// The first key that has no column, and its line.
    late: Option<(String, u64)>,
    is_da: bool,
}

impl Objects {
    pub fn open(lines: Lines, hints: &Hints, phrase: &str) -> Result<Table> {
        let (pending, columns, last) = Default::default();
        let mut it = Self { lines, pending, columns, last, grows: true, late: None, is_da: false };
        let most = if hints.live_sensors.is_some() { 1 } else { SAMPLE_LINES };
        let (mut heading, mut bytes, mut has_ended) = (fields::heading(&[]), 0, false);
        while it.pending.len() < most && bytes < SAMPLE_BYTES && !has_ended {
            let length = it.read_line()?;
            (bytes, has_ended) = (bytes + length, length == 0);
        }
        let (kept, mut record, mut sample) = (it.pending.clone(), Record::new(COMMAS), Vec::new());
        kept.iter().try_for_each(|_| it.read(&mut record, &mut heading).map(drop))?;
        // A sensor that seldom reports may be yet to come.
        if !has_ended
            && (hints.sensor_names.iter().any(|name| it.columns.contains_key(name))
                || !hints.listed.is_empty())
        {
            for name in
                hints.sensor_names.iter().chain(&hints.listed).filter(|name| name.parse::<usize>().is_err())
            {
                if !heading.names.iter().any(|own| names::key(own) == names::key(name)) {
                    it.add_column(name, false, &mut heading)?;
                }
            }
        }
        if heading.names.is_empty() {
            bail!("its objects are empty");
        }
        (it.pending, it.grows, heading.least_width) = (kept.clone(), hints.is_split, heading.width);
        for start in 0..kept.len().min(SAMPLE_LINES) {
            it.read(&mut record, &mut heading)?;
            sample.push(Row::of(&record, start));
        }
        it.pending = kept;
        let form = Form {
            separator: COMMAS,
            decimal_mark: Some('.'),
            phrases: vec![phrase.to_owned()],
            is_unusual: true,
        };
        Ok(Table::new(heading, sample, form, it))
    }

    fn add_column(&mut self, key: &str, is_label: bool, heading: &mut Heading) -> Result<()> {
        if heading.width == MAX_COLUMNS {
            bail!("line {}: there are more than the limit of {MAX_COLUMNS} keys", self.lines.number);
        }
        self.columns.insert(key.to_owned(), heading.width);
        heading.labels.extend(is_label.then_some(heading.width));
        heading.names.push(key.to_owned());
        heading.width += 1;
        Ok(())
    }

    /// Reads the records of the next line that is no comment. Returns its length, which is 0 at the end.
    fn read_line(&mut self) -> Result<usize> {
        let mut line = Vec::new();
        while named_lines::is_comment(&line) {
            if !self.lines.read(&mut line)? {
                return Ok(0);
            }
        }
        let records = named_lines::read(&line, &mut self.is_da)
            .context("it is not a JSON object or whole line protocol");
        let records = records.flatten().with_context(|| format!("line {}", self.lines.number))?;
        self.pending.extend(records.into_iter().map(|record| (self.lines.number, record)));
        Ok(line.len())
    }
}

impl Source for Objects {
    fn read(&mut self, record: &mut Record, heading: &mut Heading) -> Result<Option<u64>> {
        if self.pending.is_empty() {
            self.read_line()?;
        }
        let Some((number, fields)) = self.pending.pop_front() else { return Ok(None) };
        if !self.last.iter().map(|it| &it.0).eq(fields.iter().map(|field| &field.name)) {
            self.last.clear();
            let names: Vec<String> = fields.iter().map(|field| field.name.clone()).collect();
            for (key, field) in names::told_apart(&names).into_iter().zip(&fields) {
                if self.grows && !self.columns.contains_key(&key) {
                    self.add_column(&key, field.is_label, heading)?;
                }
                let column = self.columns.get(&key).copied();
                self.late =
                    self.late.take().or((column.is_none() && !field.is_label).then_some((key, number)));
                self.last.push((field.name.clone(), column));
            }
        }
        let mut cells = vec![""; heading.width];
        for (column, field) in self.last.iter().zip(&fields).filter_map(|(it, field)| Some((it.1?, field))) {
            cells[column] = &field.text;
        }
        record.fill(cells).map(|()| Some(number))
    }

    fn warning(&self) -> Option<String> {
        let (key, line) = self.late.as_ref()?;
        Some(format!(
            "keys that are not in the first lines are left out, such as {:?} in line {line}. To learn them, list all of the sensors with --columns",
            excerpt(key)
        ))
    }
}
