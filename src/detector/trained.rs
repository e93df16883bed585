//! A trained detector's way from raw values to a score: read, smooth, and ask the views.

use super::{
    Adaptation, Cause, Settings, State,
    adapt::{Adapter, Finding},
    history::History,
    input::{Reading, Resolutions, Sensors, Window, values::is_usable},
    report::Report,
    saved::{Sections, flag},
    views::{Accepted, Advice, Views},
};
use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{
        error::{Error, ErrorKind, Result},
        memory,
        progress::Progress,
    },
};

pub struct Trained {
    pub sensors: Sensors,
    resolutions: Resolutions,
    pub views: Views,
    pub adapter: Option<Adapter>,
    pub report: Report,
    /// Whether the latest reading has a score.
    is_judged: bool,
    smoothed: Vec<f64>,
}

impl Trained {
    pub fn new(rows: &[f64], dim: usize, settings: Settings, progress: &mut Progress) -> Result<Self> {
        let ((options, _), history) =
            (settings, History::new(rows, dim, settings, &mut progress.part(0.0, 0.1))?);
        let views = Views::train(&history, &mut progress.part(0.1, 0.95))?;
        let trained = Self {
            report: Report::new(
                &history,
                &views.level.smallest_steps(&history, &mut progress.part(0.95, 1.0))?,
            )?,
            resolutions: Resolutions::learn(&history)?,
            sensors: history.sensors,
            views,
            adapter: options.adapt.then(|| Adapter::new(options.adapt_rows_after(rows.len() / dim))),
            is_judged: false,
            smoothed: memory::filled(dim, 0.0)?,
        };
        progress.report(1.0)?;
        Ok(trained)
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
        let missing = self.sensors.read(raw, &mut self.smoothed);
        window.push(&self.smoothed);
        let Self { sensors, resolutions, views, adapter, is_judged, smoothed, .. } = self;
        let values = window.newest();
        resolutions.push(values);
        *is_judged = is_usable(values);
        let noise = if *is_judged { window.smooth(sensors, smoothed) } else { f64::NAN };
        let reading = &Reading { sensors, resolutions, values, is_judged: *is_judged, smoothed, noise };
        let [score, pooled] = views.push(reading, settings);
        if !*is_judged {
            return (State::NotJudged, f64::NAN, missing);
        }
        let state = decide(score);
        if let Some(adapter) = adapter {
            let has_marker = || sensors.0.iter().zip(values).any(|(sensor, &value)| sensor.suspects(value));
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
        let Self { sensors, resolutions, views, is_judged, smoothed, .. } = self;
        if !*is_judged || !is_usable(window.newest()) {
            return Err(Error::fixed(
                ErrorKind::InvalidArgument,
                "there is no judged reading to explain: push one first",
            ));
        }
        let noise = window.smooth(sensors, smoothed);
        let reading =
            &Reading { sensors, resolutions, values: window.newest(), is_judged: true, smoothed, noise };
        let view = views.most_telling();
        view.blame(reading, shares);
        let present = || smoothed.iter().map(|value| f64::from(!value.is_nan()));
        shares.iter_mut().zip(present()).for_each(|(share, present)| *share *= present);
        let (total, count): (f64, f64) = (shares.iter().sum(), present().sum());
        for (share, present) in shares.iter_mut().zip(present()) {
            *share = if total > 0.0 { *share / total } else { present / count };
        }
        let (sensor, _) = largest(shares.iter().copied());
        Ok((view.cause(reading, sensor), sensor))
    }

    /// If it fails, nothing has changed.
    pub fn accept(&mut self, rows: &[f64], settings: Settings, progress: &mut Progress) -> Result<()> {
        let dim = self.smoothed.len();
        let mut readings = Matrix::zeros(rows.len() / dim, dim)?;
        for (raw, reading) in rows.chunks_exact(dim).zip(readings.rows_mut()) {
            self.sensors.read(raw, reading);
        }
        if !readings.rows().any(is_usable) {
            return Err(Error::fixed(
                ErrorKind::TooFewRows,
                "none of the rows has at least half of the sensors",
            ));
        }
        let (accepted, mut copy) =
            (Accepted { readings, sensors: &self.sensors, settings }, Sections::default());
        self.views.save(&mut copy)?;
        let mut views = Views::load(&mut copy, dim, settings)?;
        views.accept(&accepted, progress)?;
        self.views = views;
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
        self.resolutions.save(saved)?;
        self.report.save(saved)?;
        self.views.save(saved)?;
        self.adapter.map_or(Ok(()), |adapter| adapter.save(saved))
    }

    pub fn load(saved: &mut Sections, dim: usize, settings: Settings) -> Result<Self> {
        let (sensors, views) = (Sensors::load(saved, dim)?, Views::load(saved, dim, settings)?);
        Ok(Self {
            resolutions: Resolutions::load(saved, dim)?,
            adapter: settings.0.adapt.then(|| Adapter::load(saved)).transpose()?,
            report: Report::load(saved, &sensors.0)?,
            views,
            is_judged: saved.take_one("judged", |[is]| flag(is))?,
            smoothed: memory::filled(dim, 0.0)?,
            sensors,
        })
    }

    pub fn bytes(&self) -> usize {
        let input = memory::bytes(&self.sensors.0) + self.resolutions.bytes() + memory::bytes(&self.smoothed);
        input + self.views.bytes() + self.report.bytes()
    }
}
