//! Fits a trained detector to what its history did not show: a new mode, a new sensor or a sister machine.

use super::{Trained, measure};
use crate::{
    base::{error::Result, progress::Progress},
    detector::{
        evidence::Allowance,
        history::Recording,
        input::{
            Clock, SensorStatus, Time,
            calibration::{Fitting, Phase},
            modes::is_calibrated,
        },
        options::Settings,
    },
};

/// A sister's first rows are gone through so many times, since each round of fitting goes only half of the way.
const PASSES: usize = 8;

impl Trained {
    /// Whether some sensor is judged in the latest reading, and whether some sensor is being learnt.
    pub(super) fn service(&self) -> [bool; 2] {
        let statuses = self.reader.modes.statuses.iter().zip(&self.reader.sensors.0);
        let judged = statuses.filter(|(_, sensor)| sensor.is_judged());
        [SensorStatus::InService, SensorStatus::Learning]
            .map(|wanted| judged.clone().any(|(&own, _)| own == wanted))
    }

    /// Keeps the sensors that are being learnt out of the judgement. What a new one shows is accepted as normal.
    pub(super) fn mute_learners(&mut self, allowance: &Allowance, are_others_judged: bool) {
        let Self { reader, table, .. } = self;
        let is_learning = |sensor: usize| reader.modes.statuses[sensor] == SensorStatus::Learning;
        let is_new = |sensor: usize| is_learning(sensor) && reader.modes.phase(sensor) == Phase::Learning;
        if (0..reader.measured.len()).any(is_new) {
            table.accept_latest(allowance, |sensor| sensor.map_or(!are_others_judged, is_new));
        }
        for sensor in (0..reader.measured.len()).filter(|&sensor| is_learning(sensor)) {
            table.ignore(sensor, |_, _| true);
        }
        if (0..reader.measured.len()).any(|sensor| is_learning(sensor) && !reader.measured[sensor].is_nan()) {
            table.hold_boundary_to_sensors();
        }
    }

    /// Fits the calibrations to the latest reading. `calm` says whether it shows no clear fault, and whether it is under the limit.
    pub(super) fn calibrate(&mut self, calm: [bool; 2]) {
        let (is_measured, Self { reader, views, table, .. }) = (self.reader.is_usable, self);
        let implied = |sensor: usize| match views.relations.are_related[sensor] && is_measured {
            true => [views.relations.estimates[sensor].value, views.relations.spread(sensor)],
            false => [f64::NAN; 2],
        };
        if let Some(like) = reader.modes.learn(&reader.uncalibrated, calm, implied) {
            table.start_from(like);
        }
    }

    /// Has one sensor learnt afresh from the readings to come.
    pub fn relearn(&mut self, sensor: usize) {
        let fitting =
            if is_calibrated(&self.reader.sensors.0[sensor]) { Fitting::Replaced } else { Fitting::New };
        self.reader.modes.refit(sensor, fitting);
        self.table.revert_sensor(sensor);
        self.wear.forget(sensor);
    }

    /// Forgets the machine that it has been judging, so that a like one can be fitted.
    pub fn start_sister(&mut self) {
        let Self { reader, faults, .. } = self;
        reader.modes.forget_new();
        for (sensor, own) in reader.sensors.0.iter().enumerate().filter(|(_, it)| it.is_judged()) {
            reader.modes.refit(sensor, if is_calibrated(own) { Fitting::Sister } else { Fitting::Done });
        }
        faults.clear();
        self.wear.restart();
        self.forget_adapting();
        self.adapter.iter_mut().for_each(|it| (it.changes, it.paused) = (0, false));
        self.restart_windows();
    }

    /// Fits the calibrations to a sister's first rows.
    pub fn fit_sister(
        &mut self,
        first: Recording,
        clock: Clock,
        (options, params): Settings,
        progress: &mut Progress,
    ) -> Result<()> {
        let (dim, fitting_rows) = (self.expected.len(), self.reader.modes.fitting_rows);
        self.reader.modes.fitting_rows = f64::MAX;
        for pass in 0..PASSES {
            progress.report(pass as f64 / PASSES as f64)?;
            let mut clock = clock;
            for (index, raw) in first.rows.chunks_exact(dim).enumerate().take(params.history_rows / PASSES) {
                let step = clock.advance(
                    first.times.get(index).map_or(Time::UNKNOWN, |&it| it),
                    options.smoothing_rows,
                    params,
                );
                measure(&mut self.reader, &mut self.views, &mut self.table, (raw, &[]), step);
                self.calibrate([true; 2]);
            }
            self.reader.modes.forget_new();
            self.restart_windows();
        }
        // A sensor has seen each row several times, and is to go on being fitted if those were few.
        for own in self.reader.modes.all.iter_mut().flat_map(|mode| &mut mode.calibrations) {
            own.moments.count = (own.moments.count / PASSES as f64).floor();
            own.fitting = if own.fitting == Fitting::Sister && own.moments.count >= fitting_rows {
                Fitting::Done
            } else {
                own.fitting
            };
        }
        self.reader.modes.fitting_rows = fitting_rows;
        progress.report(1.0)
    }

    /// Goes on from where another detector of the same machine is, with its open faults. It allocates nothing.
    pub fn take_over(&mut self, old: &mut Self) {
        self.restart_windows();
        self.faults.take_over(&mut old.faults, [&self.table, &old.table]);
        for run in &mut self.views.stillness.0 {
            if let Some(own) = old.views.stillness.0.iter().find(|it| it.sensor == run.sensor) {
                (run.value, run.rows) = (own.value, own.rows);
            }
        }
        let (modes, before) = (&mut self.reader.modes, &old.reader.modes);
        if modes.sensor.is_some() {
            let place_of = |old: usize| {
                let number = before.all.get(old)?.number;
                modes.all.iter().position(|it| it.number == number)
            };
            self.faults.renumber_modes(place_of);
            modes.present = before.present.and_then(place_of);
            modes.unsettle();
            modes.age = before.age;
        }
    }
}
