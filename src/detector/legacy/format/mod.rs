//! Format versions 1 to 3. The first two are turned into the sections of the third, and only those are ever loaded.

mod parts;
mod v1;
mod v2;

use super::{
    incidents::Faults,
    params::{JUDGING, Params},
    sections::{Reader, Sections, Writer, flag},
    trained::Trained,
};
use crate::{
    base::{
        error::{Error, Result},
        memory, names,
    },
    detector::{
        Detector, Stage,
        alarm::Alarm,
        incidents::{Log, Silence},
        input::{Clock, Intake, Scan, Window},
        options::{DetectorOptions, MAX_SENSORS, SensorKind},
        reporting::Reporting,
        warmup::Warmup,
    },
    format::{self, Kind, ensure},
    system::heap::boxed,
};
use std::any::Any;

/// The last version that has sections.
const VERSION: u32 = 3;

const INCIDENTS: [&str; 2] = ["incidents", ""];
const READING_FLAGS: &str = "flags";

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
        if number == 0.0 {
            Some(None)
        } else {
            SensorKind::from_number(number as i64).filter(|&it| it != SensorKind::Mode).map(Some)
        }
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
        ..DetectorOptions::default()
    };
    ensure(options.settled(dim).map_err(Error::into_corrupt)? == options, "independent rows have a window")?;
    Ok((dim, options))
}

/// `None` unless the detector was trained by one of those releases.
pub fn to_sections(it: &Detector) -> Result<Option<Sections<'static>>> {
    let Stage::Trained(judge) = &it.stage else { return Ok(None) };
    let Some(trained) = (&**judge as &dyn Any).downcast_ref::<Trained>() else { return Ok(None) };
    let mut saved = Sections::default();
    save_options(it.dim(), &it.options, &mut saved)?;
    trained.window.save(&mut saved)?;
    it.clock.save(&mut saved)?;
    it.intake.save(&mut saved)?;
    it.scan.save(&mut saved)?;
    it.reporting.save(&mut saved)?;
    it.alarm.save(&mut saved)?;
    if !(it.log.is_unused() && trained.faults.is_new() && it.silence.is_new(&JUDGING)) {
        let mut writer = Writer::default();
        it.log.write(&mut writer)?;
        trained.faults.write(&mut writer)?;
        it.silence.write(&mut writer)?;
        writer.save(&mut saved, INCIDENTS)?;
    }
    if !it.reading_flags.is_empty() {
        saved.put_text(READING_FLAGS, memory::concatenate([&*it.reading_flags])?.into())?;
    }
    trained.save(&mut saved).map(|()| Some(saved))
}

/// Trusts nothing: a right checksum does not make the contents possible. A warm-up goes on as one of today's.
pub fn from_sections(saved: &mut Sections) -> Result<Detector> {
    let (dim, options) = load_options(saved)?;
    let (window, alarm) = (Window::load(saved, options.smoothing_rows, dim)?, Alarm::load(saved, &options)?);
    let (mut log, mut faults, mut silence) =
        (Log::new(dim)?, Faults::new(dim)?, Silence::new(dim, &JUDGING)?);
    Reader::load(saved, INCIDENTS, |it| {
        Ok(log.read(it).and_then(|()| faults.read(it)).and_then(|()| silence.read(it)))
    })?;
    let (stage, params) = match saved.has("warmup") {
        true => {
            (Stage::WarmingUp(Warmup::load(saved, dim, &options)?), crate::detector::params::Params::DEFAULT)
        }
        false => (
            Stage::Trained(boxed(Trained::load(saved, window, faults, (&options, &Params::FROZEN))?)?),
            JUDGING,
        ),
    };
    log.is_legacy = matches!(stage, Stage::Trained(_));
    let detector = Detector {
        exclusions: Vec::new(),
        params,
        stage,
        clock: Clock::load(saved, options.smoothing_rows)?,
        intake: Intake::load(saved, dim)?,
        spare_record: memory::filled(dim, f64::NAN)?,
        scan: Scan::load(saved, dim, &options)?,
        scanned: (memory::filled(dim, 0.0)?, memory::filled(dim, false)?),
        reporting: Reporting::load(saved, dim)?,
        alarm,
        log,
        silence,
        shares: memory::filled(dim, 0.0)?,
        reading_flags: match saved.has(READING_FLAGS) {
            true => memory::concatenate([&*saved.take_text(READING_FLAGS)?])?,
            false => String::new(),
        },
        options,
        is_suspended: false,
        names_of_modes: Vec::new(),
    };
    saved.check_all_taken().map(|()| detector)
}

/// The detector in the payload of a file of version 1, 2 or 3.
pub fn open(version: u32, payload: &[u8]) -> Result<Detector> {
    from_sections(&mut match version {
        1 => v2::migrate(format::decode(payload)?, None)?,
        2 => format::decode(payload).and_then(|(record, extension)| v2::migrate(record, Some(extension)))?,
        _ => Sections::decode(payload)?,
    })
}

/// `None` unless the detector was trained by one of those releases.
pub fn copy(detector: &Detector) -> Result<Option<Detector>> {
    to_sections(detector)?.map(|mut saved| from_sections(&mut saved)).transpose()
}

/// A file of version 3, or `None` likewise.
pub fn to_bytes(detector: &Detector) -> Result<Option<Vec<u8>>> {
    to_sections(detector)?
        .map(|saved| format::seal(Kind::Detector, VERSION, |bytes| saved.encode(bytes)))
        .transpose()
}
