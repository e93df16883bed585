//! A rule for which readings are judged and learnt from, such as `power>50`.

use super::{Detector, SensorKind, history::Recording, mode_number};
use crate::base::{
    checks::check_size,
    error::{Error, Result},
    memory,
};

/// The most bytes in a rule.
pub const MAX_RULE_BYTES: usize = 1000;

/// Each sign, and whether it holds for a reading below its value, at it, and above it. Longer signs come first.
const SIGNS: [(&str, [bool; 3]); 7] = [
    (">=", [false, true, true]),
    ("<=", [true, true, false]),
    ("!=", [true, false, true]),
    ("==", [false, true, false]),
    ("=", [false, true, false]),
    (">", [false, false, true]),
    ("<", [true, false, false]),
];

#[derive(Clone, Copy)]
pub struct Comparison {
    pub sensor: usize,
    pub value: f64,
    /// Whether the comparison holds for a reading below the value, at it, and above it.
    pub holds: [bool; 3],
}

#[derive(Default)]
pub struct Rule {
    /// The rule as it was given, with a NUL after it. It is empty if there is no rule.
    pub text: String,
    pub comparisons: Vec<Comparison>,
}

impl Rule {
    /// A sensor that has no value excludes nothing, so that its failure cannot blind the detector.
    pub fn admits(&self, reading: &[f64]) -> bool {
        self.comparisons.iter().all(|&Comparison { sensor, value, holds }| {
            !reading[sensor].is_finite()
                || holds[usize::from(reading[sensor] >= value) + usize::from(reading[sensor] > value)]
        })
    }

    pub fn bytes(&self) -> usize {
        self.text.capacity() + memory::bytes(&self.comparisons)
    }
}

impl Detector {
    /// Makes the detector judge, and learn from, only the readings that meet a rule. An empty text takes the rule away.
    ///
    /// A rule compares a sensor with a number by `>`, `>=`, `<`, `<=`, `=` or `!=`, as in `power>50`. Several comparisons
    /// are joined by `and`. A sensor is given by its name, or by its number counting from 1. A mode may be given by its
    /// word, and a switch as `on` or `off`. Other readings are [not judged](crate::State::NotJudged), but are no silence.
    /// A reading in which the rule's sensor is missing is judged. Set the rule before training.
    pub fn set_rule(&mut self, text: &str) -> Result<()> {
        self.check_not_legacy()?;
        check_size("the length of a rule in bytes", text.len(), 0, MAX_RULE_BYTES)?;
        let parts =
            text.split(" and ").flat_map(|part| part.split(" AND ")).filter(|_| !text.trim().is_empty());
        let mut comparisons = Vec::new();
        for part in parts {
            memory::push(&mut comparisons, self.comparison(part)?)?;
        }
        let text =
            if comparisons.is_empty() { String::new() } else { memory::concatenate([text.trim(), "\0"])? };
        self.reporting.rule = Rule { text, comparisons };
        Ok(())
    }

    fn comparison(&self, text: &str) -> Result<Comparison> {
        let wrong = |why: &str| Error::invalid(format!("the rule {:?} {why}", text.trim()));
        // A sensor's name may hold a sign too.
        let end = text.rfind(['<', '>', '=']).map_or(0, |last| last + 1);
        let split =
            SIGNS.iter().find_map(|(sign, holds)| Some((text[..end].strip_suffix(sign)?.trim(), *holds)));
        let (name, holds) =
            split.filter(|_| !text.contains('\0')).ok_or_else(|| wrong("must be like power>50"))?;
        let (names, word) = (self.sensor_names(), text[end..].trim());
        let by_name = names
            .iter()
            .position(|own| own == name)
            .or(names.iter().position(|own| own.eq_ignore_ascii_case(name)));
        let by_number =
            name.parse::<usize>().ok().filter(|it| (1..=self.dim()).contains(it)).map(|it| it - 1);
        let sensor = by_name
            .or(by_number)
            .ok_or_else(|| wrong("names none of the sensors. Join comparisons with \"and\""))?;
        let state = ["off", "on", "false", "true"].iter().position(|it| it.eq_ignore_ascii_case(word));
        let value = match self.options.given_kind(sensor) {
            Some(SensorKind::Mode) if !word.is_empty() => Some(mode_number(word)),
            _ => {
                word.parse().ok().filter(|it: &f64| it.is_finite()).or(state.map(|place| (place % 2) as f64))
            }
        };
        Ok(Comparison { sensor, value: value.ok_or_else(|| wrong("must end in a number"))?, holds })
    }

    /// The [rule](Self::set_rule) in force, if there is one.
    pub fn rule(&self) -> Option<&str> {
        self.reporting.rule.text.strip_suffix('\0')
    }

    /// The rule's text, with a NUL after it.
    pub(crate) fn c_rule(&self) -> Option<&str> {
        self.rule().map(|_| &*self.reporting.rule.text)
    }

    /// For the `fisvdd` program alone: has the next training pass over these spans of time, with both of their ends.
    /// Readings that have no times are counted from 1. The spans are not saved.
    #[doc(hidden)]
    pub fn exclude(&mut self, spans: Vec<[f64; 2]>) {
        self.exclusions = spans;
    }

    /// For the `fisvdd` program alone: whether the latest row was outside the rule.
    #[doc(hidden)]
    pub fn is_outside_rule(&self) -> bool {
        !self.reporting.rule.admits(self.latest_row())
    }

    /// The rows, with no values in those that are not to be learnt from. `None` if all of them are.
    pub(super) fn admitted(&self, Recording { rows, times, starts }: Recording) -> Result<Option<Vec<f64>>> {
        if self.rule().is_none() && self.exclusions.is_empty() {
            return Ok(None);
        }
        let mut rows = memory::collect(rows.iter().copied())?;
        for (index, row) in rows.chunks_exact_mut(self.dim()).enumerate() {
            let first = starts[..starts.partition_point(|&start| start <= index)].last().unwrap_or(&0);
            let time = times
                .get(index)
                .and_then(|it| it.known())
                .map_or((index + 1 - first) as f64, |it| it.seconds);
            if !self.reporting.rule.admits(row)
                || self.exclusions.iter().any(|&[from, to]| (from..=to).contains(&time))
            {
                row.fill(f64::NAN);
            }
        }
        Ok(Some(rows))
    }
}
