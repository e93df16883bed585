//! The evidence for an incident, as a sentence in the user's units.

use super::incident::Incident;
use crate::detector::verdict::Cause;
use std::fmt;

/// Which sentence fits. Each variant says what the numbers of its [`Symptom`] are. Saved files hold these by their order.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Only the incident's own value and expected value are known.
    Unknown,
    /// A reading, and the band or the range that it has left.
    Outside,
    /// A reading that is within its band, and its expected value.
    Biased,
    /// A reading, and the usual one for the time.
    OffSchedule,
    /// The readings for which it has not changed, and the most that the history showed.
    Frozen,
    /// The readings for which it has been in a state, and the fewest and the most that the history showed.
    StayedLow,
    StayedHigh,
    /// A reading, and how far the sensor usually strays from its forecast.
    Swings,
    /// A reading, and the sensor's usual range.
    OddCourse,
    /// The readings in one period of a tone, and how many times its usual amplitude that has.
    Tone,
    /// The root mean square of a waveform, and the usual one.
    Energy,
    /// A smoothed reading, and the one that the machine had as trained.
    Crept,
}

impl Kind {
    pub const ALL: [Self; 12] = {
        use Kind::*;
        [
            Unknown,
            Outside,
            Biased,
            OffSchedule,
            Frozen,
            StayedLow,
            StayedHigh,
            Swings,
            OddCourse,
            Tone,
            Energy,
            Crept,
        ]
    };
}

#[derive(Clone, Copy)]
pub struct Symptom {
    pub kind: Kind,
    pub seen: f64,
    /// A single number is given twice.
    pub usual: [f64; 2],
    /// For a sensor that is judged by its rate, what its values are divided by to give the rise in one reading.
    pub lag: Option<f64>,
}

impl Symptom {
    pub const NONE: Self = Self { kind: Kind::Unknown, seen: f64::NAN, usual: [f64::NAN; 2], lag: None };
}

/// A number with the digits that show a difference of the given size to two places, and no trailing zeros.
struct Rounded(f64, f64);

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(value, difference) = *self;
        let difference =
            if difference.is_normal() { difference.abs().min(value.abs()) } else { value.abs() / 100.0 };
        if !value.is_normal() || !difference.is_normal() {
            return write!(f, "{}", if value.is_finite() { 0.0 } else { value });
        }
        let magnitude = value.abs().log10().floor();
        let digits = (magnitude - difference.log10().floor() + 1.0).min(14.0);
        if !(-5.0..15.0).contains(&magnitude) {
            return write!(f, "{value:.*e}", digits as usize);
        }
        let unit = 10_f64.powf((digits - magnitude).max(0.0));
        write!(f, "{}", (value * unit).round() / unit)
    }
}

pub struct Sentence<'a> {
    pub incident: &'a Incident,
    /// The incident's symptom, and the lowest and the highest value of its sensor.
    pub observed: Option<(Symptom, [f64; 2])>,
    pub names: &'a [String],
}

