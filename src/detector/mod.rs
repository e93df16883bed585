//! Raw sensor readings in, alarms out.
//!
//! A reading passes one way. `input` cleans it, the `views` measure it, and the `evidence` table holds those measures
//! against what is normal. The `alarm` then decides on the row, and the `incidents` on the fault. The `health` follows
//! the machine's wear. Training studies a `history`, and `trained` joins the parts. Each of those folders imports only the ones that come before it.

mod alarm;
mod alerts;
mod answering;
mod commissioning;
mod condition;
mod evidence;
mod export;
mod failures;
mod health;
mod history;
mod incidents;
mod input;
mod judge;
mod learning;
#[cfg(feature = "legacy")]
mod legacy;
mod options;
pub(crate) mod params;
mod pushing;
mod readiness;
mod records;
mod report;
mod reporting;
mod rule;
mod saved;
mod service;
mod statistics;
#[cfg(test)]
mod testing;
mod trained;
mod verdict;
mod views;
mod warmup;

pub use failures::Failure;
pub use health::{Basis, Health, lives::MAX_LIVES};
pub use incidents::{Event, Incident, IncidentSensor, MAX_LABEL_BYTES, Severity, history::MAX_HISTORY};
pub use input::{Logging, Records, SensorStatus, TagReading, Time, Timing, modes::MAX_MODES};
pub use options::{DetectorOptions, MAX_SENSORS, SensorKind};
pub use readiness::{Lack, MAX_MODE_NAME_BYTES, Readiness, mode_number};
pub use report::SensorReport;
pub use reporting::{Direction, SensorLimits};
pub use rule::MAX_RULE_BYTES;
pub use verdict::{
    Adaptation, Cause, Expected, Explanation, Reason, Rhythm, State, TrainingSummary, Verdict,
};

use crate::base::{
    checks::{check_output, count_rows},
    error::{Error, ErrorKind, Result},
    memory, names,
    progress::{self, Progress},
};
use alarm::Alarm;
use incidents::{Log, Silence};
use input::{Clock, Intake, Scan};
use judge::Judge;
use params::Params;
use reporting::Reporting;
use std::{
    fmt,
    ops::{ControlFlow, Range},
};
use warmup::Warmup;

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
    params: Params,
    stage: Stage,
    clock: Clock,
    intake: Intake,
    /// All NaN. It takes the place of a gathered record while that is judged.
    spare_record: Vec<f64>,
    scan: Scan,
    /// Room for a scan's row, and for whether each tag reported.
    scanned: (Vec<f64>, Vec<bool>),
    reporting: Reporting,
    alarm: Alarm,
    log: Log,
    silence: Silence,
    /// Room for the shares of the blame, and for a reading that a warm-up keeps.
    shares: Vec<f64>,
    /// How the program was told to read the history. The library only keeps it.
    reading_flags: String,
    /// The number of each mode that has a name, and that name with a NUL after it.
    names_of_modes: Vec<(f64, String)>,
    is_suspended: bool,
    /// The spans of time that training is to pass over.
    exclusions: Vec<[f64; 2]>,
}

enum Stage {
    WarmingUp(Warmup),
    Trained(Box<dyn Judge>),
}

impl Detector {
    /// An untrained detector for `dim` sensors.
    pub fn new(dim: usize) -> Result<Self> {
        Self::with_options(dim, &DetectorOptions::default())
    }

    /// [`Detector::new`] with other settings.
    pub fn with_options(dim: usize, options: &DetectorOptions) -> Result<Self> {
        Self::with_params(dim, options, &Params::DEFAULT)
    }

    pub(crate) fn with_params(dim: usize, options: &DetectorOptions, params: &Params) -> Result<Self> {
        let options = options.settled(dim)?;
        Ok(Self {
            params: *params,
            stage: Stage::WarmingUp(Warmup::new(dim, options.warmup())?),
            clock: Clock::default(),
            intake: Intake::new(dim, params)?,
            spare_record: memory::filled(dim, f64::NAN)?,
            scan: Scan::new(dim, &options)?,
            scanned: (memory::filled(dim, 0.0)?, memory::filled(dim, false)?),
            reporting: Reporting::new(dim)?,
            alarm: Alarm::new(&options)?,
            log: Log::new(dim)?,
            silence: Silence::new(dim, params)?,
            shares: memory::filled(dim, 0.0)?,
            reading_flags: String::new(),
            names_of_modes: Vec::new(),
            is_suspended: false,
            exclusions: Vec::new(),
            options,
        })
    }

