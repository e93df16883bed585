//! Tells the series of a long file apart, and names them.

use super::{
    cell::{self, Kind},
    record::Record,
};
use std::collections::{HashMap, HashSet};

/// For each column that is part of a key, its cell. A table may lack some.
type Key = Vec<Option<String>>;

#[derive(Default)]
pub struct Series {
    /// The names of those columns, in all tables.
    parts: Vec<String>,
    /// Where each is in the present table.
    columns: Vec<Option<usize>>,
    places: HashMap<Key, usize>,
}

impl Series {
    /// Starts a table whose keys are in these columns, each with its name.
    pub fn read_from(&mut self, columns: impl Iterator<Item = (usize, String)>) {
        self.columns = vec![None; self.parts.len()];
        for (column, name) in columns {
            let is_free = |&part: &usize| self.parts[part] == name && self.columns[part].is_none();
            match (0..self.parts.len()).find(is_free) {
                Some(part) => self.columns[part] = Some(column),
                None => {
                    self.parts.push(name);
                    self.columns.push(Some(column));
                }
            }
        }
        while self.columns.last() == Some(&None) {
            self.columns.pop();
        }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// The number of a row's series, counting in order of appearance, unless it has no tag.
    pub fn place(&mut self, record: &Record) -> Option<usize> {
        let key: Key = self.columns.iter().map(|column| column.map(|column| record.text(column))).collect();
        let (is_tagged, next) = (key.iter().flatten().any(|cell| !cell.is_empty()), self.places.len());
        is_tagged.then(|| *self.places.entry(key).or_insert(next))
    }

    /// If it `shortens`, a name leaves out the cells that all series share, and the numbers that
    /// are not needed to tell them apart.
    pub fn names(self, shortens: bool) -> Vec<String> {
        let mut keys = vec![Key::new(); self.places.len()];
        for (mut key, place) in self.places {
            key.resize(self.parts.len(), None);
            keys[place] = key;
        }
        let names = |is_kept: &dyn Fn(usize) -> bool| -> Vec<String> {
            let parts: Vec<usize> = (0..self.parts.len()).filter(|&part| is_kept(part)).collect();
            keys.iter()
                .map(|key| {
                    parts.iter().filter_map(|&part| key[part].as_deref()).collect::<Vec<_>>().join(".")
                })
                .collect()
        };
        let cells = |part: usize| keys.iter().filter_map(move |key| key[part].as_deref());
        let is_telling = |part: usize| {
            cells(part).any(|cell| Some(cell) != cells(part).next()) || part == 0 && keys.len() == 1
        };
        let is_text = |part: usize| part == 0 || cells(part).any(|text| cell::kind(text) != Kind::Number);
        let is_partial = |part: usize| cells(part).count() < keys.len();
        let shorter = [
            names(&|part| is_telling(part) && is_text(part)),
            names(&is_telling),
            names(&|part| is_telling(part) || is_partial(part)),
        ];
        let are_sound = |names: &Vec<String>| {
            shortens
                && names.iter().filter(|name| !name.is_empty()).collect::<HashSet<_>>().len() == keys.len()
        };
        shorter.into_iter().find(are_sound).unwrap_or_else(|| names(&|_| true))
    }
}
