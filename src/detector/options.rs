//! The settings of a detector, and their ranges.

use super::params::Params;
use crate::{
    base::{
        checks::{check_length, check_size},
        error::{Error, ErrorKind, Result},
        memory, names,
    },
    model::options::MAX_SUPPORT_VECTORS,
};
use std::ops::RangeInclusive;

/// The most sensors that a detector takes.
pub const MAX_SENSORS: usize = 2048;

/// Half of a group of related sensors, each of which holds all the conditions.
pub(super) const MAX_CONDITIONS: usize = 32;

const MAX_WINDOW: usize = 4096;
const MAX_WARMUP_ROWS: usize = 10_000_000;

pub(super) const ADAPT_ROWS: RangeInclusive<usize> = 20..=1_000_000_000;

/// The bandwidths for which a squared distance over sigma² cannot overflow.
pub(super) const SIGMAS: RangeInclusive<f64> = 1e-100..=1e100;

/// The fewest rows that give every fold of the calibration something to learn from.
pub(super) const MIN_ROWS: usize = 8;

/// The least default of `adapt_rows`.
pub(super) const LEAST_ADAPT_ROWS: usize = 160;

/// What the user chose, and what we did.
pub(super) type Settings<'a> = (&'a DetectorOptions, &'a Params);

/// What a sensor measures, which decides how it is judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SensorKind {
    /// An ordinary quantity.
    Level = 1,
    /// A total that only rises, such as run hours. It is judged by how fast it rises.
    Counter = 2,
    /// A direction that wraps, in degrees or radians.
    Angle = 3,
    /// A switch or a code. It may jump, or hold for ever.
    State = 4,
    /// A value that is logged only when it changes, and so is never frozen. It is still found to
    /// be a counter, an angle or a state if it is one.
    Held = 5,
    /// What the machine responds to but does not cause, such as the weather, its load or a set point.
    /// It explains the other sensors, and is never blamed. It is never detected: declare it. At most 32.
    Condition = 6,
    /// The number by which the controller says what the machine is doing, such as off, starting or recipe B. Each mode
    /// has its own baseline. It is never detected: declare it. At most one, with at most 32 modes in a history.
    Mode = 7,
}

impl SensorKind {
    pub(crate) fn from_number(number: i64) -> Option<Self> {
        [Self::Level, Self::Counter, Self::Angle, Self::State, Self::Held, Self::Condition, Self::Mode]
            .into_iter()
            .find(|&kind| kind as i64 == number)
    }
}

/// The settings of a [`Detector`](crate::Detector). Start from [`DetectorOptions::default`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DetectorOptions {
    /// The share of normal readings that may score above 1, from 10⁻⁶ to 0.5. Default 0.01.
    pub false_alarm_rate: f64,
    /// Rows are separate samples, not a time series. Turns off smoothing, the alarm rule, and the
    /// views of how readings move.
    pub independent_rows: bool,
    /// How many readings are averaged. Default 5. With 1, nothing is averaged and no window is judged.
    pub smoothing_rows: usize,
    /// An alarm needs this many scores above 1 among the last `alarm_window`. Default 3.
    pub alarm_count: usize,
    /// The number of latest scores that an alarm is decided on. Default 5.
    pub alarm_window: usize,
    /// How many pushed readings an untrained detector learns from. `None` is the largest of 1000,
    /// five divided by the false-alarm rate, and ten smoothing windows. It is four times that with a mode sensor,
    /// and at least five minutes if the readings have times.
    pub warmup_rows: Option<usize>,
    /// Bounds memory and the time of a push. Training learns from at most four fifths as many
    /// rows, which leaves room for [`accept`](crate::Detector::accept). Default 5120.
    pub max_support_vectors: usize,
    /// The bandwidth, in scales. `None` lets the detector choose.
    pub sigma: Option<f64>,
    /// Empty, or for each sensor the change that counts as one unit of distance. `None` lets
    /// the detector choose. A sensor with a given scale is judged on its level alone.
    pub scales: Vec<Option<f64>>,
    /// A different name for each sensor, or nothing if they have no names.
    pub sensor_names: Vec<String>,
    /// The kind of each sensor. `None`, or an empty list, lets the detector tell.
    pub sensor_kinds: Vec<Option<SensorKind>>,
    /// Keeps learning from what it judges, and so follows a machine that changes. Default off.
    pub adapt: bool,
    /// How many readings a change must last to be taken as the new normal, from 20 up. `None` is
    /// an eighth of the history, from 160 to 10,000, and at least half an hour if the history has times.
    pub adapt_rows: Option<usize>,
    /// `adapt_rows` in seconds. Like the next three, it needs readings with times.
    pub adapt_seconds: Option<f64>,
    /// `warmup_rows` in seconds. The warm-up keeps at most 65,536 rows, which it spreads over that time.
    pub warmup_seconds: Option<f64>,
    /// How long a fault must be gone before its incident closes. `None` is from 20 to 340 readings, the more the faster
    /// they come, and at least ten seconds. A fault that comes and goes may have to be gone for longer.
    pub close_seconds: Option<f64>,
    /// How long a sensor may be silent. `None` is 20 readings, and at least five seconds. A sensor that the history
    /// shows to be silent for longer has its own limit.
    pub silence_seconds: Option<f64>,
    /// The push that ends the warm-up does not train. The detector's [readiness](crate::Detector::readiness) then
    /// asks the host to [do that](crate::Detector::finish_warmup). Default off.
    pub defer_training: bool,
}

