//! A detector as it is saved. `docs/file-format.md` gives the bytes; the order of fields is fixed.

mod extension;

use super::{
    Detector, DetectorOptions, MAX_SENSORS, Stage, TrainingSummary,
    judge::Judge,
    options::SIGMAS,
    report::Report,
    sensors::Sensors,
    trained::Trained,
    values::clean,
    views::{
        level::{LEAST_LIMIT, Level},
        metric::Metric,
    },
};
use crate::{
    algebra::matrix::Matrix,
    base::{
        error::{Error, Result},
        memory, names,
    },
    format::{self, Floats, Kind, ensure},
    model::record::ModelRecord,
};
use extension::Extension;
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, path::Path};

#[derive(Serialize, Deserialize)]
struct DetectorRecord<'a> {
    dim: u64,
    false_alarm_rate: f64,
    independent_rows: bool,
    smoothing_rows: u64,
    alarm_count: u64,
    alarm_window: u64,
    warmup_rows: u64,
    max_support_vectors: u64,
    sigma: f64,
    #[serde(borrow)]
    given_scales: Floats<'a>,
    #[serde(borrow)]
    sensor_names: Cow<'a, str>,
    #[serde(borrow)]
    window: Floats<'a>,
    exceedances: &'a [u8],
    #[serde(borrow)]
    warmup: Floats<'a>,
    #[serde(borrow)]
    trained: Option<TrainedRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
struct TrainedRecord<'a> {
    summary: [u64; 3],
    limit: f64,
    #[serde(borrow)]
    centres: Floats<'a>,
    #[serde(borrow)]
    scales: Floats<'a>,
    #[serde(borrow)]
    axes: Floats<'a>,
    #[serde(borrow)]
    model: ModelRecord<'a>,
}

/// Zero stands for "choose it yourself".
fn given<T: PartialEq + Default>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

fn are_readings(values: &[f64]) -> bool {
    values.iter().all(|&value| value.is_nan() || value == clean(value))
}

impl<'a> DetectorRecord<'a> {
    fn of(detector: &'a Detector) -> Result<Self> {
        let options = &detector.options;
        let (warmup, trained) = match &detector.stage {
            Stage::WarmingUp(warmup) => (&warmup.rows[..], None),
            Stage::Trained(trained) => {
                (&[][..], Some(TrainedRecord::of(&trained.judge.level, &trained.judge.report.summary)?))
            }
        };
        Ok(Self {
            dim: detector.dim() as u64,
            false_alarm_rate: options.false_alarm_rate,
            independent_rows: options.independent_rows,
            smoothing_rows: options.smoothing_rows as u64,
            alarm_count: options.alarm_count as u64,
            alarm_window: options.alarm_window as u64,
            warmup_rows: options.warmup_rows.unwrap_or(0) as u64,
            max_support_vectors: options.max_support_vectors as u64,
            sigma: options.sigma.unwrap_or(0.0),
            given_scales: Floats::of(&memory::collect(
                options.scales.iter().map(|scale| scale.unwrap_or(0.0)),
            )?)?,
            sensor_names: names::join(&options.sensor_names)?.into(),
            window: Floats::of(&detector.window.values)?,
            exceedances: &detector.exceedances.0,
            warmup: Floats::of(warmup)?,
            trained,
        })
    }

