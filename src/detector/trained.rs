//! A trained detector's way from raw values to a score: read, smooth, and ask the views.

use super::{
    Adaptation, Cause, Expected, Settings, State, Verdict,
    adapt::{Adapter, Finding},
    alarm::Alarm,
    history::{History, Recording},
    incidents::Incidents,
    input::{
        Clock, Conditions, Reading, Resolutions, Sensors, Step, Window,
        values::{is_clean, is_usable},
    },
    report::Report,
    reporting::Reporting,
    saved::{Sections, flag},
    suspects::Suspects,
    views::{Accepted, Advice, Views},
};
use crate::{
    algebra::matrix::Matrix,
    base::{
        error::{Error, ErrorKind, Result},
        memory,
        progress::Progress,
    },
};

/// The parts of a detector that decide what to make of a score.
pub struct Deciders<'a> {
    pub reporting: &'a Reporting,
    pub alarm: &'a mut Alarm,
    pub incidents: &'a mut Incidents,
}

pub struct Trained {
    pub sensors: Sensors,
    conditions: Conditions,
    resolutions: Resolutions,
    pub views: Views,
    pub adapter: Option<Adapter>,
    pub report: Report,
    suspects: Suspects,
    /// Whether the latest reading has a score.
    is_judged: bool,
    /// The latest reading, with the effects of conditions still in it.
    measured: Vec<f64>,
    smoothed: Vec<f64>,
    expected: Vec<Expected>,
}

impl Trained {
    pub fn new(
        recording: Recording,
        dim: usize,
        settings: Settings,
        progress: &mut Progress,
    ) -> Result<(Self, Clock)> {
        let ((options, _), history) =
            (settings, History::new(recording, dim, settings, &mut progress.part(0.0, 0.1))?);
        let mut views = Views::train(&history, &mut progress.part(0.1, 0.9))?;
        let (rows, clock) = (history.len(), history.clock);
        let trained = Self {
            suspects: Suspects::new(&views, dim, settings)?,
            report: Report::new(&history, &views.smallest_steps(&history, &mut progress.part(0.9, 1.0))?)?,
            resolutions: Resolutions::learn(&history)?,
            sensors: history.sensors,
            conditions: history.conditions,
            views,
            adapter: options.adapt.then(|| Adapter::new(options.adapt_rows_after(rows))),
            is_judged: false,
            measured: memory::filled(dim, f64::NAN)?,
            smoothed: memory::filled(dim, 0.0)?,
            expected: memory::filled(dim, Expected::default())?,
        };
        progress.report(1.0)?;
        Ok((trained, clock))
    }

    /// Writes `measured`, and in `smoothed` the same without the effects of conditions. Returns how many
    /// values were missing.
    fn read(&mut self, raw: &[f64]) -> usize {
        let missing = self.sensors.read(raw, &mut self.measured);
        if !self.conditions.are_known(&self.measured) {
            self.estimate();
        }
        self.smoothed.copy_from_slice(&self.measured);
        self.conditions.follow(&self.measured, &self.expected);
        self.conditions.adjust_latest(&self.sensors, &mut self.smoothed);
        missing
    }

    /// Takes the raw values that a warm-up left in the window as the sensors are now read.
    pub fn reread(&mut self, window: &mut Window) {
        for row in window.rows_mut() {
            self.read(row);
            row.copy_from_slice(&self.smoothed);
        }
    }

    /// Writes `expected` from `measured`.
    fn estimate(&mut self) {
        let reading = Reading::plain(&self.sensors, &self.resolutions, &self.measured, false);
        self.views.expect(&reading, &mut self.expected);
    }

    pub fn expected(&mut self) -> &[Expected] {
        self.estimate();
        self.conditions.describe(&mut self.expected);
        for (Expected { value, low, high, .. }, sensor) in self.expected.iter_mut().zip(&self.sensors.0) {
            let turns = sensor.turns_to_logged(*value);
            [value, low, high].into_iter().for_each(|own| *own += turns);
        }
        &self.expected
    }

    /// Takes the next raw values.
    pub fn push(
        &mut self,
        (raw, step): (&[f64], Step),
        window: &mut Window,
        Deciders { reporting, alarm, incidents }: Deciders,
        settings: Settings,
    ) -> Verdict {
        if step.rows.is_none_or(|rows| rows > 1) {
            self.smoothed.fill(f64::NAN);
            self.views
                .skip_to(step, &Reading::plain(&self.sensors, &self.resolutions, &self.smoothed, false));
        }
        let missing_sensors = self.read(raw);
        let Self { sensors, resolutions, views, adapter, suspects, is_judged, measured, smoothed, .. } = self;
        // The window keeps one reading of each usual interval, as it did in training.
        if step.is_early() {
            window.replace_newest(smoothed);
        } else {
            window.push(smoothed);
            resolutions.push(measured);
        }
        let values = window.newest();
        *is_judged = is_usable(values);
        let noise = if *is_judged { window.smooth(sensors, smoothed) } else { f64::NAN };
        let reading = &Reading {
            measured,
            leeway: self.conditions.leeway(),
            smoothed,
            noise,
            lone_noise: (window.rows() as f64).sqrt(),
            step,
            ..Reading::plain(sensors, resolutions, values, *is_judged)
        };
        let score = views.push(reading, reporting.sensitivity, settings);
        if !*is_judged {
            return Verdict::unscored(State::NotJudged, missing_sensors);
        }
        let score = suspects.find((views, reading), score, (reporting, incidents), settings);
        let (state, pooled) = (alarm.push(score), views.pooled(score, reading));
        suspects.report((views, reading), [score, pooled], incidents, settings);
        if let Some(adapter) = adapter.as_mut().filter(|_| !step.is_early()) {
            let has_marker =
                || sensors.0.iter().zip(&*measured).any(|(sensor, &value)| sensor.suspects(value));
            let finding = match state {
                _ if views.find_corruption() || score > 1.0 && has_marker() => Finding::Corrupt,
                State::Alarm => Finding::Alarm(score, views.is_clear(reading, settings.1)),
                _ => Finding::Calm,
            };
            let is_sound = !adapter.paused && !matches!(finding, Finding::Corrupt);
            let advice = Advice {
                trust: adapter.judge(finding, settings),
                is_sound,
                pace: adapter.pace(settings.1),
                settings,
            };
            views.adapt(reading, &advice);
        }
        Verdict { state, score: pooled, missing_sensors }
    }

