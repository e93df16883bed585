//! What each column is, and which of them are the sensors.

use super::{
    cell::{self, Kind},
    dialect::Dialect,
    heading::Heading,
    names::{
        DATE_PARTS, DAY_OF_YEAR, INDEX_NAMES, TIME_NAMES, TIME_WORDS, bare, is_named_like_time, key,
        told_apart,
    },
    sample::{self, Row},
};
use anyhow::{Result, bail};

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
    /// It names the machine whose rows these are.
    Machine,
}

pub struct Column {
    /// Empty if there is none.
    pub name: String,
    pub role: Role,
}

/// One for each column that [`told_apart`] renamed.
pub fn notes_of_repeats(heading: &Heading, columns: &[Column]) -> Vec<String> {
    let repeats =
        heading.names.iter().zip(columns).enumerate().filter(|(_, (name, column))| **name != column.name);
    let note = |(index, (_, column)): (usize, (_, &Column))| {
        format!(
            "column {} has the name of an earlier one, and is called {:?}",
            index + 1,
            super::excerpt(&column.name)
        )
    };
    repeats.map(note).take(10).collect()
}

pub fn classify(heading: &Heading, rows: &[Row]) -> Vec<Column> {
    let names = told_apart(&heading.names);
    let column = |index: usize| {
        let name = names.get(index).cloned().unwrap_or_default();
        let cells: Vec<_> =
            rows.iter().filter_map(|row| Some((row.cells.get(index)?.as_str(), row.kinds[index]))).collect();
        let is_padding = name.is_empty()
            && (!heading.names.is_empty() || index == 0 && rows.len() > 1)
            && cells.iter().all(|cell| cell.0.is_empty());
        let is_x_value = heading.dialect == Some(Dialect::LabView) && name == "X_Value";
        let role = match role(heading.names.get(index).map_or("", String::as_str), index, &cells) {
            _ if heading.machine_columns.contains(&index) => Role::Machine,
            _ if is_padding || is_x_value && cells.iter().all(|cell| cell.0.is_empty()) => Role::Unused,
            _ if is_x_value => Role::Time,
            // A version such as 1.2.13 looks like a date.
            Role::Time
                if heading.is_of_fields
                    && !is_named_like_time(&name)
                    && cells.iter().all(|it| !it.0.contains(':') && it.0.matches('.').count() > 1) =>
            {
                Role::Unused
            }
            Role::Time if heading.is_live && cells.iter().any(|cell| !holds_times(&name, cell.0)) => {
                Role::Sensor
            }
            role if role != Role::Time && heading.labels.contains(&index) => Role::Unused,
            role if role != Role::Time && index == 0 && heading.has_row_names => Role::Index,
            role => role,
        };
        Column { role, name }
    };
    let mut columns: Vec<Column> = (0..heading.width).map(column).collect();
    for first in 0..columns.len() {
        let is_part = |(column, names): &(&Column, &[&str])| names.contains(&&*bare(&column.name));
        let parts = columns[first..].iter().zip(DATE_PARTS).take_while(is_part).count();
        let has_day_of_year =
            parts == 1 && columns.get(first + 1).is_some_and(|it| DAY_OF_YEAR.contains(&&*bare(&it.name)));
        let is_clock = |it: &&Column| {
            ["hhmm", "hourminute"]
                .iter()
                .chain(DATE_PARTS[3..].concat().iter())
                .any(|own| *own == bare(&it.name))
        };
        let parts = if has_day_of_year {
            2 + columns[first + 2..].iter().take_while(is_clock).count()
        } else {
            parts
        };
        let date = &mut columns[first..first + if parts >= 3 || has_day_of_year { parts } else { 0 }];
        date.iter_mut().filter(|part| part.role == Role::Sensor).for_each(|part| part.role = Role::Unused);
    }
    columns
}

/// Whether a column holds times, by its name and one cell.
pub fn holds_times(name: &str, text: &str) -> bool {
    let kind = cell::kind(text);
    // One number cannot be seen to rise, and a small one may be hours run, or a temperature.
    let is_large = cell::number(text, '.').is_some_and(|number| number > 9e8);
    kind == Kind::Time
        || TIME_NAMES.contains(&&*bare(name))
        || is_large && role(name, 1, &[(text, kind)]) == Role::Time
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
            || (values.len() > 2 || index == 0 || is_named_like_time(name)) && is_epoch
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

/// A column, as it would be typed after a flag.
pub fn as_argument(columns: &[Column], index: usize) -> String {
    match &columns[index].name {
        name if name.is_empty()
            || name.len() > 60
            || name.contains(|c: char| c.is_control() || ",'".contains(c)) =>
        {
            (index + 1).to_string()
        }
        name if name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) => name.clone(),
        name => format!("'{name}'"),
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

pub fn named(columns: &[Column], names: &[&str]) -> Option<usize> {
    let has = |column: &Column, name: &str| column.role != Role::Machine && bare(&column.name) == name;
    names.iter().find_map(|name| columns.iter().position(|column| has(column, name)))
}
