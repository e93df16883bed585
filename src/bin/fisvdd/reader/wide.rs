//! Tables with a column for each sensor, read a row at a time.

use super::{
    cell::{self, Kind},
    columns::{self, Column, Role},
    excerpt,
    fleet_signs::{self, FleetSigns},
    long,
    numbers::Numbers,
    order::Order,
    quality::Quality,
    readings::{Readings, Words},
    record::Record,
    sample,
    table::Table,
    time::{Calendar, Stamp},
    time_columns,
};
use anyhow::{Context, Result, bail};

const DIFFERENT_HEADER: &str =
    "a different header begins here. Split the file, and give the parts as several files";

/// Watches a text column beside a lone sensor, in case the file is blocks of one tag each.
struct Blocks {
    column: usize,
    tag: Vec<u8>,
    start: f64,
    latest: f64,
}

pub struct Wide {
    pub table: Table,
    pub times: Vec<usize>,
    /// The time column, if its spelling is one that is understood.
    checked_time: Option<usize>,
    pub calendar: Calendar,
    /// The column of qualities, and whether they are those of OPC DA.
    pub quality: (Option<usize>, bool),
    blocks: Option<Blocks>,
    pub order: Order,
    pub fleet_signs: FleetSigns,
    /// That of the row last read, as it was written.
    pub time: String,
}

impl Wide {
    pub fn new(table: Table, columns: &[Column], times: Vec<usize>, may_be_blocks: bool) -> Self {
        let first = &table.sample[0];
        let checked_time = times
            .first()
            .copied()
            .filter(|&column| first.kinds.get(column).is_some_and(|&kind| kind != Kind::Word));
        let calendar =
            Calendar::of(times.iter().take(1).flat_map(|&time| sample::column(&table.sample, time)));
        let with = |role| (0..columns.len()).filter(move |&column| columns[column].role == role);
        let tag = with(Role::Text)
            .next()
            .filter(|_| may_be_blocks && !times.is_empty() && with(Role::Sensor).count() == 1);
        let blocks = tag.map(|column| Blocks { column, tag: Vec::new(), start: f64::NAN, latest: f64::NAN });
        let fleet_signs = FleetSigns::new(columns, &table.sample, &times);
        Self {
            table,
            times,
            checked_time,
            calendar,
            quality: (None, false),
            blocks,
            fleet_signs,
            order: Order::default(),
            time: String::new(),
        }
    }

    /// Whether the times of the first rows keep falling.
    pub fn is_newest_first(&self) -> bool {
        let time =
            |row: &sample::Row| time_columns::join(self.times.iter().map(|&time| row.text(time).to_owned()));
        let moments: Vec<f64> =
            self.table.sample.iter().filter_map(|row| self.calendar.moment(&time(row))).collect();
        let count = |sign: f64| moments.windows(2).filter(|pair| sign * (pair[1] - pair[0]) > 0.0).count();
        count(-1.0) > 10 * count(1.0) + 1
    }

    /// Records of these columns in the first rows, in which only the empty cells matter.
    pub fn sample(&self, sensors: &[usize]) -> Vec<f64> {
        let cells = self.table.sample.iter().flat_map(|row| sensors.iter().map(|&column| row.text(column)));
        cells.map(|text| if text.is_empty() { f64::NAN } else { 0.0 }).collect()
    }

    /// Writes the next row as a record of the sensors. Returns false at the end.
    #[inline]
    pub fn read(
        &mut self,
        columns: &[Column],
        sensors: &[usize],
        readings: &mut [Readings],
        numbers: &mut Numbers,
        values: &mut [f64],
    ) -> Result<bool> {
        if !self.table.advance()? {
            return Ok(false);
        }
        let (record, line) = (&self.table.record, self.table.line_number);
        let place = |column: usize| format!("line {line}, {}", columns::describe(columns, column));
        if self.table.source.has_new_header() {
            bail!("line {line}: {DIFFERENT_HEADER}");
        }
        // A totals line has numbers in all the right places, and only its time gives it away.
        if let Some(column) = self.checked_time
            && record.cell(column).first().is_some_and(|byte| !byte.is_ascii_digit())
            && cell::kind(&record.text(column)) == Kind::Word
        {
            check_for_header(columns, record).with_context(|| place(column))?;
            bail!(
                "{}: {:?} is not a time, so this is not a row of readings. Remove the line",
                place(column),
                excerpt(&record.text(column))
            );
        }
        let (quality, mut has_word) = (Quality::in_column(record, self.quality.0, columns), false);
        let is_bad = quality.is_bad(&mut self.quality.1);
        for ((&column, readings), value) in sensors.iter().zip(readings).zip(values) {
            *value = match is_bad && readings.words != Words::Labels {
                true => readings.reject(&format!("quality {}", record.joined(self.quality.0.as_slice(), ""))),
                false => readings.read(record, column, numbers).with_context(|| place(column))?,
            };
            has_word |= value.is_infinite() && readings.count > 0;
        }
        if has_word {
            check_for_header(columns, record).with_context(|| format!("line {line}"))?;
        }
        let mut moment = f64::NAN;
        if !self.times.is_empty() {
            self.time = time_columns::text(record, &self.times, columns);
            let stamp = self.read_time();
            moment = stamp.map_or(moment, |stamp| stamp.moment());
            self.order.take(line, &self.time, stamp);
            self.check_blocks(columns, stamp)?;
        }
        self.fleet_signs.take(&self.table.record, moment);
        Ok(true)
    }

    /// The first rows may all be of one day, and so not show whether the month comes first.
    fn read_time(&mut self) -> Option<Stamp> {
        let own = self.calendar.read(&self.time);
        if own.is_none()
            && let Some(other) = self.calendar.turned().read(&self.time)
        {
            self.calendar = self.calendar.turned();
            self.order.restart();
            return Some(other);
        }
        own
    }

    fn check_blocks(&mut self, columns: &[Column], stamp: Option<Stamp>) -> Result<()> {
        let (moment, record) = (stamp.map(|stamp| stamp.moment()), &self.table.record);
        let (Some(blocks), Some(moment)) = (&mut self.blocks, moment) else { return Ok(()) };
        if record.cell(blocks.column) != blocks.tag {
            if (moment - blocks.start).abs() < (moment - blocks.latest).abs() {
                bail!(
                    "line {}: the time starts again with a new value of {}. {}. {}",
                    self.table.line_number,
                    columns::describe(columns, blocks.column),
                    fleet_signs::advice(columns, blocks.column),
                    long::FLAGS
                );
            }
            (blocks.tag, blocks.start) = (record.cell(blocks.column).to_vec(), moment);
        }
        blocks.latest = moment;
        Ok(())
    }
}

/// A status can be the name of a column by chance, but two different ones cannot.
fn check_for_header(columns: &[Column], record: &Record) -> Result<()> {
    let is_named =
        |cell: &&[u8]| !cell.is_empty() && columns.iter().any(|column| column.name.as_bytes() == *cell);
    let mut names = (0..record.len()).map(|column| record.cell(column)).filter(is_named);
    if names.next().is_some_and(|first| names.any(|name| name != first)) {
        bail!(DIFFERENT_HEADER);
    }
    Ok(())
}
