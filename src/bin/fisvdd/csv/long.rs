//! Tables in long form, with a tag, a time and a value in each row.

use super::{
    Hints,
    cell::Kind,
    columns::{self, Column, Role},
    numbers::Numbers,
    readings::Readings,
    record::MAX_COLUMNS,
    sample::{self, Row},
    sheet::Sheet,
    table::Table,
};
use anyhow::{Context, Result, bail};
use std::collections::HashMap;

/// Each list is in order of preference, and without punctuation.
const TAG_NAMES: [&str; 26] = [
    "tagname",
    "tag",
    "entityid",
    "field",
    "tagpath",
    "tagid",
    "tagindex",
    "sensor",
    "sensorname",
    "sensorid",
    "variable",
    "varname",
    "point",
    "pointname",
    "pointid",
    "item",
    "itemid",
    "nodeid",
    "channel",
    "signal",
    "parameter",
    "metric",
    "topic",
    "key",
    "name",
    "measurement",
];
const VALUE_NAMES: [&str; 11] = [
    "value",
    "varvalue",
    "tagvalue",
    "floatvalue",
    "val",
    "reading",
    "wert",
    "valeur",
    "valor",
    "pv",
    "state",
];
const QUALITY_NAMES: [&str; 4] = ["quality", "validity", "status", "statuscode"];

pub const FLAGS: &str = "If each row holds one tag's reading, name the columns with --tag-column, --time-column and --value-column";

pub struct Long {
    /// A tag is the cells of these, joined.
    tags: Vec<usize>,
    /// Whether the cells that all tags share are left out of their names.
    shortens: bool,
    pub times: Vec<usize>,
    value: usize,
    quality: Option<usize>,
}

/// The tags' names and readings, and the readings in order of time.
pub struct Pivoted {
    pub names: Vec<String>,
    pub readings: Vec<Readings>,
    pub sheet: Sheet,
}

fn named(columns: &[Column], names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| columns.iter().position(|column| columns::bare(&column.name) == *name))
}

impl Long {
    /// A table is long if the user, its header or its first rows say so.
    pub fn detect(columns: &[Column], rows: &[Row], hints: &Hints) -> Result<Option<Self>> {
        let given = |name: &Option<String>| {
            columns::resolve(columns, name.as_slice()).map(|found| found.first().copied())
        };
        let (given_tags, given_value) =
            (columns::resolve(columns, &hints.tag_columns)?, given(&hints.value_column)?);
        let is_asked_for = !given_tags.is_empty() || given_value.is_some();
        let distinct = |column: usize| sample::count_distinct(sample::column(rows, column));
        // A second clock, such as the start of a query, changes less often.
        let liveliest = (0..columns.len())
            .rev()
            .filter(|&column| columns[column].role == Role::Time)
            .max_by_key(|&column| distinct(column));
        let Some(time) = given(&hints.time_column)?.or(liveliest).filter(|_| !hints.is_wide) else {
            return if is_asked_for { bail!("no column holds times. {FLAGS}") } else { Ok(None) };
        };
        let times = columns::date_and_clock(columns, time, &rows[0]);

        let is_free = |column: &usize| !times.contains(column) && !given_tags.contains(column);
        let varying: Vec<usize> = (0..columns.len())
            .filter(|&column| columns[column].role == Role::Sensor && distinct(column) > 4)
            .filter(is_free)
            .collect();
        let value = given_value.or(named(columns, &VALUE_NAMES).filter(|value| {
            varying.iter().all(|other| other == value || is_bookkeeping(columns, rows, *other))
        }));
        let by_name = named(columns, &TAG_NAMES).filter(|&tag| {
            value.is_some() && (columns[tag].role == Role::Text || distinct(tag) < rows.len())
        });
        let shown = (0..columns.len()).find(|&column| {
            matches!(columns[column].role, Role::Text | Role::Unused)
                && parts_equal_times(rows, &times, column)
        });
        let shortens = given_tags.is_empty();
        let tags = match by_name.or(shown) {
            _ if !given_tags.is_empty() => given_tags,
            Some(field) if columns[field].name == "_field" => series_key(columns, field),
            tag => tag.into_iter().collect(),
        };
        match (tags.is_empty(), value.or(varying.first().copied().filter(|_| varying.len() == 1))) {
            (false, Some(value)) => Ok(Some(Self {
                tags,
                shortens,
                times,
                value,
                quality: named(columns, &QUALITY_NAMES).filter(|&quality| quality != value),
            })),
            (true, _) if !is_asked_for => Ok(None),
            (true, _) => bail!("no column is seen to hold tags. {FLAGS}"),
            (false, None) => bail!(
                "its times repeat for each value of {}, and several columns could be the reading. {FLAGS}. To read each row as it is, pass --wide",
                columns::describe(columns, tags[0])
            ),
        }
    }

