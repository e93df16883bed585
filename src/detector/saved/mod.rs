//! A detector as it is saved: serde records, apart from the live structs. `docs/file-format.md` gives the bytes.
//!
//! A trained detector of format versions 1 to 3 is opened by `legacy`, and is saved in version 3 until it is trained again.

mod health;
mod incidents;
mod mapping;
mod modes;
mod shell;
mod trained;

#[cfg(feature = "legacy")]
use super::legacy;
use super::{
    Detector, Stage,
    alarm::Alarm,
    health::path::MOST_POINTS,
    incidents::{Log, Silence},
    input::{Clock, Intake, Scan},
    options::{DetectorOptions, MAX_SENSORS},
    params::Params,
    reporting::Reporting,
    trained::Trained,
    warmup::{MOST_PACED_ROWS, Warmup},
};
use crate::{
    base::{
        error::{Error, Result},
        memory,
    },
    format::{self, Kind, ensure},
    system::heap::boxed,
};
use mapping::Saved;
use serde::{Deserialize, Serialize};
use std::{any::Any, path::Path};

type RecordOf<T> = <T as Saved>::Record;

/// The order of the fields is fixed.
#[derive(Serialize, Deserialize)]
struct DetectorRecord {
    dim: u64,
    options: RecordOf<DetectorOptions>,
    params: RecordOf<Params>,
    reading_flags: RecordOf<String>,
    clock: RecordOf<Clock>,
    intake: RecordOf<Intake>,
    scan: RecordOf<Scan>,
    reporting: RecordOf<Reporting>,
    alarm: RecordOf<Alarm>,
    log: RecordOf<Log>,
    silence: RecordOf<Silence>,
    names_of_modes: RecordOf<Vec<(f64, String)>>,
    is_suspended: bool,
    /// It has one of these two.
    warmup: Option<RecordOf<Warmup>>,
    trained: Option<RecordOf<Trained>>,
}

#[inline(never)]
fn decode(payload: &[u8]) -> Result<DetectorRecord> {
    format::decode(payload)
}

#[inline(never)]
fn on_heap(trained: Result<Trained>) -> Result<Box<Trained>> {
    boxed(trained?)
}

impl DetectorRecord {
    fn dim(&self) -> usize {
        format::size(self.dim).min(MAX_SENSORS + 1)
    }

    #[inline(never)]
    fn take_trained(&mut self) -> Result<Option<Box<Trained>>> {
        let dim = self.dim();
        ensure((1..=MAX_SENSORS).contains(&dim), "its number of sensors is impossible")?;
        self.trained.take().map(|record| on_heap(Trained::restore(record, dim))).transpose()
    }
}

impl Detector {
    #[inline(never)]
    fn to_record(&self) -> Result<DetectorRecord> {
        let (warmup, trained) = match &self.stage {
            Stage::WarmingUp(warmup) => (Some(warmup.record()?), None),
            Stage::Trained(judge) => {
                (None, (&**judge as &dyn Any).downcast_ref().map(Trained::record).transpose()?)
            }
        };
        Ok(DetectorRecord {
            dim: self.dim() as u64,
            options: self.options.record()?,
            params: self.params.record()?,
            reading_flags: self.reading_flags.record()?,
            clock: self.clock.record()?,
            intake: self.intake.record()?,
            scan: self.scan.record()?,
            reporting: self.reporting.record()?,
            alarm: self.alarm.record()?,
            log: self.log.record()?,
            silence: self.silence.record()?,
            names_of_modes: self.names_of_modes.record()?,
            is_suspended: self.is_suspended,
            warmup,
            trained,
        })
    }

    /// A record, a detector and its trained part are each several kilobytes, and every call must fit a stack of 64 KB. So
    /// the steps of loading are not inlined, and hand on whole results: they then hold few copies, and not at one time.
    #[inline(never)]
    fn from_record(mut record: Result<DetectorRecord>) -> Result<Self> {
        let trained = record.as_mut().map_or(Ok(None), DetectorRecord::take_trained)?;
        Self::from_parts(record, trained)
    }

    #[inline(never)]
    fn from_parts(record: Result<DetectorRecord>, trained: Option<Box<Trained>>) -> Result<Self> {
        let record = record?;
        let dim = record.dim();
        let options = DetectorOptions::restore(record.options, dim)?;
        ensure(
            options.settled(dim).map_err(Error::into_corrupt)? == options,
            "independent rows have a window",
        )?;
        let stage = match (Option::<Warmup>::restore(record.warmup, dim)?, trained) {
            (Some(warmup), None)
                if warmup.target <= options.warmup().max(options.least_warmup()).max(MOST_PACED_ROWS) =>
            {
                Stage::WarmingUp(warmup)
            }
            (None, Some(mut trained))
                if trained.adapter.is_some() == options.adapt
                    && trained.reader.modes.sensor == options.mode_sensor() =>
            {
                memory::reserve(&mut trained.wear.path.points, MOST_POINTS)?;
                Stage::Trained(trained)
            }
            _ => return Err(Error::corrupt("its options and what it has learnt disagree")),
        };
        let mut log = Log::restore(record.log, dim)?;
        log.make_room()?;
        Ok(Self {
            options,
            params: Saved::restore(record.params, dim)?,
            stage,
            clock: Saved::restore(record.clock, dim)?,
            intake: Saved::restore(record.intake, dim)?,
            spare_record: memory::filled(dim, f64::NAN)?,
            scan: Saved::restore(record.scan, dim)?,
            scanned: (memory::filled(dim, 0.0)?, memory::filled(dim, false)?),
            reporting: Saved::restore(record.reporting, dim)?,
            alarm: Saved::restore(record.alarm, dim)?,
            log,
            silence: Saved::restore(record.silence, dim)?,
            shares: memory::filled(dim, 0.0)?,
            reading_flags: Saved::restore(record.reading_flags, dim)?,
            names_of_modes: Saved::restore(record.names_of_modes, dim)?,
            is_suspended: record.is_suspended,
            exclusions: Vec::new(),
        })
    }

