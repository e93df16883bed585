//! What a sensor's fault looks like in the latest reading, in the user's units.

use super::expected;
use crate::{
    algebra::vectors::largest,
    detector::{
        evidence::{Feature, Table},
        incidents::{
            observations::Peak,
            symptom::{Kind, Symptom},
        },
        input::Reader,
        reporting::Direction,
        verdict::Cause,
        views::{Views, spectrum::FRAME},
    },
};

pub struct Latest<'a> {
    pub reader: &'a Reader,
    pub views: &'a Views,
    pub table: &'a Table,
}

impl Latest<'_> {
    /// What a sensor does, and what it reads and should read.
    pub fn describe(&self, sensor: usize, score: f64) -> (Cause, Peak) {
        let Self { reader, views, table } = *self;
        let cause = table.cause(sensor, views.relations.are_related[sensor]);
        let (own, value) =
            (expected::for_cause(cause, sensor, reader, views, table), reader.measured[sensor]);
        let is_telling = !value.is_nan() && !(own.low..=own.high).contains(&value);
        let level = &table.columns[0].cells[sensor];
        let direction = match cause {
            // Sensors that move together explain each other, and so each is close to its expected value.
            Cause::Level if !is_telling => Direction::of(level.value - level.recent.centre),
            Cause::Level | Cause::Relation | Cause::Mean | Cause::Schedule => {
                Direction::of(value - own.value)
            }
            _ => Direction::Both,
        };
        let [value, expected] = [value, own.value].map(|it| reader.as_logged(sensor, it));
        (cause, Peak { score, value, expected, direction, is_telling })
    }

    /// The numbers that show this cause best.
    pub fn symptom(&self, sensor: usize, cause: Cause) -> Symptom {
        let Self { reader, views, table } = *self;
        let (value, shift) = (reader.measured[sensor], expected::level_shift(sensor, views, table));
        let range = reader.modes.mode().filter(|_| reader.modes.sensor.is_some());
        let range =
            range.map_or(views.levels.0[sensor].range, |it| it.references[sensor].range).map(|it| it + shift);
        let novelty = |feature| table.cell(feature, sensor).map_or(0.0, |cell| cell.novelty);
        let found = match cause {
            Cause::Frozen => {
                let run = views.stillness.0.iter().find(|it| it.sensor == sensor);
                run.map(|it| (Kind::Frozen, it.rows, [it.longest; 2]))
            }
            Cause::Duration => views.durations.of(sensor).first().map(|it| {
                let (is_high, rows) = it.window.unusual_visit();
                let (kind, state) = if is_high { (Kind::StayedHigh, 1) } else { (Kind::StayedLow, 0) };
                (kind, rows, [it.window.shortest[state], it.window.longest[state]])
            }),
            Cause::Movement | Cause::Roughness => {
                let found = table.cell(Feature::Forecast, sensor).zip(views.forecasts.of(sensor).first());
                found.map(|(cell, it)| {
                    (
                        Kind::Swings,
                        value,
                        [(cell.recent.centre + cell.recent.width) * it.standard.deviation; 2],
                    )
                })
            }
            Cause::Shape => Some((Kind::OddCourse, value, range)),
            Cause::Spectrum => views.spectra.of(sensor).first().map(|it| {
                let (band, energy) = largest(it.window.averages.iter().copied());
                if novelty(Feature::Tone) > novelty(Feature::Energy) {
                    (Kind::Tone, FRAME as f64 / (band + 1) as f64, [energy.sqrt(); 2])
                } else {
                    (
                        Kind::Energy,
                        (it.window.energy / 2.0).exp() * it.standard.deviation,
                        [it.standard.deviation; 2],
                    )
                }
            }),
            _ => {
                let own = expected::for_cause(cause, sensor, reader, views, table);
                let is_outside = |[low, high]: &[f64; 2]| value < *low || value > *high;
                Some(match [[own.low, own.high], range].into_iter().find(is_outside) {
                    _ if cause == Cause::Schedule => (Kind::OffSchedule, value, [own.value; 2]),
                    Some(band) => (Kind::Outside, value, band),
                    None => (Kind::Biased, value, [own.value; 2]),
                })
            }
        };
        let lag = reader.rates.0.iter().find(|it| it.sensor == sensor).map(|it| it.lag);
        let Some((kind, seen, usual)) = found.filter(|it| !it.1.is_nan() && !it.2[0].is_nan()) else {
            return Symptom::NONE;
        };
        let is_reading = matches!(kind, Kind::Outside | Kind::Biased | Kind::OffSchedule);
        let (level, size) =
            (|value| reader.uncalibrate(sensor, value), |size: f64| size / reader.modes.gain(sensor));
        let (seen, usual) = match kind {
            Kind::Swings => (level(seen), usual.map(size)),
            Kind::Energy => (size(seen), usual.map(size)),
            _ if is_reading || kind == Kind::OddCourse => (level(seen), usual.map(level)),
            _ => (seen, usual),
        };
        let turns = if is_reading { reader.sensors.0[sensor].turns_to_logged(seen) } else { 0.0 };
        Symptom { kind, seen: seen + turns, usual: usual.map(|it| it + turns), lag }
    }
}
