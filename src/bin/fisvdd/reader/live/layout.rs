//! What each cell is, in all the lines of a stream that have the same names. A file's rules work that out.

use crate::reader::{
    Hints,
    columns::{self, Column, Role},
    fleet_signs,
    heading::Heading,
    long::Long,
    quality,
    record::Record,
    sample::Row,
    time_columns,
};
use anyhow::{Context, Result};

/// The lines in which a fleet is looked for.
const SAMPLE_LINES: usize = 5000;

/// What the user says of the columns.
#[derive(Default)]
pub struct Choices {
    pub hints: Hints,
    pub by: Vec<String>,
    /// Whether a line may lack those, as where they are only remembered.
    pub is_by_optional: bool,
    pub ignored: Vec<String>,
}

pub struct Layout {
    pub heading: Heading,
    pub columns: Vec<Column>,
    pub times: Vec<usize>,
    pub tags: Vec<usize>,
    pub value: Option<usize>,
    pub quality: Option<usize>,
    /// Each column that a detector may have a sensor for.
    pub cells: Vec<usize>,
    /// Each that may tell machines apart, with its last cell; and the machine and the time then.
    suspects: Vec<(usize, String)>,
    previous: (Option<String>, String),
    lines: usize,
}

impl Layout {
    pub fn new(mut heading: Heading, record: &Record, choices: &Choices) -> Result<Self> {
        let (rows, mut hints) = (&[Row::of(record, 0)], choices.hints.clone());
        let by = columns::resolve(&columns::classify(&heading, &[]), &choices.by);
        heading.machine_columns =
            if choices.is_by_optional { by.unwrap_or_default() } else { by.context("--by")? };
        (heading.dialect, heading.is_live) = (None, true);
        let mut columns = columns::classify(&heading, rows);
        hints.recall(&columns);
        let given_tags = columns::resolve(&columns, &hints.tag_columns).context("--tag-column")?;
        let found = time_columns::best(&columns, rows, &[]);
        let times = time_columns::choose(&columns, rows, hints.time_column.as_deref(), found)
            .context("--time-column")?;
        let (tags, value, quality) = match Long::detect(&columns, &heading, rows, &hints) {
            Ok(Some(long)) => (long.tags[..given_tags.len().max(1)].to_vec(), Some(long.value), long.quality),
            Err(error) if hints.value_column.is_some() => return Err(error),
            // Each of several readings is named after the line's tag and its own column.
            _ => (given_tags, None, quality::column_beside_sensors(&columns, &rows[0])),
        };

        // A line need not have every column that is named.
        let present = |names: &[String]| -> Vec<usize> {
            names.chunks(1).flat_map(|name| columns::resolve(&columns, name).unwrap_or_default()).collect()
        };
        let is_free =
            |column: &usize| ![&heading.machine_columns, &tags].iter().any(|used| used.contains(column));
        let (listed, ignored) =
            (if tags.is_empty() { present(&hints.listed) } else { Vec::new() }, present(&choices.ignored));
        let mut cells: Vec<usize> = match value {
            Some(value) => vec![value],
            None if !hints.listed.is_empty() && tags.is_empty() => listed.clone(),
            None => (0..columns.len()).filter(is_free).collect(),
        };
        cells.retain(|column| !ignored.contains(column));
        let is_suspect = |column: &usize| {
            let Column { name, role } = &columns[*column];
            (matches!(role, Role::Text | Role::Unused) || fleet_signs::names_machines(name, false))
                && quality != Some(*column)
        };
        let suspects = (0..columns.len())
            .filter(is_free)
            .filter(is_suspect)
            .take(16)
            .map(|at| (at, record.text(at)))
            .collect();
        times.iter().chain(&quality).for_each(|&column| columns[column].role = Role::Unused);
        listed.iter().chain(&value).for_each(|&column| columns[column].role = Role::Sensor);
        let (previous, lines) = Default::default();
        Ok(Self { heading, columns, times, tags, value, quality, cells, suspects, previous, lines })
    }

    /// Given once, if lines that are taken for one machine's seem to be of several things.
    pub fn advice(&mut self, record: &Record, machine: Option<&str>, time: &str) -> Option<String> {
        if self.lines == SAMPLE_LINES || self.suspects.is_empty() {
            return None;
        }
        let now = (machine.map(str::to_owned), format!("{time}\0{}", record.joined(&self.tags, "\0")));
        let is_repeat = !time.is_empty() && std::mem::replace(&mut self.previous, now) == self.previous;
        self.lines += 1;
        let column = self.suspects.iter_mut().find_map(|(column, last)| {
            let Column { name, role } = &self.columns[*column];
            let is_named = machine.is_none() && fleet_signs::names_machines(name, *role != Role::Sensor);
            (std::mem::replace(last, record.text(*column)) != *last && (is_repeat || is_named))
                .then_some(*column)
        })?;
        self.lines = SAMPLE_LINES;
        let word = columns::as_argument(&self.columns, column);
        Some(format!(
            "lines that differ in {word} are taken as one machine's. If it names machines, pass --by {word}; if it names sensors, --tag-column {word}"
        ))
    }
}
