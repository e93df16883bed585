//! What the user, or a detector, says of how a file is to be read.

use super::{
    columns::{self, Column, Role},
    time_columns,
};

#[derive(Clone, Default)]
pub struct Hints {
    pub decimal_mark: Option<char>,
    /// Lines arrive over time, so look no further than the first with this many readings.
    pub live_sensors: Option<usize>,
    pub sheet: Option<String>,
    pub tag_columns: Vec<String>,
    /// It may be several, parted by commas.
    pub time_column: Option<String>,
    pub value_column: Option<String>,
    /// The table is not in long form, whatever it looks like.
    pub is_wide: bool,
    /// Nor is it if it has a column for each of these.
    pub sensor_names: Vec<String>,
    /// The sensor whose words are modes.
    pub mode_sensor: Option<String>,
    /// The columns that the user listed as the sensors.
    pub listed: Vec<String>,
    /// The table is a fleet's, and is to be split.
    pub is_split: bool,
    /// Rows are to be put in order of time.
    pub sorts: bool,
    /// Whether an empty cell holds the last value, if that is known.
    pub holds: Option<bool>,
    /// Those of training. Today's file may be written otherwise, so they count only where they fit it.
    pub remembered: Option<Box<Hints>>,
}

impl Hints {
    pub fn remembered(&self) -> Option<&Self> {
        self.remembered.as_deref()
    }

    pub fn has_all_sensors(&self, columns: &[Column]) -> bool {
        let is_column = |name: &String| !matches!(columns::find(columns, name), Ok(None));
        !self.sensor_names.is_empty() && self.sensor_names.iter().all(is_column)
    }

    /// Takes on what is remembered, where it fits these columns and nothing is said today.
    pub fn recall(&mut self, columns: &[Column]) {
        let Some(old) = self.remembered.clone() else { return };
        let is_time = |&column: &usize| !self.sensor_names.contains(&columns[column].name);
        let has_time =
            |given: &String| time_columns::resolve(columns, given).is_ok_and(|it| it.iter().all(is_time));
        self.time_column = self.time_column.clone().or(old.time_column.filter(has_time));
        let exist = |names: &[String]| columns::resolve(columns, names).is_ok();
        let is_free = !self.is_wide && !self.has_all_sensors(columns);
        if is_free && exist(&old.tag_columns) && exist(old.value_column.as_slice()) {
            if self.tag_columns.is_empty() {
                self.tag_columns = old.tag_columns;
            }
            self.value_column = self.value_column.take().or(old.value_column);
        }
        self.is_wide |= old.is_wide
            && self.sensor_names.is_empty()
            && self.tag_columns.is_empty()
            && self.value_column.is_none();
        let has_times = self.time_column.is_some() || columns.iter().any(|column| column.role == Role::Time);
        self.sorts |= old.sorts && has_times && self.live_sensors.is_none();
    }
}
