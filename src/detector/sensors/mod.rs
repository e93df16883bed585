//! What kind each sensor is, and how its raw values are read.

mod kinds;
mod markers;

pub use kinds::SensorKind;
pub use markers::{is_marker_shaped, plausible_range};

use super::{
    DetectorOptions,
    values::{clean, mean_of_present},
};
use crate::base::{error::Result, memory};
use bytemuck::{Pod, Zeroable};

/// The most different markers that a detector keeps.
pub const MOST_MARKERS: usize = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Dial {
    /// A value between these is real, even if it is another sensor's marker.
    pub real: [f64; 2],
    /// A full turn of an angle, and zero for any other sensor.
    pub turn: f64,
    /// An angle is read to within half a turn of this, so that it wraps where it seldom is.
    pub centre: f64,
}

impl Dial {
    const PLAIN: Self = Self { real: [f64::MIN, f64::MAX], turn: 0.0, centre: 0.0 };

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

    pub fn could_be(&self, value: f64) -> bool {
        (self.real[0]..=self.real[1]).contains(&value)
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

pub struct Sensors {
    pub kinds: Vec<SensorKind>,
    pub dials: Vec<Dial>,
    /// The values that the logger writes in place of a reading.
    pub markers: Vec<f64>,
}

impl Sensors {
    /// Sensors whose values are all taken as they are.
    pub fn plain(dim: usize) -> Result<Self> {
        Ok(Self {
            kinds: memory::filled(dim, SensorKind::Level)?,
            dials: memory::filled(dim, Dial::PLAIN)?,
            markers: Vec::new(),
        })
    }

    /// `column` gives some of a sensor's raw values, in order of time.
    pub fn learn<I: Iterator<Item = f64> + Clone>(
        dim: usize,
        options: &DetectorOptions,
        column: impl Fn(usize) -> I,
    ) -> Result<Self> {
        let (mut sensors, is_series) = (Self::plain(dim)?, !options.independent_rows);
        for sensor in 0..dim {
            let mut values = memory::gather(column(sensor).map(clean).filter(|value| !value.is_nan()))?;
            let (given, dial) = (options.given_kind(sensor), &mut sensors.dials[sensor]);
            if given != Some(SensorKind::State) {
                dial.real = markers::remove(&mut values, is_series, &mut sensors.markers)?;
            }
            // A given scale says that the value itself matters.
            let may_count = is_series && options.given_scale(sensor).is_none();
            sensors.kinds[sensor] = match (given, kinds::detect(&values, may_count)) {
                (Some(SensorKind::Held), SensorKind::Level) => SensorKind::Held,
                (None | Some(SensorKind::Held), detected) => detected,
                (Some(given), _) => given,
            };
            if sensors.kinds[sensor] == SensorKind::Angle {
                (dial.turn, dial.centre) = kinds::turn_and_centre(&values);
            }
        }
        // With nothing else to judge, values that only rose are judged as they are.
        if sensors.kinds.iter().all(|&kind| kind == SensorKind::Counter) {
            for (sensor, kind) in sensors.kinds.iter_mut().enumerate() {
                *kind = options.given_kind(sensor).unwrap_or(SensorKind::Level);
            }
        }
        Ok(sensors)
    }

    #[inline]
    pub fn is_marker(&self, sensor: usize, value: f64) -> bool {
        !self.dials[sensor].could_be(value) && self.markers.contains(&value)
    }

    /// A raw value as it is judged: NaN if there is none. A counter always reads zero.
    #[inline]
    pub fn value(&self, sensor: usize, raw: f64) -> f64 {
        if self.kinds[sensor] == SensorKind::Counter {
            0.0
        } else if self.is_marker(sensor, raw) {
            f64::NAN
        } else {
            self.dials[sensor].wrapped(clean(raw))
        }
    }

    /// Writes the [`value`](Self::value) of each sensor, and returns how many were missing.
    pub fn read(&self, raw: &[f64], reading: &mut [f64]) -> usize {
        let mut missing = 0;
        for (sensor, (value, &raw)) in reading.iter_mut().zip(raw).enumerate() {
            *value = self.value(sensor, raw);
            missing += usize::from(!raw.is_finite() || self.is_marker(sensor, raw));
        }
        // Counters must not make up the number of sensors that a judgement needs.
        if missing > 0 && !self.is_enough(reading) {
            let counters =
                reading.iter_mut().zip(&self.kinds).filter(|(_, kind)| **kind == SensorKind::Counter);
            counters.for_each(|(value, _)| *value = f64::NAN);
        }
        missing
    }

    /// Whether at least half of the sensors that are judged have a value.
    pub fn is_enough(&self, reading: &[f64]) -> bool {
        let judged = reading.iter().zip(&self.kinds).filter(|(_, kind)| **kind != SensorKind::Counter);
        judged.map(|(value, _)| if value.is_nan() { -1 } else { 1 }).sum::<isize>() >= 0
    }

    pub fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            kinds: memory::duplicate(&self.kinds)?,
            dials: memory::duplicate(&self.dials)?,
            markers: memory::duplicate(&self.markers)?,
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.kinds) + memory::bytes(&self.dials) + memory::bytes(&self.markers)
    }
}
