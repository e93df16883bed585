//! Raw sensor readings in, alarms out.
//!
//! `sensors` reads each value, `recent` smooths them, the `views` score them, and the `judge` takes
//! the highest score. `training` makes all of those from a history, and the `learner` keeps them
//! up to date.

mod judge;
mod learner;
mod options;
mod recent;
mod record;
mod report;
mod sensors;
mod statistics;
mod trained;
mod training;
mod values;
mod verdict;
mod views;
mod warmup;

pub use options::{DetectorOptions, MAX_SENSORS};
pub use report::{SensorReport, TrainingSummary};
pub use sensors::SensorKind;
pub use verdict::{Adaptation, Explanation, Reason, State, Verdict};

use crate::{
    base::{
        checks::{check_dim, check_output, count_rows},
        error::{Error, ErrorKind, Result},
        memory, names,
        progress::{self, Progress},
    },
    model::Model,
};
use judge::Judge;
use learner::Learner;
use recent::{Exceedances, Window};
use std::{
    fmt,
    ops::{ControlFlow, Range},
};
use trained::Trained;
use values::{count_missing, is_usable};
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
    stage: Stage,
    window: Window,
    exceedances: Exceedances,
    shares: Vec<f64>,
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
        let options = options.settled(dim)?;
        Ok(Self {
            stage: Stage::WarmingUp(Warmup::new(dim, options.warmup())?),
            window: Window::new(options.smoothing_rows, dim)?,
            exceedances: Exceedances(memory::filled(options.alarm_window, 0)?),
            shares: memory::filled(dim, 0.0)?,
            options,
        })
    }

    /// Learns from a row-major history of normal running, in place of anything learnt before.
    /// Gaps (NaN), markers such as −9999 and a few faults are tolerated.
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
        self.stage =
            Stage::Trained(Trained::new(rows, self.dim(), &self.options, &mut Progress::new(&mut progress))?);
        self.window.values.fill(f64::NAN);
        self.exceedances.0.fill(0);
        Ok(())
    }

    /// Takes the next reading. NaN or infinity marks a dropped sensor.
    ///
    /// Judging and adapting make no allocation, lock or system call. The one push that ends a warm-up trains
    /// the detector, and takes as long as [`train`](Self::train).
    pub fn push(&mut self, reading: &[f64]) -> Result<Verdict> {
        check_dim(self.dim(), reading.len())?;
        let Stage::Trained(Trained { judge, learner }) = &mut self.stage else {
            self.warm_up(reading)?;
            return Ok(Verdict::unscored(State::WarmingUp, count_missing(reading)));
        };
        let (missing_sensors, score) = judge.push(reading, &mut self.window);
        let Some(score) = score else { return Ok(Verdict::unscored(State::NotJudged, missing_sensors)) };
        let alarm = self.exceedances.push(score > 1.0) >= self.options.alarm_count;
        if let Some(learner) = learner {
            learner.observe(judge, alarm, &self.options);
        }
        Ok(Verdict { state: if alarm { State::Alarm } else { State::Normal }, score, missing_sensors })
    }

    /// [`push`](Self::push) for each of some consecutive readings, with the same verdicts.
    pub fn push_batch(&mut self, rows: &[f64], verdicts: &mut [Verdict]) -> Result<()> {
        check_output("length of verdicts", count_rows(self.dim(), rows)?, verdicts.len())?;
        self.push_each(rows, |index, verdict| verdicts[index] = verdict)
    }

    /// Tells `record` nothing until nothing more can fail.
    pub(crate) fn push_each(&mut self, rows: &[f64], mut record: impl FnMut(usize, Verdict)) -> Result<()> {
        let warming = self.warm_up_with_batch(rows)?;
        for (index, reading) in rows.chunks_exact(self.dim()).enumerate() {
            let warming_up = || Verdict::unscored(State::WarmingUp, count_missing(reading));
            record(index, if index < warming { warming_up() } else { self.push(reading)? });
        }
        Ok(())
    }

    /// Ends the warm-up if the rows might, on a copy since training can fail. Returns the rows used.
    fn warm_up_with_batch(&mut self, rows: &[f64]) -> Result<usize> {
        let (mut readings, mut used) = (rows.chunks_exact(self.dim()), 0);
        let Stage::WarmingUp(warmup) = &mut self.stage else { return Ok(0) };
        if readings.len() < warmup.remaining() {
            return warmup.make_room().map(|()| 0);
        }
        let mut copy = self.try_clone()?;
        while copy.warmup_remaining() > 0
            && let Some(reading) = readings.next()
        {
            copy.warm_up(reading)?;
            used += 1;
        }
        (self.stage, self.window) = (copy.stage, copy.window);
        Ok(used)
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
                    Trained::new(
                        rows,
                        reading.len(),
                        &self.options,
                        &mut Progress::new(&mut progress::ignore),
                    )
                };
                let trained = warmup.with_last(reading, train)?;
                self.window.push(reading);
                self.window.reread(&trained.judge.sensors, &mut self.shares);
                self.stage = Stage::Trained(trained);
                return Ok(());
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
        self.explain()?;
        shares.copy_from_slice(&self.shares);
        Ok(())
    }

    /// The reason for the latest reading's score, and the sensor most to [`blame`](Self::blame),
    /// at the same cost.
    pub fn explain(&mut self) -> Result<Explanation> {
        let judge = &mut self.stage.trained_mut()?.judge;
        if !is_usable(self.window.newest()) {
            return Err(Error::fixed(
                ErrorKind::InvalidArgument,
                "there is no judged reading to explain: push one first",
            ));
        }
        Ok(judge.blame(&self.window, &mut self.shares))
    }

    /// How far the detector has adapted. It allocates nothing, and costs less than a push.
    pub fn adaptation(&mut self) -> Adaptation {
        match &mut self.stage {
            Stage::Trained(Trained { judge, learner: Some(learner) }) => learner.state(judge),
            _ => Adaptation::default(),
        }
    }

    /// Stops or resumes an adapting detector's learning, as for maintenance. It goes on judging.
    pub fn pause_learning(&mut self, paused: bool) -> Result<()> {
        self.learner().map(|(learner, _)| learner.paused = paused)
    }

    /// Makes an adapting detector forget all but what was trained and accepted.
    pub fn revert(&mut self) -> Result<()> {
        self.learner().map(|(learner, judge)| learner.revert(judge))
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
                &mut self.stage.trained_mut()?.judge,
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
            Stage::Trained(trained) => Stage::Trained(trained.try_clone()?),
        };
        copy.window.values.copy_from_slice(&self.window.values);
        copy.exceedances.0.copy_from_slice(&self.exceedances.0);
        Ok(copy)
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
        self.judge().map(|judge| judge.report.summary)
    }

    /// The rows of the history, counting from 0, that training set aside because they looked like
    /// a fault. [`accept`](Self::accept) any that were not.
    pub fn set_aside(&self) -> &[Range<usize>] {
        self.judge().map_or(&[], |judge| &judge.report.set_aside)
    }

    /// How training treats a sensor, and how well it sees it. A detector that was trained by
    /// release 0.1 has no such report.
    pub fn sensor_report(&self, sensor: usize) -> Option<SensorReport> {
        self.judge()
            .and_then(|judge| Some(judge.report.profiles.get(sensor)?.report(judge.sensors.kinds[sensor])))
    }

    /// Once trained, the change in each sensor that counts as one unit of distance. It is zero
    /// for a constant sensor, which alarms on any move, and for a counter, which is left out.
    pub fn scales(&self) -> Option<&[f64]> {
        self.judge().map(|judge| &judge.level.metric.scales[..])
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
        let names = names::bytes(&self.options.sensor_names);
        let recent = memory::bytes(&self.window.values)
            + memory::bytes(&self.exceedances.0)
            + memory::bytes(&self.shares)
            + memory::bytes(&self.options.sensor_kinds);
        size_of::<Self>() + stage + recent + memory::bytes(&self.options.scales) + names
    }

    fn trained(&self) -> Result<&Trained> {
        match &self.stage {
            Stage::WarmingUp(_) => Err(not_trained()),
            Stage::Trained(trained) => Ok(trained),
        }
    }

    fn judge(&self) -> Option<&Judge> {
        self.trained().ok().map(|trained| &trained.judge)
    }

    fn model(&self) -> Option<&Model> {
        self.judge().map(|judge| &judge.level.trained.model)
    }

    fn learner(&mut self) -> Result<(&mut Learner, &mut Judge)> {
        let Trained { judge, learner } = self.stage.trained_mut()?;
        let learner = learner.as_mut().ok_or(Error::fixed(
            ErrorKind::InvalidArgument,
            "the detector was made without the option adapt",
        ))?;
        Ok((learner, judge))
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
