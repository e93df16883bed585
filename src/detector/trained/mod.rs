//! A trained detector's way from raw values to a verdict: read them, measure them, and ask the evidence table.

mod accepting;
mod commissioning;
mod expected;
pub mod health;
mod steps;
mod symptoms;
mod training;

use super::{
    evidence::{Adapter, Allowance, Feature, Table},
    health::Wear,
    incidents::{Faults, Log, Observation},
    input::{Reader, Sensors, Step, calibration::Phase},
    judge::{BoundaryFacts, Judge, Outlets, nothing_to_explain},
    options::Settings,
    report::Report,
    verdict::{Adaptation, Cause, Expected, Rhythm, State, Verdict},
    views::{Measure, Views},
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory, progress::Progress},
};
use symptoms::Latest;

pub struct Trained {
    pub reader: Reader,
    pub views: Views,
    pub table: Table,
    pub adapter: Option<Adapter>,
    pub faults: Faults,
    pub wear: Wear,
    pub report: Report,
    /// Whether the latest reading has a score.
    pub is_judged: bool,
    /// Room for the answer to [`Judge::expected`].
    pub expected: Vec<Expected>,
}

/// Has the views measure the next raw values. Returns how many were missing, and their allowance if they can be judged.
/// It also switches the table to their mode. The second part of `raw` says which sensors are disabled, and may be empty.
fn measure(
    reader: &mut Reader,
    views: &mut Views,
    table: &mut Table,
    raw: (&[f64], &[bool]),
    step: Step,
) -> (usize, Option<Allowance>) {
    let (reading, missing) = reader.read(raw, step, &views.relations.estimates);
    let is_routine = views.measure(&reading);
    let allowance = Allowance {
        rows: step.share,
        noise: reading.noise,
        leeway: reading.leeway,
        sensitivity: 1.0,
        is_routine,
        follows_gap: reading.step.rows.is_none(),
    };
    table.switch_to(reader.modes.present.unwrap_or(table.mode));
    (missing, reader.is_usable.then_some(allowance))
}

impl Trained {
    /// Nothing is learnt during a named fault, or while a sensor is frozen or reads like a marker: none is ever normal.
    fn adapt(&mut self, is_over: bool, log: &Log, (_, params): Settings) {
        let Some(adapter) = &mut self.adapter else { return };
        let has_marker = || {
            self.reader
                .sensors
                .0
                .iter()
                .zip(&self.reader.uncalibrated)
                .zip(&self.reader.measured)
                .filter(|it| !it.1.is_nan())
                .map(|it| it.0)
                .any(|(it, &value)| it.suspects(value))
        };
        if adapter.paused || log.has_named_fault() || self.table.is_any_frozen() || is_over && has_marker() {
            return self.table.change = Default::default();
        }
        adapter.learn(&mut self.table, is_over, &self.views.levels, params);
        self.views.schedules.follow(params);
    }

    pub fn forget_adapting(&mut self) {
        self.table.revert();
        self.views.schedules.revert();
    }
}

impl Judge for Trained {
    fn push(
        &mut self,
        raw: &[f64],
        step: Step,
        Outlets { reporting, alarm, log }: Outlets,
        settings: Settings,
    ) -> Verdict {
        let (missing_sensors, allowance) =
            measure(&mut self.reader, &mut self.views, &mut self.table, (raw, &reporting.disabled), step);
        let [is_any_judged, is_any_learning] = self.service();
        self.is_judged = allowance.is_some() && is_any_judged;
        if let Some(allowance) = allowance {
            let allowance = Allowance { sensitivity: reporting.sensitivity, ..allowance };
            self.table.take(&self.views.measures, &allowance, settings.1);
            if is_any_learning {
                self.mute_learners(&allowance, is_any_judged);
            }
            self.follow_wear(&allowance, log, reporting, settings.1);
        }
        if !self.is_judged {
            self.calibrate([false; 2]);
            let state = if is_any_learning && !is_any_judged { State::WarmingUp } else { State::NotJudged };
            return Verdict::unscored(state, missing_sensors);
        }
        if reporting.is_selective {
            self.ignore_unwanted(reporting);
        }
        let judgement = self.table.judge();
        let Self { reader, views, table, faults, .. } = self;
        let latest = Latest { reader, views, table };
        let seen = Observation {
            table,
            judgement,
            rows: step.share,
            measured: &reader.uncalibrated,
            modes: &reader.modes,
            describe: &|sensor| latest.describe(sensor, judgement.score),
            symptom: &|sensor, cause| latest.symptom(sensor, cause),
        };
        faults.push(log, &seen, settings);
        // A gross fault that lasts is no routine, even when it comes to look like one. The routines have taken this
        // reading for ordinary running, which took off half a row.
        if judgement.strength > settings.1.second_score {
            self.views.routines.prolong(1.5 * step.share);
        }
        if !step.is_early() {
            self.adapt(judgement.strength > 1.0, log, settings);
        }
        let is_calm = judgement.strength <= settings.1.second_score && self.faults.are_all_over();
        self.calibrate([is_calm, judgement.strength <= 1.0]);
        Verdict { state: alarm.push(judgement.score), score: judgement.score, missing_sensors }
    }