    /// Shares out the blame for the window's latest reading. Returns the cause, and the sensor most to blame.
    pub fn explain(&mut self, window: &Window, shares: &mut [f64]) -> Result<(Cause, usize)> {
        let Self { sensors, resolutions, views, is_judged, measured, smoothed, .. } = self;
        if !*is_judged || !is_usable(window.newest()) {
            return Err(Error::fixed(
                ErrorKind::InvalidArgument,
                "there is no judged reading to explain: push one first",
            ));
        }
        let (noise, leeway) = (window.smooth(sensors, smoothed), self.conditions.leeway());
        let plain = Reading::plain(sensors, resolutions, window.newest(), true);
        Ok(views.explain(&Reading { measured, leeway, smoothed, noise, ..plain }, shares))
    }

    /// If it fails, nothing has changed.
    pub fn accept(&mut self, rows: &[f64], settings: Settings, progress: &mut Progress) -> Result<()> {
        let dim = self.smoothed.len();
        let (mut measured, mut readings) =
            (Matrix::zeros(rows.len() / dim, dim)?, Matrix::zeros(rows.len() / dim, dim)?);
        let latest = (memory::duplicate(&self.measured)?, self.conditions.try_clone()?);
        for ((raw, measured), reading) in
            rows.chunks_exact(dim).zip(measured.rows_mut()).zip(readings.rows_mut())
        {
            self.read(raw);
            measured.copy_from_slice(&self.measured);
            reading.copy_from_slice(&self.smoothed);
        }
        (self.measured, self.conditions) = latest;
        if !readings.rows().any(is_usable) {
            return Err(Error::fixed(
                ErrorKind::TooFewRows,
                "none of the rows has at least half of the sensors",
            ));
        }
        let (accepted, mut copy) = (
            Accepted { readings: &readings, measured: &measured, sensors: &self.sensors, settings },
            Sections::default(),
        );
        self.views.save(&mut copy)?;
        let mut views = Views::load(&mut copy, dim, settings)?;
        views.accept(&accepted, progress)?;
        self.views = views;
        self.conditions.accept(&measured);
        Ok(())
    }

    pub fn adaptation(&mut self, settings: Settings) -> Adaptation {
        let Some(Adapter { changes, adapt_rows, paused, .. }) = self.adapter else {
            return Adaptation::default();
        };
        let drifts = self.views.each_mut().map(|view| view.drift(settings.1));
        let (drift_sensor, drift) =
            drifts.fold((0, 0.0), |most, own| if own.1 > most.1 { own } else { most });
        Adaptation { drift: drift.min(f64::MAX), drift_sensor, changes, adapt_rows, paused }
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        saved.put_one("judged", [self.is_judged.into()])?;
        self.sensors.save(saved)?;
        self.conditions.save(saved)?;
        if !self.conditions.is_empty() {
            saved.put_values("measured", &self.measured)?;
        }
        self.resolutions.save(saved)?;
        self.report.save(saved)?;
        self.views.save(saved)?;
        self.suspects.save(saved)?;
        self.adapter.map_or(Ok(()), |adapter| adapter.save(saved))
    }

    pub fn load(saved: &mut Sections, window: &Window, settings: Settings) -> Result<Self> {
        let dim = window.newest().len();
        let (sensors, views) = (Sensors::load(saved, dim)?, Views::load(saved, dim, settings)?);
        let conditions = Conditions::load(saved, &sensors)?;
        Ok(Self {
            measured: match conditions.is_empty() {
                true => memory::collect(window.newest().iter().copied())?,
                false => saved.take_values("measured", Some(dim), is_clean)?,
            },
            conditions,
            resolutions: Resolutions::load(saved, dim)?,
            adapter: settings.0.adapt.then(|| Adapter::load(saved)).transpose()?,
            report: Report::load(saved, &sensors.0)?,
            suspects: Suspects::load(saved, &views, dim, settings)?,
            views,
            is_judged: saved.take_one("judged", |[is]| flag(is))?,
            smoothed: memory::filled(dim, 0.0)?,
            expected: memory::filled(dim, Expected::default())?,
            sensors,
        })
    }

    pub fn bytes(&self) -> usize {
        let input = memory::bytes(&self.sensors.0) + self.resolutions.bytes() + memory::bytes(&self.smoothed);
        let latest = memory::bytes(&self.measured) + memory::bytes(&self.expected);
        input
            + latest
            + self.conditions.bytes()
            + self.views.bytes()
            + self.report.bytes()
            + self.suspects.bytes()
    }
}
