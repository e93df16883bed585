//! Cells to readings: numbers, with or without a unit; states in words; and statuses, which are
//! missing readings.

use super::{
    cell::{self, Kind},
    excerpt,
    numbers::Numbers,
    record::Record,
};
use anyhow::{Result, bail};
use fisvdd::{Detector, MAX_MODES, SensorKind, SensorReport, mode_number};
use std::collections::{BTreeMap, BTreeSet};

/// How many different words are counted for a sensor.
const MOST_WORDS: usize = 20;

/// So many damaged numbers, if they outnumber the sound ones, need no more proof.
const ENOUGH_DAMAGED: u64 = 50;

const NO_INCIDENT: [&str; 6] = ["normal", "ok", "good", "healthy", "nominal", "-"];

/// What words such as ON and OFF mean in a column.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Words {
    /// States, unless a number other than 0 or 1 shows that they are statuses.
    #[default]
    Undecided,
    States,
    Statuses,
    /// The column says whether there was an incident.
    Labels,
    /// Each is a mode that the controller declares.
    Modes,
}

/// How one sensor's cells are read, and what they have held.
#[derive(Clone, Default)]
pub struct Readings {
    pub words: Words,
    pub count: u64,
    pub missing: u64,
    /// Each status, with its count.
    pub statuses: BTreeMap<String, u64>,
    /// How many of the first readings were taken for states, but have proved to be statuses.
    pub retracted: u64,
    states: BTreeMap<String, u64>,
    /// The words that have stood for modes.
    pub modes: BTreeSet<String>,
    unit: Option<String>,
    damaged: u64,
    first_damaged: String,
    /// Whether it holds whole numbers of three digits, beside which 1.013 may be one of four.
    has_hundreds: bool,
}

impl Readings {
    /// For a sensor that a detector may have learnt.
    pub fn of_sensor(detector: &Detector, sensor: usize) -> Self {
        if detector.options().sensor_kinds.get(sensor) == Some(&Some(SensorKind::Mode)) {
            return Self::default().expecting(Words::Modes);
        }
        let words = |report: SensorReport| {
            if report.kind == SensorKind::State { Words::States } else { Words::Statuses }
        };
        Self::default().expecting(detector.sensor_report(sensor).map_or(Words::Undecided, words))
    }

    pub fn expecting(self, words: Words) -> Self {
        Self { words: if words == Words::Undecided { self.words } else { words }, ..self }
    }

    /// Adds the counts of another file.
    pub fn add(&mut self, other: &Self) {
        (self.count, self.missing) = (self.count + other.count, self.missing + other.missing);
        self.modes.extend(other.modes.iter().cloned());
        other.statuses.iter().for_each(|(word, &times)| count(&mut self.statuses, word, times));
    }

    /// Counts a reading as missing, whatever its cell holds.
    pub fn reject(&mut self, why: &str) -> f64 {
        count(&mut self.statuses, why, 1);
        self.missing += 1;
        f64::INFINITY
    }

