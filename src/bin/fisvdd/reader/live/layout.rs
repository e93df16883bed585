//! What each cell is, in all the lines of a stream that have the same names.

use super::Choices;
use crate::reader::{
    cell::{self, Kind},
    columns::{self, Column, Role},
    fleet_signs,
    long::{self, BOOKKEEPING, QUALITY_NAMES, TAG_NAMES, VALUE_NAMES},
    record::Record,
    sample::Row,
    time_columns,
};
use anyhow::{Context, Result};

/// The lines in which a fleet is looked for.
const SAMPLE_LINES: usize = 5000;

pub struct Layout {
    names: String,
    labels: usize,
    pub columns: Vec<Column>,
    pub by: Vec<usize>,
    pub times: Vec<usize>,
    pub tags: Vec<usize>,
    pub value: Option<usize>,
    pub quality: Option<usize>,
    /// Each column that may hold readings, and whether it began with text.
    pub sensors: Vec<(usize, bool)>,
    /// Each that may tell machines apart, with its last cell; and the machine and the time then.
    suspects: Vec<(usize, String)>,
    previous: (Option<String>, String),
    lines: usize,
}

impl Layout {
    pub fn is_for(&self, names: &str, labels: usize) -> bool {
        self.labels == labels && self.names == names
    }

    /// The first `labels` cells are no readings.
    pub fn new(names: &str, labels: usize, record: &Record, choices: &Choices) -> Result<Self> {
        let own: Vec<String> = names.split_terminator('\0').map(str::to_owned).collect();
        let row = Row::of(record, 0);
        let column = |(index, name): (usize, String)| {
            let text = row.text(index);
            let is_reading =
                row.is(index, Kind::Missing) || cell::looks_like_reading(text) || cell::state(text).is_some();
            let role = match () {
                () if columns::holds_times(&own[index], text) => Role::Time,
                () if index < labels || name.is_empty() && !own.concat().is_empty() => Role::Unused,
                () if is_reading => Role::Sensor,
                () => Role::Text,
            };
            Column { name, role }
        };
        let mut columns: Vec<Column> =
            columns::told_apart(&own).into_iter().enumerate().map(column).collect();
        let by = columns::resolve(&columns, &choices.by);
        let by = if choices.is_by_optional { by.unwrap_or_default() } else { by.context("--by")? };
        by.iter().for_each(|&column| columns[column].role = Role::Machine);

        let mut hints = choices.hints.clone();
        hints.recall(&columns);
        let first_time = columns.iter().position(|column| column.role == Role::Time);
        let times = time_columns::choose(
            &columns,
            std::slice::from_ref(&row),
            hints.time_column.as_deref(),
            first_time,
        )
        .context("--time-column")?;
        let mut tags = columns::resolve(&columns, &hints.tag_columns).context("--tag-column")?;
        let given_value =
            columns::resolve(&columns, hints.value_column.as_slice()).context("--value-column")?.pop();
        let value = given_value.or(long::named(&columns, &VALUE_NAMES).filter(|&value| value >= labels));
        let quality = long::named(&columns, &QUALITY_NAMES).filter(|&quality| Some(quality) != value);
        let is_lone_reading = (0..columns.len()).all(|column| {
            columns[column].role != Role::Sensor
                || [value, quality].contains(&Some(column))
                || BOOKKEEPING.contains(&&*columns::bare(&columns[column].name))
                || TAG_NAMES.contains(&&*columns::bare(&columns[column].name))
        });
        if tags.is_empty() && !hints.is_wide && value.is_some() && (is_lone_reading || given_value.is_some())
        {
            tags.extend(long::named(&columns, &TAG_NAMES));
        }
        let value =
            value.filter(|_| !tags.is_empty() && (is_lone_reading || given_value.is_some() || labels == 0));

        // A line need not have every column that is named.
        let present = |names: &[String]| -> Vec<usize> {
            names.chunks(1).flat_map(|name| columns::resolve(&columns, name).unwrap_or_default()).collect()
        };
        let is_free = |column: &usize| ![&by, &times, &tags].iter().any(|used| used.contains(column));
        let mut sensors: Vec<usize> = match value {
            Some(value) => vec![value],
            None if !hints.listed.is_empty() && tags.is_empty() => present(&hints.listed),
            None => (0..columns.len())
                .filter(|&at| matches!(columns[at].role, Role::Sensor | Role::Text))
                .filter(is_free)
                .collect(),
        };
        let ignored = present(&choices.ignored);
        sensors.retain(|column| !ignored.contains(column));
        let is_suspect = |&column: &usize| {
            let Column { name, role } = &columns[column];
            matches!(role, Role::Text | Role::Unused) || fleet_signs::names_machines(name, false)
        };
        let suspects =
            (0..columns.len()).filter(is_free).filter(is_suspect).take(16).map(|at| (at, record.text(at)));
        Ok(Self {
            names: names.to_owned(),
            labels,
            sensors: sensors
                .into_iter()
                .map(|at| (at, columns[at].role == Role::Text && value.is_none()))
                .collect(),
            suspects: suspects.collect(),
            quality: quality.filter(|_| value.is_some()),
            previous: Default::default(),
            lines: 0,
            columns,
            by,
            times,
            tags,
            value,
        })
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
