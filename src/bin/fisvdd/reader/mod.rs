//! Reads exports as historians and loggers write them, in stages:
//!
//! 1. `bytes`: gzip and encodings, to lines;
//! 2. `open`: a table, from `delimited` text, `named_lines`, a `workbook`, or `parts` of a fleet;
//! 3. `columns` and `long`: what each column holds;
//! 4. `readings`: cells to the library's records, a row at a time (`wide`) or through memory (`sheet`).
//!
//! `live` takes a stream through the same stages, one line at a time.

mod bytes;
mod cell;
mod clocks;
mod columns;
mod delimited;
mod dialect;
mod failure_log;
mod fields;
mod fleet_signs;
mod heading;
mod hints;
mod json;
pub mod live;
mod long;
mod named_lines;
mod names;
mod numbers;
mod objects;
mod open;
mod order;
mod parts;
mod quality;
mod readings;
mod record;
mod sample;
mod separator;
mod series;
mod sheet;
mod style;
mod table;
mod time;
mod time_columns;
mod timeline;
mod unpivot;
mod wide;
mod workbook;

pub use bytes::{Lines, is_workbook};
pub use columns::{Column, Role};
pub use failure_log::{FailureLog, LoggedFailure};
pub use hints::Hints;
pub use names::{is_label, is_named_like_time, key};
pub use open::open;
pub use parts::Part;
pub use readings::{Readings, Words};
pub use sheet::MOST_READINGS;
pub use style::{TimeStyle, check_comparable};
pub use table::Table;
pub use time::{Calendar, DAY, EARLIEST_DATE, Stamp};
pub use timeline::Timeline;

use anyhow::{Context, Result, bail};
use fisvdd::{Records, Time};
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

/// A spreadsheet has no more rows than this.
const MOST_SPARE_ROWS: usize = 1 << 20;

enum Rows {
    /// Before the sensors are chosen.
    Unread(Option<Box<Table>>),
    Streamed(Box<Wide>),
    /// With a place for each of the sheet's sensors.
    Held(Sheet, Vec<f64>),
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
    /// Whether the first rows look as if they were logged on change, or are known to be.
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
    /// The times of rows that were read ahead: some that are empty, and then one that is not.
    ahead: VecDeque<String>,
    /// The record of that one.
    cells: Vec<f64>,
    /// A line that was read to see whether it goes on with the same record, and whether any has.
    next: Option<(String, Vec<f64>)>,
    has_joined_lines: bool,
    quality: Option<usize>,
    time: String,
    first_time: String,
    timeline: Timeline,
    /// That of the last row read.
    pub moment: Time,
    count: usize,
    empty_rows_at_end: usize,
    /// Of a table that has been read whole, if it looks like several machines'.
    fleet_advice: Option<String>,
}

impl Reader {
    pub fn new(mut table: Table, mut hints: Hints) -> Result<Self> {
        let mut columns = columns::classify(&table.heading, &table.sample);
        hints.recall(&columns);
        // A detector of an earlier release may have the time's one column as a sensor, but never the parts of a time.
        let parts = hints.time_column.iter().flat_map(|given| time_columns::resolve(&columns, given).ok());
        for part in parts.filter(|parts| parts.len() > 1).flatten().collect::<Vec<_>>() {
            columns[part].role = Role::Time;
        }
        if let Some(Ok(Some(mode))) = hints.mode_sensor.as_ref().map(|name| columns::find(&columns, name)) {
            // Its words are neither tags nor codes to leave out.
            (columns[mode].role, hints.is_wide) =
                (Role::Sensor, hints.is_wide || hints.tag_columns.is_empty());
        }
        let long = Long::detect(&columns, &table.heading, &table.sample, &hints)?;
        let quality = quality::column_beside_sensors(&columns, &table.sample[0]).filter(|_| long.is_none());
        quality.into_iter().for_each(|column| columns[column].role = Role::Unused);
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
            ahead: VecDeque::new(),
            cells: Vec::new(),
            next: None,
            has_joined_lines: false,
            quality,
            time: String::new(),
            first_time: String::new(),
            timeline: Timeline::new(Calendar::ORDERS[0]),
            moment: Time::UNKNOWN,
            count: 0,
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
            long.pivot(&self.columns, self.hints.mode_sensor.as_deref(), &mut table, &mut self.numbers)?;
        self.fleet_advice = fleet_advice;
        self.rows = Rows::Held(sheet, vec![f64::NAN; names.len()]);
        (self.columns, self.readings) =
            (names.into_iter().map(|name| Column { name, role: Role::Sensor }).collect(), readings);
        Ok(())
    }

