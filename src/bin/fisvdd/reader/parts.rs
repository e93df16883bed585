//! Splits a fleet's table into a part for each machine, which is then read as a file of its own would be.

use super::{
    columns,
    heading::Heading,
    record::Record,
    sample::{self, Row, SAMPLE_BYTES, SAMPLE_LINES},
    table::{Form, Source, Table},
};
use anyhow::{Context, Result, bail};
use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

pub const MOST_MACHINES: usize = 100_000;

/// The cells of one file are held in memory.
const MOST_BYTES: usize = 1 << if usize::BITS > 32 { 32 } else { 30 };

/// Joins the cells of several columns that name a machine together.
pub const BETWEEN_NAMES: &str = ".";

struct Place {
    /// In `cells`.
    end: usize,
    line: u64,
    /// Among the rows of the whole fleet, from 1.
    row: u64,
}

pub struct Part {
    form: Form,
    /// Each with the first row under it.
    headings: Vec<(usize, Arc<Heading>)>,
    /// Each is followed by a NUL, which none holds.
    cells: Vec<u8>,
    rows: Vec<Place>,
}

impl Part {
    pub fn len(&self) -> usize {
        self.rows.len()
    }
}

fn with_machine_columns(table: &Table, by: &[String]) -> Result<Arc<Heading>> {
    let machine_columns = columns::resolve(&columns::classify(&table.heading, &[]), by)?;
    Ok(Arc::new(Heading { machine_columns, ..table.heading.clone() }))
}

impl Table {
    pub fn of_part(part: Arc<Part>) -> Result<Self> {
        Replay::open(part)
    }

    pub fn has_columns(&self, names: &[String]) -> bool {
        with_machine_columns(self, names).is_ok()
    }

    /// The name or number of the column with most of these machines in its first rows.
    pub fn column_of_machines(&self, is_machine: impl Fn(&str) -> bool) -> Option<String> {
        let count = |column: usize| {
            sample::count_distinct(sample::column(&self.sample, column).filter(|text| is_machine(text)))
        };
        let best = (0..self.heading.width)
            .rev()
            .max_by_key(|&column| count(column))
            .filter(|&column| count(column) > 0)?;
        Some(columns::as_argument(&columns::classify(&self.heading, &[]), best))
    }

    /// Each machine's name and part, in order of appearance. The name is empty for rows that have none.
    /// `row` counts the fleet's rows, in earlier files too.
    pub fn split(&mut self, by: &[String], row: &AtomicU64) -> Result<Vec<(String, Part)>> {
        let mut heading = with_machine_columns(self, by).context("--by")?;
        let (mut parts, mut places) = (Vec::<(String, Part)>::new(), HashMap::new());
        let mut bytes = 0;
        while self.advance()? {
            let (record, line) = (&self.record, self.line_number);
            if self.source.has_new_header() {
                heading = with_machine_columns(self, by).with_context(|| format!("line {line}"))?;
            }
            let place = *places.entry(name_in(record, &heading.machine_columns)).or_insert_with_key(
                |name: &String| {
                    let part = Part {
                        form: self.form.clone(),
                        headings: Vec::new(),
                        cells: Vec::new(),
                        rows: Vec::new(),
                    };
                    parts.push((name.clone(), part));
                    parts.len() - 1
                },
            );
            if place == MOST_MACHINES {
                bail!(
                    "line {line}: there are more than the limit of {MOST_MACHINES} machines. Does --by name the right column?"
                );
            }
            let part = &mut parts[place].1;
            if part.headings.last().is_none_or(|last| !Arc::ptr_eq(&last.1, &heading)) {
                part.headings.push((part.rows.len(), Arc::clone(&heading)));
            }
            let start = part.cells.len();
            for column in 0..record.len().min(self.heading.width) {
                part.cells.extend_from_slice(record.cell(column));
                part.cells.push(0);
            }
            bytes += part.cells.len() - start + size_of::<Place>();
            part.rows.push(Place {
                end: part.cells.len(),
                line,
                row: row.fetch_add(1, Ordering::Relaxed) + 1,
            });
            if bytes > MOST_BYTES {
                bail!(
                    "line {line}: a fleet is held in memory, up to the limit of {MOST_BYTES} bytes. Take a shorter time, or fewer machines"
                );
            }
        }
        // JSON lines gain a column with each new key.
        if self.heading.width > heading.width {
            let heading = with_machine_columns(self, by)?;
            parts.iter_mut().for_each(|(_, part)| part.headings = vec![(0, Arc::clone(&heading))]);
        }
        Ok(parts)
    }
}

pub fn name_in(record: &Record, columns: &[usize]) -> String {
    match columns {
        [only] => record.text(*only),
        _ if columns.iter().all(|&column| record.cell(column).is_empty()) => String::new(),
        _ => record.joined(columns, BETWEEN_NAMES),
    }
}

struct Replay {
    part: Arc<Part>,
    next: usize,
    /// The index of the heading in force.
    heading: usize,
    has_new_header: bool,
}

impl Replay {
    fn new(part: &Arc<Part>) -> Self {
        Self { part: Arc::clone(part), next: 0, heading: 0, has_new_header: false }
    }

    fn open(part: Arc<Part>) -> Result<Table> {
        let (mut first, mut heading) = (Self::new(&part), (*part.headings[0].1).clone());
        let most = part.headings.get(1).map_or(part.len(), |next| next.0).min(SAMPLE_LINES);
        let count = part.rows[..most].partition_point(|row| row.end < SAMPLE_BYTES).max(1);
        let (mut record, mut sample) = (Record::new(part.form.separator), Vec::new());
        for start in 0..count {
            first.read(&mut record, &mut heading)?;
            sample.push(Row::of(&record, start));
        }
        Ok(Table::new(heading, sample, part.form.clone(), Self::new(&part)))
    }
}

impl Source for Replay {
    fn read(&mut self, record: &mut Record, heading: &mut Heading) -> Result<Option<u64>> {
        let Part { headings, cells, rows, .. } = &*self.part;
        let Some(place) = rows.get(self.next) else { return Ok(None) };
        self.has_new_header = false;
        if let Some((_, new)) = headings.get(self.heading + 1).filter(|next| next.0 == self.next) {
            (self.heading, self.has_new_header) = (self.heading + 1, new.names != heading.names);
            heading.clone_from(new);
        }
        let start = self.next.checked_sub(1).map_or(0, |before| rows[before].end);
        record
            .fill(cells[start..place.end].split_inclusive(|&byte| byte == 0).map(|it| &it[..it.len() - 1]))?;
        self.next += 1;
        Ok(Some(place.line))
    }

    fn row_in_fleet(&self, index: usize) -> Option<u64> {
        Some(self.part.rows.get(index)?.row)
    }

    fn has_new_header(&self) -> bool {
        self.has_new_header
    }
}
