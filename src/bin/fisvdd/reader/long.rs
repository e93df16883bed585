//! Tables in long form, with a tag, a time and a value in each row.

use super::{
    Hints,
    cell::Kind,
    columns::{self, Column, Role, named},
    dialect::Dialect,
    fleet_signs::{self, FleetSigns},
    heading::Heading,
    names::{self, QUALITY_NAMES, TAG_NAMES, VALUE_NAMES},
    numbers::Numbers,
    quality::Quality,
    readings::{Readings, Words},
    record::MAX_COLUMNS,
    sample::{self, Row},
    series::Series,
    sheet::Sheet,
    table::Table,
    time_columns,
};
use anyhow::{Context, Result, bail};

const BOOKKEEPING: [&str; 6] = ["time", "id", "table", "index", "quality", "milli"];

pub const FLAGS: &str = "If each row holds one tag's reading, name the columns with --tag-column, --time-column and --value-column";

#[derive(Clone)]
pub struct Long {
    /// A tag is the cells of these, joined.
    pub tags: Vec<usize>,
    /// Whether the cells that all tags share are left out of their names.
    shortens: bool,
    pub times: Vec<usize>,
    pub value: usize,
    pub quality: Option<usize>,
    /// Where a thermostat or the like, whose state is a word, has its reading.
    attributes: Vec<usize>,
}

/// The tags' names and readings, and the readings in order of time.
pub struct Pivoted {
    pub names: Vec<String>,
    pub readings: Vec<Readings>,
    pub sheet: Sheet,
    pub fleet_advice: Option<String>,
}

impl Long {
    /// A table is long if the user, its header or its first rows say so.
    pub fn detect(
        columns: &[Column],
        heading: &Heading,
        rows: &[Row],
        hints: &Hints,
    ) -> Result<Option<Self>> {
        let given = |name: &Option<String>| {
            columns::resolve(columns, name.as_slice()).map(|found| found.first().copied())
        };
        let (given_tags, given_value) =
            (columns::resolve(columns, &hints.tag_columns)?, given(&hints.value_column)?);
        let is_asked_for = !given_tags.is_empty() || given_value.is_some();
        if !is_asked_for && (hints.has_all_sensors(columns) || hints.is_wide) {
            return Ok(None);
        } else if !is_asked_for
            && hints.time_column.is_none()
            && let Some(known) = Self::of_dialect(heading)
        {
            return Ok(Some(known));
        }
        let distinct = |column: usize| sample::count_distinct(sample::column(rows, column));
        // A second clock, such as the start of a query, changes less often.
        let liveliest = (0..columns.len())
            .rev()
            .filter(|&column| columns[column].role == Role::Time)
            .max_by_key(|&column| (distinct(column), names::is_named_time(&columns[column].name)));
        let times = time_columns::choose(columns, rows, hints.time_column.as_deref(), liveliest)?;
        if times.is_empty() && !heading.is_live {
            return if is_asked_for { bail!("no column holds times. {FLAGS}") } else { Ok(None) };
        }

        let is_free = |column: &usize| !times.contains(column) && !given_tags.contains(column);
        // One line cannot show which of its numbers vary.
        let varies = |column: usize| match heading.is_live {
            true => {
                !rows[0].text(column).is_empty() && !TAG_NAMES.contains(&&*names::bare(&columns[column].name))
            }
            false => distinct(column) > 4,
        };
        let varying: Vec<usize> = (0..columns.len())
            .filter(|&column| columns[column].role == Role::Sensor && varies(column))
            .filter(is_free)
            .collect();
        let value = given_value.or(named(columns, &VALUE_NAMES).filter(|value| {
            !heading.labels.contains(value)
                && varying.iter().all(|other| other == value || is_bookkeeping(columns, rows, *other))
        }));
        let by_name = named(columns, &TAG_NAMES).filter(|&tag| {
            value.is_some()
                && (columns[tag].role == Role::Text || distinct(tag) < rows.len() || heading.is_live)
        });
        let shown = (0..columns.len()).find(|&column| {
            matches!(columns[column].role, Role::Text | Role::Unused)
                && !heading.labels.contains(&column)
                && !times.is_empty()
                && parts_equal_times(rows, &times, column)
        });
        let shortens = given_tags.is_empty();
        let tags = match by_name.or(shown) {
            _ if !given_tags.is_empty() => given_tags,
            Some(field) if columns[field].name == "_field" => series_key(&heading.names, field),
            tag => tag.into_iter().collect(),
        };
        match (tags.is_empty(), value.or(varying.first().copied().filter(|_| varying.len() == 1))) {
            (false, Some(value)) => Ok(Some(Self {
                tags,
                shortens,
                times,
                value,
                attributes: Vec::new(),
                quality: named(columns, &QUALITY_NAMES).filter(|&quality| quality != value),
            })),
            (true, _) if !is_asked_for => Ok(None),
            (true, _) => bail!("no column is seen to hold tags. {FLAGS}"),
            (false, None) => bail!(
                "its times repeat for each value of {}, and several columns could be the reading. {}. {FLAGS}. To read all rows as one machine's, pass --wide",
                columns::describe(columns, tags[0]),
                fleet_signs::advice(columns, tags[0])
            ),
        }
    }

