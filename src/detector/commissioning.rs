//! The calls that start a detector from other machines, and that take sensors in and out of service.

use super::{
    Detector, Records, SensorStatus, Stage,
    history::Recording,
    input::{Intake, Scan, Time},
    not_trained,
    trained::Trained,
};
use crate::base::{
    checks::check_size,
    error::{Error, ErrorKind, Result},
    memory,
    progress::{self, Progress},
};
use std::{any::Any, ops::ControlFlow};

impl Stage {
    /// `None` during a warm-up, and for a detector that was trained by release 0.3 or earlier.
    pub(super) fn current(&self) -> Option<&Trained> {
        let Self::Trained(judge) = self else { return None };
        (&**judge as &dyn Any).downcast_ref()
    }

    pub(super) fn current_mut(&mut self) -> Option<&mut Trained> {
        let Self::Trained(judge) = self else { return None };
        (&mut **judge as &mut dyn Any).downcast_mut()
    }
}

impl Detector {
    /// The files of those releases have no place for what the later calls keep.
    pub(super) fn check_not_legacy(&self) -> Result<()> {
        let why = "a detector that was trained by release 0.3 or earlier cannot do this: train it again";
        if self.log.is_legacy { Err(Error::fixed(ErrorKind::InvalidArgument, why)) } else { Ok(()) }
    }

    /// A detector for a machine that is like the `sister`'s. It keeps the sister's settings, relations, shapes, modes and
    /// named faults, and fits only this machine's offsets and gains, to its `first` records.
    ///
    /// Those may be none. A sensor that they do not show in some mode is fitted to its first 24 readings in that mode,
    /// whose verdicts are [`WarmingUp`](crate::State::WarmingUp).
    ///
    /// ```
    /// use fisvdd::{Detector, Records, State};
    ///
    /// let noise = |t: i32| (1e4 * f64::from(t).sin()).rem_euclid(1.0);
    /// let reading = |t: i32| [60.0 + noise(t), 2.0 + 0.02 * noise(t + 5000)];
    /// let mut sister = Detector::new(2)?;
    /// sister.train(&(0..2000).flat_map(reading).collect::<Vec<_>>())?;
    /// let mut detector = Detector::like(&sister, Records::NONE)?;
    /// for t in 2000..2500 {
    ///     let state = detector.push(&reading(t).map(|value| 1.04 * value))?.state;
    ///     assert_eq!(state == State::WarmingUp, t < 2024);
    /// }
    /// assert!(detector.poll_incident().is_none());
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn like(sister: &Self, first: Records) -> Result<Self> {
        Self::like_with_progress(sister, first, progress::ignore)
    }

    /// [`like`](Self::like), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn like_with_progress(
        sister: &Self,
        first: Records,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self> {
        sister.check_not_legacy()?;
        Self::from_copy_of(sister, sister.try_clone(), first, &mut Progress::new(&mut progress))
    }

    /// Copying takes most of a small stack, so this is kept out of its caller's frame.
    #[inline(never)]
    fn from_copy_of(
        sister: &Self,
        copy: Result<Self>,
        first: Records,
        progress: &mut Progress,
    ) -> Result<Self> {
        let (dim, copy) = (sister.dim(), copy?);
        let mut it = Self::with_params(dim, &copy.options, &copy.params)?;
        (it.stage, it.clock, it.intake) =
            (copy.stage, copy.clock.afresh(), copy.intake.afresh(&copy.params)?);
        (it.scan, it.reporting, it.names_of_modes) =
            (copy.scan.afresh()?, copy.reporting, copy.names_of_modes);
        it.reading_flags = copy.reading_flags;
        it.reporting.disabled.fill(false);
        it.silence.adopt_limits(&copy.silence);
        it.copy_labels(sister)?;
        let prepared = it.prepare(first)?.0;
        let recording = prepared.recording(first.times);
        let admitted = it.admitted(recording)?;
        let trained = it.stage.current_mut().ok_or_else(not_trained)?;
        trained.start_sister();
        trained.report.machines = 1;
        let (recording, settings) = (
            Recording { rows: admitted.as_deref().unwrap_or(recording.rows), ..recording },
            (&it.options, &it.params),
        );
        trained.fit_sister(recording, it.clock, settings, progress)?;
        Ok(it)
    }

    /// Learns one detector for a type of machine from the records of several. Each machine's offsets are taken out first.
    /// Give each machine to be judged a detector of its own, made [`like`](Self::like) this one.
    pub fn train_pooled(&mut self, machines: &[Records]) -> Result<()> {
        self.train_pooled_with_progress(machines, progress::ignore)
    }

