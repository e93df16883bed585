//! Finds the columns that make up a row's time, and joins them.

use super::{
    cell::Kind,
    columns::{self, Column, Role},
    names,
    record::Record,
    sample::{self, Row},
    time::Calendar,
};
use anyhow::Result;
use jiff::civil::Date;

/// Those that a user gives: one, or several parted by commas.
pub fn resolve(columns: &[Column], given: &str) -> Result<Vec<usize>> {
    let parts: Vec<String> = given.split(',').map(|part| part.trim().to_owned()).collect();
    columns::resolve(columns, &[given.to_owned()]).or_else(|_| columns::resolve(columns, &parts))
}

/// The first column of times that moves on or is named as the time, or else the first. It is none of the `sensors`.
pub fn best(columns: &[Column], rows: &[Row], sensors: &[usize]) -> Option<usize> {
    let times = (0..columns.len()).filter(|at| columns[*at].role == Role::Time && !sensors.contains(at));
    times.min_by_key(|&at| {
        !names::is_named_time(&columns[at].name) && sample::count_distinct(sample::column(rows, at)) < 2
    })
}

/// Those that are `given`, or else the one that was `found`; with its other half, if it is a date or a time of day.
pub fn choose(
    columns: &[Column],
    rows: &[Row],
    given: Option<&str>,
    found: Option<usize>,
) -> Result<Vec<usize>> {
    let times = given.map_or(Ok(found.into_iter().collect()), |given| resolve(columns, given))?;
    Ok(match times[..] {
        [time] => date_and_clock(columns, rows, time).map_or(times, Vec::from),
        _ => times,
    })
}

/// A spreadsheet gives a date the time 00:00:00.
fn without_midnight(date: &str) -> &str {
    ["00:00:00", "00:00", "0:00"]
        .iter()
        .find_map(|zero| date.strip_suffix(zero)?.strip_suffix([' ', 'T']))
        .unwrap_or(date)
}

fn date_and_clock(columns: &[Column], rows: &[Row], time: usize) -> Option<[usize; 2]> {
    let read =
        |text: &str| Calendar::ORDERS.iter().find_map(|calendar| calendar.read(text)).map(|it| it.decoded());
    let is_time = |column: usize| columns.get(column).is_some_and(|column| column.role == Role::Time);
    let has_clock = |column: usize| rows[0].text(column).contains(':');
    let are_neighbours =
        |&[date, clock]: &[usize; 2]| is_time(date) && is_time(clock) && !has_clock(date) && has_clock(clock);
    let neighbours = [Some(time), time.checked_sub(1)]
        .into_iter()
        .flatten()
        .map(|date| [date, date + 1])
        .find(are_neighbours);

    let is_date = |column: usize| {
        read(without_midnight(rows[0].text(column))).is_some_and(|it| it.date.is_some() && it.clock.is_none())
            && sample::column(rows, column).all(|text| !without_midnight(text).contains(':'))
    };
    let is_clock = |column: usize| {
        rows[0].is(column, Kind::Time) && read(rows[0].text(column)).is_some_and(|it| it.date.is_none())
    };
    let others = (0..columns.len()).filter(|&other| other != time && is_time(other));
    let mut pairs = others.flat_map(|other| [[time, other], [other, time]]);
    neighbours.or_else(|| pairs.find(|&[date, clock]| is_clock(clock) && is_date(date)))
}

/// Turns a year, a day of the year and any parts of the clock into a date and a time. A lone part is hhmm unless
/// it is named as the hour.
fn from_day_of_year(cells: &[String], last_name: &str) -> Option<String> {
    let date = Date::strptime("%Y %j", cells[..2].join(" ")).ok()?;
    let clock = match &cells[2..] {
        [hhmm] if names::bare(last_name).contains('m') && !hhmm.contains(':') => {
            hhmm.parse::<u32>().ok().map(|it| vec![(it / 100).to_string(), (it % 100).to_string()])?
        }
        parts => parts.to_vec(),
    };
    Some(join([date.year(), date.month().into(), date.day().into()].iter().map(i16::to_string).chain(clock)))
}

/// Three or more cells are a year, a month, a day, an hour, and so on.
pub fn join(cells: impl Iterator<Item = String>) -> String {
    let mut cells: Vec<String> = cells.collect();
    match &cells[..] {
        [_] => cells.swap_remove(0),
        _ if cells.iter().all(String::is_empty) => String::new(),
        [date, clock] => format!("{} {clock}", without_midnight(date)),
        [year, month, day, rest @ ..] => {
            let mut clock: Vec<String> = rest.iter().map(|part| format!("{part:0>2}")).collect();
            clock.extend((rest.len() == 1 && !rest[0].contains(':')).then(|| "00".to_owned()));
            format!("{year}-{month:0>2}-{day:0>2} {}", clock.join(":")).trim_end().to_owned()
        }
        [] => String::new(),
    }
}

pub fn text(record: &Record, times: &[usize], columns: &[Column]) -> String {
    let cells = || times.iter().map(|&column| record.text(column));
    match times {
        [only] => record.text(*only),
        [_, day, .., last] | [_, day @ last]
            if columns.get(*day).is_some_and(|it| names::DAY_OF_YEAR.contains(&&*names::bare(&it.name))) =>
        {
            from_day_of_year(&cells().collect::<Vec<_>>(), &columns[*last].name)
                .unwrap_or_else(|| record.joined(times, " "))
        }
        _ => join(cells()),
    }
}

pub fn name(columns: &[Column], times: &[usize]) -> Option<String> {
    let names: Vec<&str> = times.iter().map(|&column| columns[column].name.as_str()).collect();
    (!names.is_empty()).then(|| if names.concat().is_empty() { "time".to_owned() } else { names.join(" ") })
}