    fn of_dialect(heading: &Heading) -> Option<Self> {
        let names = &heading.names;
        let place = |name: &str| names.iter().position(|own| own == name);
        let (tags, time, value) = match heading.dialect? {
            Dialect::InfluxDb => (series_key(names, place("_field")?), place("_time")?, place("_value")?),
            Dialect::HomeAssistant => (vec![0], 2, 1),
            Dialect::LabView => return None,
        };
        let attributes = ["current_temperature", "current_humidity"].into_iter().filter_map(place).collect();
        let quality = QUALITY_NAMES.into_iter().find_map(place);
        Some(Self { tags, shortens: true, times: vec![time], value, quality, attributes })
    }

    /// The same, under the table's new header.
    fn moved(&self, table: &Table) -> Result<Self> {
        let moved = Self::of_dialect(&table.heading).filter(|_| self.shortens);
        moved.with_context(|| format!("line {}: a different header begins here. Split the file, and give the parts as several files", table.line_number))
    }

    pub fn describe(&self, columns: &[Column]) -> String {
        let [tag, time, value] =
            [self.tags[0], self.times[0], self.value].map(|column| columns::describe(columns, column));
        format!("in long form, with tags in {tag}, times in {time} and values in {value}")
    }

    pub fn pivot(
        &self,
        columns: &[Column],
        mode_tag: Option<&str>,
        table: &mut Table,
        numbers: &mut Numbers,
    ) -> Result<Pivoted> {
        Readings::default().prepare(sample::column(&table.sample, self.value), numbers);
        let (mut long, mut series, mut sheet) = (self.clone(), Series::default(), Sheet::default());
        let (mut all_readings, mut bad_in_da, mut is_da) = (Vec::<Readings>::new(), Vec::new(), false);
        // Tags are machines only if their column is named so.
        let tags =
            self.tags.iter().copied().filter(|&tag| !fleet_signs::names_machines(&columns[tag].name, true));
        let used: Vec<usize> =
            tags.chain(self.times.clone()).chain(self.quality).chain([self.value]).collect();
        let mut signs = FleetSigns::new(columns, &table.sample, &used);
        while table.advance()? {
            if table.source.has_new_header() {
                (long, signs) = (long.moved(table)?, FleetSigns::default());
            }
            signs.take(&table.record, f64::NAN);
            if table.source.has_new_header() || series.len() == 0 {
                let name = |column: usize| table.heading.names.get(column).cloned().unwrap_or_default();
                series.read_from(long.tags.iter().map(|&column| (column, name(column))));
            }
            let (record, line) = (&table.record, table.line_number);
            let Some(sensor) = series.place(record).filter(|&sensor| sensor < MAX_COLUMNS) else {
                bail!("line {line}: the tag is empty, or one more than the limit of {MAX_COLUMNS}. {FLAGS}");
            };
            if sensor == all_readings.len() {
                let own =
                    table.sample.iter().filter(|row| row.text(self.tags[0]) == record.text(long.tags[0]));
                // A sensor's name may be only the end of its tag.
                let tag = record.joined(&long.tags, ".").to_lowercase();
                let before = mode_tag.and_then(|name| tag.strip_suffix(&name.to_lowercase()));
                let is_mode =
                    before.is_some_and(|it| !it.ends_with(|c: char| c.is_alphanumeric() || c == '_'));
                all_readings.push(Readings::default().expecting(if is_mode {
                    Words::Modes
                } else {
                    Words::Undecided
                }));
                all_readings[sensor].prepare(own.map(|row| row.text(self.value)), numbers);
            }
            let (readings, quality) =
                (&mut all_readings[sensor], Quality::in_column(record, long.quality, columns));
            let value = if quality.is_bad(&mut is_da) {
                Ok(readings.reject(&format!("quality {}", record.joined(long.quality.as_slice(), ""))))
            } else {
                bad_in_da.extend((quality == Quality::BadInDa).then_some(sheet.len() as u32));
                let attribute =
                    long.attributes.iter().copied().find(|&column| !record.cell(column).is_empty());
                readings.read(record, attribute.unwrap_or(long.value), numbers)
            };
            let value =
                value.with_context(|| format!("line {line}, tag {:?}", record.joined(&long.tags, ".")))?;
            let time = sheet.time(&time_columns::text(record, &long.times, columns))?;
            // A tag's row with an empty cell says that the tag has no reading.
            sheet.add(time, sensor, if value.is_nan() { f64::INFINITY } else { value })?;
        }
        sheet.retract(&mut all_readings);
        // These came before the first code that showed which kind the codes are.
        for sensor in bad_in_da.into_iter().filter(|_| is_da).filter_map(|place| sheet.reject(place as usize))
        {
            all_readings[sensor].count -= 1;
            all_readings[sensor].reject("bad quality");
        }
        sheet.sort(all_readings.len())?;
        let is_mixed = sheet.is_mixed();
        let fleet_advice = signs.column(is_mixed).map(|column| fleet_signs::advice(columns, column));
        if is_mixed {
            bail!(
                "many tags have two values at one time. {}If a second column tells the tags apart, pass both to --tag-column",
                fleet_advice.map_or(String::new(), |advice| advice + ". ")
            );
        }
        sheet.warnings.extend(table.source.warning());
        Ok(Pivoted { names: series.names(self.shortens), readings: all_readings, sheet, fleet_advice })
    }
}

/// InfluxDB tells a series by its field, its measurement and any tags of the user's.
fn series_key(names: &[String], field: usize) -> Vec<usize> {
    const OTHERS: [&str; 9] =
        ["", "Unnamed: 0", "result", "table", "_start", "_stop", "_time", "_value", "_field"];
    let is_key = |&column: &usize| {
        !OTHERS.contains(&&*names[column]) && !QUALITY_NAMES[..2].contains(&&*names[column])
    };
    [field].into_iter().chain((0..names.len()).filter(is_key)).collect()
}

/// Ids, codes and clocks are whole numbers or only rise, as a second reading would not.
fn is_bookkeeping(columns: &[Column], rows: &[Row], column: usize) -> bool {
    let values: Vec<f64> =
        sample::column(rows, column).filter_map(|text| text.replace(',', ".").parse().ok()).collect();
    let name = names::bare(&columns[column].name);
    rows.len() > 1 && values.is_sorted() || BOOKKEEPING.iter().any(|part| name.contains(part))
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
