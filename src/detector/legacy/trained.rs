//! A trained detector's way from raw values to a score: read, smooth, and ask the views.

use super::{
    adapt::{Adapter, Finding},
    incidents::Faults,
    params::{Params, Settings},
    reading::Reading,
    sections::{Sections, flag},
    suspects::Suspects,
    views::{Accepted, Advice, Views},
};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
    detector::{
        incidents::{Log, Severity},
        input::{
            Conditions, Resolutions, Sensors, Step, Window,
            values::{is_clean, is_usable},
        },
        judge::{BoundaryFacts, Judge, Outlets, nothing_to_accept, nothing_to_explain},
        options,
        report::Report,
        verdict::{Adaptation, Cause, Expected, Rhythm, State, Verdict},
    },
};

pub struct Trained {
    pub sensors: Sensors,
    conditions: Conditions,
    resolutions: Resolutions,
    pub views: Views,
    pub adapter: Option<Adapter>,
    pub report: Report,
    suspects: Suspects,
    pub faults: Faults,
    pub window: Window,
    /// Whether the latest reading has a score.
    is_judged: bool,
    /// The latest reading, with the effects of conditions still in it.
    measured: Vec<f64>,
    smoothed: Vec<f64>,
    expected: Vec<Expected>,
}

impl Trained {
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

    /// Writes `expected` from `measured`.
    fn estimate(&mut self) {
        let reading = Reading::plain(&self.sensors, &self.resolutions, &self.measured, false);
        self.views.expect(&reading, &mut self.expected);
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

    pub fn load(saved: &mut Sections, window: Window, faults: Faults, settings: Settings) -> Result<Self> {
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
            window,
            faults,
        })
    }
}

impl Judge for Trained {
    fn expected(&mut self) -> &[Expected] {
        self.estimate();
        self.conditions.describe(&mut self.expected);
        for (Expected { value, low, high, .. }, sensor) in self.expected.iter_mut().zip(&self.sensors.0) {
            let turns = sensor.turns_to_logged(*value);
            [value, low, high].into_iter().for_each(|own| *own += turns);
        }
        &self.expected
    }

    fn push(
        &mut self,
        raw: &[f64],
        step: Step,
        Outlets { reporting, alarm, log }: Outlets,
        (options, _): options::Settings,
    ) -> Verdict {
        let settings = (options, &Params::FROZEN);
        if step.rows.is_none_or(|rows| rows > 1) {
            self.smoothed.fill(f64::NAN);
            self.views
                .skip_to(step, &Reading::plain(&self.sensors, &self.resolutions, &self.smoothed, false));
        }
        let missing_sensors = self.read(raw);
        let Self {
            sensors,
            resolutions,
            views,
            adapter,
            suspects,
            faults,
            window,
            is_judged,
            measured,
            smoothed,
            ..
        } = self;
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
        let score = suspects.find((views, reading), score, (reporting, faults, log), settings);
        let (state, pooled) = (alarm.push(score), views.pooled(score, reading));
        suspects.report((views, reading), [score, pooled], (faults, log), settings);
        log.open.iter_mut().for_each(|it| it.severity = Severity::of_score(it.peak_score));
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

    fn explain(&mut self, shares: &mut [f64]) -> Result<(Cause, usize)> {
        let Self { sensors, resolutions, views, window, is_judged, measured, smoothed, .. } = self;
        if !*is_judged || !is_usable(window.newest()) {
            return Err(nothing_to_explain());
        }
        let (noise, leeway) = (window.smooth(sensors, smoothed), self.conditions.leeway());
        let plain = Reading::plain(sensors, resolutions, window.newest(), true);
        Ok(views.explain(&Reading { measured, leeway, smoothed, noise, ..plain }, shares))
    }

    fn accept(
        &mut self,
        rows: &[f64],
        (options, _): options::Settings,
        progress: &mut Progress,
    ) -> Result<()> {
        let settings = (options, &Params::FROZEN);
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
            return Err(nothing_to_accept());
        }
        let accepted =
            Accepted { readings: &readings, measured: &measured, sensors: &self.sensors, settings };
        self.views.accept(&accepted, progress)?;
        self.conditions.accept(&measured);
        Ok(())
    }

    fn adaptation(&mut self, _: options::Settings) -> Option<Adaptation> {
        let Adapter { changes, adapt_rows, paused, .. } = self.adapter?;
        let drifts = self.views.each_mut().map(|view| view.drift(&Params::FROZEN));
        let (drift_sensor, drift) =
            drifts.fold((0, 0.0), |most, own| if own.1 > most.1 { own } else { most });
        Some(Adaptation { drift: drift.min(f64::MAX), drift_sensor, changes, adapt_rows, paused })
    }

    fn bytes(&self) -> usize {
        let input = memory::bytes(&self.sensors.0) + self.resolutions.bytes() + memory::bytes(&self.smoothed);
        let latest = memory::bytes(&self.measured) + memory::bytes(&self.expected);
        input
            + latest
            + self.conditions.bytes()
            + self.views.bytes()
            + self.report.bytes()
            + self.suspects.bytes()
            + self.faults.bytes()
            + self.window.bytes()
    }

    fn pause_learning(&mut self, paused: bool) {
        self.adapter.iter_mut().for_each(|adapter| adapter.paused = paused);
    }

    fn revert(&mut self) {
        self.adapter.iter_mut().for_each(Adapter::restart);
        self.views.each_mut().for_each(|view| view.revert());
    }

    fn accept_incident(&mut self, log: &mut Log, id: u64) -> bool {
        self.faults.absorbed.accept(log, id)
    }

    fn sensors(&self) -> &Sensors {
        &self.sensors
    }

    fn report(&self) -> &Report {
        &self.report
    }

    fn rhythm(&self, sensor: usize) -> Rhythm {
        let mut rhythm = Rhythm::default();
        self.views.describe(sensor, &mut rhythm);
        rhythm
    }

    fn raised(&self, sensor: usize) -> f64 {
        self.views.gain(sensor)
    }

    fn scales(&self) -> &[f64] {
        &self.views.level.metric.scales
    }

    fn boundary(&self) -> BoundaryFacts {
        let model = self.views.level.model();
        BoundaryFacts {
            sigma: model.sigma(),
            support_count: model.support_count(),
            is_capped: model.is_capped(),
        }
    }
}
