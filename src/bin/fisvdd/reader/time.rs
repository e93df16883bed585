//! Reads a time, however it is spelt. The parts are found here, and jiff reads and checks them.

use super::cell;
use jiff::{
    SignedDuration, Timestamp,
    civil::{Date, DateTime, Time},
    fmt::{strtime, temporal::Pieces},
    tz::Offset,
};

pub const HOUR: f64 = 3600.0;
pub const DAY: f64 = 24.0 * HOUR;
/// The library takes fewer seconds to count from some start other than 1970.
pub const EARLIEST_DATE: f64 = 1e8;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const GERMAN_MONTHS: [(&str, &str); 5] =
    [("mär", "mar"), ("mrz", "mar"), ("mai", "may"), ("okt", "oct"), ("dez", "dec")];

/// The words for before noon, and those for after.
const MERIDIEMS: [[&str; 4]; 2] = [["am", "上午", "午前", "오전"], ["pm", "下午", "午後", "오후"]];

/// A time as it was written: a plain number, or a date, a clock time or both.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stamp {
    pub number: Option<f64>,
    pub date: Option<Date>,
    /// Since midnight. Without a date it may be an elapsed time, and longer than a day.
    pub clock: Option<SignedDuration>,
    pub offset: Option<Offset>,
}

impl Stamp {
    /// Seconds on the clock of the place where it was written, or the number.
    pub fn local(&self) -> f64 {
        let midnight = self.date.map(|date| date.duration_since(Date::constant(1970, 1, 1)));
        self.number.unwrap_or((midnight.unwrap_or_default() + self.clock.unwrap_or_default()).as_secs_f64())
    }

    /// A number that grows with the time.
    pub fn moment(&self) -> f64 {
        self.local() - self.offset.map_or(0.0, |offset| offset.seconds().into())
    }

    /// A number that spells a date, or counts seconds to nanoseconds since 1970, as that time.
    pub fn decoded(self) -> Self {
        let Some(number) = self.number else { return self };
        let spelt = || {
            let digits = number.to_string();
            let (date, clock) = digits.split_at_checked(8).filter(|_| [8, 12, 14].contains(&digits.len()))?;
            let stamp = iso(&if clock.is_empty() { date.to_owned() } else { format!("{date}T{clock}") })?;
            (1970..2100).contains(&stamp.date?.year()).then_some(stamp)
        };
        let counted = || {
            let seconds = [1.0, 1e3, 1e6, 1e9]
                .map(|unit| number / unit)
                .into_iter()
                .find(|it| (6e8..4e9).contains(it))?;
            let time =
                Offset::UTC.to_datetime(Timestamp::from_microsecond((seconds * 1e6).round() as i64).ok()?);
            Some(Self { offset: Some(Offset::UTC), ..time.into() })
        };
        spelt().or_else(counted).unwrap_or(self)
    }
}

impl From<DateTime> for Stamp {
    fn from(time: DateTime) -> Self {
        Self { date: Some(time.date()), clock: Some(since_midnight(time.time())), ..Self::default() }
    }
}

fn since_midnight(time: Time) -> SignedDuration {
    time.duration_since(Time::midnight())
}

/// Reads the times of one file.
#[derive(Clone, Copy)]
pub struct Calendar {
    day_first: bool,
}

impl Calendar {
    pub const ORDERS: [Self; 2] = [Self { day_first: true }, Self { day_first: false }];

