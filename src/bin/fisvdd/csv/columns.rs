//! What each column is, and which of them are the sensors.

use super::{
    cell::{self, Kind},
    layout::Layout,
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
const INDEX_NAMES: [&str; 9] = ["", "index", "idx", "id", "row", "no", "nr", "sample", "unnamed0"];
const LABEL_NAMES: [&str; 4] = ["anomaly", "changepoint", "label", "class"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Sensor,
    Time,
    /// Counts the rows.
    Index,
    Text,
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
    LABEL_NAMES.contains(&key(name).as_str())
}

pub fn classify(layout: &Layout) -> Vec<Column> {
    let column = |index: usize| {
        let name = layout.names.get(index).cloned().unwrap_or_default();
        let cells =
            layout.rows.iter().filter_map(|row| Some((row.cells.get(index)?.as_str(), row.kinds[index])));
        Column { role: role(&name, index, &cells.collect::<Vec<_>>()), name }
    };
    (0..layout.width).map(column).collect()
}

fn role(name: &str, index: usize, cells: &[(&str, Kind)]) -> Role {
    let of = |kind| cells.iter().filter(move |cell| cell.1 == kind).map(|cell| cell.0);
    let lower = name.to_lowercase();
    let stem = lower.split(['(', '[']).next().unwrap_or_default();
    let bare: String = stem.chars().filter(|c| c.is_alphanumeric()).collect();
    if of(Kind::Time).count() > of(Kind::Number).count().max(of(Kind::Word).count())
        || TIME_NAMES.contains(&bare.as_str())
    {
        return Role::Time;
    }
    let values: Vec<f64> =
        of(Kind::Number).filter_map(|text| cell::number(text, '.').or(cell::number(text, ','))).collect();
    let Some(&first) = values.first() else {
        // "12 bar" is a reading that cannot be read, which must be an error and not a skipped column.
        let wordy = of(Kind::Word).any(|text| {
            !text
                .trim_start_matches(['-', '+', '$', '€', '£', '<', '>'])
                .starts_with(|c: char| c.is_ascii_digit())
        });
        return if wordy { Role::Text } else { Role::Sensor };
    };
    let rising = values.is_sorted() && (values.len() == 1 || values[values.len() - 1] > first);
    let named_like_time = TIME_WORDS.contains(&bare.as_str())
        || stem
            .split(|c: char| !c.is_alphanumeric())
            .any(|word| TIME_NAMES.contains(&word) || word == "elapsed");
    // Seconds to nanoseconds since 1970, or digits that spell a date; or a spreadsheet's day number.
    let is_epoch = [1.0, 1e3, 1e6, 1e9].iter().any(|unit| (0.9e9..2.2e9).contains(&(first / unit)))
        || [1.0, 1e4, 1e6].iter().any(|unit| (19_900_101.0..21_000_000.0).contains(&(first / unit)));
    let is_day_number = index == 0 && name.is_empty() && (30_000.0..60_000.0).contains(&first);
    if rising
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
