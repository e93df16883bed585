//! Works out from a file's first lines its separator, its header, and where its data begin.

use super::{
    cell::{self, Kind},
    record::Record,
};
use anyhow::{Context, Result, bail};

/// In order of precedence: a comma is also a decimal mark, and all of them occur in text.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

const UNITS: [&str; 44] = [
    "-", "s", "sec", "ms", "min", "h", "utc", "c", "f", "k", "degc", "degf", "deg", "bar", "barg", "mbar",
    "pa", "kpa", "mpa", "hpa", "psi", "psig", "v", "mv", "kv", "a", "ma", "w", "kw", "mw", "kwh", "hz",
    "rpm", "nm", "g", "kg", "m", "mm", "l", "gpm", "ppm", "unit", "units", "volt",
];

/// A row of the sample that is not blank.
pub struct Row {
    /// The index of its first line in the sample.
    pub start: usize,
    pub cells: Vec<String>,
    pub kinds: Vec<Kind>,
}

impl Row {
    pub fn count(&self, kind: Kind) -> usize {
        self.kinds.iter().filter(|&&own| own == kind).count()
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The number of cells, without trailing empty ones.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn is(&self, column: usize, kind: Kind) -> bool {
        self.kinds.get(column) == Some(&kind)
    }

    /// Most cells look like units, such as "°C", "[bar]" or "m3/h", or are empty beside such cells.
    fn is_units(&self) -> bool {
        let is_unit = |cell: &&String| {
            cell.starts_with(['[', '('])
                || (cell.len() <= 8 && cell.contains(['°', '%', '/', '²', '³', 'µ']))
                || UNITS.contains(&&*cell.to_lowercase())
        };
        2 * self.cells.iter().filter(is_unit).count() >= self.filled() && self.count(Kind::Time) == 0
    }
}

pub fn split(lines: &[Vec<u8>], delimiter: u8) -> Result<Vec<Row>> {
    let (mut record, mut rows, mut start) = (Record::new(delimiter), Vec::new(), 0);
    for (index, line) in lines.iter().enumerate() {
        if record.feed(line).with_context(|| format!("line {}", start + 1))? {
            let cells: Vec<String> = (0..record.len()).map(|column| record.text(column)).collect();
            if !record.is_blank_from(0) {
                rows.push(Row { start, kinds: cells.iter().map(|text| cell::kind(text)).collect(), cells });
            }
            start = index + 1;
        }
    }
    Ok(rows)
}

/// Whether a line could be a row of at least `dim` readings.
pub fn could_be_data(line: &[u8], dim: usize) -> bool {
    let rows = DELIMITERS.into_iter().flat_map(|delimiter| split(&[line.to_vec()], delimiter)).flatten();
    rows.into_iter().any(|row| {
        let starts_with_a_label =
            row.is(0, Kind::Word) && row.count(Kind::Time) == 0 && row.cells.len() == dim + 1;
        row.count(Kind::Number) + row.count(Kind::Missing) >= dim
            && row.filled() > row.count(Kind::Word)
            && !starts_with_a_label
    })
}

/// The rows that show what each column holds: the later half, which is past any heading.
fn body(rows: &[Row], live: bool) -> &[Row] {
    &rows[if live { rows.len().saturating_sub(1) } else { rows.len() / 2 }..]
}

/// The first separator that splits most rows into cells, some of them numbers.
pub fn delimiter(lines: &[Vec<u8>], live: bool, decimal_comma: bool) -> Result<u8> {
    for delimiter in
        DELIMITERS.into_iter().filter(|delimiter| lines.iter().any(|line| line.contains(delimiter)))
    {
        let rows = split(lines, delimiter)?;
        let is_reading = |row: &Row, column| {
            row.is(column, Kind::Number) || (row.is(column, Kind::Missing) && !row.cells[column].is_empty())
        };
        let splits = |row: &&Row| {
            row.cells.len() > 1
                && (row.count(Kind::Time) > 0 || (0..row.cells.len()).any(|column| is_reading(row, column)))
        };
        let lone_column = delimiter == b','
            && decimal_comma
            && rows.iter().all(|row| row.cells.len() <= 2)
            && !lines.iter().any(|line| line.contains(&b'"'));
        if lone_column {
            return Ok(b';');
        }
        if 2 * body(&rows, live).iter().filter(splits).count() > body(&rows, live).len() {
            return Ok(delimiter);
        }
    }
    Ok(b',')
}

pub struct Layout {
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// The number of cells in a row, not counting trailing separators.
    pub width: usize,
    /// The index of the first line after the heading.
    pub data_start: usize,
    /// The data rows of the sample.
    pub rows: Vec<Row>,
    /// One for each line that was passed over.
    pub notes: Vec<String>,
}

impl Layout {
    pub fn detect(lines: &[Vec<u8>], delimiter: u8, live: bool) -> Result<Self> {
        let mut rows = split(lines, delimiter)?;
        if rows.is_empty() {
            bail!(if lines.iter().any(|line| line.contains(&b'"')) {
                "line 1: a quote is never closed"
            } else {
                "it is empty"
            });
        }
        let sample = body(&rows, live);
        let columns = 0..sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let count = |column, kind| sample.iter().filter(|row| row.is(column, kind)).count();
        let holding = |kind| -> Vec<usize> {
            columns.clone().filter(|&column| count(column, kind) > count(column, Kind::Word)).collect()
        };
        let (numeric, times) = (holding(Kind::Number), holding(Kind::Time));
        let among = |row: &Row, columns: &[usize], kind| {
            columns.iter().filter(|&&column| row.is(column, kind)).count()
        };
        let is_data = |row: &Row| {
            let (numbers, words) = (among(row, &numeric, Kind::Number), among(row, &numeric, Kind::Word));
            // A word above the times makes a header even of numbered tags.
            among(row, &times, Kind::Time) > 0 && 2 * row.cells.len() > columns.end
                || (among(row, &times, Kind::Word) == 0
                    && numbers > 0
                    && numbers >= words
                    && 2 * row.cells.len() > columns.end)
                || (row.count(Kind::Missing) == row.cells.len())
        };
        let mut first = rows.iter().position(is_data).unwrap_or(rows.len());
        // pandas heads unnamed columns 0, 1, 2.
        let counts_up = |row: &Row| {
            row.cells.len() > 2
                && row.cells.iter().zip(0..).all(|(cell, number)| *cell == format!("{number}"))
        };
        if first == 0
            && counts_up(&rows[0])
            && sample.iter().any(|row| row.cells.iter().any(|cell| cell.contains('.')))
        {
            first = 1;
        }

        let needed = numeric.iter().chain(&times).max().map_or(1, |last| last + 1);
        let is_header = |row: &Row| row.width() >= needed && 2 * row.filled() > row.width().min(needed) - 1;
        // Of the lines that could be the header it is the last, unless that is a row of units.
        let candidates: Vec<usize> = (0..first).filter(|&index| is_header(&rows[index])).collect();
        let header = candidates
            .iter()
            .rfind(|&&index| !rows[index].is_units() && rows[index].count(Kind::Number) == 0)
            .or(candidates.first())
            .copied();
        let mut notes = Vec::new();
        for (index, row) in rows[..first].iter().enumerate().filter(|&(index, _)| Some(index) != header) {
            let below_header = header.is_some_and(|header| index > header);
            if below_header && !row.is_units() {
                first = index;
                break;
            }
            if header.is_none() && index + 1 == first && first < rows.len() {
                check_lone_heading(row, sample, needed)?;
            }
            notes.push(format!(
                "line {} is taken as {}",
                row.start + 1,
                if below_header { "a row of units" } else { "a title" }
            ));
        }
        let names = header.map_or(Vec::new(), |header| rows[header].cells.clone());
        let width = header
            .map_or_else(|| sample.iter().map(Row::width).max().unwrap_or(0), |header| rows[header].width());
        let rows = rows.split_off(first);
        let Some(data_start) = rows.first().map(|row| row.start) else {
            bail!(
                "no rows of numbers were found. Cells must be separated by commas, semicolons, tabs or bars"
            );
        };
        Ok(Self { names, width, data_start, rows, notes })
    }
}

/// A line above the data that is too short for a header is a title only if it cannot be one.
fn check_lone_heading(row: &Row, sample: &[Row], needed: usize) -> Result<()> {
    let line = row.start + 1;
    if row.width() > 1 {
        bail!(
            "line {line}: the header has {} names, but the rows have {needed} cells. Decimal commas need quotes or another separator",
            row.width()
        );
    }
    if needed == 2 && sample.iter().all(|row| row.cells.iter().all(|cell| !cell.contains(['.', ',', ':']))) {
        bail!(
            "line {line}: this could head one column with decimal commas, or be a title above two. Pass --decimal comma, or remove the title"
        );
    }
    Ok(())
}