    /// The order of day and month under which most of `times` can be read, and lie closest together.
    pub fn of<'a>(times: impl Iterator<Item = &'a str> + Clone) -> Self {
        let [day_first, month_first] = Self::ORDERS.map(|calendar| {
            let moments: Vec<f64> = times.clone().filter_map(|text| calendar.moment(text)).collect();
            (moments.len(), -moments.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>())
        });
        Self { day_first: day_first >= month_first }
    }

    pub fn turned(self) -> Self {
        Self { day_first: !self.day_first }
    }

    pub fn moment(self, text: &str) -> Option<f64> {
        self.read(text).map(|stamp| stamp.moment())
    }

    pub fn read(self, text: &str) -> Option<Stamp> {
        let number = |number| Stamp { number: Some(number), ..Stamp::default() };
        (text.parse().ok().filter(|number: &f64| number.is_finite()).map(number))
            .or_else(|| iso(text))
            .or_else(|| cell::number(text, ',').filter(|_| !text.contains('.')).map(number))
            .or_else(|| self.read_in_parts(text))
            .map(|it| match it.clock.filter(|_| it.date.is_none() && text.starts_with('-')) {
                // An elapsed time may start before its trigger.
                Some(clock) => Stamp { clock: Some(-clock), ..it },
                None => it,
            })
    }

    fn read_in_parts(self, text: &str) -> Option<Stamp> {
        // A zone's name says nothing that the offset does not.
        let text = text
            .split('[')
            .next()?
            .to_lowercase()
            .replace("m.", "m")
            .replace("a. m", "am")
            .replace("p. m", "pm");
        let text = text.replace("a.m", "am").replace("p.m", "pm");
        let Some((before, clock, after)) = split_at_clock(&text) else {
            let date = self.date(&text).map(|date| Stamp { date: Some(date), ..Stamp::default() });
            return date.or_else(|| iso(&text.replacen([' ', '_', '-'], "T", 1)));
        };
        let half = MERIDIEMS.iter().position(|names| words(&text).any(|word| names.contains(&word)));
        let (offset, after) = split_off_offset(after)?;
        let rest = format!("{before} {after}");
        let (clock, has_date) = (read_clock(clock, half)?, rest.contains(|c: char| c.is_ascii_digit()));
        // Meters end a day at 24:00.
        let date =
            if has_date { Some(self.date(&rest).filter(|_| clock.as_secs_f64() <= DAY)?) } else { None };
        let is_utc = words(after).any(|word| ["z", "utc", "gmt"].contains(&word));
        Some(Stamp {
            number: None,
            date,
            clock: Some(clock),
            offset: offset.or(is_utc.then_some(Offset::UTC)),
        })
    }

    fn date(self, text: &str) -> Option<Date> {
        let numbers: Vec<&str> =
            text.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty()).collect();
        let year = |digits: &str| if digits.len() > 2 { "%Y" } else { "%y" };
        let month = words(text).filter_map(month_name).last();
        let format = match (month, &numbers[..]) {
            (Some(_), [first, _]) if first.len() == 4 => "%Y %d %b".to_owned(),
            (Some(_), [_, last]) => format!("%d {} %b", year(last)),
            (None, [packed]) if packed.len() == 8 => "%Y%m%d".to_owned(),
            (None, [first, _]) if first.len() == 4 => return self.date(&format!("{text} 1")),
            (None, [first, _, _]) if first.len() == 4 => "%Y %m %d".to_owned(),
            (None, [_, _, last]) => {
                format!("{} {}", if self.day_first { "%d %m" } else { "%m %d" }, year(last))
            }
            _ => return None,
        };
        Date::strptime(format, [&numbers[..], month.as_slice()].concat().join(" ")).ok()
    }
}

/// ISO 8601, in its extended or its basic form.
fn iso(text: &str) -> Option<Stamp> {
    let pieces = Pieces::parse(text).ok()?;
    let (clock, offset) = (pieces.time().map(since_midnight), pieces.to_numeric_offset());
    Some(Stamp { number: None, date: Some(pieces.date()), clock, offset })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

fn month_name(word: &str) -> Option<&'static str> {
    let english = MONTHS.into_iter().map(|name| (name, name));
    english.chain(GERMAN_MONTHS).find(|(own, _)| word.starts_with(own)).map(|(_, name)| name)
}

/// What is before the clock time, that, and what is after it.
fn split_at_clock(text: &str) -> Option<(&str, &str, &str)> {
    let hour = |colon: usize| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    // A web server puts a colon after the year too.
    let is_after_year = |colon: usize| colon - hour(colon) == 4 && hour(colon) > 0;
    let (colon, _) = text.match_indices(':').find(|&(colon, _)| !is_after_year(colon))?;
    let (before, rest) = text.split_at(hour(colon));
    let end = rest.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(rest.len());
    let (clock, after) = rest.split_at(rest[..end].trim_end_matches([':', '.', ',']).len());
    Some((before, clock, after))
}

