//! Reads exports as historians and loggers write them, in stages:
//!
//! 1. `bytes`: gzip and encodings, to lines;
//! 2. `table`: a header and rows of cells, from `delimited` text, JSON `objects`, a `workbook`, or `parts` of a fleet;
//! 3. `columns`: what each column holds;
//! 4. `readings`: cells to numbers, a row at a time (`wide`) or through memory (`long`, `sheet`).
//!
//! `live` reads a stream, in which each line must stand alone.

mod bytes;
mod cell;
mod clocks;
mod columns;
mod delimited;
mod dialect;
mod fields;
mod fleet_signs;
mod heading;
mod hints;
pub mod live;
mod long;
mod numbers;
mod objects;
mod order;
mod parts;
mod quality;
mod readings;
mod record;
mod sample;
mod separator;
mod series;
mod sheet;
mod table;
mod time;
mod time_columns;
mod timeline;
mod wide;
mod workbook;

pub use bytes::{Lines, is_workbook};
pub use columns::{Column, Role, is_label, key};
pub use hints::Hints;
pub use parts::Part;
pub use readings::{Readings, Words};
pub use sheet::MOST_READINGS;
pub use table::Table;
pub use time::{Calendar, DAY, EARLIEST_DATE, Stamp};
pub use timeline::Timeline;

use anyhow::{Context, Result, bail};
use fisvdd::Time;
use long::Long;
use numbers::Numbers;
use sheet::Sheet;
use std::collections::VecDeque;
use wide::Wide;

/// The start of a long text, for a message.
pub fn excerpt(text: &str) -> String {
    if text.chars().count() <= 60 {
        text.to_owned()
    } else {
        text.chars().take(57).chain("...".chars()).collect()
    }
}

const LOGGED_ON_CHANGE: &str = "logged on change, so that each sensor holds its last value";

/// A spreadsheet has no more rows than this.
const MOST_SPARE_ROWS: usize = 1 << 20;

enum Rows {
    /// Before the sensors are chosen.
    Unread(Option<Box<Table>>),
    Streamed(Box<Wide>),
    /// With a place for each of the sheet's sensors.
    Held(Sheet, Vec<Option<f64>>),
}

/// Errors name the line and column. The caller adds the file.
pub struct Reader {
    pub columns: Vec<Column>,
    /// How the file is written, in a few phrases.
    pub form: Vec<String>,
    /// Whether that is more than a plain table.
    pub is_unusual: bool,
    /// One for each line of the heading that was passed over.
    pub notes: Vec<String>,
    /// One for each column until [`Self::select`], and then for each sensor.
    pub readings: Vec<Readings>,
    /// Whether an empty cell holds the last value.
    pub holds: bool,
    /// Whether it has a tag and a value in each row.
    pub is_long: bool,
    /// The name of the time column, if there is one.
    pub time_name: Option<String>,
    rows: Rows,
    numbers: Numbers,
    hints: Hints,
    /// The place of each sensor among the table's columns or the sheet's sensors.
    sensors: Vec<usize>,
    latest: Vec<f64>,
    /// The times of rows that were read ahead: some that are empty, and then one that is not.
    ahead: VecDeque<String>,
    /// The cells of that one, with `None` for an empty one.
    cells: Vec<Option<f64>>,
    time: String,
    timeline: Timeline,
    /// That of the last row read.
    pub moment: Time,
    empty_rows_at_end: usize,
    /// Of a table that has been read whole, if it looks like several machines'.
    fleet_advice: Option<String>,
}

