//! Puts times in order, however they are spelt.

use super::cell;

const MONTHS: [&[&str]; 12] = [
    &["jan"],
    &["feb"],
    &["mar", "mär", "mrz"],
    &["apr"],
    &["may", "mai"],
    &["jun"],
    &["jul"],
    &["aug"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez"],
];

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

    /// A number that grows with the time.
    pub fn moment(self, text: &str) -> Option<f64> {
        if let Some(number) = text
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .or_else(|| cell::number(text, ',').filter(|_| !text.contains('.')))
        {
            return Some(number);
        }
        let text = text.to_lowercase();
        let colon = text.find(':');
        let hour = colon
            .map_or(text.len(), |colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (date, clock) = text.split_at(hour);
        let days = if date.contains(|c: char| c.is_ascii_digit()) {
            self.days(date)?
        } else {
            colon.map(|_| 0.0)?
        };
        Some(86_400.0 * days + if colon.is_some() { seconds(clock)? } else { 0.0 })
    }

    fn days(self, date: &str) -> Option<f64> {
        let numbers: Vec<i64> =
            date.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect();
        let named = (1..)
            .zip(MONTHS)
            .find(|(_, names)| names.iter().any(|name| date.contains(name)))
            .map(|(month, _)| month);
        let (year, month, day) = match (named, &numbers[..]) {
            (Some(month), &[year @ 1000..=9999, day] | &[day, year]) => (year, month, day),
            (None, &[year @ 1000..=9999, month, day]) => (year, month, day),
            (None, &[day, month, year]) if self.day_first => (year, month, day),
            (None, &[month, day, year]) => (year, month, day),
            (None, &[packed @ 10_000_000..=99_999_999]) => {
                (packed / 10_000, packed / 100 % 100, packed % 100)
            }
            _ => return None,
        };
        if !(1..=12).contains(&month) || !(1..=31).contains(&day) || year > 9999 {
            return None;
        }
        // Counted from March, so that a leap day ends its year.
        let (year, month) =
            (year + if year < 100 { 2000 } else { 0 } - i64::from(month < 3), (month + 9) % 12);
        Some((365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 730_000) as f64)
    }
}

/// Of a time of day, in UTC if it has an offset.
fn seconds(clock: &str) -> Option<f64> {
    let (time, rest) = clock
        .split_at(clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(clock.len()));
    let mut parts = time.split(':').map(|part| part.replace(',', ".").parse::<f64>().ok());
    let (mut hours, minutes, seconds) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0.0))?);
    if rest.contains("am") || rest.contains("pm") {
        hours = hours % 12.0 + if rest.contains("pm") { 12.0 } else { 0.0 };
    }
    let offset = rest.find(['+', '-']).map_or(Some(0.0), |sign| {
        let number: f64 = rest[sign..]
            .chars()
            .filter(|&c| c != ':')
            .take_while(|&c| c.is_ascii_digit() || "+-".contains(c))
            .collect::<String>()
            .parse()
            .ok()?;
        Some(if number.abs() < 24.0 {
            60.0 * number
        } else {
            60.0 * (number / 100.0).trunc() + number % 100.0
        })
    })?;
    Some(3600.0 * hours + 60.0 * (minutes - offset) + seconds).filter(|seconds| seconds.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_one_moment_agrees() {
        let moment = |text| Calendar::of(["2/28/2024", text].into_iter()).moment(text).unwrap();
        let start = moment("2024-02-28T00:00:00Z");
        for text in [
            "2024-03-01 13:30:15",
            "2024-03-01T15:00:15+01:30",
            "3/1/24 1:30:15 PM",
            "1-Mar-2024 13:30:15.0",
            "Mar 1, 2024 08:30:15 -0500",
        ] {
            assert_eq!(moment(text) - start, 2.0 * 86_400.0 + 13.5 * 3600.0 + 15.0, "{text}");
        }
        let days = Calendar::of(["01.02.2024", "02.02.2024"].into_iter());
        assert_eq!(days.moment("02.02.2024").unwrap() - days.moment("01.02.2024").unwrap(), 86_400.0);
    }
}
