//! A detector as it is saved; `docs/file-format.md` gives the bytes. Older versions are turned into
//! today's sections, and only those are ever loaded.

mod frozen;
mod sections;
mod stream;
mod v1;
mod v2;

pub use sections::Sections;
pub use stream::{Reader, Writer};

use super::{
    Detector, DetectorOptions, MAX_SENSORS, SensorKind, Stage,
    alarm::Alarm,
    incidents::Incidents,
    input::{Clock, Intake, Scan, Window},
    params::Params,
    reporting::Reporting,
    trained::Trained,
    warmup::Warmup,
};
use crate::{
    base::{
        error::{Error, Result},
        memory, names,
    },
    format::{self, Kind, ensure},
};
use std::path::Path;

const READING_FLAGS: &str = "flags";

pub fn flag(value: f64) -> Option<bool> {
    [0.0, 1.0].contains(&value).then_some(value == 1.0)
}

pub fn is_count(value: f64) -> bool {
    (0.0..=1e20).contains(&value)
}

/// In the model's space.
pub fn is_coordinate(value: f64) -> bool {
    value.abs() <= 1e30
}

/// Zero stands for "choose it yourself".
fn given<T: PartialEq + Default>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

fn save_options(dim: usize, it: &DetectorOptions, saved: &mut Sections) -> Result<()> {
    let (warmup_rows, adapt_rows) = (it.warmup_rows.unwrap_or(0), it.adapt_rows.unwrap_or(0));
    let sizes = [
        dim,
        it.smoothing_rows,
        it.alarm_count,
        it.alarm_window,
        warmup_rows,
        it.max_support_vectors,
        adapt_rows,
    ];
    saved.put_one(
        "options",
        [it.false_alarm_rate, it.sigma.unwrap_or(0.0), it.independent_rows.into(), it.adapt.into()],
    )?;
    saved.put_one("options.sizes", sizes.map(|size| size as f64))?;
    saved.put("options.scales", it.scales.iter().map(|scale| [scale.unwrap_or(0.0)]))?;
    saved.put(
        "options.kinds",
        it.sensor_kinds.iter().map(|kind| [kind.map_or(0.0, |kind| f64::from(kind as u8))]),
    )?;
    saved.put_text("options.names", names::join(&it.sensor_names)?.into())
}

fn load_options(saved: &mut Sections) -> Result<(usize, DetectorOptions)> {
    let (false_alarm_rate, sigma, independent_rows, adapt) = saved
        .take_one("options", |[rate, sigma, independent, adapt]| {
            Some((rate, given(sigma), flag(independent)?, flag(adapt)?))
        })?;
    let [dim, smoothing_rows, alarm_count, alarm_window, warmup_rows, max_support_vectors, adapt_rows] =
        saved.take_one("options.sizes", Some)?.map(|size| size as usize);
    let kind = |[number]: [f64; 1]| {
        if number == 0.0 { Some(None) } else { SensorKind::from_number(number as i64).map(Some) }
    };
    let options = DetectorOptions {
        false_alarm_rate,
        independent_rows,
        smoothing_rows,
        alarm_count,
        alarm_window,
        warmup_rows: given(warmup_rows),
        max_support_vectors,
        sigma,
        scales: saved.take("options.scales", None, |[scale]| Some(given(scale)))?,
        sensor_names: names::split(&saved.take_text("options.names")?, dim.min(MAX_SENSORS))?,
        sensor_kinds: saved.take("options.kinds", None, kind)?,
        adapt,
        adapt_rows: given(adapt_rows),
    };
    ensure(options.settled(dim).map_err(Error::into_corrupt)? == options, "independent rows have a window")?;
    Ok((dim, options))
}

impl Detector {
    fn to_sections(&self) -> Result<Sections<'static>> {
        let mut saved = Sections::default();
        save_options(self.dim(), &self.options, &mut saved)?;
        self.window.save(&mut saved)?;
        self.clock.save(&mut saved)?;
        self.intake.save(&mut saved)?;
        self.scan.save(&mut saved)?;
        self.reporting.save(&mut saved)?;
        self.alarm.save(&mut saved)?;
        self.incidents.save(&mut saved, self.params)?;
        if !self.reading_flags.is_empty() {
            saved.put_text(READING_FLAGS, memory::concatenate([&*self.reading_flags])?.into())?;
        }
        match &self.stage {
            Stage::WarmingUp(warmup) => warmup.save(&mut saved)?,
            Stage::Trained(trained) => trained.save(&mut saved)?,
        }
        Ok(saved)
    }

    /// Trusts nothing: a right checksum does not make the contents possible.
    fn from_sections(saved: &mut Sections, params: &'static Params) -> Result<Self> {
        let (dim, options) = load_options(saved)?;
        let (window, alarm) =
            (Window::load(saved, options.smoothing_rows, dim)?, Alarm::load(saved, &options)?);
        let stage = match saved.has("warmup") {
            true => Stage::WarmingUp(Warmup::load(saved, dim, options.warmup())?),
            false => Stage::Trained(Trained::load(saved, &window, (&options, params))?),
        };
        let detector = Self {
            params,
            stage,
            window,
            clock: Clock::load(saved, options.smoothing_rows)?,
            intake: Intake::load(saved, dim)?,
            spare_record: memory::filled(dim, f64::NAN)?,
            scan: Scan::load(saved, dim, &options)?,
            scanned: (memory::filled(dim, 0.0)?, memory::filled(dim, false)?),
            reporting: Reporting::load(saved, dim)?,
            alarm,
            incidents: Incidents::load(saved, dim, params)?,
            shares: memory::filled(dim, 0.0)?,
            reading_flags: match saved.has(READING_FLAGS) {
                true => memory::concatenate([&*saved.take_text(READING_FLAGS)?])?,
                false => String::new(),
            },
            options,
        };
        saved.check_all_taken().map(|()| detector)
    }

    /// An independent copy. Unlike `Clone`, it reports a failed allocation.
    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::from_sections(&mut self.to_sections()?, self.params)?;
        copy.intake.holds = self.intake.holds;
        Ok(copy)
    }

    /// The bytes that [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        format::seal(Kind::Detector, format::VERSION, |bytes| self.to_sections()?.encode(bytes))
    }

    /// The detector in `bytes`, which gives the verdicts that the saved one would have.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut saved = match format::open(Kind::Detector, bytes)? {
            (1, payload) => v2::migrate(format::decode(payload)?, None)?,
            (2, payload) => format::decode(payload)
                .and_then(|(record, extension)| v2::migrate(record, Some(extension)))?,
            (_, payload) => Sections::decode(payload)?,
        };
        Self::from_sections(&mut saved, &frozen::UNSAVED)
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
