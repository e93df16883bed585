//! Raw sensor readings in, alarms out.
//!
//! A reading passes one way: `input` cleans it, the `views` score it, the `alarm` decides on the row, and
//! the `incidents` on the fault.
//! Training studies a `history`, and sets the `thresholds`. `adapt` tells the views what to trust.

mod adapt;
mod alarm;
mod history;
mod incidents;
mod input;
mod learning;
mod metric;
mod options;
pub(crate) mod params;
mod pushing;
mod records;
mod report;
mod reporting;
mod saved;
mod statistics;
mod suspects;
#[cfg(test)]
mod testing;
mod thresholds;
mod trained;
mod verdict;
mod views;
mod warmup;

pub use incidents::Incident;
pub use input::{Logging, Records, SensorKind, TagReading, Time, Timing};
pub use options::{DetectorOptions, MAX_SENSORS};
pub use report::{Rhythm, SensorReport, TrainingSummary};
pub use reporting::{Direction, SensorLimits};
pub use verdict::{Adaptation, Cause, Expected, Explanation, Reason, State, Verdict};

use crate::{
    base::{
        checks::{check_output, count_rows},
        error::{Error, ErrorKind, Result},
        memory, names,
        progress::{self, Progress},
    },
    model::Model,
};
use adapt::Adapter;
use alarm::Alarm;
use incidents::Incidents;
use input::{Clock, Intake, Scan, Window};
use params::Params;
use reporting::Reporting;
use std::{
    fmt,
    ops::{ControlFlow, Range},
};
use trained::Trained;
use warmup::Warmup;

/// What the user chose, and what we did.
type Settings<'a> = (&'a DetectorOptions, &'static Params);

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
    params: &'static Params,
    stage: Stage,
    window: Window,
    clock: Clock,
    intake: Intake,
    /// All NaN. It takes the place of a gathered record while that is judged.
    spare_record: Vec<f64>,
    scan: Scan,
    /// Room for a scan's row, and for whether each tag reported.
    scanned: (Vec<f64>, Vec<bool>),
    reporting: Reporting,
    alarm: Alarm,
    incidents: Incidents,
    shares: Vec<f64>,
    /// How the program was told to read the history. The library only keeps it.
    reading_flags: String,
}

// A detector has one stage, so boxing the larger would save nothing.
#[allow(clippy::large_enum_variant)]
enum Stage {
    WarmingUp(Warmup),
    Trained(Trained),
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

    pub(crate) fn with_params(
        dim: usize,
        options: &DetectorOptions,
        params: &'static Params,
    ) -> Result<Self> {
        let options = options.settled(dim)?;
        Ok(Self {
            params,
            stage: Stage::WarmingUp(Warmup::new(dim, options.warmup())?),
            window: Window::new(options.smoothing_rows, dim)?,
            clock: Clock::default(),
            intake: Intake::new(dim)?,
            spare_record: memory::filled(dim, f64::NAN)?,
            scan: Scan::new(dim, &options)?,
            scanned: (memory::filled(dim, 0.0)?, memory::filled(dim, false)?),
            reporting: Reporting::new(dim)?,
            alarm: Alarm::new(&options)?,
            incidents: Incidents::new(dim, params)?,
            shares: memory::filled(dim, 0.0)?,
            reading_flags: String::new(),
            options,
        })
    }