impl Default for DetectorOptions {
    fn default() -> Self {
        Self {
            false_alarm_rate: 0.01,
            independent_rows: false,
            smoothing_rows: 5,
            alarm_count: 3,
            alarm_window: 5,
            warmup_rows: None,
            max_support_vectors: 5120,
            sigma: None,
            scales: Vec::new(),
            sensor_names: Vec::new(),
            sensor_kinds: Vec::new(),
            adapt: false,
            adapt_rows: None,
            adapt_seconds: None,
            warmup_seconds: None,
            close_seconds: None,
            silence_seconds: None,
            defer_training: false,
        }
    }
}

impl DetectorOptions {
    /// The lowest false-alarm rate that this many usable training rows can calibrate, if any.
    pub fn lowest_false_alarm_rate(&self, rows: usize) -> Option<f64> {
        let held_out = rows.saturating_sub(self.smoothing().saturating_sub(1));
        (held_out >= MIN_ROWS).then(|| 1.0 / (held_out as f64 + 1.0))
    }

    /// The options in force: checked, and with what `independent_rows` turns off turned off.
    pub(super) fn settled(&self, dim: usize) -> Result<Self> {
        check_size("dim", dim, 1, MAX_SENSORS)?;
        if !(1e-6..=0.5).contains(&self.false_alarm_rate) {
            return Err(Error::invalid(format!(
                "false_alarm_rate must be from 0.000001 to 0.5, not {:?}",
                self.false_alarm_rate
            )));
        }
        check_size("max_support_vectors", self.max_support_vectors, MIN_ROWS, MAX_SUPPORT_VECTORS)?;
        if let Some(sigma) = self.sigma.filter(|sigma| !SIGMAS.contains(sigma)) {
            return Err(Error::invalid(format!(
                "sigma must be positive, from 1e-100 to 1e100, not {sigma:?}"
            )));
        }
        if let Some(rows) = self.adapt_rows {
            check_size("adapt_rows", rows, *ADAPT_ROWS.start(), *ADAPT_ROWS.end())?;
            if !self.adapt {
                return Err(Error::invalid("adapt_rows is set, but adapt is off".to_owned()));
            }
        }
        self.check_seconds()?;
        self.check_sensors(dim)?;
        let (scales, sensor_names) =
            (memory::duplicate(&self.scales)?, names::duplicate(&self.sensor_names)?);
        let mut settled =
            Self { scales, sensor_names, sensor_kinds: memory::duplicate(&self.sensor_kinds)?, ..*self };
        if self.independent_rows {
            (settled.smoothing_rows, settled.alarm_count, settled.alarm_window) = (1, 1, 1);
        }
        check_size("smoothing_rows", settled.smoothing_rows, 1, MAX_WINDOW)?;
        check_size("alarm_window", settled.alarm_window, 1, MAX_WINDOW)?;
        if !(1..=settled.alarm_window).contains(&settled.alarm_count) {
            let (count, window) = (settled.alarm_count, settled.alarm_window);
            return Err(Error::invalid(format!(
                "alarm_count must be from 1 to alarm_window ({window}), not {count}"
            )));
        }
        check_size("warmup_rows", settled.warmup(), 1, MAX_WARMUP_ROWS)?;
        settled.check_enough("warmup_rows is", settled.warmup() - usize::from(self.defer_training))?;
        Ok(settled)
    }