impl fmt::Display for Sentence<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Incident { sensor, cause, peak_score, value, expected, .. } = *self.incident;
        let (Symptom { kind, seen, usual: [low, high], lag }, [least, most]) =
            self.observed.unwrap_or((Symptom::NONE, [value; 2]));
        match sensor.map(|sensor| (sensor, self.names.get(sensor))) {
            None => write!(f, "Every sensor")?,
            Some((_, Some(name))) => write!(f, "{name}")?,
            Some((sensor, None)) => write!(f, "Sensor {}", sensor + 1)?,
        }
        if cause == Cause::Silent {
            return write!(f, " went silent for {} times as long as it may.", Rounded(peak_score, 1.0));
        }
        let is_of_values = matches!(
            kind,
            Kind::Outside | Kind::Biased | Kind::OffSchedule | Kind::Swings | Kind::OddCourse | Kind::Crept
        );
        let lag = lag.filter(|_| is_of_values);
        f.write_str(if lag.is_some() { ", as a rise in each reading," } else { "" })?;
        let rounded = |value: f64, difference: f64| {
            Rounded(value / lag.unwrap_or(1.0), difference / lag.unwrap_or(1.0))
        };
        let range = |[low, high]: [f64; 2]| [low, high].map(|it| rounded(it, high - low));
        match kind {
            Kind::Unknown if expected.is_nan() => write!(f, " read {}.", Rounded(value, f64::NAN)),
            Kind::Unknown => {
                let [value, expected] = range([value, expected]);
                write!(f, " read {value}, where {expected} was expected.")
            }
            Kind::Outside if least < low && most > high && (low - least).min(most - high) > high - low => {
                let [least, most, low, high] = [least, most, low, high].map(|it| rounded(it, high - low));
                write!(f, " swings between {least} and {most}, where it should read {low} to {high}.")
            }
            Kind::Outside => {
                let (verb, gap) = if seen > high { ("rose", seen - high) } else { ("fell", low - seen) };
                let difference = if high > low { (high - low).min(10.0 * gap) } else { gap };
                let [seen, from, to] = [seen, low, high].map(|it| rounded(it, difference));
                write!(f, " {verb} to {seen}, where it should read {from}")?;
                if high > low { write!(f, " to {to}.") } else { write!(f, ".") }
            }
            Kind::Biased => {
                let (side, [seen, usual]) = (if seen > low { "high" } else { "low" }, range([seen, low]));
                write!(f, " keeps reading {side}, as with {seen} where {usual} was expected.")
            }
            Kind::OffSchedule => {
                let [seen, usual] = range([seen, low]);
                write!(f, " read {seen}, where it usually reads {usual} at that time.")
            }
            Kind::Frozen => {
                let value = Rounded(value, value / 1e4);
                write!(
                    f,
                    " stayed at {value} for {seen:.0} readings, where it usually changes within {high:.0}."
                )
            }
            Kind::StayedLow | Kind::StayedHigh => {
                let state = if kind == Kind::StayedLow { "low" } else { "high" };
                write!(f, " stayed {state} for {seen:.0} readings, where it usually does so for ")?;
                if low > 0.0 { write!(f, "{low:.0} to {high:.0}.") } else { write!(f, "at most {high:.0}.") }
            }
            Kind::Swings => {
                match range([least, most]) {
                    [least, most] if least.0 < most.0 => write!(f, " swings between {least} and {most}")?,
                    _ => write!(f, " jumped to {}", rounded(seen, high))?,
                }
                write!(f, ", where it usually stays within {} of its course.", rounded(high, high))
            }
            Kind::OddCourse => {
                let [least, most, low, high] = [least, most, low, high].map(|it| rounded(it, high - low));
                write!(
                    f,
                    " takes an unusual course between {least} and {most}, where it usually ranges from {low} to {high}."
                )
            }
            Kind::Tone => {
                let (period, times) = (Rounded(seen, 1.0), Rounded(high, high));
                write!(
                    f,
                    " has a tone that repeats every {period} readings, and is {times} times as strong as usual."
                )
            }
            Kind::Crept => {
                let [seen, usual] = range([seen, low]);
                write!(f, " has crept to {seen}, where the machine as trained reads {usual}.")
            }
            Kind::Energy => {
                let [seen, usual] = range([seen, low]);
                write!(f, " vibrates with a root mean square of {seen}, where {usual} is usual.")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_has_the_digits_that_tell_it_from_another() {
        let cases = [
            (0.06412, 0.073, "0.064"),
            (1000.01234, 0.02, "1000.012"),
            (75.0001, 2.0, "75"),
            (-123456.7, 5000.0, "-123457"),
            (3.45678e300, 2e299, "3.46e300"),
            (0.0, 1.0, "0"),
            (2.34567, f64::NAN, "2.346"),
        ];
        cases.iter().for_each(|&(value, gap, text)| assert_eq!(Rounded(value, gap).to_string(), text));
    }
}