    pub fn describe(&self, columns: &[Column]) -> String {
        let [tag, time, value] =
            [self.tags[0], self.times[0], self.value].map(|column| columns::describe(columns, column));
        format!("in long form, with tags in {tag}, times in {time} and values in {value}")
    }

    pub fn pivot(&self, table: &mut Table, numbers: &mut Numbers) -> Result<Pivoted> {
        Readings::default().prepare(sample::column(&table.sample, self.value), numbers);
        let mut pivoted = Pivoted { names: Vec::new(), readings: Vec::new(), sheet: Sheet::default() };
        let (mut sensors, mut cells) = (HashMap::<String, usize>::new(), Vec::new());
        // OPC writes 192 for good, and under 64 for bad.
        let is_opc = self
            .quality
            .is_some_and(|quality| sample::column(&table.sample, quality).any(|text| text == "192"));
        while table.advance()? {
            let (record, line) = (&table.record, table.line_number);
            let tag = record.joined(&self.tags, ".");
            if tag.is_empty() || sensors.len() == MAX_COLUMNS && !sensors.contains_key(&tag) {
                bail!("line {line}: the tag is empty, or one more than the limit of {MAX_COLUMNS}. {FLAGS}");
            }
            let sensor = *sensors.entry(tag).or_insert_with_key(|tag| {
                let mut readings = Readings::default();
                let own =
                    table.sample.iter().filter(|row| row.text(self.tags[0]) == record.text(self.tags[0]));
                readings.prepare(own.map(|row| row.text(self.value)), numbers);
                pivoted.names.push(tag.clone());
                cells.push(self.tags.iter().map(|&column| record.text(column)).collect());
                pivoted.readings.push(readings);
                pivoted.names.len() - 1
            });
            let readings = &mut pivoted.readings[sensor];
            let quality =
                self.quality.map(|quality| record.text(quality)).filter(|text| is_bad(text, is_opc));
            let value = match quality {
                Some(quality) => Ok(readings.reject(&format!("quality {quality}"))),
                None => readings.read(record, self.value, numbers),
            };
            let value = value.with_context(|| format!("line {line}, tag {:?}", pivoted.names[sensor]))?;
            let time = pivoted.sheet.time(&record.joined(&self.times, " "))?;
            pivoted.sheet.add(time, sensor, value)?;
        }
        if self.shortens {
            pivoted.names = short_names(&cells);
        }
        pivoted.sheet.retract(&mut pivoted.readings);
        pivoted.sheet.sort()?;
        if pivoted.sheet.share_in_conflict() > 0.2 {
            bail!(
                "many tags have two values at one time. If a second column tells them apart, pass both to --tag-column"
            );
        }
        Ok(pivoted)
    }
}

/// InfluxDB tells a series by its field, its measurement and any tags of the user's.
fn series_key(columns: &[Column], field: usize) -> Vec<usize> {
    let is_key = |&column: &usize| {
        let Column { name, role } = &columns[column];
        column != field
            && matches!(role, Role::Text | Role::Unused)
            && !["", "result", "_value"].contains(&&**name)
    };
    [field].into_iter().chain((0..columns.len()).filter(is_key)).collect()
}

fn short_names(tags: &[Vec<String>]) -> Vec<String> {
    let is_telling =
        |&part: &usize| tags.iter().any(|tag| tag[part] != tags[0][part]) || part == 0 && tags.len() == 1;
    let parts: Vec<usize> = (0..tags.first().map_or(0, Vec::len)).filter(is_telling).collect();
    tags.iter().map(|tag| parts.iter().map(|&part| &*tag[part]).collect::<Vec<_>>().join(".")).collect()
}

fn is_bad(quality: &str, is_opc: bool) -> bool {
    quality.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("bad"))
        || is_opc && quality.parse().is_ok_and(|code: u8| code < 64)
}

/// Ids, codes and clocks are whole numbers or only rise, as a second reading would not.
fn is_bookkeeping(columns: &[Column], rows: &[Row], column: usize) -> bool {
    let name = columns::bare(&columns[column].name);
    let values: Vec<f64> =
        sample::column(rows, column).filter_map(|text| text.replace(',', ".").parse().ok()).collect();
    values.is_sorted()
        || ["time", "id", "table", "index", "quality", "milli"].iter().any(|part| name.contains(part))
}

/// Whether most rows share their time with a neighbour from which this column tells them apart.
fn parts_equal_times(rows: &[Row], times: &[usize], column: usize) -> bool {
    let parts = |pair: &&[Row]| {
        times.iter().all(|&time| pair[0].text(time) == pair[1].text(time))
            && pair[0].text(column) != pair[1].text(column)
            && pair[0].is(column, Kind::Word)
    };
    // Times that are merely coarse repeat with the same tag too.
    let repeats =
        |pair: &&[Row]| times.iter().chain([&column]).all(|&cell| pair[0].text(cell) == pair[1].text(cell));
    5 * rows.windows(2).filter(parts).count() > 2 * rows.len()
        && 10 * rows.windows(2).filter(repeats).count() < rows.len()
}
