//! What each sensor usually reads in each mode of a history, for fitting other readings to.

use super::{History, declared::BAND, regimes::are_apart};
use crate::{
    base::{error::Result, memory},
    detector::{
        input::{
            calibration::{Calibration, Fitting, Reference, SISTER_ROWS},
            modes::{Mode, Modes, NEW_MODES, is_calibrated},
            moments::{Moments, is_standstill},
        },
        statistics::{Spread, extremes, mean_of_present},
    },
};

/// A sensor that has never read is mapped onto values with a mean of 0 and a deviation of 1.
const SPARE: Reference = Reference {
    moments: Moments { variance: 1.0, squared_change: 2.0, unit: 1.0, ..Moments::NONE },
    range: [f64::MIN, f64::MAX],
    wander: 0.0,
    band: BAND[0],
};

impl History<'_> {
    /// The rows that are learnt from in one mode.
    pub fn sound_rows_of(&self, mode: usize) -> Result<Vec<usize>> {
        memory::gather(
            self.sound
                .iter()
                .map(|&place| self.indices[place])
                .filter(|&index| self.declared.mode(index) == mode),
        )
    }

    /// `whole` is the sensor's spread over all modes. It stands in if the sensor hardly read in these rows.
    fn reference(&self, (mode, rows): (usize, &[usize]), sensor: usize, whole: &Spread) -> Reference {
        let (value, mut moments, mut next) =
            (|&index: &usize| self.measured(index, sensor), Moments::NONE, 0);
        for index in rows {
            moments.last =
                if std::mem::replace(&mut next, index + 1) == *index { moments.last } else { f64::NAN };
            moments.add(value(index));
        }
        if self.sensors.0[sensor].is_left_out {
            return SPARE;
        } else if self.declared.sensor.is_some() && moments.count < SISTER_ROWS {
            moments = Moments { mean: whole.mean, unit: whole.deviation, ..SPARE.moments };
        }
        let stretches = rows.chunks(rows.len().div_ceil(self.params.least_times).max(1));
        let wander = Spread::of(stretches.map(|own| mean_of_present(own.iter().map(value)).0)).deviation;
        // The mean of a sensor that goes between regimes shows only which of them the machine happened to be in.
        let has_regimes = are_apart(self.regimes.iter().filter(|it| it.mode == mode), sensor, self.params);
        Reference {
            moments,
            range: extremes(rows.iter().map(value)).into(),
            wander: if has_regimes { f64::MAX } else { wander },
            band: (BAND[0] * moments.deviation()).max(BAND[1] * whole.deviation),
        }
    }

    /// The readings to which a like machine is to be fitted. More would take the start of its wear for an offset.
    fn fitting_rows(&self) -> usize {
        (self.machine_rows() / self.params.least_times).clamp(SISTER_ROWS as usize, self.params.landmarks)
    }

    /// Modes that have seen no reading.
    pub fn learn_modes(&self) -> Result<Modes> {
        let (Self { dim, declared, sensors, .. }, trained) = (self, self.declared.count());
        let wholes = memory::collect((0..*dim).map(|sensor| Spread::of(self.sound_measured(sensor))))?;
        let mode = |place: usize| -> Result<Mode> {
            let rows = self.sound_rows_of(place)?;
            let references = memory::collect(
                (0..*dim).map(|sensor| self.reference((place, &rows), sensor, &wholes[sensor])),
            )?;
            let calibration = |(it, sensor): (&Reference, usize)| {
                let is_new = it.moments.count == 0.0 && !sensors.0[sensor].explains();
                Calibration::new(if is_new { Fitting::New } else { Fitting::Done })
            };
            let judged = references.iter().zip(&sensors.0).filter(|(_, sensor)| is_calibrated(sensor));
            Ok(Mode {
                number: declared.numbers.get(place).copied().unwrap_or(f64::NAN),
                like: (place < trained).then_some(place),
                is_standstill: !self.options.independent_rows
                    && is_standstill(judged.map(|(it, _)| it.moments)),
                rows: rows.len() as f64,
                unused: 0.0,
                surprise: 0.0,
                calibrations: memory::collect(references.iter().zip(0..*dim).map(calibration))?,
                references,
            })
        };
        let mut all = memory::try_collect(
            (0..trained + if declared.sensor.is_some() { NEW_MODES } else { 0 }).map(mode),
        )?;
        // Until a new mode is mapped onto a trained one, its references say only which sensors are spare.
        if let [first, others @ ..] = &mut all[..] {
            others[trained - 1..]
                .iter_mut()
                .for_each(|mode| mode.references.copy_from_slice(&first.references));
        }
        Ok(Modes {
            sensor: declared.sensor,
            all,
            trained,
            present: declared.sensor.is_none().then_some(0),
            age: 0.0,
            settlings: memory::duplicate(&declared.settlings)?,
            fitting_rows: self.fitting_rows() as f64,
            statuses: memory::filled(*dim, Default::default())?,
        })
    }

    /// The rows of several machines, with each machine's steady sensors moved onto the level of them all. Each offset
    /// comes from a machine's first rows, as a new machine's will, so the limits allow for the error of that.
    pub fn aligned_rows(&self) -> Result<Vec<f64>> {
        let (modes, mut rows) = (self.learn_modes()?, memory::collect(self.rows.iter().copied())?);
        let edges = [0].iter().chain(self.starts).copied();
        for machine in edges.clone().zip(edges.skip(1).chain([self.len()])).map(|(start, end)| start..end) {
            for (place, mode) in modes.all[..modes.trained].iter().enumerate() {
                let own =
                    memory::gather(machine.clone().filter(|&index| self.declared.mode(index) == place))?;
                for (at, (sensor, usual)) in self.sensors.0.iter().zip(&mode.references).enumerate() {
                    let values = own.iter().map(|&index| self.measured(index, at)).filter(|it| !it.is_nan());
                    let (mean, count) = mean_of_present(values.take(self.fitting_rows()));
                    let is_level = is_calibrated(sensor) && self.rates.0.iter().all(|it| it.sensor != at);
                    if is_level && count > 0 && !sensor.is_left_out && usual.is_steady(count as f64) {
                        let readings = own.iter().filter(|&&index| !sensor.is_missing(self.raw(index, at)));
                        readings.for_each(|index| rows[index * self.dim + at] += usual.moments.mean - mean);
                    }
                }
            }
        }
        Ok(rows)
    }
}