    pub fn remark(&mut self, phrase: impl Into<String>) {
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

    /// The columns that the user has named as the time.
    pub fn given_times(&self) -> Vec<usize> {
        self.hints
            .time_column
            .iter()
            .flat_map(|given| time_columns::resolve(&self.columns, given))
            .flatten()
            .collect()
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

    /// Gives the table a column with no readings, unless it has one of that name.
    pub fn supply(&mut self, name: &str) {
        if matches!(columns::find(&self.columns, name), Ok(None)) {
            self.columns.push(Column { name: name.to_owned(), role: Role::Unused });
            self.readings.push(Readings::default());
            if let Rows::Held(_, row) = &mut self.rows {
                row.push(f64::NAN);
            }
        }
    }

    /// Chooses the columns that [`Self::read`] gives, each with what its words mean. It is called once.
    pub fn select(&mut self, chosen: &[(usize, Words)]) -> Result<()> {
        self.sensors = chosen.iter().map(|&(column, _)| column).collect();
        self.readings =
            chosen.iter().map(|&(column, words)| self.readings[column].clone().expecting(words)).collect();
        self.cells = vec![f64::NAN; chosen.len()];
        let judged: Vec<usize> = chosen
            .iter()
            .filter(|&&(column, words)| words != Words::Labels && self.columns[column].role == Role::Sensor)
            .map(|&(column, _)| column)
            .collect();
        let sample = match &mut self.rows {
            Rows::Unread(table) => {
                let table = table.take().context("the columns were chosen already")?;
                self.start_wide(*table, &judged)?
            }
            Rows::Held(sheet, ..) => sheet.sample(&judged),
            Rows::Streamed(_) => Vec::new(),
        };
        self.holds = self.hints.holds.unwrap_or_else(|| Records::are_sparse(&sample, judged.len().max(1)));
        self.timeline = Timeline::new(match &self.rows {
            Rows::Streamed(wide) => wide.calendar,
            Rows::Held(sheet, _) => sheet.calendar(),
            Rows::Unread(_) => Calendar::ORDERS[0],
        });
        Ok(())
    }

    /// Whether the day and the month could be either way round.
    pub fn is_date_ambiguous(&self) -> bool {
        self.timeline.is_ambiguous(&self.time)
    }

    /// Returns a sample of the records of the `judged` columns.
    fn start_wide(&mut self, table: Table, judged: &[usize]) -> Result<Vec<f64>> {
        for (readings, &column) in self.readings.iter_mut().zip(&self.sensors) {
            readings.prepare(sample::column(&table.sample, column), &mut self.numbers);
        }
        for (readings, &column) in self.readings.iter().zip(&self.sensors) {
            readings
                .check_marks(sample::column(&table.sample, column), &self.numbers)
                .with_context(|| self.describe(column))?;
        }
        let first_time = time_columns::best(&self.columns, &table.sample, &self.sensors);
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
        let mut wide = Wide::new(table, &self.columns, times, may_be_blocks);
        wide.quality.0 = self.quality.filter(|column| !self.sensors.contains(column));
        let sample = wide.sample(judged);
        self.rows = if self.hints.sorts || wide.is_newest_first() {
            self.in_order(wide)?
        } else {
            Rows::Streamed(wide.into())
        };
        Ok(sample)
    }

    fn in_order(&mut self, mut wide: Wide) -> Result<Rows> {
        let sorts = self.hints.sorts;
        self.remark(if sorts { "put in order of time" } else { "newest row first, and so from its end" });
        let (mut sheet, row) = (Sheet::default(), &mut self.cells);
        while wide.read(&self.columns, &self.sensors, &mut self.readings, &mut self.numbers, row)? {
            let time = if sorts { sheet.time(&wide.time)? } else { sheet.new_time(&wide.time)? };
            // A row that is wholly empty keeps its place by its first cell.
            let is_empty = row.iter().all(|value| value.is_nan());
            let mut kept = row.iter().enumerate().filter(|it| !it.1.is_nan() || is_empty && it.0 == 0);
            kept.try_for_each(|(sensor, &value)| sheet.add(time, sensor, value))?;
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
        Ok(Rows::Held(sheet, vec![f64::NAN; self.sensors.len()]))
    }

    /// How it writes its times. A row has been read.
    pub fn time_style(&self) -> TimeStyle {
        TimeStyle::new(self.timeline.calendar(), &self.first_time)
    }

    /// The time of the last row read, as it was written.
    pub fn time(&self) -> &str {
        &self.time
    }

    /// Appends the next record, with NaN for an empty cell and infinity for a bad one. Returns false at the end.
    pub fn read(&mut self, values: &mut Vec<f64>) -> Result<bool> {
        if self.ahead.is_empty() {
            self.read_ahead()?;
        }
        let Some(time) = self.ahead.pop_front() else { return self.check_damage().map(|()| false) };
        self.moment = if time.is_empty() { Time::UNKNOWN } else { self.timeline.read(&time) };
        if self.first_time.is_empty() && !self.moment.seconds.is_nan() {
            self.first_time.clone_from(&time);
        }
        (self.time, self.count) = (time, self.count + 1);
        values.extend(self.cells.iter().map(|&value| if self.ahead.is_empty() { value } else { f64::NAN }));
        Ok(true)
    }

    /// Reads past empty rows, since those that end a file are only a spreadsheet's spare times.
    fn read_ahead(&mut self) -> Result<()> {
        while let Some(time) = self.read_joined()? {
            self.ahead.push_back(time);
            let is_label = |readings: &Readings| readings.words == Words::Labels;
            let is_empty = self
                .cells
                .iter()
                .zip(&self.readings)
                .all(|(cell, readings)| cell.is_nan() || *cell == 0.0 && is_label(readings));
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

    /// Lines that name their cells make one record while they have the same time and other sensors, as in `watch`.
    fn read_joined(&mut self) -> Result<Option<String>> {
        let is_of_fields = matches!(&self.rows, Rows::Streamed(wide) if wide.table.heading.is_of_fields);
        if !is_of_fields || self.hints.live_sensors.is_some() {
            return self.read_cells();
        }
        let mut record = self.next.take();
        while let Some(time) = self.read_cells()? {
            let (own_time, own) =
                record.get_or_insert_with(|| (time.clone(), vec![f64::NAN; self.cells.len()]));
            if *own_time != time || !Records::are_parts_of_one(own, &self.cells) {
                self.next = Some((time, self.cells.clone()));
                break;
            }
            self.has_joined_lines |=
                own.iter().any(|value| !value.is_nan()) || self.cells.iter().all(|it| it.is_nan());
            own.iter_mut().zip(&self.cells).for_each(|(own, cell)| *own = own.min(*cell));
        }
        Ok(record.map(|(time, cells)| {
            self.cells = cells;
            time
        }))
    }

    /// Returns the time of the next row, if there is one.
    fn read_cells(&mut self) -> Result<Option<String>> {
        let cells = &mut self.cells;
        Ok(match &mut self.rows {
            Rows::Streamed(wide) => {
                let more =
                    wide.read(&self.columns, &self.sensors, &mut self.readings, &mut self.numbers, cells)?;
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

    /// The number among a fleet's rows of the one last read, unless they have been rearranged.
    pub fn row_in_fleet(&self) -> Option<u64> {
        let Rows::Streamed(wide) = &self.rows else { return None };
        wide.table.source.row_in_fleet(self.count - 1).filter(|_| !self.has_joined_lines)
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

/// Brings a row up to date with a record, for a bare model or a plot. A detector does that itself.
pub fn update_row(row: &mut [f64], record: &[f64], holds: bool) {
    for (own, &value) in row.iter_mut().zip(record).filter(|(_, value)| !holds || !value.is_nan()) {
        *own = if value.is_finite() { value } else { f64::NAN };
    }
}
