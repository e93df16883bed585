//! Works out what parts a file's cells.

use super::{
    cell::{self, Kind},
    record::Separator,
    sample::{Row, body, split},
};
use anyhow::Result;

const SPACES: Separator = Separator::Spaces { joins_times: false };

/// In order of precedence: a comma is also a decimal mark, and all of them occur in text.
const CANDIDATES: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b'|'), SPACES, Separator::Byte(b',')];

/// Whether a line could be a row of at least `dim` readings.
pub fn could_be_data(line: &[u8], dim: usize) -> bool {
    let rows = CANDIDATES.into_iter().flat_map(|separator| {
        split(&[line.to_vec()], separator).into_iter().flatten().map(move |row| (separator, row))
    });
    rows.filter(|(separator, row)| *separator != SPACES || is_spaced(row)).any(|(_, row)| {
        let starts_with_a_label =
            row.is(0, Kind::Word) && row.count(Kind::Time) == 0 && row.cells.len() == dim + 1;
        let is_reading = |text: &&String| cell::looks_like_reading(text);
        // Beside a time, words may be statuses.
        let is_timed = row.cells.len() > dim && row.is(0, Kind::Time) && row.count(Kind::Number) > 0;
        let readings = row.cells.iter().filter(is_reading).count() + row.count(Kind::Missing);
        let has_figures = row.filled() > row.count(Kind::Word) || readings > row.count(Kind::Missing);
        is_timed && dim > 1 && row.count(Kind::Number) * 2 > dim
            || readings >= dim && has_figures && !starts_with_a_label
    })
}

/// Whether a row, split at spaces, is one that has no other separator.
fn is_spaced(row: &Row) -> bool {
    let is_listed = |(text, &kind): (&String, &Kind)| {
        text.ends_with(',') || kind != Kind::Number && text.contains([',', ';'])
    };
    row.cells.len() > 1
        && row.count(Kind::Number) > row.count(Kind::Word)
        && !row.cells.iter().zip(&row.kinds).any(is_listed)
}

fn occurs_unquoted(lines: &[Vec<u8>], byte: u8) -> bool {
    lines.iter().any(|line| line.split(|&byte| byte == b'"').step_by(2).any(|part| part.contains(&byte)))
}

/// The first separator that splits most rows into cells, some of them numbers.
pub fn detect(lines: &[Vec<u8>], live: bool, decimal_comma: bool) -> Result<Separator> {
    for separator in CANDIDATES {
        let Separator::Byte(byte) = separator else {
            if let Some(spaces) = detect_spaces(lines, live) {
                return Ok(spaces);
            }
            continue;
        };
        if !occurs_unquoted(lines, byte) {
            continue;
        }
        let rows = split(lines, separator)?;
        let is_lone_column =
            rows.iter().all(|row| row.cells.len() <= 2) && !lines.iter().any(|line| line.contains(&b'"'));
        if byte == b',' && decimal_comma && is_lone_column {
            return Ok(Separator::Byte(b';'));
        }
        let is_reading = |(text, &kind): (&String, &Kind)| {
            cell::looks_like_reading(text) || kind == Kind::Missing && !text.is_empty()
        };
        let splits = |row: &&Row| {
            row.cells.len() > 1
                && (row.count(Kind::Time) > 0 || row.cells.iter().zip(&row.kinds).any(is_reading))
        };
        if 2 * body(&rows, live).iter().filter(splits).count() > body(&rows, live).len() {
            return Ok(separator);
        }
    }
    Ok(Separator::Byte(b','))
}

fn detect_spaces(lines: &[Vec<u8>], live: bool) -> Option<Separator> {
    let rows = split(lines, SPACES).ok()?;
    let sample = body(&rows, live);
    // "1 234" alone is one number.
    let is_one_number =
        |row: &Row| cell::kind(super::bytes::decode(&lines[row.start]).trim()) == Kind::Number;
    if 2 * sample.iter().filter(|row| is_spaced(row)).count() <= sample.len()
        || sample.iter().all(is_one_number)
    {
        return None;
    }
    // A date and a time of day are one cell if the header has one name for them.
    let last = sample.last()?;
    let is_header_short = rows
        .iter()
        .any(|row| row.count(Kind::Word) == row.cells.len() && row.cells.len() + 1 == last.cells.len());
    Some(Separator::Spaces { joins_times: is_header_short && last.count(Kind::Time) > 1 })
}
