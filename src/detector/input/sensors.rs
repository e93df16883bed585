//! What kind each sensor is, and how its raw values are read.

use super::{
    kinds,
    markers::{self, is_marker_shaped},
    values::clean,
};
use crate::{
    base::{error::Result, memory},
    detector::{
        options::{DetectorOptions, SensorKind},
        params::Params,
        statistics::{extremes, mean_of_present},
    },
};

pub const MOST_MARKERS: usize = 8;

#[derive(Clone, Copy)]
pub struct Sensor {
    pub kind: SensorKind,
    /// A history leaves its spare channels out, and detectors of format versions 1 to 3 their counters.
    pub is_left_out: bool,
    /// A full turn of an angle, and zero for any other sensor.
    pub turn: f64,
    /// An angle is read to within half a turn of this, so that it wraps where it seldom is.
    pub centre: f64,
    /// A value between these is no marker.
    pub real: [f64; 2],
    /// The values that the logger writes in place of a reading, and then NaN.
    pub markers: [f64; MOST_MARKERS],
}

impl Sensor {
    pub const PLAIN: Self = Self {
        kind: SensorKind::Level,
        is_left_out: false,
        turn: 0.0,
        centre: 0.0,
        real: [f64::MIN, f64::MAX],
        markers: [f64::NAN; MOST_MARKERS],
    };

    pub fn is_condition(&self) -> bool {
        self.kind == SensorKind::Condition
    }

    /// Whether it says what the machine is asked to do, and so explains the others.
    pub fn explains(&self) -> bool {
        matches!(self.kind, SensorKind::Condition | SensorKind::Mode)
    }

    /// Whether it can be at fault.
    pub fn is_judged(&self) -> bool {
        !self.is_left_out && !self.explains()
    }

    /// The whole turns that take an angle into the range that the logger writes. Zero for any other sensor.
    pub fn turns_to_logged(&self, angle: f64) -> f64 {
        // `real` reaches a tenth of the history's range past each of its ends.
        let lowest = self.real[0] + (self.real[1] - self.real[0]) / 12.0;
        let is_signed = lowest < -self.turn / 1000.0 && self.real[1] <= 0.75 * self.turn;
        let least = if is_signed { -self.turn / 2.0 } else { 0.0 };
        if self.turn == 0.0 { 0.0 } else { least + (angle - least).rem_euclid(self.turn) - angle }
    }

    /// A difference, the short way round if this is an angle.
    #[inline]
    pub fn shortest(&self, difference: f64) -> f64 {
        if self.turn == 0.0 {
            difference
        } else {
            (difference + self.turn / 2.0).rem_euclid(self.turn) - self.turn / 2.0
        }
    }

    #[inline]
    fn wrapped(&self, value: f64) -> f64 {
        if self.turn == 0.0 { value } else { self.centre + self.shortest(value - self.centre) }
    }

    #[inline]
    fn is_real(&self, value: f64) -> bool {
        (self.real[0]..=self.real[1]).contains(&value)
    }

    #[inline]
    pub fn is_marker(&self, value: f64) -> bool {
        !self.is_real(value) && self.markers.contains(&value)
    }

    #[inline]
    pub fn is_missing(&self, raw: f64) -> bool {
        !raw.is_finite() || self.is_marker(raw)
    }

    /// Whether a value looks like a marker that the history did not have.
    pub fn suspects(&self, value: f64) -> bool {
        !self.is_real(value) && is_marker_shaped(value)
    }

    pub fn markers(&self) -> impl Iterator<Item = f64> + Clone {
        self.markers.into_iter().filter(|&marker| self.is_marker(marker))
    }

    fn add_marker(&mut self, marker: f64) {
        let place = self.markers.iter_mut().find(|known| known.is_nan() || **known == marker);
        place.into_iter().for_each(|place| *place = marker);
    }

    /// A raw value as it is judged: NaN if there is none. A sensor that is left out always reads zero.
    #[inline]
    pub fn value(&self, raw: f64) -> f64 {
        if self.is_left_out {
            0.0
        } else if self.is_marker(raw) {
            f64::NAN
        } else {
            self.wrapped(clean(raw))
        }
    }

    /// The mean of the values that are not NaN, and their number.
    #[inline]
    pub fn mean(&self, values: impl DoubleEndedIterator<Item = f64> + Clone) -> (f64, usize) {
        if self.turn == 0.0 {
            return mean_of_present(values);
        }
        let latest = values.clone().rfind(|value| !value.is_nan()).unwrap_or(f64::NAN);
        let (offset, count) = mean_of_present(values.map(|value| self.shortest(value - latest)));
        (self.wrapped(latest + offset), count)
    }
}

