//! A trained detector's way from raw values to a score: read, smooth, and ask the views.

use super::{
    Adaptation, Cause, Expected, Settings, State,
    adapt::{Adapter, Finding},
    history::History,
    input::{
        Conditions, Reading, Resolutions, Sensors, Window,
        values::{is_clean, is_usable},
    },
    report::Report,
    saved::{Sections, flag},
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

pub struct Trained {
    pub sensors: Sensors,
    conditions: Conditions,
    resolutions: Resolutions,
    pub views: Views,
    pub adapter: Option<Adapter>,
    pub report: Report,
    /// Whether the latest reading has a score.
    is_judged: bool,
    /// The latest reading, with the effects of conditions still in it.
    measured: Vec<f64>,
    smoothed: Vec<f64>,
    expected: Vec<Expected>,
}

impl Trained {
    pub fn new(rows: &[f64], dim: usize, settings: Settings, progress: &mut Progress) -> Result<Self> {
        let ((options, _), history) =
            (settings, History::new(rows, dim, settings, &mut progress.part(0.0, 0.1))?);
        let mut views = Views::train(&history, &mut progress.part(0.1, 0.9))?;
        let trained = Self {
            report: Report::new(&history, &views.smallest_steps(&history, &mut progress.part(0.9, 1.0))?)?,
            resolutions: Resolutions::learn(&history)?,
            sensors: history.sensors,
            conditions: history.conditions,
            views,
            adapter: options.adapt.then(|| Adapter::new(options.adapt_rows_after(rows.len() / dim))),
            is_judged: false,
            measured: memory::filled(dim, f64::NAN)?,
            smoothed: memory::filled(dim, 0.0)?,
            expected: memory::filled(dim, Expected::default())?,
        };
        progress.report(1.0)?;
        Ok(trained)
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
        let (sensors, resolutions, measured) = (&self.sensors, &self.resolutions, &self.measured);
        let (values, smoothed) = (measured, measured);
        let reading = Reading {
            sensors,
            resolutions,
            measured,
            values,
            leeway: 1.0,
            is_judged: false,
            smoothed,
            noise: 1.0,
        };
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

    /// Takes the next raw values. `decide` turns a score into a state. Returns those, and how many
    /// values were missing.
    pub fn push(
        &mut self,
        raw: &[f64],
        window: &mut Window,
        settings: Settings,
        decide: impl FnOnce(f64) -> State,
    ) -> (State, f64, usize) {
        let missing = self.read(raw);
        window.push(&self.smoothed);
        let Self { sensors, resolutions, views, adapter, is_judged, measured, smoothed, .. } = self;
        let (values, leeway) = (window.newest(), self.conditions.leeway());
        resolutions.push(measured);
        *is_judged = is_usable(values);
        let noise = if *is_judged { window.smooth(sensors, smoothed) } else { f64::NAN };
        let reading = &Reading {
            sensors,
            resolutions,
            measured,
            values,
            leeway,
            is_judged: *is_judged,
            smoothed,
            noise,
        };
        let [score, pooled] = views.push(reading, settings);
        if !*is_judged {
            return (State::NotJudged, f64::NAN, missing);
        }
        let state = decide(score);
        if let Some(adapter) = adapter {
            let has_marker =
                || sensors.0.iter().zip(&*measured).any(|(sensor, &value)| sensor.suspects(value));
            let finding = match state {
                _ if views.find_corruption() || score > 1.0 && has_marker() => Finding::Corrupt,
                State::Alarm => Finding::Alarm(score, views.is_clear(reading, settings.1)),
                _ => Finding::Calm,
            };
            let advice =
                Advice { trust: adapter.judge(finding, settings), pace: adapter.pace(settings.1), settings };
            views.adapt(reading, &advice);
        }
        (state, pooled, missing)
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
        let values = window.newest();
        let reading =
            &Reading { sensors, resolutions, measured, values, leeway, is_judged: true, smoothed, noise };
        Ok(views.explain(reading, shares))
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
        input + latest + self.conditions.bytes() + self.views.bytes() + self.report.bytes()
    }
}
