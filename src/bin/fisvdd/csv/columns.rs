//! What each column is, and which of them are the sensors.

use super::{
    cell::{self, Kind},
    dialect::Dialect,
    heading::Heading,
    sample::{self, Row},
};
use anyhow::{Result, bail};

/// Names that mean time whatever the column holds, once units and punctuation are removed.
const TIME_NAMES: [&str; 19] = [
    "time",
    "timestamp",
    "datetime",
    "date",
    "epoch",
    "unixtime",
    "utc",
    "timeutc",
    "zeit",
    "zeitstempel",
    "datum",
    "uhrzeit",
    "heure",
    "horodatage",
    "fecha",
    "hora",
    "tijd",
    "tiempo",
    "unixtimestamp",
];
/// Names that mean time if the numbers under them keep rising. "T" can also be a temperature.
const TIME_WORDS: [&str; 11] =
    ["t", "ts", "s", "ms", "sec", "seconds", "minutes", "hours", "day", "elapsed", "unix"];
const INDEX_NAMES: [&str; 11] =
    ["", "record", "rn", "index", "idx", "id", "row", "no", "nr", "sample", "unnamed0"];
/// A date in several columns has at least the first three of these, in order.
const DATE_PARTS: [&[&str]; 6] = [
    &["year", "yr", "yy", "yyyy"],
    &["month", "mo", "mm"],
    &["day", "dy", "dd"],
    &["hour", "hr", "hh"],
    &["minute", "min", "mn", "mm"],
    &["second", "sec", "ss"],
];
const LABEL_WORDS: [&str; 13] = [
    "anomaly",
    "anomalous",
    "changepoint",
    "label",
    "labels",
    "class",
    "attack",
    "fault",
    "faulty",
    "failure",
    "incident",
    "outlier",
    "attflag",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Sensor,
    Time,
    /// Counts the rows.
    Index,
    /// It has shown no number yet.
    Text,
    /// Serial numbers, parts of a date and the like, or nothing under no name.
    Unused,
}

pub struct Column {
    /// Empty if there is none.
    pub name: String,
    pub role: Role,
}

/// The form in which names are compared.
fn key(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Whether a name is usual for the known answer in a test file.
pub fn is_label(name: &str) -> bool {
    let name = bare(name);
    let name = name.strip_prefix("is").unwrap_or(&name);
    LABEL_WORDS.contains(&name)
        || name.ends_with("label")
        || name.strip_suffix("flag").is_some_and(|stem| LABEL_WORDS.contains(&stem))
}

/// A name without its unit, case or punctuation.
pub fn bare(name: &str) -> String {
    name.to_lowercase().chars().take_while(|c| !"([".contains(*c)).filter(|c| c.is_alphanumeric()).collect()
}

pub fn classify(heading: &Heading, rows: &[Row]) -> Vec<Column> {
    let column = |index: usize| {
        let name = heading.names.get(index).cloned().unwrap_or_default();
        let cells: Vec<_> =
            rows.iter().filter_map(|row| Some((row.cells.get(index)?.as_str(), row.kinds[index]))).collect();
        let is_padding = name.is_empty()
            && (!heading.names.is_empty() || index == 0 && rows.len() > 1)
            && cells.iter().all(|cell| cell.0.is_empty());
        let is_x_value = heading.dialect == Some(Dialect::LabView) && name == "X_Value";
        let role = match role(&name, index, &cells) {
            _ if is_padding || is_x_value && cells.iter().all(|cell| cell.0.is_empty()) => Role::Unused,
            _ if is_x_value => Role::Time,
            role if role != Role::Time && index == 0 && heading.has_row_names => Role::Index,
            role => role,
        };
        Column { role, name }
    };
    let mut columns: Vec<Column> = (0..heading.width).map(column).collect();
    for first in 0..columns.len() {
        let is_part = |(column, names): &(&Column, &[&str])| names.contains(&&*bare(&column.name));
        let parts = columns[first..].iter().zip(DATE_PARTS).take_while(is_part).count();
        let date = &mut columns[first..first + if parts >= 3 { parts } else { 0 }];
        date.iter_mut().filter(|part| part.role == Role::Sensor).for_each(|part| part.role = Role::Unused);
    }
    columns
}

/// A time column, with its neighbour if they are a date and a time of day.
pub fn date_and_clock(columns: &[Column], time: usize, first_row: &Row) -> Vec<usize> {
    let is_time = |column: usize| columns.get(column).is_some_and(|column| column.role == Role::Time);
    let has_clock = |column: usize| first_row.text(column).contains(':');
    let is_pair = |date: usize| is_time(date) && is_time(date + 1) && !has_clock(date) && has_clock(date + 1);
    [Some(time), time.checked_sub(1)]
        .into_iter()
        .flatten()
        .find(|&date| is_pair(date))
        .map_or(vec![time], |date| vec![date, date + 1])
}

pub fn time_name(columns: &[Column], times: &[usize]) -> Option<String> {
    let names: Vec<&str> = times.iter().map(|&column| columns[column].name.as_str()).collect();
    (!names.is_empty()).then(|| if names.concat().is_empty() { "time".to_owned() } else { names.join(" ") })
}

/// Of a column without plain numbers.
fn role_of_words<'a>(words: impl Iterator<Item = &'a str> + Clone) -> Role {
    if words.clone().next().is_none()
        || words.clone().any(|text| cell::with_unit(text).is_some() || cell::state(text).is_some())
    {
        return Role::Sensor;
    }
    // Codes have no decimal mark, or seldom change. Damaged numbers must be an error, not a column left out.
    let is_code = !words.clone().any(|text| text.contains(['.', ',', '$', '€', '£', '<', '>']))
        || sample::count_distinct(words.clone()) <= 4;
    match (
        words.clone().any(cell::starts_like_number),
        is_code || !words.clone().all(cell::starts_like_number),
    ) {
        (false, _) => Role::Text,
        (true, true) => Role::Unused,
        (true, false) => Role::Sensor,
    }
}

