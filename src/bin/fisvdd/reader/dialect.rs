//! Programs whose exports are known by their header, and which break the rules of a plain table.

use super::sample::Row;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// Annotated CSV: a table for each set of tags, each with its own header.
    InfluxDb,
    /// A block of settings before each segment.
    LabView,
    /// Only thermostats and the like fill the columns past the third.
    HomeAssistant,
}

impl Dialect {
    pub fn of_header(cells: &[String]) -> Option<Self> {
        let has_all = |names: &[&str]| names.iter().all(|name| cells.iter().any(|cell| cell == name));
        if has_all(&["_time", "_value", "_field"]) {
            Some(Self::InfluxDb)
        } else if cells.first().is_some_and(|name| name == "X_Value") {
            Some(Self::LabView)
        } else if cells.len() >= 3 && cells[..3] == ["entity_id", "state", "last_changed"] {
            Some(Self::HomeAssistant)
        } else {
            None
        }
    }

    /// The dialect of a file, and the place of its first header.
    pub fn find(rows: &[Row]) -> Option<(Self, usize)> {
        rows.iter().enumerate().find_map(|(place, row)| Some((Self::of_header(&row.cells)?, place)))
    }

    /// Whether a line among the data holds settings.
    pub fn is_heading(self, line: &[u8]) -> bool {
        let first = line.first().copied().unwrap_or(0);
        match self {
            Self::InfluxDb => first == b'#',
            Self::LabView => {
                first == b'*'
                    || first.is_ascii_alphabetic() && !is_labview_header(line) && !line.starts_with(b"NaN")
            }
            Self::HomeAssistant => false,
        }
    }
}

fn is_labview_header(line: &[u8]) -> bool {
    line.starts_with(b"X_Value")
}

/// Whether the first lines of a file are settings that have yet to end, however like data they look.
pub fn is_within_settings(lines: &[Vec<u8>]) -> bool {
    lines[0].starts_with(b"LabVIEW Measurement") && !lines.iter().any(|line| is_labview_header(line))
}
