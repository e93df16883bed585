//! Lines to cells.

use super::bytes::{MAX_LINE_BYTES, decode};
use anyhow::{Result, bail};
use csv_core::{ReadRecordResult, ReaderBuilder};

pub const MAX_COLUMNS: usize = 4096;

pub const COMMAS: Separator = Separator::Byte(b',');

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Runs of spaces, except perhaps the one before a time of day.
    Spaces {
        joins_times: bool,
    },
}

impl std::fmt::Display for Separator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Byte(b',') => "commas",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b'\t') => "tabs",
            Self::Byte(_) => "bars",
            Self::Spaces { .. } => "spaces",
        })
    }
}

/// The line with a tab for each run of spaces between cells.
fn with_tabs(line: &[u8], joins_times: bool) -> Vec<u8> {
    let (mut result, mut quoted) = (Vec::with_capacity(line.len()), false);
    for word in line.split(|byte| b" \t".contains(byte)).filter(|word| !word.is_empty()) {
        let is_clock = joins_times && word[0].is_ascii_digit() && word.contains(&b':');
        if !result.is_empty() {
            result.push(if quoted || is_clock { b' ' } else { b'\t' });
        }
        result.extend(word);
        quoted ^= word.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
    }
    result
}

/// Splits one row at a time, and holds its cells.
pub struct Record {
    pub separator: Separator,
    delimiter: u8,
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The bytes between one cell and the next: the parser drops separators.
    gap: usize,
    filled: usize,
    count: usize,
    /// A quoted cell goes on past the last line fed.
    open: bool,
}

impl Record {
    pub fn new(separator: Separator) -> Self {
        let delimiter = if let Separator::Byte(byte) = separator { byte } else { b'\t' };
        let parser = ReaderBuilder::new().delimiter(delimiter).build();
        Self {
            separator,
            delimiter,
            parser,
            bytes: Vec::new(),
            ends: vec![0; MAX_COLUMNS + 2],
            gap: 0,
            filled: 0,
            count: 0,
            open: false,
        }
    }

    /// Drops the row, even if it is within a quoted cell.
    pub fn clear(&mut self) {
        if self.open {
            self.parser.reset();
        }
        self.bytes.clear();
        (self.gap, self.filled, self.count, self.open) = (0, 0, 0, false);
    }

    /// Replaces the row by these cells.
    pub fn fill(&mut self, cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<()> {
        self.clear();
        for cell in cells {
            if self.count == MAX_COLUMNS {
                bail!("there are more than the limit of {MAX_COLUMNS} columns");
            }
            self.bytes.extend_from_slice(cell.as_ref());
            (self.ends[self.count], self.count) = (self.bytes.len(), self.count + 1);
        }
        Ok(())
    }

    /// Takes a line, and returns whether it ends a row.
    pub fn feed(&mut self, line: &[u8]) -> Result<bool> {
        match self.separator {
            Separator::Byte(_) => self.split(line),
            Separator::Spaces { joins_times } => self.split(&with_tabs(line, joins_times)),
        }
    }

    fn split(&mut self, line: &[u8]) -> Result<bool> {
        if !self.open {
            (self.filled, self.count) = (0, 0);
            if memchr::memchr(b'"', line).is_none() {
                self.split_plain(line);
                return self.check_count().map(|()| true);
            }
        }
        self.gap = 0;
        if self.filled + line.len() > MAX_LINE_BYTES {
            bail!("a quote is not closed within {MAX_LINE_BYTES} bytes");
        }
        self.bytes.resize(self.bytes.len().max(self.filled + line.len() + 2), 0);
        let unpadded = self.unpad_quotes(line);
        for input in [&unpadded[..], b"\n"].into_iter().filter(|input| !input.is_empty()) {
            let (result, _, filled, count) =
                self.parser.read_record(input, &mut self.bytes[self.filled..], &mut self.ends[self.count..]);
            (self.filled, self.count) = (self.filled + filled, self.count + count);
            self.open = result != ReadRecordResult::Record;
            self.check_count()?;
        }
        Ok(!self.open)
    }

    /// Most lines have no quotes, and this is several times faster than the parser.
    fn split_plain(&mut self, line: &[u8]) {
        line.clone_into(&mut self.bytes);
        self.gap = 1;
        // Cells are too short for memchr to pay, so separators are marked a block at a time.
        self.bytes.resize(line.len().next_multiple_of(32), 0);
        let mut count = 0;
        for (at, block) in self.bytes.as_chunks::<32>().0.iter().enumerate() {
            let mut marks = 0u32;
            for (place, &byte) in block.iter().enumerate() {
                marks |= u32::from(byte == self.delimiter) << place;
            }
            while marks != 0 && count <= MAX_COLUMNS {
                self.ends[count] = 32 * at + marks.trailing_zeros() as usize;
                (marks, count) = (marks & (marks - 1), count + 1);
            }
        }
        self.ends[count] = line.len();
        self.count = count + 1;
    }

    /// One more than the limit leaves room for a trailing separator.
    fn check_count(&self) -> Result<()> {
        if self.count > MAX_COLUMNS + usize::from(self.cell(MAX_COLUMNS).is_empty()) {
            bail!("there are more than the limit of {MAX_COLUMNS} columns");
        }
        Ok(())
    }

    /// The parser sees a quote only at the very start of a cell, so spaces before one must go.
    fn unpad_quotes(&self, line: &[u8]) -> Vec<u8> {
        let (mut result, mut quoted, mut cell_start) = (Vec::with_capacity(line.len()), self.open, 0);
        for &byte in line {
            if byte == b'"' && !quoted && result[cell_start..].iter().rev().all(|&byte| byte == b' ') {
                result.truncate(cell_start);
            }
            quoted ^= byte == b'"';
            result.push(byte);
            if byte == self.delimiter && !quoted {
                cell_start = result.len();
            }
        }
        result
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// A cell without its padding; empty if there is no such cell.
    #[inline]
    pub fn cell(&self, column: usize) -> &[u8] {
        if column >= self.count {
            return &[];
        }
        self.bytes
            [column.checked_sub(1).map_or(0, |previous| self.ends[previous] + self.gap)..self.ends[column]]
            .trim_ascii()
    }

    pub fn text(&self, column: usize) -> String {
        decode(self.cell(column))
            .trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}')
            .to_owned()
    }

    pub fn joined(&self, columns: &[usize], between: &str) -> String {
        columns.iter().map(|&column| self.text(column)).collect::<Vec<_>>().join(between)
    }

    /// Whether every cell from `column` on is empty.
    pub fn is_blank_from(&self, column: usize) -> bool {
        (column..self.count).all(|column| {
            self.cell(column)
                .first()
                .is_none_or(|byte| !byte.is_ascii_graphic() && self.text(column).is_empty())
        })
    }
}