fn role(name: &str, index: usize, cells: &[(&str, Kind)]) -> Role {
    let of = |kind| cells.iter().filter(move |cell| cell.1 == kind).map(|cell| cell.0);
    let lower = name.to_lowercase();
    let stem = lower.split(['(', '[']).next().unwrap_or_default();
    let bare = bare(name);
    if of(Kind::Time).count() > of(Kind::Number).count().max(of(Kind::Word).count())
        || TIME_NAMES.contains(&bare.as_str())
    {
        return Role::Time;
    }
    let values: Vec<f64> =
        of(Kind::Number).filter_map(|text| cell::number(text, '.').or(cell::number(text, ','))).collect();
    let Some(&first) = values.first() else { return role_of_words(of(Kind::Word)) };
    let is_rising = values.is_sorted() && (values.len() == 1 || values[values.len() - 1] > first);
    let is_falling = values.len() > 2 && values.is_sorted_by(|a, b| a > b);
    let named_like_time = TIME_WORDS.contains(&bare.as_str())
        || stem
            .split(|c: char| !c.is_alphanumeric())
            .any(|word| TIME_NAMES.contains(&word) || word == "elapsed");
    // Seconds to nanoseconds since 1970, or digits that spell a date; or a spreadsheet's day number.
    let is_epoch = [1.0, 1e3, 1e6, 1e9].iter().any(|unit| (0.9e9..2.2e9).contains(&(first / unit)))
        || [1.0, 1e4, 1e6].iter().any(|unit| (19_900_101.0..21_000_000.0).contains(&(first / unit)));
    let is_day_number = index == 0 && name.is_empty() && (30_000.0..60_000.0).contains(&first);
    if (is_rising || is_falling && is_epoch)
        && (named_like_time
            || (values.len() > 2 || index == 0) && is_epoch
            || is_day_number && values.len() > 2)
    {
        Role::Time
    } else if INDEX_NAMES.contains(&bare.as_str())
        && values.len() > 2
        && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    {
        Role::Index
    } else {
        Role::Sensor
    }
}

/// A column, for a message.
pub fn describe(columns: &[Column], index: usize) -> String {
    match columns.get(index).filter(|column| !column.name.is_empty()) {
        Some(column) => format!("column {} ({:?})", index + 1, super::excerpt(&column.name)),
        None => format!("column {}", index + 1),
    }
}

/// The one column with this name, if there is one.
pub fn find(columns: &[Column], name: &str) -> Result<Option<usize>> {
    let wanted = key(name);
    let named = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..columns.len()).filter(|&index| same(&columns[index].name)).collect()
    };
    // "T" and "t" can be two columns, so an exact match comes first.
    let exact = named(&|own| own == name);
    match if exact.is_empty() { named(&|own| key(own) == wanted) } else { exact }[..] {
        [] => Ok(None),
        [index] => Ok(Some(index)),
        [first, second, ..] => bail!("columns {} and {} are both named {name:?}", first + 1, second + 1),
    }
}

/// The columns that a user lists, by name or by number from 1.
pub fn resolve(columns: &[Column], list: &[String]) -> Result<Vec<usize>> {
    let one = |name: &String| {
        let numbered = name.parse::<usize>().ok().filter(|number| (1..=columns.len()).contains(number));
        match find(columns, name)?.or(numbered.map(|number| number - 1)) {
            Some(index) => Ok(index),
            None => bail!("there is no column {name:?}. {}", list_names(columns)),
        }
    };
    list.iter().map(one).collect()
}

pub fn list_names(columns: &[Column]) -> String {
    let names: Vec<String> =
        columns.iter().take(40).map(|column| format!("{:?}", super::excerpt(&column.name))).collect();
    if columns.iter().all(|column| column.name.is_empty()) {
        return format!("It has no header, and columns 1 to {}", columns.len());
    }
    format!("It has {}{}", names.join(", "), if columns.len() > names.len() { ", ..." } else { "" })
}
