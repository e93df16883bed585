//! Gives the machine's wear its departures from the trained baselines, and puts those back in the sensors' own units.

use super::Trained;
use crate::{
    base::{error::Result, memory},
    detector::{
        evidence::{Allowance, Feature, Table},
        health::{Basis, Channel, Outlook, Source, Wear, wear::memory_rows_after},
        history::History,
        incidents::{
            Log,
            symptom::{Kind, Symptom},
        },
        input::{Reader, SensorStatus},
        options::SensorKind,
        params::Params,
        reporting::Reporting,
        statistics::Standard,
        views::{Measure, Views, relations::BAND_SPREADS},
    },
};

/// A residual is measured in no less than this share of its sensor's deviation. A finer change matters to nobody.
const FINEST_RESIDUAL: f64 = 0.1;

/// The deviations that are put down to the extrapolation of a condition's effect, for each unit of leeway beyond 1. A short
/// history can mistake a daily cycle for such an effect.
const EXTRAPOLATION_DOUBT: f64 = 5.0;

/// The range of the time in which a steady trend, or a total, reaches its limit, as multiples of the estimate.
const STEADY_RANGE: [f64; 3] = [0.75, 1.0, 1.33];

/// How noisy a sensor's mean over so many rows is, in its deviations.
pub fn noise_of(sensor: usize, reader: &Reader, memory_rows: f64) -> f64 {
    let modes = reader.modes.all.iter().take(reader.modes.trained).filter(|it| !it.is_standstill);
    modes
        .map(|it| it.references[sensor].moments.worth_of(memory_rows))
        .reduce(f64::min)
        .unwrap_or(1.0)
        .sqrt()
        .recip()
}

pub fn learn_wear(history: &History, reader: &Reader, views: &Views, table: &Table) -> Result<Wear> {
    let rows = history.machine_rows() as f64;
    let varies = |sensor: usize| views.regimes.all.iter().any(|it| it.standards[sensor].deviation > 0.0);
    let counts = |sensor: usize| {
        let own = &history.sensors.0[sensor];
        own.is_judged()
            && own.kind != SensorKind::State
            && varies(sensor)
            && !history.options.independent_rows
    };
    let has =
        |feature, sensor| counts(sensor) && table.cell(feature, sensor).is_some_and(|it| it.lone_limit > 0.0);
    let exists = |&(source, sensor): &(Source, usize)| match source {
        Source::Level => true,
        Source::Relation => has(Feature::Relation, sensor) && views.relations.are_related[sensor],
        Source::Energy => has(Feature::Energy, sensor),
    };
    let channel = |(source, sensor)| {
        let width = |feature| table.cell(feature, sensor).map_or(f64::NAN, |it| it.trained.width);
        let noise = match source {
            Source::Level => noise_of(sensor, reader, memory_rows_after(rows)),
            Source::Relation => (width(Feature::Relation64) / width(Feature::Relation)).min(1.0),
            Source::Energy => 1.0,
        };
        Channel::new(sensor, source, counts(sensor), noise, history.params)
    };
    let all = Source::ALL.into_iter().flat_map(|source| (0..history.dim).map(move |sensor| (source, sensor)));
    Wear::new(memory::gather(all.filter(exists).map(channel))?, history.dim, reader.modes.trained, rows)
}

/// The latest reading, as the parts that have measured it hold it.
struct Scene<'a> {
    reader: &'a Reader,
    views: &'a Views,
    table: &'a Table,
}

