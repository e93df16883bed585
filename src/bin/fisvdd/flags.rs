//! The flags that say how to read a file, which a detector remembers from its training.

use crate::{reader::Hints, saved::Saved};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Empty {
    Missing,
    Hold,
}

/// The names of the fields are those in saved files.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Reading")]
pub struct Flags {
    /// In a fleet's data, the column or columns that name each row's machine
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    pub by: Vec<String>,
    /// Columns that are not sensors, by name or number
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    pub ignore: Vec<String>,
    /// The only columns that are sensors, by name or number
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// The decimal mark, where the file leaves it in doubt
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// In a file with one reading in each row, the column or columns that name its sensor
    #[arg(long, value_name = "COL,COL", value_delimiter = ',')]
    tag_column: Vec<String>,
    /// The column of times; or several, such as date,time or year,month,day,hour
    #[arg(long, value_name = "COL")]
    pub time_column: Option<String>,
    /// In a file with one reading in each row, the column that holds it
    #[arg(long, value_name = "COL")]
    value_column: Option<String>,
    /// Take each column as a sensor, even if the file looks like a list of tags and values
    #[arg(long, conflicts_with_all = ["tag_column", "value_column"])]
    wide: bool,
    /// Put the rows in order of time, with one for each time
    #[arg(long)]
    pub sort: bool,
    /// Whether an empty cell is a missing reading, or holds the last one [default: as the file shows]
    #[arg(long, value_name = "MEANING")]
    pub empty: Option<Empty>,
    /// In a workbook, the sheet, by name or number [default: the first with a table of numbers]
    #[arg(long, value_name = "SHEET")]
    pub sheet: Option<String>,
}

impl Flags {
    /// None if they cannot be read, as those of a later release might not be.
    pub fn remembered_by(saved: &mut Saved) -> Self {
        serde_json::from_str(saved.reading_flags()).unwrap_or_default()
    }

    /// Those that are set, by name.
    pub fn to_json(&self) -> serde_json::Map<String, Value> {
        let Ok(Value::Object(mut all)) = serde_json::to_value(self) else { return Default::default() };
        all.retain(|_, value| ![Value::Null, false.into(), Value::Array(Vec::new())].contains(value));
        all
    }

    /// As it is saved.
    pub fn to_text(&self) -> String {
        if *self == Self::default() { String::new() } else { Value::Object(self.to_json()).to_string() }
    }

    /// As they were typed.
    pub fn describe(&self) -> String {
        let flag = |(name, value): (String, Value)| match value {
            Value::Array(items) => {
                format!("--{name} {}", items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(","))
            }
            Value::String(text) => format!("--{name} {text}"),
            _ => format!("--{name}"),
        };
        self.to_json().into_iter().map(flag).collect::<Vec<_>>().join(" ")
    }

    /// Whether an empty cell holds the last value, if that is said.
    pub fn holds(&self) -> Option<bool> {
        self.empty.map(|empty| empty == Empty::Hold)
    }

    pub fn hints(&self, remembered: Option<&Self>) -> Hints {
        Hints {
            decimal_mark: self.decimal.map(|decimal| if decimal == Decimal::Point { '.' } else { ',' }),
            sheet: self.sheet.clone(),
            sorts: self.sort,
            tag_columns: self.tag_column.clone(),
            time_column: self.time_column.clone(),
            value_column: self.value_column.clone(),
            is_wide: self.wide,
            listed: self.columns.clone(),
            holds: self.holds().or(remembered.and_then(Self::holds)),
            remembered: remembered.map(|it| it.hints(None).into()),
            ..Hints::default()
        }
    }
}
