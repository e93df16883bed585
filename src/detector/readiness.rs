//! Whether a detector has seen enough of its machine, and the names of the machine's modes.

use super::{
    Detector, Stage,
    input::modes::{MAX_MODES, Mode, NEW_MODES},
};
use crate::base::{
    error::{Error, ErrorKind, Result},
    memory,
};
use std::ffi::CStr;

/// The longest name of a mode, in bytes of UTF-8.
pub const MAX_MODE_NAME_BYTES: usize = 255;

/// The names that are kept. Any more still stand for their modes, but cannot be shown.
const MOST_NAMES: usize = 2 * (MAX_MODES + NEW_MODES);

/// A mode with fewer readings than this over the false-alarm rate has only a rough limit.
const LEAST_EXCEEDANCES: f64 = 5.0;

/// A mode was still surprising if more than this share of its newest readings were unlike the earlier ones.
const MOST_SURPRISE: f64 = 0.25;

/// What keeps a detector from being ready.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lack {
    /// The warm-up is not over, or the history had too few readings of a mode.
    Readings = 1,
    /// The warm-up has all its readings, and waits for the host to [train](Detector::finish_warmup).
    Training = 2,
    /// The machine stood still throughout the history.
    Running = 3,
    /// The newest part of the history was still unlike the rest, so the machine does more than the history shows.
    Variety = 4,
    /// A new mode, a new sensor or a sister machine is being learnt. This ends by itself.
    Learning = 5,
}

impl Lack {
    pub(crate) const ALL: [Self; 5] =
        [Self::Readings, Self::Training, Self::Running, Self::Variety, Self::Learning];

    pub(crate) fn c_name(self) -> &'static CStr {
        [c"readings", c"training", c"running", c"variety", c"learning"][self as usize - 1]
    }

    /// Its name, which is one word in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }
}

/// How well a detector knows one mode, or its whole machine.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Readiness {
    /// `None` if it is ready.
    pub lack: Option<Lack>,
    /// What the mode sensor reads in the mode that this is about. `None` without a mode sensor, and during a warm-up.
    pub mode: Option<f64>,
    /// Whether the history lacked that mode, so that it is learnt as it comes.
    pub is_new: bool,
    /// The readings of that mode that have been learnt from. A long history counts only by its sample.
    pub rows: u64,
    /// The share of the newest quarter of those readings that were unlike the middle half of them.
    pub surprise: f64,
}

/// What a mode sensor is to read for a word: the word's own value if it is a number, and otherwise a code.
#[doc(hidden)]
pub fn mode_number(name: &str) -> f64 {
    let name = name.trim();
    let truth = ["false", "true"].iter().position(|it| it.eq_ignore_ascii_case(name)).map(|it| it as f64);
    truth.or(name.parse().ok().filter(|it: &f64| it.is_finite())).unwrap_or_else(|| {
        let mut hasher = crc32fast::Hasher::new();
        name.chars()
            .map(|it| if it.is_whitespace() { ' ' } else { it })
            .flat_map(char::to_lowercase)
            .for_each(|it| hasher.update(it.encode_utf8(&mut [0; 4]).as_bytes()));
        // No controller's own numbers are so large.
        1e15 + f64::from(hasher.finalize())
    })
}

impl Detector {
    /// Whether it has seen enough to be relied on. If not, this is about the present mode or a mode of the history that
    /// lacks something. Otherwise it is about the present mode. It allocates nothing.
    pub fn readiness(&self) -> Readiness {
        let blank = Readiness { lack: None, mode: None, is_new: false, rows: 0, surprise: 0.0 };
        let modes = match (&self.stage, self.stage.current()) {
            (Stage::WarmingUp(warmup), _) => {
                let lack = Some(if warmup.is_due { Lack::Training } else { Lack::Readings });
                return Readiness { lack, rows: warmup.times.len() as u64, ..blank };
            }
            (_, Some(trained)) => &trained.reader.modes,
            _ => return Readiness { rows: self.training_summary().map_or(0, |it| it.rows as u64), ..blank },
        };
        let present = self.readiness_of(modes.present.unwrap_or(0)).unwrap_or(blank);
        // A mode that is learnt as it comes is not lacking until the machine is in it.
        let trained = (0..modes.trained)
            .filter_map(|place| self.readiness_of(place))
            .filter(|it| it.lack != Some(Lack::Learning));
        [present].into_iter().chain(trained).find(|it| it.lack.is_some()).unwrap_or(present)
    }

    /// The [`readiness`](Self::readiness) of each mode that it has met, with those of the history first. There are none
    /// during a warm-up, and one without a mode sensor.
    pub fn modes(&self) -> impl Iterator<Item = Readiness> {
        (0..MAX_MODES + NEW_MODES).filter_map(|place| self.readiness_of(place))
    }

    fn readiness_of(&self, place: usize) -> Option<Readiness> {
        let modes = &self.stage.current()?.reader.modes;
        let mode @ &Mode { number, rows, surprise, .. } =
            modes.all.get(place).filter(|it| place == 0 || !it.number.is_nan())?;
        let is_new = place >= modes.trained;
        let lacks = [
            (Lack::Running, !is_new && modes.all[..modes.trained].iter().all(|it| it.is_standstill)),
            (Lack::Variety, surprise > MOST_SURPRISE),
            (
                Lack::Readings,
                !is_new
                    && rows < LEAST_EXCEEDANCES / self.options.false_alarm_rate.max(self.params.usual_excess),
            ),
            (Lack::Learning, mode.is_learning(&self.reporting.disabled)),
        ];
        let lack = lacks.into_iter().find(|it| it.1).map(|it| it.0);
        Some(Readiness {
            lack,
            mode: (!number.is_nan()).then_some(number),
            is_new,
            rows: rows as u64,
            surprise,
        })
    }

    /// The number to give as the mode sensor's value, for a mode that the controller calls by a word. Case does
    /// not matter, and the program and Python use the same numbers. The detector remembers the name, for
    /// [`mode_name`](Self::mode_name).
    pub fn name_mode(&mut self, name: &str) -> Result<f64> {
        let (name, number) = (name.trim(), mode_number(name));
        if name.is_empty() || name.contains('\0') {
            return Err(Error::fixed(
                ErrorKind::InvalidArgument,
                "the name of a mode is empty, or holds a NUL",
            ));
        } else if name.len() > MAX_MODE_NAME_BYTES {
            return Err(Error::fixed(
                ErrorKind::LimitExceeded,
                "the name of a mode is longer than the limit of 255 bytes",
            ));
        }
        if name.parse::<f64>() != Ok(number)
            && self.mode_name(number).is_none()
            && self.names_of_modes.len() < MOST_NAMES
        {
            memory::push(&mut self.names_of_modes, (number, memory::concatenate([name, "\0"])?))?;
        }
        Ok(number)
    }

    /// The word for a mode's number, if it [has one](Self::name_mode).
    pub fn mode_name(&self, number: f64) -> Option<&str> {
        self.c_mode_name(number)?.to_str().ok()
    }

    pub(crate) fn c_mode_name(&self, number: f64) -> Option<&CStr> {
        CStr::from_bytes_until_nul(self.names_of_modes.iter().find(|it| it.0 == number)?.1.as_bytes()).ok()
    }
}
