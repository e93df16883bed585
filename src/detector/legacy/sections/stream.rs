//! A section whose items vary in length: values one after another, with any models in a second section.

use super::Sections;
use crate::{
    base::{
        error::{Error, Result},
        memory,
    },
    detector::statistics::Standard,
    model::Model,
};
use std::{ops::RangeInclusive, vec::IntoIter};

#[derive(Default)]
pub struct Writer {
    values: Vec<f64>,
    models: Vec<Model>,
}

impl Writer {
    pub fn put(&mut self, values: &[f64]) -> Result<()> {
        values.iter().try_for_each(|&value| memory::push(&mut self.values, value))
    }

    pub fn put_model(&mut self, model: Model) -> Result<()> {
        memory::push(&mut self.models, model)
    }

    pub fn save(self, saved: &mut Sections, [tag, models_tag]: [&'static str; 2]) -> Result<()> {
        saved.put_values(tag, &self.values)?;
        if self.models.is_empty() { Ok(()) } else { saved.put_models(models_tag, self.models) }
    }
}

/// Each method gives `None` if the next item is missing or impossible.
pub struct Reader {
    values: IntoIter<f64>,
    models: IntoIter<Model>,
}

impl Reader {
    /// `None` if there is no such section. `read` gives `None` if it is impossible, and must use it all.
    pub fn load<T>(
        saved: &mut Sections,
        [tag, models_tag]: [&str; 2],
        read: impl FnOnce(&mut Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        if !saved.has(tag) {
            return Ok(None);
        }
        let models = if saved.has(models_tag) { saved.take_models(models_tag)? } else { Vec::new() };
        let mut reader =
            Self { values: saved.take_values(tag, None, |_| true)?.into_iter(), models: models.into_iter() };
        let found = read(&mut reader)?.filter(|_| reader.is_empty() && reader.models.len() == 0);
        found.map(Some).ok_or_else(|| Error::corrupt(format_args!("its section {tag:?} is impossible")))
    }

    pub fn is_empty(&self) -> bool {
        self.values.len() == 0
    }

    pub fn within(&mut self, least: f64, most: f64) -> Option<f64> {
        self.values.next().filter(|value| (least..=most).contains(value))
    }

    pub fn within_or_nan(&mut self, reach: f64) -> Option<f64> {
        self.values.next().filter(|value| value.is_nan() || value.abs() <= reach)
    }

    /// A value for each least one.
    pub fn each_within<const N: usize>(&mut self, mut least: [f64; N], most: f64) -> Option<[f64; N]> {
        least.iter_mut().try_for_each(|least| self.within(*least, most).map(|value| *least = value))?;
        Some(least)
    }

    pub fn count(&mut self, range: RangeInclusive<usize>) -> Option<usize> {
        let value = self.within(*range.start() as f64, *range.end() as f64)?;
        (value.fract() == 0.0).then_some(value as usize)
    }

    pub fn flag(&mut self) -> Option<bool> {
        super::flag(self.values.next()?)
    }

    pub fn standard(&mut self) -> Option<Standard> {
        Standard::new(self.values.next()?, self.values.next()?)
    }

    pub fn model(&mut self) -> Option<Model> {
        self.models.next()
    }

    pub fn list<T>(
        &mut self,
        count: usize,
        mut read: impl FnMut(&mut Self) -> Option<T>,
    ) -> Result<Option<Vec<T>>> {
        let mut items = memory::with_capacity(count)?;
        items.extend((0..count).map_while(|_| read(self)));
        Ok((items.len() == count).then_some(items))
    }
}
