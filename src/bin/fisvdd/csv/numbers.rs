//! Reads the sensor cells of a file, holding all of them to one decimal mark.

use super::{
    cell::{self, Kind},
    record::Record,
};
use anyhow::{Result, bail};

pub struct Numbers {
    /// The decimal mark, once the user has given it or a cell has shown it.
    mark: Option<char>,
    /// The other mark is known to group thousands, so "1,234" is not a second convention.
    grouped: bool,
    delimiter: u8,
    scratch: Vec<u8>,
}

impl Numbers {
    pub fn new(given_mark: Option<char>, delimiter: u8) -> Self {
        Self { mark: given_mark, grouped: given_mark.is_some(), delimiter, scratch: Vec::new() }
    }

    /// Learns what a sensor cell shows of the file's conventions.
    pub fn observe(&mut self, text: &str) {
        if let Some(mark) = cell::evident_mark(text) {
            self.grouped |= *self.mark.get_or_insert(mark) == mark && text.contains(cell::other(mark));
        }
    }

    /// A cell's value, or NaN for a missing reading.
    #[inline]
    pub fn read(&mut self, record: &Record, column: usize) -> Result<f64> {
        let bytes = record.cell(column);
        let plain = match self.mark {
            Some('.') => Some(bytes),
            _ if bytes.iter().all(|&byte| byte != b'.' && byte != b',') => Some(bytes),
            Some(_) if !bytes.contains(&b'.') => {
                self.scratch.clear();
                self.scratch.extend(bytes.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
                Some(&self.scratch[..])
            }
            _ => None,
        };
        match plain.and_then(|bytes| fast_float2::parse::<f64, _>(bytes).ok()) {
            Some(value) if value.is_finite() => Ok(value),
            _ => self.read_with_care(&record.text(column)),
        }
    }

    #[cold]
    fn read_with_care(&mut self, text: &str) -> Result<f64> {
        match cell::kind(text) {
            Kind::Missing => return Ok(f64::NAN),
            Kind::Number => self.observe(text),
            _ => bail!(
                "{:?} is not a number. Correct it, empty it, or leave the column out with --ignore",
                super::excerpt(text)
            ),
        }
        // With nothing to go on, "1.234" is a decimal, and so is "1,234" between semicolons.
        let mark = match self.mark {
            Some(mark) => mark,
            None if text.contains('.') => *self.mark.insert('.'),
            None if !text.contains(',') => '.',
            None if self.delimiter == b';' => *self.mark.insert(','),
            None => bail!(
                "the comma in {text:?} could mark decimals or thousands. Say which with --decimal comma or --decimal point"
            ),
        };
        match cell::number(text, mark) {
            Some(value) if self.grouped || !text.contains(cell::other(mark)) => Ok(value),
            Some(_) => bail!(
                "{text:?} is ambiguous, as other numbers mark decimals with '{mark}'. If its '{}' marks thousands, pass --decimal {}",
                cell::other(mark),
                if mark == '.' { "point" } else { "comma" }
            ),
            None => bail!("{text:?} does not fit the decimal mark '{mark}' of the other numbers"),
        }
    }
}