    /// Trusts nothing: a right checksum does not make the contents possible.
    fn into_detector(self, extension: Option<Extension>) -> Result<Detector> {
        let (dim, window) = (format::size(self.dim), self.window.values()?);
        ensure(
            format::size(self.smoothing_rows).checked_mul(dim) == Some(window.len()),
            "the window has the wrong size",
        )?;
        let mut options = DetectorOptions {
            false_alarm_rate: self.false_alarm_rate,
            independent_rows: self.independent_rows,
            smoothing_rows: format::size(self.smoothing_rows),
            alarm_count: format::size(self.alarm_count),
            alarm_window: format::size(self.alarm_window),
            warmup_rows: given(format::size(self.warmup_rows)),
            max_support_vectors: format::size(self.max_support_vectors),
            sigma: given(self.sigma),
            scales: memory::collect(self.given_scales.values()?.into_iter().map(given))?,
            sensor_names: names::split(&self.sensor_names, dim.min(MAX_SENSORS))?,
            ..DetectorOptions::default()
        };
        extension.iter().try_for_each(|extension| extension.add_to(&mut options))?;
        let mut detector = Detector::with_options(dim, &options).map_err(Error::into_corrupt)?;
        ensure(detector.options == options, "independent rows have a window")?;
        ensure(are_readings(&window), "a reading in the window is out of range")?;
        let flags = self.exceedances;
        ensure(
            flags.len() == options.alarm_window && flags.iter().all(|&flag| flag <= 1),
            "the alarm history is impossible",
        )?;
        detector.window.values = window;
        detector.exceedances.0.copy_from_slice(flags);

        let rows = self.warmup.values()?;
        if let Some(trained) = self.trained {
            ensure(rows.is_empty(), "a trained detector has warm-up rows")?;
            detector.stage = trained.into_stage(dim, &options)?;
        } else if let Stage::WarmingUp(warmup) = &mut detector.stage {
            ensure(rows.len().is_multiple_of(dim) && are_readings(&rows), "a warm-up row is impossible")?;
            memory::reserve(&mut warmup.rows, rows.len())?;
            for row in rows.chunks_exact(dim) {
                ensure(
                    warmup.remaining() > 1 && warmup.wants(row),
                    "the warm-up holds a row that it would not have kept",
                )?;
                warmup.push(row);
            }
        }
        extension.map_or(Ok(()), |extension| extension.restore(&mut detector.stage))?;
        Ok(detector)
    }
}

impl TrainedRecord<'_> {
    fn of(level: &Level, summary: &TrainingSummary) -> Result<Self> {
        Ok(Self {
            summary: [summary.rows, summary.missing_values, summary.glitch_values].map(|count| count as u64),
            limit: level.limit,
            centres: Floats::of(&level.metric.centres)?,
            scales: Floats::of(&level.metric.scales)?,
            axes: Floats::of(&level.metric.axes.values)?,
            model: ModelRecord::of(&level.trained.model)?,
        })
    }

    fn into_stage(self, dim: usize, options: &DetectorOptions) -> Result<Stage> {
        let (centres, scales) = (self.centres.finite("centres")?, self.scales.finite("scales")?);
        let axes = Matrix { columns: dim, values: self.axes.finite("axes")? };
        ensure(
            [centres.len(), scales.len(), axes.values.len()] == [dim, dim, dim * dim],
            "the metric has the wrong size",
        )?;
        ensure(
            are_readings(&centres) && scales.iter().all(|&scale| scale >= 0.0),
            "a centre or scale is out of range",
        )?;
        let is_axis =
            |row: usize| axes[row][row] >= 1.0 && axes[row][row + 1..].iter().all(|&value| value == 0.0);
        ensure(
            (0..dim).all(is_axis) && axes.values.iter().all(|value| value.abs() <= 1e12),
            "an axis is impossible",
        )?;
        ensure((LEAST_LIMIT..=1e300).contains(&self.limit), "the limit is out of range")?;
        let model = self.model.into_model()?;
        let fits = model.dim() == dim && model.options().max_support_vectors == options.max_support_vectors;
        ensure(fits && model.support_count() > 0, "the model does not belong to this detector")?;
        let in_range = model.support_vectors().flat_map(|(point, _)| point).all(|value| value.abs() <= 1e30);
        ensure(in_range && SIGMAS.contains(&model.sigma()), "the model is out of range")?;
        let [rows, missing_values, glitch_values] = self.summary.map(format::size);
        let report =
            Report { summary: TrainingSummary { rows, missing_values, glitch_values }, ..Report::default() };
        let level = Level::new(Metric { centres, scales, axes }, model, self.limit)?;
        Ok(Stage::Trained(Trained { judge: Judge::new(Sensors::plain(dim)?, level, report)?, learner: None }))
    }
}

impl Detector {
    /// The bytes that [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        format::encode(Kind::Detector, &(DetectorRecord::of(self)?, Extension::of(self)?))
    }

    /// The detector in `bytes`, which gives the verdicts that the saved one would have.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (record, extension) = format::decode::<DetectorRecord, Extension>(Kind::Detector, bytes)?;
        record.into_detector(extension)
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
