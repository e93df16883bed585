//! Reads a time that the user gives, such as that of a failure, as the times of a file are read.

use super::time::{Calendar, Stamp};
use anyhow::{Context, Result, bail};

/// How a file writes its times.
#[derive(Clone)]
pub struct TimeStyle {
    calendar: Calendar,
    /// The time of its first row, which is empty if it has none.
    first: String,
}

impl TimeStyle {
    pub fn new(calendar: Calendar, first: &str) -> Self {
        Self { calendar, first: first.to_owned() }
    }

    pub fn has_times(&self) -> bool {
        !self.first.is_empty()
    }

    /// The order of day and month in some given times. Where either fits, it is the file's own.
    pub fn calendar_for<'a>(&self, texts: impl Iterator<Item = &'a str> + Clone) -> Result<Calendar> {
        let [own, turned] = [self.calendar, self.calendar.turned()];
        let count = |calendar: Calendar| texts.clone().filter_map(|text| calendar.read(text)).count();
        let has_year_first = self.first.bytes().take(4).all(|byte| byte.is_ascii_digit());
        let doubtful = texts.clone().find(|text| own.read(text) != turned.read(text));
        match doubtful {
            _ if count(turned) > count(own) => Ok(turned),
            Some(text) if has_year_first && count(turned) == count(own) => {
                bail!(
                    "the day and the month of {text:?} could be either way round. Write the year first, as in 2025-03-04"
                )
            }
            _ => Ok(own),
        }
    }

    /// A time that can be compared with the file's. A clock time alone is of the file's first day. For a file with no
    /// times, it is the number of a row.
    pub fn read(&self, text: &str, calendar: Calendar) -> Result<Stamp> {
        let stamp = calendar.read(text.trim()).with_context(|| format!("{text:?} is not a time"))?;
        let Some(first) = self.calendar.read(&self.first).map(Stamp::decoded) else {
            let why = || {
                format!(
                    "{text:?} is not the number of a row, and the readings have no times. Name their column with --time-column"
                )
            };
            return stamp.number.map(|_| stamp).with_context(why);
        };
        let stamp = stamp.decoded();
        let stamp = Stamp { date: stamp.date.or(first.date.filter(|_| stamp.number.is_none())), ..stamp };
        check_comparable(&stamp, &first)
            .with_context(|| format!("{text:?} cannot be compared with {:?}", self.first))?;
        Ok(stamp)
    }
}

pub fn check_comparable(given: &Stamp, own: &Stamp) -> Result<()> {
    if given.number.is_some() != own.number.is_some() {
        bail!("only one of them is a plain number. Write it as the file does");
    } else if given.date.is_none() && own.date.is_some() {
        bail!("the file has several days. Give the date too");
    } else if given.date.is_some() && own.date.is_none() {
        bail!("the file has no dates. Give the clock time alone");
    } else if given.offset.is_some() && own.offset.is_none() {
        bail!("the file does not say what its time zone is. Give the time on the file's own clock");
    }
    Ok(())
}