impl Reader {
    pub fn new(mut table: Table, mut hints: Hints) -> Result<Self> {
        let mut columns = columns::classify(&table.heading, &table.sample);
        hints.recall(&columns);
        // One column may be given as the time and still be a sensor, but the parts of a time cannot.
        let parts = hints.time_column.iter().flat_map(|given| time_columns::resolve(&columns, given).ok());
        for part in parts.filter(|parts| parts.len() > 1).flatten().collect::<Vec<_>>() {
            columns[part].role = Role::Time;
        }
        let long = Long::detect(&columns, &table, &hints)?;
        let marks = [
            hints.decimal_mark.or(table.form.decimal_mark),
            hints.remembered().and_then(|it| it.decimal_mark),
        ];
        let mut reader = Self {
            form: table.form.phrases.clone(),
            is_unusual: table.form.is_unusual,
            notes: [
                std::mem::take(&mut table.heading.notes),
                columns::notes_of_repeats(&table.heading, &columns),
            ]
            .concat(),
            readings: vec![Readings::default(); columns.len()],
            columns,
            holds: false,
            is_long: long.is_some(),
            time_name: None,
            rows: Rows::Unread(None),
            numbers: Numbers::new(marks[0], marks[1], table.form.separator),
            hints,
            sensors: Vec::new(),
            latest: Vec::new(),
            ahead: VecDeque::new(),
            cells: Vec::new(),
            time: String::new(),
            timeline: Timeline::new(Calendar::ORDERS[0]),
            moment: Time::UNKNOWN,
            empty_rows_at_end: 0,
            fleet_advice: None,
        };
        match long {
            Some(long) => reader.pivot(&long, table)?,
            None => reader.rows = Rows::Unread(Some(table.into())),
        }
        Ok(reader)
    }

    /// From here on, the tags are the columns.
    fn pivot(&mut self, long: &Long, mut table: Table) -> Result<()> {
        self.remark(long.describe(&self.columns));
        self.time_name = time_columns::name(&self.columns, &long.times);
        let long::Pivoted { names, readings, sheet, fleet_advice } =
            long.pivot(&self.columns, &mut table, &mut self.numbers)?;
        self.fleet_advice = fleet_advice;
        self.rows = Rows::Held(sheet, vec![None; names.len()]);
        (self.columns, self.readings) =
            (names.into_iter().map(|name| Column { name, role: Role::Sensor }).collect(), readings);
        Ok(())
    }

    fn remark(&mut self, phrase: impl Into<String>) {
        self.form.push(phrase.into());
        self.is_unusual = true;
    }

