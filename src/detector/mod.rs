//! Raw sensor readings in, alarms out: a model with scaling, smoothing, a limit and an explanation.

mod glitches;
mod history;
mod judge;
mod metric;
mod options;
mod recent;
mod record;
mod training;
mod vectors;
mod warmup;

pub use history::TrainingSummary;
pub use options::{DetectorOptions, MAX_SENSORS};

use crate::{
    checks::{check_dim, check_output, count_rows},
    error::{Error, ErrorKind, Result},
    memory, names,
    progress::{self, Progress},
};
use history::History;
use judge::Judge;
use recent::{Exceedances, Window, count_missing, is_usable};
use std::{fmt, ops::ControlFlow};
use warmup::Warmup;

/// What a detector makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// The detector is still collecting readings to learn from.
    WarmingUp,
    /// No alarm.
    Normal,
    /// Enough of the last scores were above 1.
    Alarm,
    /// More than half of the sensors were missing.
    NotJudged,
}

/// The answer to one reading.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether to raise an alarm.
    pub state: State,
    /// The distance from normal, where 1 is the limit. NaN if the reading was not judged.
    pub score: f64,
    /// How many values were NaN or infinite. The reading was judged on the others.
    pub missing_sensors: usize,
}

/// Judges a machine's readings against what it has learnt as normal.
///
/// It learns from a history given to [`train`](Self::train), or else from the first readings given
/// to [`push`](Self::push). A call that fails leaves it as it was.
///
/// ```
/// use fisvdd::{Detector, State};
///
/// let reading = |t: f64| [60.0 + (1.3 * t).sin(), 2.0 + 0.1 * (0.7 * t).cos()];
/// let history: Vec<f64> = (0..1000).map(f64::from).flat_map(reading).collect();
/// let mut detector = Detector::new(2)?;
/// detector.train(&history)?;
/// for _ in 0..4 {
///     detector.push(&[75.0, 2.0])?;
/// }
/// assert_eq!(detector.push(&[75.0, 2.0])?.state, State::Alarm);
/// # Ok::<(), fisvdd::Error>(())
/// ```
pub struct Detector {
    options: DetectorOptions,
    stage: Stage,
    window: Window,
    exceedances: Exceedances,
    smoothed: Vec<f64>,
}

// A detector has one stage, so boxing the larger would save nothing.
#[allow(clippy::large_enum_variant)]
enum Stage {
    WarmingUp(Warmup),
    Trained(Judge, TrainingSummary),
}

impl Detector {
    /// An untrained detector for `dim` sensors.
    pub fn new(dim: usize) -> Result<Self> {
        Self::with_options(dim, &DetectorOptions::default())
    }

    /// [`Detector::new`] with other settings.
    pub fn with_options(dim: usize, options: &DetectorOptions) -> Result<Self> {
        let options = options.settled(dim)?;
        Ok(Self {
            stage: Stage::WarmingUp(Warmup::new(dim, options.warmup())?),
            window: Window::new(options.smoothing_rows, dim)?,
            exceedances: Exceedances(memory::filled(options.alarm_window, 0)?),
            smoothed: memory::filled(dim, 0.0)?,
            options,
        })
    }

    /// Learns from a row-major history of normal running, in place of anything learnt before.
    /// Gaps (NaN) and rare glitches such as −9999 are tolerated.
    pub fn train(&mut self, rows: &[f64]) -> Result<()> {
        self.train_with_progress(rows, progress::ignore)
    }

    /// [`train`](Self::train), often calling `progress` with an estimate of the share done, from
    /// 0 to 1. Returning `Break` cancels the call.
    pub fn train_with_progress(
        &mut self,
        rows: &[f64],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        count_rows(self.dim(), rows)?;
        self.stage = Stage::train(rows, self.dim(), &self.options, &mut Progress::new(&mut progress))?;
        self.window.values.fill(f64::NAN);
        self.exceedances.0.fill(0);
        Ok(())
    }

    /// Takes the next reading. NaN or infinity marks a dropped sensor.
    ///
    /// Judging makes no allocation, lock or system call. The one push that ends a warm-up trains
    /// the detector, and takes as long as [`train`](Self::train).
    pub fn push(&mut self, reading: &[f64]) -> Result<Verdict> {
        check_dim(self.dim(), reading.len())?;
        let missing_sensors = count_missing(reading);
        let unscored = |state| Ok(Verdict { state, score: f64::NAN, missing_sensors });
        let Stage::Trained(judge, _) = &mut self.stage else {
            self.warm_up(reading)?;
            return unscored(State::WarmingUp);
        };
        self.window.push(reading);
        if !is_usable(reading) {
            return unscored(State::NotJudged);
        }
        let noise = self.window.smooth(&mut self.smoothed);
        let score = judge.score(&self.smoothed, noise);
        let alarm = self.exceedances.push(score > 1.0) >= self.options.alarm_count;
        Ok(Verdict { state: if alarm { State::Alarm } else { State::Normal }, score, missing_sensors })
    }

    fn warm_up(&mut self, reading: &[f64]) -> Result<()> {
        if let Stage::WarmingUp(warmup) = &mut self.stage
            && warmup.wants(reading)
        {
            warmup.make_room()?;
            if warmup.remaining() > 1 {
                warmup.push(reading);
            } else {
                let train = |rows: &[f64]| {
                    Stage::train(
                        rows,
                        reading.len(),
                        &self.options,
                        &mut Progress::new(&mut progress::ignore),
                    )
                };
                self.stage = warmup.with_last(reading, train)?;
            }
        }
        self.window.push(reading);
        Ok(())
    }

