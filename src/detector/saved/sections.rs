//! Format version 3: a list of tagged sections. A part of the detector saves under its own tags, so a
//! new one needs no new version.

use crate::{
    base::{
        error::{Error, ErrorKind, Result},
        memory,
    },
    format::{self, Floats, ensure},
    model::{Model, record::ModelRecord},
    system::heap::boxed,
};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Far more than any detector has. It bounds the time of a search for a tag.
const MOST_SECTIONS: usize = 1024;

enum Content<'a> {
    Values(Vec<f64>),
    Text(Cow<'a, str>),
    Model(Box<Model>),
    Models(Vec<Model>),
}

/// The order of the variants is fixed.
#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant)]
enum Record<'a> {
    Values(#[serde(borrow)] Floats<'a>),
    Text(&'a str),
    Model(#[serde(borrow)] ModelRecord<'a>),
    /// Model records, one after another.
    Models(&'a [u8]),
}

/// Loading takes each out, so any that are left are not understood.
#[derive(Default)]
pub struct Sections<'a>(Vec<(&'a str, Content<'a>)>);

fn impossible(tag: &str) -> Error {
    Error::corrupt(format_args!("its section {tag:?} is missing or impossible"))
}

impl<'a> Sections<'a> {
    pub fn decode(mut bytes: &'a [u8]) -> Result<Self> {
        let mut sections = Self::default();
        while !bytes.is_empty() {
            let (tag, record): (&str, Record) = format::decode_next(&mut bytes)?;
            ensure(
                sections.0.len() < MOST_SECTIONS && !sections.has(tag),
                "its sections repeat, or are too many",
            )?;
            let content = match record {
                Record::Values(floats) => Content::Values(floats.values()?),
                Record::Text(text) => Content::Text(text.into()),
                Record::Model(model) => Content::Model(boxed(model.into_model()?)?),
                Record::Models(mut bytes) => {
                    let mut models = Vec::new();
                    while !bytes.is_empty() {
                        let record: ModelRecord = format::decode_next(&mut bytes)?;
                        memory::push(&mut models, record.into_model()?)?;
                    }
                    Content::Models(models)
                }
            };
            memory::push(&mut sections.0, (tag, content))?;
        }
        Ok(sections)
    }

    /// Appends them.
    pub fn encode(&self, bytes: &mut Vec<u8>) -> Result<()> {
        self.0.iter().try_for_each(|(tag, content)| {
            let mut records = Vec::new();
            let record = match content {
                Content::Values(values) => Record::Values(Floats::of(values)?),
                Content::Text(text) => Record::Text(text),
                Content::Model(model) => Record::Model(ModelRecord::of(model)?),
                Content::Models(models) => {
                    models
                        .iter()
                        .try_for_each(|it| format::encode_next(&ModelRecord::of(it)?, &mut records))?;
                    Record::Models(&records)
                }
            };
            format::encode_next(&(tag, record), bytes)
        })
    }

    /// A view that was passed over would leave the detector blind without a word.
    pub fn check_all_taken(&self) -> Result<()> {
        self.0.first().map_or(Ok(()), |(tag, _)| {
            let message = format!(
                "the file has a section \"{:.40}\" that this library cannot use: upgrade fisvdd to read it",
                tag.escape_debug().to_string()
            );
            Err(Error::text(ErrorKind::NewerFormat, message))
        })
    }

    pub fn has(&self, tag: &str) -> bool {
        self.0.iter().any(|(own, _)| *own == tag)
    }

    pub fn put<const N: usize>(
        &mut self,
        tag: &'static str,
        rows: impl ExactSizeIterator<Item = [f64; N]>,
    ) -> Result<()> {
        let mut values = memory::with_capacity(rows.len() * N)?;
        values.extend(rows.flatten());
        memory::push(&mut self.0, (tag, Content::Values(values)))
    }

    pub fn put_one<const N: usize>(&mut self, tag: &'static str, row: [f64; N]) -> Result<()> {
        self.put(tag, [row].into_iter())
    }

    pub fn put_values(&mut self, tag: &'static str, values: &[f64]) -> Result<()> {
        self.put(tag, values.iter().map(|&value| [value]))
    }

    pub fn put_text(&mut self, tag: &'static str, text: Cow<'a, str>) -> Result<()> {
        memory::push(&mut self.0, (tag, Content::Text(text)))
    }

    pub fn put_model(&mut self, tag: &'static str, model: Model) -> Result<()> {
        memory::push(&mut self.0, (tag, Content::Model(boxed(model)?)))
    }

    pub fn put_models(&mut self, tag: &'static str, models: Vec<Model>) -> Result<()> {
        memory::push(&mut self.0, (tag, Content::Models(models)))
    }

    fn remove(&mut self, tag: &str) -> Option<Content<'a>> {
        self.0.iter().position(|(own, _)| *own == tag).map(|place| self.0.remove(place).1)
    }

    /// `count` rows, or any number. `read` gives `None` for one that is impossible.
    pub fn take<const N: usize, T>(
        &mut self,
        tag: &str,
        count: Option<usize>,
        mut read: impl FnMut([f64; N]) -> Option<T>,
    ) -> Result<Vec<T>> {
        let Some(Content::Values(values)) = self.remove(tag) else { return Err(impossible(tag)) };
        match values.as_chunks() {
            (rows, []) if count.is_none_or(|count| count == rows.len()) => {
                memory::try_collect(rows.iter().map(|&row| read(row).ok_or_else(|| impossible(tag))))
            }
            _ => Err(impossible(tag)),
        }
    }

    pub fn take_all_or_none<const N: usize, T>(
        &mut self,
        tag: &str,
        count: usize,
        read: impl FnMut([f64; N]) -> Option<T>,
    ) -> Result<Vec<T>> {
        Some(self.take(tag, None, read)?)
            .filter(|rows| [0, count].contains(&rows.len()))
            .ok_or_else(|| impossible(tag))
    }

    pub fn take_one<const N: usize, T>(
        &mut self,
        tag: &str,
        read: impl FnMut([f64; N]) -> Option<T>,
    ) -> Result<T> {
        self.take(tag, Some(1), read)?.pop().ok_or_else(|| impossible(tag))
    }

    pub fn take_optional<const N: usize, T>(
        &mut self,
        tag: &str,
        read: impl FnMut([f64; N]) -> Option<T>,
    ) -> Result<Option<T>> {
        self.has(tag).then(|| self.take_one(tag, read)).transpose()
    }

    pub fn take_values(
        &mut self,
        tag: &str,
        count: Option<usize>,
        is_possible: impl Fn(f64) -> bool,
    ) -> Result<Vec<f64>> {
        self.take(tag, count, |[value]| is_possible(value).then_some(value))
    }

    pub fn take_text(&mut self, tag: &str) -> Result<Cow<'a, str>> {
        if let Some(Content::Text(text)) = self.remove(tag) { Ok(text) } else { Err(impossible(tag)) }
    }

    pub fn take_model(&mut self, tag: &str) -> Result<Box<Model>> {
        if let Some(Content::Model(model)) = self.remove(tag) { Ok(model) } else { Err(impossible(tag)) }
    }

    pub fn take_models(&mut self, tag: &str) -> Result<Vec<Model>> {
        if let Some(Content::Models(models)) = self.remove(tag) { Ok(models) } else { Err(impossible(tag)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detector::{
        Detector, DetectorOptions, Direction, Expected, SensorKind, TagReading, Time, params::Params,
        testing::noise,
    };

    /// It has every view of windows, and is small enough to copy thousands of times.
    fn small_detector(rows: &[f64]) -> Detector {
        const FEW: Params =
            Params { shape_windows: 0, least_shape_windows: 8, full_shapes_cap: 16, ..Params::DEFAULT };
        let options = DetectorOptions { max_support_vectors: 16, adapt: true, ..Default::default() };
        let mut detector = Detector::with_params(2, &options, &FEW).unwrap();
        detector.train(rows).unwrap();
        rows[..600].chunks(2).for_each(|row| drop(detector.push(row)));
        let [switch, waveform] = [0, 1].map(|sensor| detector.rhythm(sensor).unwrap());
        assert!(switch.durations && switch.shape_rows > 64 && waveform.spectrum && waveform.scale_rows > 0);
        detector
    }

    #[test]
    fn any_value_in_a_window_is_refused_or_harmless() {
        let row = |(row, error): (usize, f64)| [f64::from(row % 100 < 40), error];
        let rows: Vec<f64> = noise(2200).into_iter().enumerate().flat_map(row).collect();
        let views =
            ["shape", "scale", "spectra", "hotelling", "durations", "pool", "muted", "evid", "report.p"];
        spoil_values(&small_detector(&rows), &views, &rows[600..640]);
    }

    /// Changes one value at a time in the sections whose tags start so, and pushes some rows.
    fn spoil_values(detector: &Detector, views: &[&str], rows: &[f64]) {
        spoil_values_and(detector, views, rows, |_| ());
    }

    /// The same, after doing something `first`.
    fn spoil_values_and(detector: &Detector, views: &[&str], rows: &[f64], first: impl Fn(&mut Detector)) {
        let (mut rng, mut expected) =
            (fastrand::Rng::with_seed(1), vec![Expected::default(); detector.dim()]);
        for _ in 0..10_000 {
            let mut saved = detector.to_sections().unwrap();
            let is_view =
                |tag: &str| views.iter().any(|view| tag.starts_with(view)) && !tag.ends_with("models");
            let chosen = rng.choice(saved.0.iter_mut().filter(|it| is_view(it.0)).collect::<Vec<_>>());
            let Some((tag, Content::Values(values))) = chosen else { unreachable!() };
            let (tag, place) = (*tag, rng.usize(..values.len()));
            values[place] =
                rng.choice([0.0, 1.0, 3.0, -1.0, 5e-324, 1e6, 1e18, 1e300, f64::INFINITY, f64::NAN]).unwrap();
            let mut loaded = Detector::from_sections(&mut saved, &Params::DEFAULT);
            loaded.iter_mut().for_each(&first);
            match loaded {
                Err(error) => assert_eq!(error.kind(), ErrorKind::CorruptFile, "{tag} {place}"),
                Ok(mut loaded) => rows.chunks(detector.dim()).for_each(|row| {
                    let verdict = loaded.push(row).unwrap();
                    assert!(
                        verdict.score.is_finite() && loaded.expected(&mut expected).is_ok(),
                        "{tag} {place}"
                    );
                    assert!(loaded.cause().is_ok() && loaded.adaptation().drift.is_finite(), "{tag} {place}");
                }),
            }
        }
    }

    #[test]
    fn any_value_in_the_relations_is_refused_or_harmless() {
        let rows: Vec<f64> =
            noise(900).chunks(3).flat_map(|x| [x[0], x[0] + x[1], x[1] + x[2] / 9.0]).collect();
        let sensor_kinds = vec![Some(SensorKind::Condition), None, None];
        let options =
            DetectorOptions { max_support_vectors: 16, adapt: true, sensor_kinds, ..Default::default() };
        let mut detector = Detector::with_options(3, &options).unwrap();
        detector.train(&rows).unwrap();
        let readings = [[0.0, 5.0, 0.0], [f64::NAN, 1.0, 1.0], [1e300, f64::NAN, -1e300], [1.0, 1.0, 0.0]];
        spoil_values(&detector, &["relations", "conditions", "measured"], &readings.repeat(3).concat());
    }

    #[test]
    fn any_value_in_the_times_and_incidents_is_refused_or_harmless() {
        let time = |row: usize| Time::utc(1.7e9 + 7200.0 * row as f64);
        let tag = |(at, error): (usize, f64)| {
            let value = if at % 2 == 0 { 9.0 * f64::from(at % 24 < 12) + error / 9.0 } else { error };
            TagReading { sensor: at % 2, value, time: time(at / 2) }
        };
        let mut tags: Vec<TagReading> = noise(1100).into_iter().enumerate().map(tag).collect();
        let options = DetectorOptions { max_support_vectors: 16, adapt: true, ..Default::default() };
        let mut detector = Detector::with_options(2, &options).unwrap();
        detector.train_tags(&tags[..1000]).unwrap();
        detector.set_direction(1, Direction::High).unwrap();
        tags[1060..].iter_mut().for_each(|tag| tag.value += 50.0);
        tags[1000..1099].iter().for_each(|&tag| drop(detector.push_tag(tag)));
        detector.push_record(&[f64::NAN, 50.0], time(549)).unwrap();
        assert!(detector.rhythm(0).unwrap().schedule_days == 1 && !detector.open_incidents().is_empty());
        let sections = ["clock", "records", "tags", "schedule", "incidents", "baselines", "reporting"];
        spoil_values_and(&detector, &sections, &[0.0, 60.0, f64::NAN, 0.0, 0.0, 0.0].repeat(3), |loaded| {
            for (row, &tag) in tags[..6].iter().enumerate() {
                loaded.push_tag(TagReading { time: time(550 + row / 2), ..tag }).unwrap();
            }
            loaded.push_record(&[1.0, f64::NAN], time(560)).unwrap();
            loaded.tick(time(999)).unwrap();
            while loaded.poll_incident().is_some() {}
        });
    }

    #[test]
    fn sections_come_back_in_any_order_and_none_is_passed_over() {
        let (mut sections, mut bytes) = (Sections::default(), Vec::new());
        for tag in ["first", "second", "of a later release"] {
            sections.put_values(tag, &[1.0, 2.0]).unwrap();
        }
        sections.encode(&mut bytes).unwrap();
        let mut sections = Sections::decode(&bytes).unwrap();
        assert_eq!(sections.take_one("second", Some).unwrap(), [1.0, 2.0]);
        assert_eq!(
            sections.take_values("first", Some(3), |_| true).unwrap_err().kind(),
            ErrorKind::CorruptFile
        );
        assert_eq!(sections.check_all_taken().unwrap_err().kind(), ErrorKind::NewerFormat);
        assert!(Sections::decode(&bytes.repeat(2)).is_err());
    }
}
