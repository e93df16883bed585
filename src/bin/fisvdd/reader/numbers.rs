//! Reads the sensor cells of a file, holding all of them to one decimal mark.

use super::{cell, record::Separator};
use anyhow::{Result, bail};

pub struct Numbers {
    /// The decimal mark, once the user has given it or a cell has shown it.
    mark: Option<char>,
    /// The other mark is known to group thousands, so "1,234" is not a second convention.
    grouped: bool,
    /// Whether the mark was given or shown, and not merely assumed.
    is_certain: bool,
    /// That which was given in training, for a file that leaves it in doubt.
    remembered: Option<char>,
    separator: Separator,
    scratch: Vec<u8>,
}

impl Numbers {
    pub fn new(given_mark: Option<char>, remembered: Option<char>, separator: Separator) -> Self {
        Self {
            mark: given_mark,
            grouped: given_mark.is_some(),
            is_certain: given_mark.is_some(),
            remembered,
            separator,
            scratch: Vec::new(),
        }
    }

    /// Learns what a sensor cell shows of the file's conventions.
    pub fn observe(&mut self, text: &str) {
        if let Some(mark) = cell::evident_mark(text) {
            self.is_certain = true;
            self.grouped |= *self.mark.get_or_insert(mark) == mark && text.contains(cell::other(mark));
        }
    }

    /// Beside 908, 1.013 is as likely a thousand and thirteen.
    pub fn check_beside_hundreds(&self, text: &str, has_hundreds: bool) -> Result<()> {
        if has_hundreds
            && !self.is_certain
            && self.remembered.is_none()
            && text.contains(['.', ','])
            && cell::number(text, '.').and(cell::number(text, ',')).is_some()
        {
            let [decimal, thousands] =
                if text.contains('.') { ["point", "comma"] } else { ["comma", "point"] };
            bail!(
                "{text:?} beside whole numbers could be in thousands. Pass --decimal {thousands} if it is, or else --decimal {decimal}"
            );
        }
        Ok(())
    }

    /// The value of a cell that needs no thought.
    #[inline]
    pub fn plain(&mut self, bytes: &[u8]) -> Option<f64> {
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
        plain.and_then(|bytes| fast_float2::parse::<f64, _>(bytes).ok()).filter(|value| value.is_finite())
    }

    /// `text` is a number under one mark or the other.
    pub fn read(&mut self, text: &str) -> Result<f64> {
        self.observe(text);
        if text.contains(['.', ',']) {
            self.mark = self.mark.or(self.remembered);
            self.grouped |= self.mark.is_some() && self.mark == self.remembered;
        }
        // With nothing to go on, "1.234" is a decimal, and so is "1,234" between semicolons.
        let mark = match self.mark {
            Some(mark) => mark,
            None if text.contains('.') => *self.mark.insert('.'),
            None if !text.contains(',') => '.',
            None if self.separator == Separator::Byte(b';') => *self.mark.insert(','),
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