pub struct Sensors(pub Vec<Sensor>);

impl Sensors {
    /// `column` gives some of a sensor's raw values, in order of time.
    pub fn learn<I: Iterator<Item = f64> + Clone>(
        are_spare: &[bool],
        options: &DetectorOptions,
        params: &Params,
        column: impl Fn(usize) -> I,
    ) -> Result<Self> {
        let (mut sensors, is_series) =
            (memory::filled(are_spare.len(), Sensor::PLAIN)?, !options.independent_rows);
        let mut shared = Sensor::PLAIN;
        for (index, sensor) in sensors.iter_mut().enumerate() {
            let mut values = memory::gather(column(index).map(clean).filter(|value| !value.is_nan()))?;
            let given = options.given_kind(index);
            if are_spare[index] {
                (sensor.kind, sensor.is_left_out) = (SensorKind::Level, true);
                continue;
            } else if !matches!(given, Some(SensorKind::State | SensorKind::Mode)) {
                for marker in
                    markers::remove(&mut values, is_series, params)?.into_iter().filter(|it| !it.is_nan())
                {
                    sensor.add_marker(marker);
                    // A logger's -9999 can come to any sensor, but one probe's 0 is another's real reading.
                    if is_marker_shaped(marker) {
                        shared.add_marker(marker);
                    }
                }
                let (least, most) = extremes(values.iter().copied());
                let margin = if values.is_empty() { 0.0 } else { (most - least) * params.marker_gap };
                sensor.real = [least - margin, most + margin];
            }
            // A given scale says that the value itself matters.
            let may_count = is_series && options.given_scale(index).is_none();
            sensor.kind = match (given, kinds::detect(&values, may_count, params)) {
                (Some(SensorKind::Held), SensorKind::Level) => SensorKind::Held,
                (None | Some(SensorKind::Held), detected) => detected,
                (Some(given), _) => given,
            };
            if sensor.kind == SensorKind::Angle {
                (sensor.turn, sensor.centre) = kinds::turn_and_centre(&mut values, params);
            }
        }
        for sensor in sensors.iter_mut().filter(|it| it.kind != SensorKind::Mode) {
            shared.markers.into_iter().for_each(|marker| sensor.add_marker(marker));
        }
        Ok(Self(sensors))
    }

    pub fn mode_sensor(&self) -> Option<usize> {
        self.0.iter().position(|sensor| sensor.kind == SensorKind::Mode)
    }

    pub fn forget_markers(&mut self) {
        self.0.iter_mut().for_each(|sensor| sensor.markers = Sensor::PLAIN.markers);
    }

    /// Writes the [`value`](Sensor::value) of each sensor, and returns how many were missing.
    pub fn read(&self, raw: &[f64], reading: &mut [f64]) -> usize {
        let mut missing = 0;
        for ((sensor, value), &raw) in self.0.iter().zip(&mut *reading).zip(raw) {
            *value = sensor.value(raw);
            missing += usize::from(sensor.is_missing(raw));
        }
        // Those that are left out must not make up the number of sensors that a judgement needs.
        if missing > 0 && !self.is_enough(reading) {
            let left_out = reading.iter_mut().zip(&self.0).filter(|(_, sensor)| sensor.is_left_out);
            left_out.for_each(|(value, _)| *value = f64::NAN);
        }
        missing
    }

    /// Whether at least half of the sensors that are judged have a value.
    pub fn is_enough(&self, reading: &[f64]) -> bool {
        let judged = reading.iter().zip(&self.0).filter(|(_, sensor)| sensor.is_judged());
        judged.map(|(value, _)| if value.is_nan() { -1 } else { 1 }).sum::<isize>() >= 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_marker_that_looks_like_one_is_shared() {
        let value = |sensor: usize, row: usize| match (sensor, row % 50) {
            (0, 0) => 0.0,
            (1, 0) => -9999.0,
            _ => 60.0 + (row as f64).sin(),
        };
        let column = |sensor| (0..1000).map(move |row| value(sensor, row));
        let sensors =
            Sensors::learn(&[false; 3], &DetectorOptions::default(), &Params::DEFAULT, column).unwrap();
        let missing =
            |raw: f64| sensors.0.iter().map(|sensor| sensor.value(raw).is_nan()).collect::<Vec<_>>();
        assert_eq!([missing(0.0), missing(-9999.0)], [[true, false, false], [true; 3]]);
    }

    #[test]
    fn an_angle_is_averaged_across_north() {
        let heading = Sensor { turn: 360.0, ..Sensor::PLAIN };
        assert_eq!(heading.mean([350.0, f64::NAN, 20.0].into_iter()), (5.0, 2));
    }
}