    /// Writes each sensor's share of the blame for the latest reading's score. The shares sum
    /// to 1. It costs less than a push, allocates nothing, and fails if that reading could
    /// not be judged.
    pub fn blame(&mut self, shares: &mut [f64]) -> Result<()> {
        check_output("length of shares", self.dim(), shares.len())?;
        self.explain()?;
        shares.copy_from_slice(&self.shares);
        Ok(())
    }

    /// The reason for the latest reading's score, and the sensor most to [`blame`](Self::blame),
    /// at the same cost.
    pub fn explain(&mut self) -> Result<Explanation> {
        let (cause, sensor) = self.stage.trained_mut()?.explain(&mut self.shares)?;
        Ok(Explanation { reason: cause.reason(), sensor })
    }

    /// What the sensor that [`explain`](Self::explain) names does, more finely than its reason, at
    /// the same cost.
    pub fn cause(&mut self) -> Result<Cause> {
        self.stage.trained_mut()?.explain(&mut self.shares).map(|(cause, _)| cause)
    }

    /// Writes what each sensor should have read in the latest reading, given the others, even if it was
    /// missing. It allocates nothing, and costs at most about a push.
    ///
    /// The numbers are NaN during the warm-up, from a detector that was trained by release 0.1 or 0.2, and for a
    /// counter in one that was trained by release 0.3.
    ///
    /// ```
    /// use fisvdd::{Detector, Expected};
    ///
    /// let speed = |row: i32| 2.0 + (f64::from(row) / 17.0).sin();
    /// let history: Vec<f64> = (0..2000).map(speed).flat_map(|speed| [speed, speed * speed]).collect();
    /// let (mut detector, mut expected) = (Detector::new(2)?, [Expected::default(); 2]);
    /// detector.train(&history)?;
    /// detector.push(&[2.5, f64::NAN])?;
    /// detector.expected(&mut expected)?;
    /// assert!(expected[1].low < 6.25 && 6.25 < expected[1].high && expected[1].high < 6.5);
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn expected(&mut self, expected: &mut [Expected]) -> Result<()> {
        check_output("length of expected", self.dim(), expected.len())?;
        expected.iter_mut().zip(self.each_expected()).for_each(|(place, own)| *place = own);
        Ok(())
    }

    /// Each sensor's expected value, and then unknown ones without end.
    pub(crate) fn each_expected(&mut self) -> impl Iterator<Item = Expected> {
        let known = if let Stage::Trained(trained) = &mut self.stage { trained.expected() } else { &[] };
        known.iter().copied().chain(std::iter::repeat(Expected::default()))
    }

    /// How far the detector has adapted. It allocates nothing, and costs less than a push.
    pub fn adaptation(&mut self) -> Adaptation {
        match &mut self.stage {
            Stage::Trained(trained) => trained.adaptation((&self.options, &self.params)).unwrap_or_default(),
            Stage::WarmingUp(_) => Adaptation::default(),
        }
    }

    /// Stops or resumes an adapting detector's learning, as for maintenance. It goes on judging.
    pub fn pause_learning(&mut self, paused: bool) -> Result<()> {
        self.adapting().map(|trained| trained.pause_learning(paused))
    }

    /// Makes an adapting detector forget all but what was trained and accepted.
    pub fn revert(&mut self) -> Result<()> {
        self.adapting().map(|trained| trained.revert())
    }