    /// [`train_pooled`](Self::train_pooled), reporting as [`train_with_progress`](Self::train_with_progress) does.
    pub fn train_pooled_with_progress(
        &mut self,
        machines: &[Records],
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        self.learn_pooled(machines, &mut Progress::new(&mut progress))
    }

    pub(super) fn learn_pooled(&mut self, machines: &[Records], progress: &mut Progress) -> Result<()> {
        let mut options = self.options.settled(self.dim())?;
        let (mut rows, mut times, mut starts) = (Vec::new(), Vec::<Time>::new(), Vec::new());
        // The longest history shows best how the machines are logged.
        let mut longest: Option<(usize, Intake, Option<Scan>)> = None;
        for &records in machines {
            let (prepared, intake) = self.prepare(records)?;
            let own = prepared.recording(records.times);
            if !times.is_empty() && !own.times.is_empty() {
                memory::push(&mut starts, times.len())?;
            }
            memory::extend(&mut rows, own.rows)?;
            memory::extend(&mut times, own.times)?;
            if longest.as_ref().is_none_or(|it| it.0 < own.times.len()) {
                options.sensor_kinds = self.kinds_for(&prepared)?;
                longest = Some((
                    own.times.len(),
                    intake,
                    prepared.scans().map(|it| Scan::learnt(&it.are_held)).transpose()?,
                ));
            }
        }
        let recording = Recording { rows: &rows, times: &times, starts: &starts };
        self.learn(recording, None, &options, progress)?;
        if let Some((_, intake, scan)) = longest {
            (self.options, self.intake) = (options, intake);
            scan.into_iter().for_each(|scan| self.scan = scan);
        }
        Ok(())
    }

    /// How many machines it was [trained on](Self::train_pooled). Zero during a warm-up.
    pub fn pooled_machines(&self) -> usize {
        self.trained().map_or(0, |trained| trained.report().machines)
    }

    /// Learns a sensor's offset and gain afresh from the readings to come, as after a replacement or a recalibration. It
    /// closes the sensor's incidents. The sensor is not judged for its next 192 readings in each mode, and the others are.
    pub fn relearn(&mut self, sensor: usize) -> Result<()> {
        self.check_judged(sensor)?;
        self.stage.current_mut().ok_or_else(not_trained)?.relearn(sensor);
        self.log.close_those_of(sensor);
        Ok(())
    }

    /// Takes a sensor out of service, or puts it back. While it is out, its values are ignored and it is never silent.
    /// Taking it out closes its incidents.
    pub fn set_enabled(&mut self, sensor: usize, is_enabled: bool) -> Result<()> {
        self.check_judged(sensor)?;
        let is_left = |other: usize| {
            other != sensor && !self.reporting.disabled[other] && self.check_judged(other).is_ok()
        };
        if !is_enabled && !(0..self.dim()).any(is_left) {
            let why = "that is the last sensor in service, and nothing would be judged without it: suspend the detector instead";
            return Err(Error::fixed(ErrorKind::InvalidArgument, why));
        }
        self.reporting.disabled[sensor] = !is_enabled;
        if !is_enabled {
            self.log.close_those_of(sensor);
        }
        Ok(())
    }

    pub(super) fn check_judged(&self, sensor: usize) -> Result<()> {
        self.check_not_legacy()?;
        check_size("sensor", sensor, 0, self.dim() - 1)?;
        let why =
            "that sensor is a condition or the mode, which explains the others and is not judged itself";
        if self.options.explains(sensor) {
            Err(Error::fixed(ErrorKind::InvalidArgument, why))
        } else {
            Ok(())
        }
    }

    /// Whether a sensor is judged in the present mode, and if not, why. `None` if there is no such sensor.
    pub fn sensor_status(&self, sensor: usize) -> Option<SensorStatus> {
        Some(match (&self.stage, self.stage.current()) {
            _ if *self.reporting.disabled.get(sensor)? => SensorStatus::Disabled,
            (Stage::WarmingUp(warmup), _) if warmup.is_spare(sensor) && !warmup.times.is_empty() => {
                SensorStatus::Spare
            }
            (Stage::WarmingUp(_), _) => SensorStatus::Learning,
            (_, Some(trained)) => trained.reader.modes.status(sensor),
            _ => SensorStatus::InService,
        })
    }

    /// The readings after a change of mode for which a sensor is not judged. Zero if there is no mode sensor.
    pub fn settling_rows(&self, sensor: usize) -> usize {
        let own = self.stage.current().and_then(|trained| trained.reader.modes.settlings.get(sensor));
        own.map_or(0, |it| it.rows() as usize)
    }
}
