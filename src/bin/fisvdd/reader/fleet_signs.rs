//! Watches a table that is read as one machine for a column that shows it to hold several.

use super::{
    cell::Kind,
    columns::{self, Column, Role},
    names,
    record::Record,
    sample::{self, Row},
};
use std::collections::HashMap;

const MACHINE_WORDS: [&str; 22] = [
    "machine",
    "asset",
    "device",
    "equipment",
    "meter",
    "turbine",
    "inverter",
    "engine",
    "host",
    "server",
    "serial",
    "site",
    "station",
    "plant",
    "vehicle",
    "gateway",
    "pump",
    "motor",
    "unit",
    "node",
    "line",
    "source",
];
const ID_WORDS: [&str; 7] = ["id", "name", "no", "nr", "number", "key", "uid"];

/// Each costs a look at every row.
const MOST_CANDIDATES: usize = 4;
const MOST_VALUES: usize = 10_000;

/// With fewer for each of its values, a column says more of the row than of a machine.
const LEAST_ROWS: u64 = 10;

struct Candidate {
    column: usize,
    is_named: bool,
    /// For each value, the place in `latest` of its last time.
    places: HashMap<Vec<u8>, usize>,
    latest: Vec<f64>,
    cell: Option<(Vec<u8>, usize)>,
    /// The rows at which the table's time did not move on, but that of their value did.
    explained: u64,
}

#[derive(Default)]
pub struct FleetSigns {
    candidates: Vec<Candidate>,
    previous: Option<f64>,
    rows: u64,
    /// The rows at which the time did not move on.
    stalls: u64,
}

/// Such as `machine_id`; or `meter`, if it does not hold numbers that could be that thing's reading.
pub fn names_machines(name: &str, is_text: bool) -> bool {
    let name = names::bare(name);
    let stem = ID_WORDS.iter().find_map(|word| name.strip_suffix(word));
    // The last few alone are as often a unit of measure, or a state.
    stem.is_some_and(|stem| MACHINE_WORDS.iter().any(|word| stem.ends_with(word)))
        || MACHINE_WORDS[..if is_text { 16 } else { 4 }].contains(&&*name)
}

impl FleetSigns {
    /// The `used` columns are known to be something else.
    pub fn new(columns: &[Column], rows: &[Row], used: &[usize]) -> Self {
        let is_code = |column: usize| {
            rows.iter().all(|row| !row.is(column, Kind::Number) || !row.text(column).contains(['.', ',']))
        };
        let candidate = |(column, Column { name, role }): (usize, &Column)| {
            let is_text = matches!(role, Role::Text | Role::Unused);
            let is_named = names_machines(name, is_text);
            let is_repeated = || 2 * sample::count_distinct(sample::column(rows, column)) <= rows.len();
            let fits = !used.contains(&column)
                && (is_text || *role == Role::Sensor && is_code(column) && (is_named || is_repeated()));
            let (places, latest) = Default::default();
            fits.then_some(Candidate { column, is_named, places, latest, cell: None, explained: 0 })
        };
        let is_split = columns.iter().any(|column| column.role == Role::Machine);
        let mut candidates: Vec<Candidate> =
            columns.iter().enumerate().filter(|_| !is_split).filter_map(candidate).collect();
        candidates.sort_by_key(|it| (!it.is_named, columns[it.column].role == Role::Sensor));
        candidates.truncate(MOST_CANDIDATES);
        Self { candidates, ..Self::default() }
    }

    /// `time` is NaN if the row has none, or if rows are meant to share times.
    pub fn take(&mut self, record: &Record, time: f64) {
        let is_stall = self.previous.replace(time).is_some_and(|previous| time <= previous);
        (self.rows, self.stalls) = (self.rows + 1, self.stalls + u64::from(is_stall));
        self.candidates.retain_mut(|it| {
            let cell = record.cell(it.column);
            let place = match &it.cell {
                Some((last, place)) if last == cell => *place,
                _ => it.places.get(cell).copied().unwrap_or_else(|| {
                    it.places.insert(cell.to_vec(), it.latest.len());
                    it.latest.push(f64::NEG_INFINITY);
                    it.latest.len() - 1
                }),
            };
            let last = it.cell.get_or_insert_default();
            cell.clone_into(&mut last.0);
            last.1 = place;
            it.explained += u64::from(time > std::mem::replace(&mut it.latest[place], time) && is_stall);
            it.latest.len() <= MOST_VALUES
        });
    }

    /// If the rows `are_mixed`, any that varies will do.
    pub fn column(&self, are_mixed: bool) -> Option<usize> {
        let shows_machines = |it: &&Candidate| {
            let values = it.latest.len() as u64;
            let explains_times = self.stalls + 1 >= values && 10 * it.explained >= 9 * self.stalls;
            values > 1 && self.rows >= LEAST_ROWS * values && (it.is_named || explains_times || are_mixed)
        };
        self.candidates.iter().find(shows_machines).map(|it| it.column)
    }
}

pub fn advice(columns: &[Column], column: usize) -> String {
    let word = columns::as_argument(columns, column);
    format!(
        "If {} names the machines of a fleet, pass --by {word} for a detector each",
        columns::describe(columns, column)
    )
}