    fn seconds(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let names = ["adapt_seconds", "warmup_seconds", "close_seconds", "silence_seconds"];
        let values = [self.adapt_seconds, self.warmup_seconds, self.close_seconds, self.silence_seconds];
        names.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?)))
    }

    fn check_seconds(&self) -> Result<()> {
        if let Some((name, value)) = self.seconds().find(|it| !(1e-6..=1e9).contains(&it.1)) {
            return Err(Error::invalid(format!("{name} must be from 0.000001 to 1e9, not {value:?}")));
        }
        let conflicts = [
            (self.adapt_seconds.is_some() && !self.adapt, "adapt_seconds is set, but adapt is off"),
            (
                self.adapt_seconds.and(self.adapt_rows).is_some(),
                "give adapt_rows or adapt_seconds, but not both",
            ),
            (
                self.warmup_seconds.and(self.warmup_rows).is_some(),
                "give warmup_rows or warmup_seconds, but not both",
            ),
            (
                self.independent_rows && self.has_seconds(),
                "independent rows have no times, so no length can be in seconds",
            ),
            (
                self.independent_rows && self.mode_sensor().is_some(),
                "independent rows have no modes: declare that sensor a state",
            ),
        ];
        conflicts
            .into_iter()
            .find(|it| it.0)
            .map_or(Ok(()), |(_, why)| Err(Error::fixed(ErrorKind::InvalidArgument, why)))
    }

    pub(super) fn has_seconds(&self) -> bool {
        self.seconds().next().is_some()
    }

    /// Checks that the options suit readings with times, or readings without them.
    pub(super) fn check_timed(&self, has_times: bool) -> Result<()> {
        let why =
            "a length is given in seconds, but the readings have no times: give times, or the length in rows";
        if has_times || !self.has_seconds() {
            Ok(())
        } else {
            Err(Error::fixed(ErrorKind::InvalidArgument, why))
        }
    }

    fn check_sensors(&self, dim: usize) -> Result<()> {
        for (what, len) in
            [("number of scales", self.scales.len()), ("number of sensor kinds", self.sensor_kinds.len())]
        {
            if len != 0 && len != dim {
                return Err(Error::count(ErrorKind::DimensionMismatch, what, dim, len));
            }
        }
        let count = |kind| (0..dim).filter(|&sensor| self.given_kind(sensor) == Some(kind)).count();
        check_size("the number of conditions", count(SensorKind::Condition), 0, MAX_CONDITIONS)?;
        check_size("the number of mode sensors", count(SensorKind::Mode), 0, 1)?;
        if count(SensorKind::Condition) + count(SensorKind::Mode) == dim {
            return Err(Error::invalid(
                "every sensor is a condition or the mode, which leaves nothing to judge".to_owned(),
            ));
        }
        self.scales.iter().flatten().try_for_each(|&scale| check_length("a scale", scale))?;
        names::check(&self.sensor_names, dim)
    }

    fn smoothing(&self) -> usize {
        if self.independent_rows { 1 } else { self.smoothing_rows }
    }

    pub(super) fn warmup(&self) -> usize {
        let automatic = ((5.0 / self.false_alarm_rate) as usize).max(1000).max(10 * self.smoothing());
        // It must see several modes, and the changes between them.
        self.warmup_rows.unwrap_or(if self.mode_sensor().is_some() {
            (4 * automatic).min(MAX_WARMUP_ROWS)
        } else {
            automatic
        })
    }

    /// The fewest rows of a warm-up in seconds. Some may be lost to settling, and the last is not kept if
    /// training is deferred.
    pub(super) fn least_warmup(&self) -> usize {
        self.least_rows() + if self.mode_sensor().is_some() { 1000 } else { 1 }
    }

    pub(super) fn least_rows(&self) -> usize {
        ((1.0 / self.false_alarm_rate).ceil() as usize - 1).max(MIN_ROWS) + self.smoothing() - 1
    }

    /// Whether a sensor is declared to be a condition or the mode, which explain the others.
    pub(super) fn explains(&self, sensor: usize) -> bool {
        matches!(self.given_kind(sensor), Some(SensorKind::Condition | SensorKind::Mode))
    }

    pub(super) fn mode_sensor(&self) -> Option<usize> {
        self.sensor_kinds.iter().position(|&kind| kind == Some(SensorKind::Mode))
    }

    /// `interval` is the seconds between the history's rows, or NaN.
    pub(super) fn adapt_rows_at(&self, history_rows: usize, interval: f64, params: &Params) -> usize {
        let in_rows = |seconds: f64| {
            ((seconds / interval).round() as usize).clamp(*ADAPT_ROWS.start(), *ADAPT_ROWS.end())
        };
        let automatic = self.adapt_rows_after(history_rows).max(in_rows(params.least_adapt_seconds));
        self.adapt_rows.or(self.adapt_seconds.map(in_rows)).unwrap_or(automatic)
    }

    pub(super) fn adapt_rows_after(&self, history_rows: usize) -> usize {
        self.adapt_rows.unwrap_or((history_rows / 8).clamp(LEAST_ADAPT_ROWS, 10_000))
    }

    /// The most rows that a model is trained on. The rest of its cap is left for accepting.
    pub(super) fn most_model_rows(&self) -> usize {
        self.max_support_vectors * 4 / 5
    }

    /// The rows of a history that are needed for a steady limit: enough for 20 exceedances.
    pub(super) fn calibration_rows(&self) -> usize {
        (20.0 / self.false_alarm_rate) as usize
    }

    /// The readings for which one reading can keep an alarm on.
    pub(super) fn aftermath(&self) -> f64 {
        (self.smoothing_rows + self.alarm_window) as f64
    }

    /// A new score passes even the highest of n others with chance 1/(n + 1).
    pub(super) fn check_enough(&self, subject: &str, rows: usize) -> Result<()> {
        let rate = self.false_alarm_rate;
        if self.lowest_false_alarm_rate(rows).is_some_and(|lowest| lowest <= rate) {
            return Ok(());
        }
        let needed = self.least_rows();
        let message =
            format!("{subject} {rows}, but a false-alarm rate of {rate} needs at least {needed} rows");
        Err(Error::text(ErrorKind::TooFewRows, message))
    }

    /// Checks that enough rows of a history are left once its sensors are known.
    pub(super) fn check_rows_left(&self, rows: usize, unread_sensor: Option<usize>) -> Result<()> {
        if let Some(sensor) = unread_sensor {
            let message = format!("{} has no readings to learn from", self.describe(sensor));
            return Err(Error::text(ErrorKind::TooFewRows, message));
        } else if rows >= MIN_ROWS {
            return Ok(());
        }
        Err(Error::text(
            ErrorKind::TooFewRows,
            format!("only {rows} rows have at least half of the sensors that are judged"),
        ))
    }

    pub(super) fn given_kind(&self, sensor: usize) -> Option<SensorKind> {
        self.sensor_kinds.get(sensor).copied().flatten()
    }

    pub(super) fn given_scale(&self, sensor: usize) -> Option<f64> {
        self.scales.get(sensor).copied().flatten()
    }

    /// A sensor, for a message.
    fn describe(&self, sensor: usize) -> String {
        self.sensor_names
            .get(sensor)
            .map_or_else(|| format!("sensor {sensor} (counting from 0)"), |name| format!("sensor {name:?}"))
    }
}