impl Scene<'_> {
    /// What a level reads with no departure, and the change in it that is one deviation. Both are as logged.
    fn level_scale(&self, it: &Channel, Standard { mean, deviation }: Standard) -> [f64; 2] {
        match it.start_rows.is_finite() {
            true => [mean + it.start * deviation, deviation],
            false => {
                [self.reader.uncalibrate(it.sensor, mean), deviation / self.reader.modes.gain(it.sensor)]
            }
        }
    }

    fn regime_standard(&self, sensor: usize) -> Standard {
        self.views.regimes.all[self.views.regimes.latest].standards[sensor]
    }

    /// The change in a residual that counts as one deviation.
    fn residual_unit(&self, sensor: usize, width: f64) -> f64 {
        let own = self.views.relations.spread(sensor) * width / BAND_SPREADS;
        own.max(FINEST_RESIDUAL * self.views.levels.0[sensor].standard.deviation)
    }

    /// A channel's departure in deviations, or NaN.
    fn departure(&self, it: &Channel, allowance: &Allowance) -> f64 {
        let (Self { reader, views, table }, sensor) = (self, it.sensor);
        let is_in_service = reader.modes.statuses[sensor] == SensorStatus::InService;
        // The machine moves away from a sensor that has stuck, and that is no wear.
        if table.cell(Feature::Stillness, sensor).is_some_and(|cell| cell.value > 1.0)
            && it.source != Source::Level
        {
            return f64::NAN;
        }
        let cell = |feature| table.cell(feature, sensor).filter(|cell| cell.is_current && is_in_service);
        let departure = match it.source {
            // A life that has its own start needs no calibration, and how that start differs from the others' is telling.
            Source::Level if it.start_rows.is_finite() => {
                let is_trained = reader.modes.present < Some(reader.modes.trained);
                let shift = (reader.uncalibrated[sensor] - reader.measured[sensor])
                    / self.regime_standard(sensor).deviation;
                is_trained.then(|| views.measures[Measure::Regime][sensor] + shift)
            }
            Source::Level => is_in_service.then(|| {
                let (own, doubt) =
                    (views.measures[Measure::Regime][sensor], EXTRAPOLATION_DOUBT * (allowance.leeway - 1.0));
                own - own.max(-doubt).min(doubt)
            }),
            Source::Relation => cell(Feature::Relation).map(|cell| {
                let residual =
                    cell.departure_of(cell.value) * cell.trained.width * views.relations.spread(sensor);
                residual / self.residual_unit(sensor, cell.trained.width)
            }),
            Source::Energy => cell(Feature::Energy)
                .map(|cell| BAND_SPREADS * cell.departure_of(cell.value) / allowance.leeway),
        };
        departure.map_or(f64::NAN, |it| it.clamp(-Standard::REACH, Standard::REACH))
    }

    fn describe(&self, it: &Channel, departure: f64) -> Symptom {
        let (Self { reader, views, table }, sensor) = (self, it.sensor);
        let width = |feature| table.cell(feature, sensor).map_or(f64::NAN, |cell| cell.trained.width);
        let (kind, usual, seen) = match it.source {
            Source::Level => {
                let [usual, unit] = self.level_scale(it, self.regime_standard(sensor));
                let effect =
                    Some(reader.measured[sensor] - reader.window.newest()[sensor]).filter(|it| !it.is_nan());
                let usual = usual + effect.unwrap_or(0.0) / reader.modes.gain(sensor);
                (Kind::Crept, usual, usual + departure * unit)
            }
            Source::Relation => {
                let usual = views.relations.estimates[sensor].value;
                let seen = usual + departure * self.residual_unit(sensor, width(Feature::Relation));
                (Kind::Crept, reader.uncalibrate(sensor, usual), reader.uncalibrate(sensor, seen))
            }
            Source::Energy => {
                let usual = views.levels.0[sensor].standard.deviation / reader.modes.gain(sensor);
                (Kind::Energy, usual, usual * (departure / BAND_SPREADS * width(Feature::Energy) / 2.0).exp())
            }
        };
        let lag = reader.rates.0.iter().find(|rate| rate.sensor == sensor).map(|rate| rate.lag);
        Symptom { kind, seen, usual: [usual; 2], lag }
    }
}

impl Trained {
    /// Takes the latest reading into the machine's wear, unless the machine stands or is in a routine.
    pub(super) fn follow_wear(
        &mut self,
        allowance: &Allowance,
        log: &mut Log,
        reporting: &Reporting,
        params: &Params,
    ) {
        let Self { reader, views, table, wear, .. } = self;
        let (scene, regime) = (Scene { reader, views, table }, &views.regimes.all[views.regimes.latest]);
        if regime.is_standstill
            || allowance.is_routine
            || reader.modes.mode().is_none_or(|it| it.is_standstill)
        {
            return;
        }
        // A sensor that has left its range breaks the relations of the sensors that follow it, through no fault of theirs.
        let level = |sensor: usize| 1.0 + wear.channels[sensor].departure.abs();
        let related = wear.channels.iter().filter(|it| it.source == Source::Relation);
        let furthest = related.map(|it| level(it.sensor)).fold(1.0, f64::max);
        for (latest, it) in wear.latest.iter_mut().zip(&wear.channels) {
            let own_share =
                if it.source == Source::Relation { (level(it.sensor) / furthest).powi(2) } else { 1.0 };
            *latest = own_share * scene.departure(it, allowance);
        }
        let describe = |it: &Channel, departure| scene.describe(it, departure);
        let sensitivity = wear.sensitivity(log, reporting, params);
        if wear.follow(regime.mode, [allowance.rows, sensitivity], params) {
            wear.review_incidents(log, reporting, &describe, params);
        }
        wear.open_incident(log, reporting, &describe, params);
    }

    /// When a sensor will reach a limit, in the regime that is nearest to that. `interval` is the time of one row.
    pub fn outlook_from_trend(&self, sensor: usize, limit: f64, interval: f64) -> Outlook {
        let (Self { reader, views, table, wear, .. }, it) = (self, &self.wear.channels[sensor]);
        let running = views.regimes.all.iter().filter(|regime| !regime.is_standstill);
        let scales =
            running.map(|regime| Scene { reader, views, table }.level_scale(it, regime.standards[sensor]));
        let Some([usual, unit]) = scales
            .filter(|it| !it[0].is_nan())
            .min_by(|a, b| (limit - a[0]).abs().total_cmp(&(limit - b[0]).abs()))
        else {
            return Outlook::none(Basis::NoDecline);
        };
        if let Some(rate) = reader.rates.0.iter().find(|rate| rate.sensor == sensor) {
            let rows = (limit - rate.base - rate.latest) * rate.lag / (usual + it.departure * unit);
            let times = STEADY_RANGE.map(|factor| factor * rows * interval);
            // A limit behind the sensor has been passed.
            return if rows.is_finite() { Outlook::of_trend(times) } else { Outlook::none(Basis::NoDecline) };
        }
        let limit = (limit - usual) / unit;
        if limit.is_finite() { wear.trend(sensor, limit) } else { Outlook::none(Basis::NoDecline) }
    }
}