    /// Writes each sensor's share of the blame for the latest reading's score. The shares sum
    /// to 1. It costs about one push per sensor, allocates nothing, and fails if that reading could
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
        let (cause, sensor) = self.stage.trained_mut()?.explain(&self.window, &mut self.shares)?;
        Ok(Explanation { reason: cause.reason(), sensor })
    }

    /// What the sensor that [`explain`](Self::explain) names does, more finely than its reason, at
    /// the same cost.
    pub fn cause(&mut self) -> Result<Cause> {
        self.stage.trained_mut()?.explain(&self.window, &mut self.shares).map(|(cause, _)| cause)
    }

    /// Writes what each sensor should have read in the latest reading, given the others, even if it was
    /// missing. It allocates nothing, and costs at most about a push.
    ///
    /// The numbers are NaN for a counter, during the warm-up, and from a detector that was trained by
    /// release 0.1 or 0.2.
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

    /// Never ends.
    pub(crate) fn each_expected(&mut self) -> impl Iterator<Item = Expected> {
        let known = if let Stage::Trained(trained) = &mut self.stage { trained.expected() } else { &[] };
        known.iter().copied().chain(std::iter::repeat(Expected::default()))
    }

    /// How far the detector has adapted. It allocates nothing, and costs less than a push.
    pub fn adaptation(&mut self) -> Adaptation {
        match &mut self.stage {
            Stage::Trained(trained) => trained.adaptation((&self.options, self.params)),
            Stage::WarmingUp(_) => Adaptation::default(),
        }
    }

    /// Stops or resumes an adapting detector's learning, as for maintenance. It goes on judging.
    pub fn pause_learning(&mut self, paused: bool) -> Result<()> {
        self.adapter().map(|adapter| adapter.paused = paused)
    }

    /// Makes an adapting detector forget all but what was trained and accepted.
    pub fn revert(&mut self) -> Result<()> {
        self.adapter()?.restart();
        self.stage.trained_mut()?.views.each_mut().for_each(|view| view.revert());
        Ok(())
    }

    /// Learns that these consecutive readings were normal, and clears the alarm. The limits stay as
    /// they are, and so do the scales, except that a constant sensor that has moved gets one.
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
            self.stage.trained_mut()?.accept(
                rows,
                (&self.options, self.params),
                &mut Progress::new(&mut progress),
            )?;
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
        self.trained().map(|trained| trained.report.summary)
    }

    /// The rows of the history, counting from 0, that training set aside because they looked like
    /// a fault. [`accept`](Self::accept) any that were not.
    pub fn set_aside(&self) -> &[Range<usize>] {
        self.trained().map_or(&[], |trained| &trained.report.set_aside)
    }

    /// How training treats a sensor, and how well it sees it. A detector that was trained by
    /// release 0.1 has no such report.
    pub fn sensor_report(&self, sensor: usize) -> Option<SensorReport> {
        self.trained()?.report.sensors.get(sensor).copied()
    }

    /// Once trained, a sensor's cycle, and what is judged of its course over time.
    pub fn rhythm(&self, sensor: usize) -> Option<Rhythm> {
        let Trained { report, views, .. } = self.trained().filter(|_| sensor < self.dim())?;
        let period = report.periods.get(sensor).map(|&rows| rows as usize).filter(|&rows| rows > 0);
        let mut rhythm = Rhythm { period, ..Rhythm::default() };
        views.describe(sensor, &mut rhythm);
        Some(rhythm)
    }

    /// Once trained, the change in each sensor that counts as one unit of distance. It is zero
    /// for a constant sensor, which alarms on any move, and for a counter or a condition, which are left out.
    pub fn scales(&self) -> Option<&[f64]> {
        self.trained().map(|trained| &trained.views.level.metric.scales[..])
    }

    /// Once trained, the bandwidth, in scales.
    pub fn sigma(&self) -> Option<f64> {
        self.model().map(Model::sigma)
    }

    /// The number of support vectors, to which the time of a push is proportional.
    pub fn support_count(&self) -> usize {
        self.model().map_or(0, Model::support_count)
    }

    /// Whether the cap kept the latest [`accept`](Self::accept) from holding all that is normal.
    pub fn is_capped(&self) -> bool {
        self.model().is_some_and(Model::is_capped)
    }

    /// The bytes of memory that the detector holds.
    pub fn memory_usage(&self) -> usize {
        let stage = match &self.stage {
            Stage::WarmingUp(warmup) => warmup.bytes(),
            Stage::Trained(trained) => trained.bytes(),
        };
        let names = names::bytes(&self.options.sensor_names) + self.reading_flags.capacity();
        let recent = self.window.bytes()
            + self.alarm.bytes()
            + memory::bytes(&self.shares)
            + memory::bytes(&self.options.sensor_kinds);
        let tags = self.scan.bytes() + memory::bytes(&self.scanned.0) + memory::bytes(&self.scanned.1);
        let records = self.intake.bytes() + memory::bytes(&self.spare_record);
        let findings = self.reporting.bytes() + self.incidents.bytes();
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

    fn trained(&self) -> Option<&Trained> {
        if let Stage::Trained(trained) = &self.stage { Some(trained) } else { None }
    }

    fn model(&self) -> Option<&Model> {
        self.trained().map(|trained| trained.views.level.model())
    }

    fn adapter(&mut self) -> Result<&mut Adapter> {
        let unable =
            Error::fixed(ErrorKind::InvalidArgument, "the detector was made without the option adapt");
        self.stage.trained_mut()?.adapter.as_mut().ok_or(unable)
    }
}

pub(crate) fn not_trained() -> Error {
    Error::fixed(
        ErrorKind::NotTrained,
        "the detector is not trained: give it a history, or finish its warm-up",
    )
}

impl Stage {
    fn trained_mut(&mut self) -> Result<&mut Trained> {
        match self {
            Self::WarmingUp(_) => Err(not_trained()),
            Self::Trained(trained) => Ok(trained),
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
