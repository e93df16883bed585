//! A detector as it is saved: records that are declared apart from the live structs. `docs/file-format.md` gives the bytes.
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
    health::path::MOST_POINTS,
    options::{DetectorOptions, MAX_SENSORS},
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
use mapping::{Reader, Saved, Writer};
use std::path::Path;

/// A detector and its trained part are each several kilobytes, and every call must fit a stack of 64 KB. So the steps of
/// loading and copying are not inlined, and hand on whole results: they then hold few copies, and not at one time.
#[inline(never)]
fn restore_stage(from: &mut Reader, options: &DetectorOptions) -> Option<Stage> {
    let (warmup, is_trained) = (Option::<Warmup>::restore(from)?, bool::restore(from)?);
    let stage = match warmup {
        Some(warmup) if !is_trained => {
            let longest = options.warmup().max(options.least_warmup()).max(MOST_PACED_ROWS);
            (warmup.target <= longest).then_some(Stage::WarmingUp(warmup))
        }
        None if is_trained => {
            let mut trained = Trained::restore(from).and_then(|it| from.keep(boxed(it)))?;
            from.keep(memory::reserve(&mut trained.wear.path.points, MOST_POINTS))?;
            let agrees = trained.adapter.is_some() == options.adapt
                && trained.reader.modes.sensor == options.mode_sensor();
            agrees.then_some(Stage::Trained(trained))
        }
        _ => None,
    };
    from.keep(stage.ok_or_else(|| Error::corrupt("its options and what it has learnt disagree")))
}

/// The order of the fields is fixed.
impl Saved for Detector {
    fn save(&self, to: &mut Writer) {
        self.dim().save(to);
        self.options.save(to);
        self.params.save(to);
        self.reading_flags.save(to);
        self.clock.save(to);
        self.intake.save(to);
        self.scan.save(to);
        self.reporting.save(to);
        self.alarm.save(to);
        self.log.save(to);
        self.silence.save(to);
        self.names_of_modes.save(to);
        self.is_suspended.save(to);
        to.optional(if let Stage::WarmingUp(warmup) = &self.stage { Some(warmup) } else { None });
        to.optional(self.stage.current());
    }

    #[inline(never)]
    fn restore(from: &mut Reader) -> Option<Self> {
        let dim = usize::restore(from)?;
        from.keep(ensure((1..=MAX_SENSORS).contains(&dim), "its number of sensors is impossible"))?;
        from.dim = dim;
        let options = DetectorOptions::restore(from)?;
        let settled = from.keep(options.settled(dim).map_err(Error::into_corrupt))?;
        from.keep(ensure(settled == options, "independent rows have a window"))?;
        let mut detector = Self {
            params: Saved::restore(from)?,
            reading_flags: Saved::restore(from)?,
            clock: Saved::restore(from)?,
            intake: Saved::restore(from)?,
            scan: Saved::restore(from)?,
            reporting: Saved::restore(from)?,
            alarm: Saved::restore(from)?,
            log: Saved::restore(from)?,
            silence: Saved::restore(from)?,
            names_of_modes: Saved::restore(from)?,
            is_suspended: Saved::restore(from)?,
            stage: restore_stage(from, &options)?,
            options,
            spare_record: from.keep(memory::filled(dim, f64::NAN))?,
            scanned: (from.keep(memory::filled(dim, 0.0))?, from.keep(memory::filled(dim, false))?),
            shares: from.keep(memory::filled(dim, 0.0))?,
            exclusions: Vec::new(),
        };
        from.keep(detector.log.make_room())?;
        Some(detector)
    }
}

impl Detector {
    fn append_record(&self, bytes: &mut Vec<u8>) -> Result<()> {
        Writer::run(bytes, |to| Saved::save(self, to))
    }

    #[inline(never)]
    fn from_record(bytes: &[u8]) -> Result<Self> {
        Reader::run(bytes, Self::restore)
    }

    /// An independent copy. Unlike `Clone`, it reports a failed allocation.
    #[inline(never)]
    pub fn try_clone(&self) -> Result<Self> {
        #[cfg(feature = "legacy")]
        if self.stage.current().is_none()
            && let Some(copy) = legacy::copy(self).transpose()
        {
            return self.with_unsaved_state(copy);
        }
        let mut bytes = Vec::new();
        self.append_record(&mut bytes)?;
        self.with_unsaved_state(Self::from_record(&bytes))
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
        format::seal(Kind::Detector, format::VERSION, |bytes| self.append_record(bytes))
    }

    /// The detector in `bytes`, which gives the verdicts that the saved one would have.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        match format::open(Kind::Detector, bytes)? {
            (format::VERSION, payload) => Self::from_record(payload),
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
        detector.append_record(&mut bytes).unwrap();
        // Each of the 8 ways to lie across the fields is as likely, so many trials are needed to hit whole numbers.
        for _ in 0..40_000 {
            let (mut damaged, place) = (bytes.clone(), rng.usize(..bytes.len() - 8));
            damaged[place..][..8].copy_from_slice(&rng.choice(ODD_VALUES).unwrap().to_le_bytes());
            assert_harmless(Detector::from_record(&damaged), &format!("byte {place}"));
        }
    }
}
