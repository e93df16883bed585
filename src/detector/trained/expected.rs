//! What each sensor should have read, and which of its departures from that the user wants to hear of.

use super::Trained;
use crate::detector::{
    evidence::{Feature, Table, cell::Cell},
    input::Reader,
    reporting::{Direction, Reporting},
    verdict::{Cause, Expected},
    views::{Measure, Views},
};

/// How far adapting has moved a sensor's usual level, in the sensor's own units.
pub fn level_shift(sensor: usize, views: &Views, table: &Table) -> f64 {
    let cell = &table.columns[0].cells[sensor];
    cell.shift() * cell.trained.width * views.levels.0[sensor].standard.deviation
}

/// The others' estimate of a sensor, moved and widened as the recent baseline of its residual is. The values are as
/// the views have them, and not as they are logged.
pub fn of(sensor: usize, reader: &Reader, views: &Views, table: &Table) -> Expected {
    let ([least, most], standard) = (views.levels.0[sensor].range, views.levels.0[sensor].standard);
    // The sensor is expected within the range that it has shown, wherever adapting has since followed that.
    let shift = level_shift(sensor, views, table);
    let Some(cell) = table.cell(Feature::Relation, sensor).filter(|_| views.relations.has(sensor)) else {
        return Expected {
            value: reader.measured[sensor].max(least).min(most),
            low: least,
            high: most,
            extrapolated: false,
        };
    };
    let margin = if reader.conditions.is_empty() { standard.deviation } else { f64::INFINITY };
    let (lowest, highest) = (least + shift.min(0.0) - margin, most + shift.max(0.0) + margin);
    // What was never negative is not expected to be.
    let lowest = if least >= 0.0 && least + shift > -standard.deviation { lowest.max(0.0) } else { lowest };
    let (estimate, spread) = (views.relations.estimates[sensor].value, views.relations.spread(sensor));
    let value = (estimate + spread * cell.recent.centre).max(lowest).min(highest);
    let reach = spread * cell.recent.width;
    Expected {
        value,
        low: (value - reach).max(lowest),
        high: (value + reach).min(highest),
        extrapolated: false,
    }
}

/// The same, except that a sensor which has left its schedule is held to that.
pub fn for_cause(cause: Cause, sensor: usize, reader: &Reader, views: &Views, table: &Table) -> Expected {
    let schedule = views.schedules.of(sensor).filter(|_| cause == Cause::Schedule);
    let scheduled = schedule.map(|it| reader.measured[sensor] - it.offset * it.standard.deviation);
    scheduled.map_or_else(
        || of(sensor, reader, views, table),
        |value| Expected { value, low: value, high: value, extrapolated: false },
    )
}

impl Trained {
    /// Drops from the table what is within a sensor's tolerance, or on the side that does not matter.
    pub(super) fn ignore_unwanted(&mut self, reporting: &Reporting) {
        let (Self { reader, views, table, .. }, mut is_any_ignored) = (self, false);
        for (sensor, &(direction, tolerance)) in
            reporting.sensors.iter().enumerate().filter(|it| *it.1 != Default::default())
        {
            let cause = table.cause(sensor, views.relations.are_related[sensor]);
            let (expected, value) = (for_cause(cause, sensor, reader, views, table), reader.measured[sensor]);
            let deviation = reader.sensors.0[sensor].shortest(value - expected.value);
            let is_wanted =
                deviation.abs() >= tolerance * reader.modes.gain(sensor) && direction.includes(deviation);
            // The readings that follow a fault on the other side move unusually too, but are within their band.
            let is_borne_out =
                direction == Direction::Both || !(expected.low..=expected.high).contains(&value);
            let is_ignored = |feature: Feature, cell: &Cell| match feature.definition().measure {
                Measure::Level | Measure::Relation | Measure::Schedule => {
                    !is_wanted || !direction.includes(cell.value - cell.recent.centre)
                }
                Measure::Stillness => false,
                _ => !is_wanted || !is_borne_out,
            };
            is_any_ignored |=
                table.cells_of(sensor).any(|(feature, cell)| cell.novelty > 1.0 && is_ignored(feature, cell));
            table.ignore(sensor, is_ignored);
        }
        if is_any_ignored {
            table.hold_boundary_to_sensors();
        }
    }
}