    pub fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.name.is_empty())
    }

    pub fn describe(&self, column: usize) -> String {
        columns::describe(&self.columns, column)
    }

    /// The columns that a user lists, by name or by number from 1.
    pub fn resolve(&self, list: &[String]) -> Result<Vec<usize>> {
        columns::resolve(&self.columns, list)
    }

    /// The column of each name. If any is missing, the error names them all.
    pub fn find_all(&self, names: &[String]) -> Result<Vec<usize>> {
        let found =
            names.iter().map(|name| columns::find(&self.columns, name)).collect::<Result<Vec<_>>>()?;
        let missing: Vec<String> = names
            .iter()
            .zip(&found)
            .filter(|pair| pair.1.is_none())
            .map(|pair| format!("{:?}", pair.0))
            .collect();
        if !missing.is_empty() {
            bail!("the header has no column {}. {}", missing.join(", "), columns::list_names(&self.columns));
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// Chooses the columns that [`Self::read`] gives, each with what its words mean. It is called once.
    pub fn select(&mut self, chosen: &[(usize, Words)]) -> Result<()> {
        self.sensors = chosen.iter().map(|&(column, _)| column).collect();
        self.readings =
            chosen.iter().map(|&(column, words)| self.readings[column].clone().expecting(words)).collect();
        (self.latest, self.cells) = (vec![f64::NAN; chosen.len()], vec![None; chosen.len()]);
        let judged: Vec<usize> = chosen
            .iter()
            .filter(|&&(column, words)| words != Words::Labels && self.columns[column].role == Role::Sensor)
            .map(|&(column, _)| column)
            .collect();
        let presence = match &mut self.rows {
            Rows::Unread(table) => {
                let table = table.take().context("the columns were chosen already")?;
                self.start_wide(*table, &judged)?
            }
            Rows::Held(sheet, ..) => sheet.presence(&judged),
            Rows::Streamed(_) => Vec::new(),
        };
        self.holds = self.hints.holds.unwrap_or_else(|| is_logged_on_change(&presence));
        if self.holds {
            self.remark(LOGGED_ON_CHANGE);
        }
        self.timeline = Timeline::new(match &self.rows {
            Rows::Streamed(wide) => wide.calendar,
            Rows::Held(sheet, _) => sheet.calendar(),
            Rows::Unread(_) => Calendar::ORDERS[0],
        });
        Ok(())
    }

    /// Notes that its readings are taken a tag at a time, and so do not hold.
    pub fn describe_as_tags(&mut self) {
        self.form.retain(|phrase| phrase != LOGGED_ON_CHANGE);
    }

    /// For each sensor, whether the last row read had a cell for it.
    pub fn reports(&self) -> impl Iterator<Item = bool> {
        self.cells.iter().map(|cell| cell.is_some() && self.ahead.is_empty())
    }

    /// Whether the day and the month could be either way round.
    pub fn is_date_ambiguous(&self) -> bool {
        self.timeline.is_ambiguous(&self.time)
    }

    /// Returns which of the `judged` columns are filled in each of the first rows.
    fn start_wide(&mut self, table: Table, judged: &[usize]) -> Result<Vec<Vec<bool>>> {
        for (readings, &column) in self.readings.iter_mut().zip(&self.sensors) {
            readings.prepare(sample::column(&table.sample, column), &mut self.numbers);
        }
        for (readings, &column) in self.readings.iter().zip(&self.sensors) {
            readings
                .check_marks(sample::column(&table.sample, column), &self.numbers)
                .with_context(|| self.describe(column))?;
        }
        let first_time = (0..self.columns.len())
            .find(|column| self.columns[*column].role == Role::Time && !self.sensors.contains(column));
        let mut times = time_columns::choose(
            &self.columns,
            &table.sample,
            self.hints.time_column.as_deref(),
            first_time,
        )?;
        times.retain(|time| !self.sensors.contains(time));
        self.time_name = time_columns::name(&self.columns, &times);
        if self.hints.sorts && times.is_empty() {
            bail!("no column holds times to sort by. Name it with --time-column");
        }
        let may_be_blocks = !self.hints.is_wide && self.hints.sensor_names.is_empty();
        let wide = Wide::new(table, &self.columns, times, may_be_blocks);
        let presence = wide.presence(judged);
        self.rows = if self.hints.sorts || wide.is_newest_first() {
            self.in_order(wide)?
        } else {
            Rows::Streamed(wide.into())
        };
        Ok(presence)
    }

    fn in_order(&mut self, mut wide: Wide) -> Result<Rows> {
        let sorts = self.hints.sorts;
        self.remark(if sorts { "put in order of time" } else { "newest row first, and so from its end" });
        let (mut sheet, mut row) = (Sheet::default(), Vec::new());
        while wide.read(
            &self.columns,
            &self.sensors,
            &mut self.readings,
            &mut self.numbers,
            |sensor, value, is_empty| row.extend((!is_empty).then_some((sensor, value))),
        )? {
            let time = if sorts { sheet.time(&wide.time)? } else { sheet.new_time(&wide.time)? };
            if row.is_empty() {
                row.push((0, f64::NAN));
            }
            row.drain(..).try_for_each(|(sensor, value)| sheet.add(time, sensor, value))?;
        }
        sheet.retract(&mut self.readings);
        sheet.warnings.extend(wide.table.source.warning());
        self.fleet_advice = self.advice_on(&wide);
        if sorts {
            sheet.sort(self.sensors.len())?;
            if sheet.is_mixed() {
                bail!(
                    "many rows have the time of another but other readings, so they cannot be put in one order{}",
                    self.fleet_advice.as_ref().map_or(String::new(), |advice| format!(". {advice}"))
                );
            }
        } else {
            sheet.reverse();
        }
        self.check_damage()?;
        self.sensors = (0..self.sensors.len()).collect();
        Ok(Rows::Held(sheet, vec![None; self.sensors.len()]))
    }

    /// The time of the last row read, as it was written.
    pub fn time(&self) -> &str {
        &self.time
    }

    /// Appends the next row's readings, with NaN for missing ones. Returns false at the end.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<bool> {
        if self.ahead.is_empty() {
            self.read_ahead()?;
        }
        let Some(time) = self.ahead.pop_front() else { return self.check_damage().map(|()| false) };
        self.moment = if time.is_empty() { Time::UNKNOWN } else { self.timeline.read(&time) };
        self.time = time;
        for (latest, cell) in self.latest.iter_mut().zip(&self.cells) {
            let own = cell.filter(|_| self.ahead.is_empty());
            *latest = own.unwrap_or(if self.holds { *latest } else { f64::NAN });
        }
        values.extend_from_slice(&self.latest);
        Ok(true)
    }

    /// Reads past empty rows, since those that end a file are only a spreadsheet's spare times.
    fn read_ahead(&mut self) -> Result<()> {
        while let Some(time) = self.read_cells()? {
            self.ahead.push_back(time);
            let is_label = |readings: &Readings| readings.words == Words::Labels;
            let is_empty = self
                .cells
                .iter()
                .zip(&self.readings)
                .all(|(cell, readings)| cell.is_none_or(|value| value == 0.0 && is_label(readings)));
            if !is_empty || self.hints.live_sensors.is_some() || self.ahead.len() > MOST_SPARE_ROWS {
                return Ok(());
            }
        }
        let count = self.ahead.drain(..).count();
        self.empty_rows_at_end += count;
        for readings in self.readings.iter_mut().filter(|readings| readings.words != Words::Labels) {
            readings.missing = readings.missing.saturating_sub(count as u64);
        }
        Ok(())
    }

    /// Returns the time of the next row, if there is one.
    fn read_cells(&mut self) -> Result<Option<String>> {
        let cells = &mut self.cells;
        Ok(match &mut self.rows {
            Rows::Streamed(wide) => {
                let take =
                    |sensor: usize, value: f64, is_empty: bool| cells[sensor] = (!is_empty).then_some(value);
                let more =
                    wide.read(&self.columns, &self.sensors, &mut self.readings, &mut self.numbers, take)?;
                more.then(|| std::mem::take(&mut wide.time))
            }
            Rows::Held(sheet, row) => sheet.read(row).map(|time| {
                cells.iter_mut().zip(&self.sensors).for_each(|(cell, &place)| *cell = row[place]);
                time.to_owned()
            }),
            Rows::Unread(_) => None,
        })
    }

    fn advice_on(&self, wide: &Wide) -> Option<String> {
        wide.fleet_signs.column(false).map(|column| fleet_signs::advice(&self.columns, column))
    }

    /// Whether its rows are the table's own, in the table's order.
    pub fn keeps_rows(&self) -> bool {
        matches!(self.rows, Rows::Streamed(_))
    }

    /// What is wrong with the rows so far.
    pub fn warnings(&self) -> Vec<String> {
        let (mut warnings, advice) = match &self.rows {
            Rows::Streamed(wide) => {
                let advice = self.advice_on(wide);
                // Sorting would only mix the machines further.
                let order = wide.order.warnings().into_iter().filter(|_| advice.is_none());
                (order.chain(wide.table.source.warning()).collect(), advice)
            }
            Rows::Held(sheet, _) => (sheet.warnings.clone(), self.fleet_advice.clone()),
            Rows::Unread(_) => (Vec::new(), None),
        };
        warnings.extend(
            advice
                .map(|advice| format!("it looks like several machines, and all are taken as one. {advice}")),
        );
        if self.empty_rows_at_end > 0 {
            warnings
                .push(format!("the last {} rows have no readings, and are left out", self.empty_rows_at_end));
        }
        warnings
    }

    fn check_damage(&self) -> Result<()> {
        self.readings.iter().zip(&self.sensors).try_for_each(|(readings, &column)| {
            readings.check_damage().with_context(|| self.describe(column))
        })
    }
}

/// Whether most rows have too few sensors to be judged, or else none of the sensors is in every row
/// and about half of the cells are empty. Sensors that are never seen do not count.
fn is_logged_on_change(presence: &[Vec<bool>]) -> bool {
    let filled = |sensor: usize| presence.iter().filter(|row| row[sensor]).count();
    let seen: Vec<usize> =
        (0..presence.first().map_or(0, Vec::len)).map(filled).filter(|&count| count > 1).collect();
    let sparse_rows = presence
        .iter()
        .filter(|row| (1..seen.len().div_ceil(2)).contains(&row.iter().filter(|&&is| is).count()))
        .count();
    let all_have_gaps = seen.iter().all(|&count| 10 * count < 9 * presence.len());
    let is_half_empty = 20 * seen.iter().sum::<usize>() < 11 * seen.len() * presence.len();
    let blank_rows = presence.iter().filter(|row| !row.contains(&true)).count();
    seen.len() > 1
        && (2 * sparse_rows > presence.len()
            || all_have_gaps && is_half_empty && 10 * blank_rows < presence.len())
}