    /// Writes each sensor's share of the blame for the latest reading's score. The shares sum
    /// to 1. It costs about one push per sensor, allocates nothing, and fails if that reading could
    /// not be judged.
    pub fn blame(&mut self, shares: &mut [f64]) -> Result<()> {
        check_output("length of shares", self.dim(), shares.len())?;
        let judge = self.stage.judge_mut()?;
        if !is_usable(self.window.newest()) {
            return Err(Error::fixed(
                ErrorKind::InvalidArgument,
                "there is no judged reading to explain: push one first",
            ));
        }
        self.window.smooth(&mut self.smoothed);
        judge.blame(&self.smoothed, shares);
        Ok(())
    }

    /// Learns that these consecutive readings were normal, and clears the alarm. The scales and
    /// the limit stay as they are.
    pub fn accept(&mut self, rows: &[f64]) -> Result<()> {
        self.accept_with_progress(rows, progress::ignore)
    }

    /// [`accept`](Self::accept), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn accept_with_progress(
        &mut self,
        rows: &[f64],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        if count_rows(self.dim(), rows)? > 0 {
            training::accept(
                self.stage.judge_mut()?,
                rows,
                &self.options,
                &mut Progress::new(&mut progress),
            )?;
            self.exceedances.0.fill(0);
        }
        Ok(())
    }

    /// An independent copy. Unlike `Clone`, it reports a failed allocation.
    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::with_options(self.dim(), &self.options)?;
        copy.stage = match &self.stage {
            Stage::WarmingUp(warmup) => Stage::WarmingUp(warmup.try_clone()?),
            Stage::Trained(judge, summary) => Stage::Trained(judge.try_clone()?, *summary),
        };
        copy.window.values.copy_from_slice(&self.window.values);
        copy.exceedances.0.copy_from_slice(&self.exceedances.0);
        Ok(copy)
    }

    /// The number of sensors.
    pub fn dim(&self) -> usize {
        self.smoothed.len()
    }

    /// The name of each sensor, or none.
    pub fn sensor_names(&self) -> &[String] {
        &self.options.sensor_names
    }

    /// The settings in force.
    pub fn options(&self) -> &DetectorOptions {
        &self.options
    }

    /// How many more readings the warm-up needs. Zero once the detector is trained.
    pub fn warmup_remaining(&self) -> usize {
        match &self.stage {
            Stage::WarmingUp(warmup) => warmup.remaining(),
            Stage::Trained(..) => 0,
        }
    }

    /// What training made of its history, once it has happened.
    pub fn training_summary(&self) -> Option<TrainingSummary> {
        match self.stage {
            Stage::WarmingUp(_) => None,
            Stage::Trained(_, summary) => Some(summary),
        }
    }

    /// Once trained, the change in each sensor that counts as one unit of distance. It is zero
    /// for a constant sensor, which alarms on any move.
    pub fn scales(&self) -> Option<&[f64]> {
        self.judge().map(|judge| &judge.metric.scales[..])
    }

    /// Once trained, the bandwidth, in scales.
    pub fn sigma(&self) -> Option<f64> {
        self.judge().map(|judge| judge.model.sigma())
    }

    /// The number of support vectors, to which the time of a push is proportional.
    pub fn support_count(&self) -> usize {
        self.judge().map_or(0, |judge| judge.model.support_count())
    }

    /// Whether the cap kept the latest [`accept`](Self::accept) from holding all that is normal.
    pub fn is_capped(&self) -> bool {
        self.judge().is_some_and(|judge| judge.model.is_capped())
    }

    /// The bytes of memory that the detector holds.
    pub fn memory_usage(&self) -> usize {
        let stage = match &self.stage {
            Stage::WarmingUp(warmup) => warmup.bytes(),
            Stage::Trained(judge, _) => judge.bytes(),
        };
        let names = names::bytes(&self.options.sensor_names);
        let recent = memory::bytes(&self.window.values)
            + memory::bytes(&self.exceedances.0)
            + memory::bytes(&self.smoothed);
        size_of::<Self>() + stage + recent + memory::bytes(&self.options.scales) + names
    }

    fn judge(&self) -> Option<&Judge> {
        match &self.stage {
            Stage::WarmingUp(_) => None,
            Stage::Trained(judge, _) => Some(judge),
        }
    }
}

pub(crate) fn not_trained() -> Error {
    Error::fixed(
        ErrorKind::NotTrained,
        "the detector is not trained: give it a history, or finish its warm-up",
    )
}

impl Stage {
    fn train(rows: &[f64], dim: usize, options: &DetectorOptions, progress: &mut Progress) -> Result<Self> {
        let history = History::new(rows, dim, options, progress)?;
        Ok(Self::Trained(training::train(&history, options, progress)?, history.summary))
    }

    fn judge_mut(&mut self) -> Result<&mut Judge> {
        match self {
            Self::WarmingUp(_) => Err(not_trained()),
            Self::Trained(judge, _) => Ok(judge),
        }
    }
}

impl fmt::Debug for Detector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detector")
            .field("dim", &self.dim())
            .field("warmup_remaining", &self.warmup_remaining())
            .field("support_count", &self.support_count())
            .finish_non_exhaustive()
    }
}
