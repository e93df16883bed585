//! The paper's backup set: the points that shrinking has taken out during one change.

use super::support::Support;
use crate::base::{error::Result, memory};

#[derive(Default)]
pub struct Backup {
    dim: usize,
    rows: Vec<f64>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    tag: usize,
    /// False once the point has been expanded again.
    out: bool,
}

impl Backup {
    pub fn grow(&mut self, capacity: usize, dim: usize) -> Result<()> {
        self.dim = dim;
        memory::grow(&mut self.rows, capacity.saturating_mul(dim), 0.0)?;
        memory::reserve(&mut self.entries, capacity)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Moves a support vector here. A point taken twice keeps its first place.
    pub fn take(&mut self, support: &mut Support, index: usize) {
        let tag = support.tags[index];
        if let Some(entry) = self.entries.iter_mut().find(|entry| entry.tag == tag) {
            entry.out = true;
        } else {
            support.points.read(index, &mut self.rows[self.entries.len() * self.dim..][..self.dim]);
            self.entries.push(Entry { tag, out: true });
        }
        support.remove(index);
    }

    /// The tag and coordinates of an entry, unless it is a support vector again.
    pub fn get(&self, place: usize) -> Option<(usize, &[f64])> {
        let entry = self.entries[place];
        entry.out.then(|| (entry.tag, &self.rows[place * self.dim..][..self.dim]))
    }

    /// Makes an entry a support vector again, if it is not one.
    pub fn give_back(&mut self, support: &mut Support, place: usize) {
        if let Some((tag, row)) = self.get(place) {
            support.push(row, tag, None);
            self.entries[place].out = false;
        }
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.entries)
    }
}