    /// Learns from the first cells what the numbers look like.
    pub fn prepare<'a>(&mut self, texts: impl Iterator<Item = &'a str> + Clone, numbers: &mut Numbers) {
        let is_hundreds = |text: &str| text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_digit());
        self.has_hundreds = texts.clone().any(is_hundreds);
        let has_analog = texts
            .clone()
            .any(|text| cell::kind(text) == Kind::Number && !matches!(text.parse(), Ok(0.0 | 1.0)));
        if has_analog && self.words == Words::Undecided {
            self.words = Words::Statuses;
        }
        texts.for_each(|text| numbers.observe(cell::with_unit(text).map_or(text, |(number, _)| number)));
    }

    /// Fails if a cell's mark could be either kind, and nothing in the file says which.
    pub fn check_marks<'a>(&self, mut texts: impl Iterator<Item = &'a str>, numbers: &Numbers) -> Result<()> {
        texts.try_for_each(|text| numbers.check_beside_hundreds(text, self.has_hundreds))
    }

    /// Gives the value of a record: NaN for an empty cell, and infinity for any other that has no reading.
    #[inline]
    pub fn read(&mut self, record: &Record, column: usize, numbers: &mut Numbers) -> Result<f64> {
        let value = match numbers.plain(record.cell(column)) {
            Some(value) if self.words != Words::Undecided || value == 0.0 || value == 1.0 => value,
            _ => self.read_with_care(&record.text(column), numbers)?,
        };
        *(if value.is_nan() { &mut self.missing } else { &mut self.count }) += 1;
        Ok(if value.is_nan() && !record.cell(column).is_empty() { f64::INFINITY } else { value })
    }

    fn read_with_care(&mut self, text: &str, numbers: &mut Numbers) -> Result<f64> {
        let number = match cell::kind(text) {
            Kind::Missing => return Ok(if self.words == Words::Labels { 0.0 } else { f64::NAN }),
            Kind::Number => text,
            _ if self.words == Words::Modes => {
                if self.modes.len() < 2 * MAX_MODES && !self.modes.contains(text) {
                    self.modes.insert(text.to_owned());
                }
                return Ok(mode_number(text));
            }
            _ => match cell::with_unit(text)
                .filter(|(_, unit)| self.count == 0 || self.unit.is_some() || cell::is_unit(unit))
            {
                Some((number, unit)) => self.check_unit(unit).map(|()| number)?,
                None => return self.read_word(text),
            },
        };
        numbers.check_beside_hundreds(number, self.has_hundreds)?;
        let value = numbers.read(number)?;
        if self.words == Words::Undecided && value != 0.0 && value != 1.0 {
            self.retract_states();
        }
        Ok(value)
    }

    fn check_unit(&mut self, unit: &str) -> Result<()> {
        let known = self.unit.get_or_insert_with(|| unit.to_owned());
        if known != unit {
            bail!(
                "the unit changes from {:?} to {:?}. Convert the readings to one unit",
                excerpt(known),
                excerpt(unit)
            );
        }
        Ok(())
    }

    fn read_word(&mut self, text: &str) -> Result<f64> {
        match (self.words, cell::state(text)) {
            (Words::Labels, state) => {
                return Ok(state.unwrap_or(f64::from(!NO_INCIDENT.contains(&&*text.to_lowercase()))));
            }
            (Words::States | Words::Undecided, Some(state)) => {
                count(&mut self.states, text, 1);
                return Ok(state);
            }
            _ => count(&mut self.statuses, text, 1),
        }
        if cell::starts_like_number(text) {
            if self.damaged == 0 {
                self.first_damaged = excerpt(text);
            }
            self.damaged += 1;
            if self.damaged >= ENOUGH_DAMAGED {
                self.check_damage()?;
            }
        }
        Ok(f64::NAN)
    }

    fn retract_states(&mut self) {
        self.words = Words::Statuses;
        if !self.states.is_empty() {
            (self.retracted, self.missing, self.count) = (self.count, self.missing + self.count, 0);
            std::mem::take(&mut self.states)
                .into_iter()
                .for_each(|(word, times)| count(&mut self.statuses, &word, times));
        }
    }

    pub fn check_damage(&self) -> Result<()> {
        let statuses: u64 = self.statuses.values().sum();
        if self.damaged > self.count && 2 * self.damaged > statuses {
            bail!(
                "most cells, such as {:?}, are damaged numbers. Correct them, or leave the column out with --ignore",
                self.first_damaged
            );
        }
        Ok(())
    }

    /// Gives a detector the words of its modes. One that it refuses still stands for its mode, and is shown as a number.
    pub fn name_modes(&self, detector: &mut Detector) {
        self.modes.iter().for_each(|word| drop(detector.name_mode(word)));
    }

    /// What a user should know of how the cells were read.
    pub fn remark(&self) -> Option<String> {
        let states = self
            .states
            .keys()
            .map(|word| format!("{word} as {}", cell::state(word).unwrap_or(0.0)))
            .collect::<Vec<_>>();
        let unit = self.unit.as_ref().map(|unit| format!("is in {}", excerpt(unit)));
        unit.or((!states.is_empty()).then(|| format!("reads {}", states.join(" and "))))
    }
}

fn count(words: &mut BTreeMap<String, u64>, text: &str, times: u64) {
    let word = excerpt(text);
    let word =
        if words.len() < MOST_WORDS || words.contains_key(&word) { word } else { "other words".to_owned() };
    *words.entry(word).or_default() += times;
}
