//! What a detector says of a reading, and of what it has learnt.

use std::ffi::CStr;

/// What a detector makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// The detector is still collecting readings to learn from: in its warm-up, in a new mode, or on a sister machine.
    WarmingUp,
    /// The reading was judged, and there is no alarm.
    Normal,
    /// Enough of the last scores were above 1.
    Alarm,
    /// More than half of the sensors were missing, all are settling after a change of mode, the reading is
    /// outside the rule, or the detector is suspended.
    NotJudged,
}

impl State {
    /// Every variant, in the order of their numbers.
    pub(crate) const ALL: [Self; 4] = [Self::WarmingUp, Self::Normal, Self::Alarm, Self::NotJudged];

    pub(crate) fn c_name(self) -> &'static CStr {
        [c"warming up", c"normal", c"alarm", c"not judged"][self as usize]
    }

    /// A word or two in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }
}

/// The answer to one reading.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether to raise an alarm.
    pub state: State,
    /// The distance from normal, where 1 is the limit. NaN if the reading was not judged.
    pub score: f64,
    /// How many values were NaN, infinite or a known marker. The reading was judged on the others.
    pub missing_sensors: usize,
}

impl Verdict {
    pub(super) fn unscored(state: State, missing_sensors: usize) -> Self {
        Self { state, score: f64::NAN, missing_sensors }
    }
}

/// The default verdict is "not judged". It serves to fill a list for [`push_batch`](crate::Detector::push_batch).
impl Default for Verdict {
    fn default() -> Self {
        Self::unscored(State::NotJudged, 0)
    }
}

/// What a sensor should read, given the others. The numbers are NaN where that is not known.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expected {
    /// The expected value. For a condition, it is the condition's own reading, unless that is missing.
    pub value: f64,
    /// The band that holds about 99 % of normal readings. For a condition, the range that was trained on.
    pub low: f64,
    /// The band's upper end.
    pub high: f64,
    /// Whether a condition is outside that range. For a condition, whether it is itself.
    pub extrapolated: bool,
}

/// The default value is "not known". It serves to fill a list for [`expected`](crate::Detector::expected).
impl Default for Expected {
    fn default() -> Self {
        Self { value: f64::NAN, low: f64::NAN, high: f64::NAN, extrapolated: false }
    }
}

/// Why a reading scored as it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// A sensor reads a value that it did not in training.
    Level = 0,
    /// The sensor's value is a usual one, but does not fit the others'.
    Relation = 1,
    /// A sensor's course over time is unusual. [`Cause`] says how.
    Movement = 2,
    /// A sensor has held one value for too long.
    Frozen = 3,
}

/// What a sensor does, more finely than a [`Reason`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The sensor reads a value that it did not in training.
    Level = 0,
    /// The sensor's value is a usual one, but does not fit the values of the others.
    Relation = 1,
    /// The sensor jumps, swings or is noisy from one reading to the next.
    Movement = 2,
    /// The sensor has held one value for too long.
    Frozen = 3,
    /// The sensor's latest readings take a course that they did not in training.
    Shape = 4,
    /// A stage of its cycle lasted much longer or shorter than it did in training.
    Duration = 5,
    /// The sensor's waveform has more or less energy at some frequency.
    Spectrum = 6,
    /// The sensor's mean over many readings is unusual.
    Mean = 7,
    /// The sensor ranges more or less widely than usual, over many readings. Only a detector of release 0.3 gives this.
    Spread = 8,
    /// The sensor's changes between readings are larger or smaller than usual, over many readings.
    Roughness = 9,
    /// The sensor's value is not the usual one for the time of day or of the week.
    Schedule = 10,
    /// The sensor has stopped reporting. Only an incident has this cause.
    Silent = 11,
    /// The sensor has been moving steadily away from where it was trained. Only an incident has this cause.
    Wear = 12,
}

impl Cause {
    /// Every variant, in the order of their numbers.
    pub(crate) const ALL: [Self; 13] = {
        use Cause::*;
        [
            Level, Relation, Movement, Frozen, Shape, Duration, Spectrum, Mean, Spread, Roughness, Schedule,
            Silent, Wear,
        ]
    };

    pub(crate) fn c_name(self) -> &'static CStr {
        match self {
            Self::Level => c"level",
            Self::Relation => c"relation",
            Self::Movement => c"movement",
            Self::Frozen => c"frozen",
            Self::Shape => c"shape",
            Self::Duration => c"duration",
            Self::Spectrum => c"spectrum",
            Self::Mean => c"mean",
            Self::Spread => c"spread",
            Self::Roughness => c"roughness",
            Self::Schedule => c"schedule",
            Self::Silent => c"silent",
            Self::Wear => c"wear",
        }
    }

    /// Its name, which is one word in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }

    /// The coarser name for it.
    pub fn reason(self) -> Reason {
        match self {
            Self::Level | Self::Schedule | Self::Wear => Reason::Level,
            Self::Relation => Reason::Relation,
            Self::Frozen | Self::Silent => Reason::Frozen,
            _ => Reason::Movement,
        }
    }
}

/// The main cause of the latest reading's score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// What the sensor does.
    pub reason: Reason,
    /// The sensor most to blame, counting from 0.
    pub sensor: usize,
}

/// The state of an adapting detector. For a fixed one, every field is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Adaptation {
    /// How far what is now held as normal has moved from what was trained, where 1 is the limit.
    pub drift: f64,
    /// The sensor that has moved most, counting from 0.
    pub drift_sensor: usize,
    /// How many lasting changes have been taken as the new normal. It rises at the reading that
    /// decides one.
    pub changes: u64,
    /// The setting in force: how long a change must last.
    pub adapt_rows: usize,
    /// Whether learning is paused.
    pub paused: bool,
}

/// What training made of a history. Long ones are sampled evenly, and the counts are of the sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrainingSummary {
    /// The rows used to learn and calibrate.
    pub rows: usize,
    /// The values that were NaN or infinite.
    pub missing_values: usize,
    /// The values set aside as markers or glitches.
    pub glitch_values: usize,
}

/// What training found in one sensor's course over time, and so judges. A fault that keeps the values in
/// range is missed in a sensor for which all of this is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rhythm {
    /// The rows in its cycle, if the history shows one.
    pub period: Option<usize>,
    /// The longest window in which its shape is judged, in rows. Zero if none is.
    pub shape_rows: usize,
    /// The longest time scale at which its mean, spread or roughness is judged, in rows. Zero if none is.
    pub scale_rows: usize,
    /// Whether it is judged how long its states last.
    pub durations: bool,
    /// Whether it is a waveform, whose spectrum is judged.
    pub spectrum: bool,
    /// The days after which its schedule repeats: 1 or 7. Zero if none is judged, as without times.
    pub schedule_days: usize,
}
