//! What a detector says of its machine's health and remaining life.

use crate::detector::incidents::incident::Label;
use std::ffi::CStr;

/// What an estimate of the remaining life rests on, or why there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// There is no estimate, because there is neither a limit nor a finished life to go by.
    #[default]
    None = 0,
    /// The estimate is of when a sensor's trend reaches its limit.
    Trend = 1,
    /// The estimate comes from the finished lives that this one is most like.
    Lives = 2,
    /// There is no estimate, because nothing is declining. There may be a lower bound.
    NoDecline = 3,
    /// There is no estimate, because the machine changed abruptly, or the finished lives that are like it ended
    /// without warning. There may be a lower bound.
    Abrupt = 4,
    /// There is no estimate, because the machine is wearing in a way that no finished life did.
    Unfamiliar = 5,
}

impl Basis {
    /// Every variant, in the order of their numbers.
    pub(crate) const ALL: [Self; 6] =
        [Self::None, Self::Trend, Self::Lives, Self::NoDecline, Self::Abrupt, Self::Unfamiliar];

    pub(crate) fn c_name(self) -> &'static CStr {
        [c"none", c"trend", c"lives", c"no decline", c"abrupt", c"unfamiliar"][self as usize]
    }

    /// A word or two in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }
}

/// The condition of a machine, or of one of its sensors.
///
/// Lengths of time are in the unit of the readings' times, or in readings if those have none. A number that is not known
/// is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Health {
    /// The health goes from 100, for a machine that is as it was in training, down to 0. With finished lives, a
    /// machine usually fails at about 10.
    pub health: f64,
    /// The sensor whose trend gives the remaining life, or else the most worn one, counting from 0.
    pub sensor: Option<usize>,
    /// The [limit](crate::Detector::set_limit) of the sensor that the estimate is for.
    pub limit: f64,
    /// The time that is left until the machine fails, or a sensor reaches its limit.
    pub remaining: f64,
    /// The range that is meant to hold the truth nine times in ten. This end may be known when the others are not.
    pub remaining_low: f64,
    /// The range's upper end.
    pub remaining_high: f64,
    /// What the estimate rests on, or why there is none.
    pub basis: Basis,
    /// The time since this life began.
    pub age: f64,
    /// A number from 0 to 100 for ranking machines. The higher it is, the sooner the machine needs attention.
    /// It comes from the remaining life if that is known and otherwise from the health, and is at least 25, 50
    /// or 75 during an incident, by its severity.
    pub priority: f64,
    /// How many finished lives the detector keeps.
    pub lives: usize,
    pub(crate) failure: Label,
}

impl Health {
    /// The name of the failure that ended the lives which this one is most like, if they had one.
    pub fn likely_failure(&self) -> Option<&str> {
        Some(self.failure.text()).filter(|text| !text.is_empty())
    }
}

/// The health of a machine of which nothing is known.
impl Default for Health {
    fn default() -> Self {
        Self {
            health: f64::NAN,
            sensor: None,
            limit: f64::NAN,
            remaining: f64::NAN,
            remaining_low: f64::NAN,
            remaining_high: f64::NAN,
            basis: Basis::None,
            age: f64::NAN,
            priority: 0.0,
            lives: 0,
            failure: Label::NONE,
        }
    }
}

/// One estimate of the remaining life.
#[derive(Clone, Copy)]
pub struct Outlook {
    pub basis: Basis,
    /// The low end of the range, the estimate and the high end.
    pub times: [f64; 3],
    pub failure: Label,
}

impl Outlook {
    pub const fn none(basis: Basis) -> Self {
        Self { basis, times: [f64::NAN; 3], failure: Label::NONE }
    }

    pub fn of_trend(times: [f64; 3]) -> Self {
        Self { times: times.map(|it| it.clamp(0.0, f64::MAX)), ..Self::none(Basis::Trend) }
    }

    pub fn has_estimate(&self) -> bool {
        !self.times[1].is_nan()
    }

    /// Whether it is the one to report: it ends sooner, or neither has an estimate and it has more reason for worry.
    pub fn outweighs(&self, other: &Self) -> bool {
        match [self, other].map(Self::has_estimate) {
            [true, true] => self.times[1] < other.times[1],
            [false, false] => self.basis as u8 > other.basis as u8,
            [has_own, _] => has_own,
        }
    }
}
