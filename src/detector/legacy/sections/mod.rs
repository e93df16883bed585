//! Format version 3: a list of tagged sections. Each part of the detector saves under its own tags.

mod stream;

pub use stream::{Reader, Writer};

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

/// Counts are saved as doubles, which hold them exactly up to here.
pub const MOST_COUNT: f64 = 9e15;

pub fn read_count(reader: &mut Reader) -> Option<u64> {
    reader.within(0.0, MOST_COUNT).map(|count| count as u64)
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
        Detector,
        legacy::format::{from_sections, to_sections},
        testing::{ODD_VALUES, assert_harmless},
    };

    #[test]
    fn any_value_in_a_section_is_refused_or_harmless() {
        let mut rng = fastrand::Rng::with_seed(1);
        for name in ["rhythms", "condition", "adapting_schedule", "tags"] {
            let path = format!("{}/tests/released/0.3.0/golden/{name}.fisvdd", env!("CARGO_MANIFEST_DIR"));
            let detector = Detector::load(path).unwrap();
            for _ in 0..5000 {
                let mut saved = to_sections(&detector).unwrap().unwrap();
                let lists = saved.0.iter_mut().filter_map(|(tag, content)| match content {
                    Content::Values(values) if !values.is_empty() && !tag.starts_with("options") => {
                        Some((*tag, values))
                    }
                    _ => None,
                });
                let (tag, values) = rng.choice(lists.collect::<Vec<_>>()).unwrap();
                let place = rng.usize(..values.len());
                values[place] = rng.choice(ODD_VALUES).unwrap();
                assert_harmless(from_sections(&mut saved), &format!("{name} {tag} {place}"));
            }
        }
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