/// `half` is 0 for a time that is marked as before noon, and 1 for after.
fn read_clock(text: &str, half: Option<usize>) -> Option<SignedDuration> {
    let parts: Vec<&str> = text.split([':', '.', ',']).collect();
    let hours = parts[0].parse::<u32>().ok().map(i64::from)?;
    let hours = half.filter(|_| hours <= 12).map_or(hours, |half| hours % 12 + 12 * half as i64);
    let (hours, rest) = match parts[1..] {
        [minutes] => (hours, format!("0 {minutes} 0")),
        // A spreadsheet cuts a time down to minutes, seconds and tenths.
        [seconds, tenths] if text.matches(':').count() == 1 => (0, format!("0 {hours} {seconds}.{tenths}")),
        [minutes, seconds] => (hours, format!("0 {minutes} {seconds}")),
        [minutes, seconds, fraction] => (hours, format!("0 {minutes} {seconds}.{fraction:.9}")),
        _ => return None,
    };
    Some(SignedDuration::from_hours(hours) + since_midnight(Time::strptime("%H %M %S%.f", rest).ok()?))
}

/// The UTC offset that follows a clock time, if one does, and what follows that.
fn split_off_offset(text: &str) -> Option<(Option<Offset>, &str)> {
    let rest = text.trim_start_matches(|c: char| c.is_alphabetic() || c.is_whitespace() || c == '(');
    let Some(figures) =
        rest.strip_prefix(['+', '-']).filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
    else {
        return Some((None, text));
    };
    let len = figures.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(figures.len());
    let digits = figures[..len].replace(':', "");
    let digits = if digits.len() <= 2 { format!("{digits:0>2}00") } else { format!("{digits:0>4}") };
    let offset = strtime::parse("%z", format!("{}{digits}", &rest[..1])).ok()?.offset();
    Some((offset, &figures[len..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<Stamp> {
        Calendar::of(["2/28/2024", text].into_iter()).read(text)
    }

    #[test]
    fn every_spelling_of_one_moment_agrees() {
        for text in [
            "2024-03-01 13:30:15",
            "2024-03-01T15:00:15+01:30",
            "2024-03-01T14:30:15+01:00[Europe/Amsterdam]",
            "3/1/2024 14:30:15 +01:00 [Europe/Amsterdam]",
            "3/1/24 1:30:15 PM",
            "2024-03-01 01:30:15 p.m.",
            "3/1/2024 1:30:15 p. m.",
            "3/1/2024 8:30:15 AM -05:00",
            "3/1/2024 2:30:15 PM GMT+1",
            "13:30:15 3/1/2024",
            "1:30:15 pm, March 1, 2024",
            "Fri Mar  1 13:30:15 UTC 2024",
            "01/Mar/2024:06:30:15 -0700",
            "1-Mar-2024 13:30:15.0",
            "1. März 2024 13:30:15,000",
            "Mar 1, 2024 08:30:15 -0500",
            "2024. 3. 1. 오후 1:30:15",
            "2024/03/01 13:30:15:000",
            "20240301T133015Z",
            "20240301T143015+0100",
            "20240301_133015",
            "20240301133015",
            "1709299815000",
        ] {
            assert_eq!(read(text).map(|stamp| stamp.decoded().moment()), Some(1_709_299_815.0), "{text}");
        }
    }

    #[test]
    fn the_ends_of_a_day_and_elapsed_times_keep_their_order() {
        let moment = |text| read(text).unwrap().moment();
        assert_eq!(moment("2/29/2024 24:00"), moment("3/1/2024 12:00 a.m."));
        assert_eq!(moment("3/1/2024 12:00 pm"), moment("2024-03") + 12.0 * HOUR);
        assert_eq!([moment("125:00:30"), moment("59:30.5")], [125.0 * HOUR + 30.0, 3570.5]);
        let days = Calendar::of(["01.02.2024", "02.02.2024"].into_iter());
        assert_eq!(days.moment("02.02.2024").unwrap() - days.moment("01.02.2024").unwrap(), DAY);
    }

    #[test]
    fn a_time_that_never_was_is_refused() {
        for text in
            ["2025-02-31", "31 Feb 2025 10:00", "2/29/2025", "2025-03-01 25:00", "2025-03-01 10:61", "soon"]
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