    /// Learns that these consecutive readings were normal, and clears the alarm. The limits widen only
    /// where the readings need it. The scales stay, except that a constant sensor that has moved gets one.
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
            self.stage.trained_mut()?;
            let mut copy = self.try_clone()?;
            copy.stage.trained_mut()?.accept(
                rows,
                (&self.options, &self.params),
                &mut Progress::new(&mut progress),
            )?;
            self.stage = copy.stage;
            self.alarm.clear();
        }
        Ok(())
    }

    /// The number of sensors.
    pub fn dim(&self) -> usize {
        self.shares.len()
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
        self.trained().map(|trained| trained.report().summary)
    }

    /// The rows of the history, counting from 0, that training set aside because they looked like
    /// a fault. [`accept`](Self::accept) any that were not.
    pub fn set_aside(&self) -> &[Range<usize>] {
        self.trained().map_or(&[], |trained| &trained.report().set_aside)
    }

    /// How training treats a sensor, and how well it sees it. A detector that was trained by
    /// release 0.1 has no such report.
    pub fn sensor_report(&self, sensor: usize) -> Option<SensorReport> {
        self.trained()?.report().sensors.get(sensor).copied()
    }

    /// Once trained, a sensor's cycle, and what is judged of its course over time.
    pub fn rhythm(&self, sensor: usize) -> Option<Rhythm> {
        let trained = self.trained().filter(|_| sensor < self.dim())?;
        let period = trained.report().periods.get(sensor).map(|&rows| rows as usize).filter(|&rows| rows > 0);
        Some(Rhythm { period, ..trained.rhythm(sensor) })
    }

    /// Once trained, the change in each sensor that counts as one unit of distance. It is zero
    /// for a constant sensor, which alarms on any move, and for a condition. A counter's is that of its rise.
    pub fn scales(&self) -> Option<&[f64]> {
        self.trained().map(Judge::scales)
    }

    /// Once trained, the bandwidth, in scales.
    pub fn sigma(&self) -> Option<f64> {
        self.trained().map(|it| it.boundary().sigma)
    }

    /// The number of support vectors in the boundary of its levels.
    pub fn support_count(&self) -> usize {
        self.trained().map_or(0, |it| it.boundary().support_count)
    }

    /// Whether the cap kept the latest [`accept`](Self::accept) from holding all that is normal.
    pub fn is_capped(&self) -> bool {
        self.trained().is_some_and(|it| it.boundary().is_capped)
    }

    /// The bytes of memory that the detector holds.
    pub fn memory_usage(&self) -> usize {
        let stage = match &self.stage {
            Stage::WarmingUp(warmup) => warmup.bytes(),
            Stage::Trained(trained) => size_of_val(&**trained) + trained.bytes(),
        };
        let names = names::bytes(&self.options.sensor_names)
            + self.reading_flags.capacity()
            + memory::bytes(&self.names_of_modes)
            + self.names_of_modes.iter().map(|it| it.1.capacity()).sum::<usize>();
        let recent =
            self.alarm.bytes() + memory::bytes(&self.shares) + memory::bytes(&self.options.sensor_kinds);
        let tags = self.scan.bytes() + memory::bytes(&self.scanned.0) + memory::bytes(&self.scanned.1);
        let records = self.intake.bytes() + memory::bytes(&self.spare_record);
        let findings = self.reporting.bytes() + self.log.bytes() + self.silence.bytes();
        size_of::<Self>()
            + stage
            + recent
            + tags
            + records
            + findings
            + memory::bytes(&self.options.scales)
            + names
    }

    /// For the `fisvdd` program alone.
    #[doc(hidden)]
    pub fn reading_flags(&mut self) -> &mut String {
        &mut self.reading_flags
    }

    /// For the `fisvdd` program alone: the seconds of the latest reading, or NaN.
    #[doc(hidden)]
    pub fn latest_seconds(&self) -> f64 {
        self.clock.latest()
    }

    fn trained(&self) -> Option<&dyn Judge> {
        if let Stage::Trained(trained) = &self.stage { Some(&**trained) } else { None }
    }

    fn adapting(&mut self) -> Result<&mut dyn Judge> {
        let unable =
            Error::fixed(ErrorKind::InvalidArgument, "the detector was made without the option adapt");
        let trained = self.stage.trained_mut()?;
        if self.options.adapt { Ok(trained) } else { Err(unable) }
    }
}

pub(crate) fn not_trained() -> Error {
    Error::fixed(
        ErrorKind::NotTrained,
        "the detector is not trained: give it a history, or finish its warm-up",
    )
}

impl Stage {
    fn trained_mut(&mut self) -> Result<&mut dyn Judge> {
        match self {
            Self::WarmingUp(_) => Err(not_trained()),
            Self::Trained(trained) => Ok(&mut **trained),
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
