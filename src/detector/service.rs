//! The calls that let a host keep its loop running: through a planned stop, and while another thread trains.

use super::{Detector, Stage, evidence::Adapter, history::Recording, learning::Lesson, not_trained};
use crate::base::{
    checks::check_dim,
    error::{Error, ErrorKind, Result},
    progress::{self, Progress},
};
use std::mem::swap;

impl Detector {
    /// Starts a planned stop. Until [`resume`](Self::resume), readings are neither judged nor learnt from. No incident
    /// opens, not even a silent one, and those that are open stay so.
    pub fn suspend(&mut self) -> Result<()> {
        self.check_not_legacy()?;
        self.is_suspended = true;
        self.alarm.clear();
        Ok(())
    }

    /// Ends a planned stop. Silence is timed from here, and sensors get the time to settle that a change of mode gives them.
    pub fn resume(&mut self) {
        if std::mem::take(&mut self.is_suspended) {
            self.clock = self.clock.afresh();
            if let Some(trained) = self.stage.current_mut() {
                trained.restart_windows();
                trained.reader.modes.unsettle();
            }
        }
    }

    /// Whether the detector is in a planned stop.
    pub fn is_suspended(&self) -> bool {
        self.is_suspended
    }

    /// Trains on the readings that the warm-up has kept, and takes as long as [`train`](Self::train). With
    /// [`defer_training`](crate::DetectorOptions::defer_training), call it on a copy and then [`adopt`](Self::adopt) that.
    pub fn finish_warmup(&mut self) -> Result<()> {
        let Stage::WarmingUp(warmup) = &self.stage else {
            return Err(Error::fixed(
                ErrorKind::InvalidArgument,
                "the detector is trained already, and has no warm-up to finish",
            ));
        };
        let (rows, times) = warmup.kept();
        let (recording, settings) = (Recording { rows, times, starts: &[] }, (&self.options, &self.params));
        let lesson = Lesson::new(
            (recording, None),
            None,
            (self.dim(), settings),
            &mut Progress::new(&mut progress::ignore),
        )?;
        self.end_warmup(lesson);
        Ok(())
    }

    /// Takes what another detector of the same sensors has learnt, usually on another thread. It allocates nothing, and
    /// costs about a push.
    ///
    /// This detector keeps its ids, its open incidents, its answers and its settings. It takes the other's training, with
    /// the options that shaped that: the false-alarm rate, the smoothing, the kinds, the scales, sigma and the cap. The
    /// other is left with what this one had learnt, so that the host chooses where to free it. Health is measured from
    /// the trained baseline, so the other's health and finished lives come with it, and incidents of wear close.
    ///
    /// ```
    /// use fisvdd::{Detector, DetectorOptions, Lack, State};
    ///
    /// let reading = |t: i32| [60.0 + (1.3 * f64::from(t)).sin(), 2.0 + 0.1 * (0.7 * f64::from(t)).cos()];
    /// let mut options = DetectorOptions::default();
    /// options.defer_training = true;
    /// let (mut detector, mut t) = (Detector::with_options(2, &options)?, 0..);
    /// while detector.readiness().lack != Some(Lack::Training) {
    ///     detector.push(&reading(t.next().unwrap()))?;
    /// }
    /// let mut copy = detector.try_clone()?;
    /// let training = std::thread::spawn(move || copy.finish_warmup().map(|()| copy));
    /// assert_eq!(detector.push(&reading(t.next().unwrap()))?.state, State::WarmingUp);
    /// detector.adopt(&mut training.join().unwrap()?)?;
    /// assert_eq!(detector.push(&reading(t.next().unwrap()))?.state, State::Normal);
    /// # Ok::<(), fisvdd::Error>(())
    /// ```
    pub fn adopt(&mut self, other: &mut Self) -> Result<()> {
        self.check_alike(other)?;
        let paused = self.adaptation().paused;
        let new = other.stage.current_mut().ok_or_else(not_trained)?;
        let adapt_rows =
            self.options.adapt_rows_at(new.report.machine_rows, other.clock.usual(), &other.params);
        let adapter = Adapter { adapt_rows, paused, ..new.adapter.unwrap_or_default() };
        new.adapter = self.options.adapt.then_some(adapter);
        if !self.options.adapt {
            new.forget_adapting();
        }
        match self.stage.current_mut() {
            Some(old) => {
                old.wear.close_incidents(&mut self.log);
                new.take_over(old);
            }
            None => {
                new.faults.clear();
                new.restart_windows();
            }
        }
        new.wear.incidents.fill(0);
        // The faults of an earlier release's detector cannot be carried over.
        let was_legacy = self.log.is_legacy;
        if was_legacy {
            self.log.close_all();
        }
        other.log.close_all();
        other.log.is_legacy = was_legacy;
        self.exchange_training(other);
        Ok(())
    }

    fn check_alike(&self, other: &Self) -> Result<()> {
        check_dim(self.dim(), other.dim())?;
        other.check_not_legacy()?;
        let (own, theirs) = (&self.options, &other.options);
        let has_other_names = !own.sensor_names.is_empty()
            && !theirs.sensor_names.is_empty()
            && own.sensor_names != theirs.sensor_names;
        let why = if has_other_names {
            "the other detector has other sensors, or has them in another order"
        } else if own.independent_rows != theirs.independent_rows {
            "only one of the two detectors takes its rows as independent"
        } else if own.mode_sensor() != theirs.mode_sensor() {
            "the two detectors do not have the same mode sensor"
        } else if own.has_seconds() && other.clock.usual().is_nan() && other.warmup_remaining() == 0 {
            "this detector has lengths in seconds, but the other was trained without times"
        } else {
            return Ok(());
        };
        Err(Error::fixed(ErrorKind::InvalidArgument, why))
    }

    fn exchange_training(&mut self, other: &mut Self) {
        let (own, theirs) = (&mut self.options, &mut other.options);
        swap(&mut own.false_alarm_rate, &mut theirs.false_alarm_rate);
        swap(&mut own.smoothing_rows, &mut theirs.smoothing_rows);
        swap(&mut own.max_support_vectors, &mut theirs.max_support_vectors);
        swap(&mut own.sigma, &mut theirs.sigma);
        swap(&mut own.scales, &mut theirs.scales);
        swap(&mut own.sensor_kinds, &mut theirs.sensor_kinds);
        swap(&mut own.warmup_rows, &mut theirs.warmup_rows);
        swap(&mut own.warmup_seconds, &mut theirs.warmup_seconds);
        (theirs.adapt, theirs.adapt_rows, theirs.adapt_seconds) =
            (own.adapt, own.adapt_rows, own.adapt_seconds);
        swap(&mut self.stage, &mut other.stage);
        swap(&mut self.params, &mut other.params);
        (self.clock, other.clock) = (other.clock.going_on_from(&self.clock), self.clock.afresh());
        self.silence.adopt_limits(&other.silence);
    }
}