    /// An independent copy. Unlike `Clone`, it reports a failed allocation.
    #[inline(never)]
    pub fn try_clone(&self) -> Result<Self> {
        #[cfg(feature = "legacy")]
        if self.stage.current().is_none() {
            return self.copy_legacy();
        }
        self.with_unsaved_state(Self::from_record(self.to_record()))
    }

    #[cfg(feature = "legacy")]
    #[inline(never)]
    fn copy_legacy(&self) -> Result<Self> {
        self.with_unsaved_state(legacy::copy(self)?.map_or_else(|| Self::from_record(self.to_record()), Ok))
    }

    #[inline(never)]
    fn with_unsaved_state(&self, copy: Result<Self>) -> Result<Self> {
        let mut copy = copy?;
        copy.intake.holds = self.intake.holds;
        copy.exclusions = memory::duplicate(&self.exclusions)?;
        Ok(copy)
    }

    /// The bytes that [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        #[cfg(feature = "legacy")]
        if let Some(bytes) = legacy::to_bytes(self)? {
            return Ok(bytes);
        }
        format::seal(Kind::Detector, format::VERSION, |bytes| format::encode_next(&self.to_record()?, bytes))
    }

    /// The detector in `bytes`, which gives the verdicts that the saved one would have.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        match format::open(Kind::Detector, bytes)? {
            (format::VERSION, payload) => Self::from_record(decode(payload)),
            #[cfg(feature = "legacy")]
            (version, payload) => legacy::open(version, payload),
            #[cfg(not(feature = "legacy"))]
            _ => Err(Error::fixed(
                crate::ErrorKind::WrongFileKind,
                "this detector was saved by release 0.1, 0.2 or 0.3: build fisvdd with its cargo feature \"legacy\" to open it",
            )),
        }
    }

    /// Writes all of its state to a file, atomically and durably: `path` holds the old file or
    /// the whole new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        format::write_file(path.as_ref(), &self.to_bytes()?)
    }

    /// Reads a file written by [`save`](Self::save).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        format::read_file(path.as_ref(), Self::from_bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::{
        Direction, SensorKind, Time,
        testing::{ODD_VALUES, assert_harmless, noise},
    };

    #[test]
    fn any_bytes_in_a_record_are_refused_or_harmless() {
        let errors = noise(3 * 2300);
        let row = |row: usize| {
            let [weather, waveform, error] = [0, 1, 2].map(|at| errors[3 * row + at]);
            [weather, waveform, 9.0 * f64::from(row % 48 < 20) + error / 9.0, (row * row) as f64]
        };
        let rows: Vec<f64> = (0..2300).flat_map(row).collect();
        let times: Vec<Time> = (0..2300).map(|row| Time::utc(1.7e9 + 1800.0 * f64::from(row))).collect();
        let sensor_kinds = vec![Some(SensorKind::Condition), None, None, None];
        let options =
            DetectorOptions { max_support_vectors: 16, adapt: true, sensor_kinds, ..Default::default() };
        let mut detector = Detector::with_options(4, &options).unwrap();
        detector.train_at(&rows, &times).unwrap();
        detector.set_direction(1, Direction::High).unwrap();
        (0..40).for_each(|at| drop(detector.push(&row(at).map(|value| value + 50.0))));
        let [waveform, switch] = [1, 2].map(|sensor| detector.rhythm(sensor).unwrap());
        assert!(
            waveform.spectrum
                && switch.durations
                && switch.schedule_days > 0
                && !detector.open_incidents().is_empty()
        );

        let (mut bytes, mut rng) = (Vec::new(), fastrand::Rng::with_seed(1));
        format::encode_next(&detector.to_record().unwrap(), &mut bytes).unwrap();
        // Each of the 8 ways to lie across the fields is as likely, so many trials are needed to hit whole numbers.
        for _ in 0..40_000 {
            let (mut damaged, place) = (bytes.clone(), rng.usize(..bytes.len() - 8));
            damaged[place..][..8].copy_from_slice(&rng.choice(ODD_VALUES).unwrap().to_le_bytes());
            assert_harmless(Detector::from_record(decode(&damaged)), &format!("byte {place}"));
        }
    }
}