    /// If no cell shows anything, the sensors that have a value share the blame equally.
    fn explain(&mut self, shares: &mut [f64]) -> Result<(Cause, usize)> {
        if !self.is_judged {
            return Err(nothing_to_explain());
        }
        let heaviest = self.table.blame(shares);
        if shares[heaviest] == 0.0 {
            let sensors = self.reader.sensors.0.iter().zip(&self.views.measures[Measure::Level]);
            shares
                .iter_mut()
                .zip(sensors)
                .for_each(|(share, (it, level))| *share = f64::from(it.is_judged() && !level.is_nan()));
        }
        let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        shares.iter_mut().for_each(|share| *share /= total);
        let (sensor, _) = largest(shares.iter().copied());
        Ok((self.table.cause(sensor, self.views.relations.are_related[sensor]), sensor))
    }

    fn expected(&mut self) -> &[Expected] {
        for (sensor, place) in self.expected.iter_mut().enumerate() {
            let own = expected::of(sensor, &self.reader, &self.views, &self.table);
            let uncalibrated = |value| self.reader.uncalibrate(sensor, value);
            let (value, offset) =
                (uncalibrated(own.value), self.reader.offset_to_logged(sensor, uncalibrated(own.value)));
            *place = Expected {
                value: value + offset,
                low: uncalibrated(own.low) + offset,
                high: uncalibrated(own.high) + offset,
                ..own
            };
            // Nothing is expected of the mode, or of a sensor that has no calibration yet.
            if self.reader.modes.sensor == Some(sensor) || self.reader.modes.phase(sensor) == Phase::Hidden {
                *place = Expected::default();
            }
        }
        self.reader.conditions.describe(&mut self.expected);
        &self.expected
    }

    fn adaptation(&mut self, (_, params): Settings) -> Option<Adaptation> {
        let Adapter { changes, adapt_rows, paused, .. } = self.adapter?;
        let of_table = largest((0..self.expected.len()).map(|sensor| self.table.drift(sensor, params)));
        let (scheduled, shift) = self.views.schedules.largest_shift();
        let of_schedule = (scheduled, (shift / params.patience).min(f64::MAX));
        let (drift_sensor, drift) = if of_schedule.1 > of_table.1 { of_schedule } else { of_table };
        Some(Adaptation { drift, drift_sensor, changes, adapt_rows, paused })
    }

    fn pause_learning(&mut self, paused: bool) {
        self.adapter.iter_mut().for_each(|adapter| adapter.paused = paused);
    }

    fn revert(&mut self) {
        self.forget_adapting();
        self.faults.revert();
    }

    fn accept(&mut self, rows: &[f64], settings: Settings, progress: &mut Progress) -> Result<()> {
        self.learn_as_normal(rows, settings, progress)
    }

    fn accept_incident(&mut self, log: &mut Log, id: u64) -> bool {
        log.get(id).is_some_and(|incident| incident.absorbed).then(|| log.close(id)).is_some()
            || self.wear.accept_incident(log, id)
    }

    fn sensors(&self) -> &Sensors {
        &self.reader.sensors
    }

    fn report(&self) -> &Report {
        &self.report
    }

    fn rhythm(&self, sensor: usize) -> Rhythm {
        let is_judged =
            |feature: &Feature| self.table.cell(*feature, sensor).is_some_and(|cell| cell.lone_limit > 0.0);
        let scale_rows = [Feature::Relation64, Feature::Forecast32]
            .into_iter()
            .find(is_judged)
            .map_or(0, |it| it.definition().mean_rows);
        Rhythm { scale_rows, ..self.views.rhythm(sensor) }
    }

    fn raised(&self, sensor: usize) -> f64 {
        self.table.raised(sensor)
    }

    fn scales(&self) -> &[f64] {
        &self.views.boundary.metric.scales
    }

    fn boundary(&self) -> BoundaryFacts {
        let it = &self.views.boundary;
        BoundaryFacts { sigma: it.support.sigma(), support_count: it.support.len(), is_capped: it.is_capped }
    }

    fn bytes(&self) -> usize {
        let judging = self.reader.bytes() + self.views.bytes() + self.table.bytes() + self.faults.bytes();
        judging + self.wear.bytes() + self.report.bytes() + memory::bytes(&self.expected)
    }
}
