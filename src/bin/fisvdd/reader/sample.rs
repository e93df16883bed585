//! The first rows of a file, as text, from which its form is worked out.

use super::{
    cell::{self, Kind},
    record::{Record, Separator},
};
use anyhow::{Context, Result};

/// How much of a file is looked at to work out its form.
pub const SAMPLE_LINES: usize = 1000;
pub const SAMPLE_BYTES: usize = 2 << 20;

/// A row of the sample that is not blank.
pub struct Row {
    /// The index of its first line in the sample.
    pub start: usize,
    pub cells: Vec<String>,
    pub kinds: Vec<Kind>,
}

impl Row {
    pub fn of(record: &Record, start: usize) -> Self {
        let cells: Vec<String> = (0..record.len()).map(|column| record.text(column)).collect();
        Self { start, kinds: cells.iter().map(|text| cell::kind(text)).collect(), cells }
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.kinds.iter().filter(|&&own| own == kind).count()
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The number of cells, without trailing empty ones.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is(&self, column: usize, kind: Kind) -> bool {
        self.kinds.get(column) == Some(&kind)
    }

    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

pub fn split(lines: &[Vec<u8>], separator: Separator) -> Result<Vec<Row>> {
    let (mut record, mut rows, mut start) = (Record::new(separator), Vec::new(), 0);
    for (index, line) in lines.iter().enumerate() {
        if record.feed(line).with_context(|| format!("line {}", start + 1))? {
            if !record.is_blank_from(0) {
                rows.push(Row::of(&record, start));
            }
            start = index + 1;
        }
    }
    Ok(rows)
}

/// The rows that show what each column holds: the later half, which is past any heading.
pub fn body(rows: &[Row], live: bool) -> &[Row] {
    &rows[if live { rows.len().saturating_sub(1) } else { rows.len() / 2 }..]
}

pub fn column(rows: &[Row], index: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.text(index))
}

pub fn count_distinct<'a>(texts: impl Iterator<Item = &'a str>) -> usize {
    texts.collect::<std::collections::HashSet<_>>().len()
}
