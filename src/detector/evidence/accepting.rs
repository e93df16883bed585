//! Widens cells just enough to take a reading as normal.

use super::{
    cell::Cell,
    features::Feature,
    table::{Allowance, Column, Table},
};

/// An accepted reading is brought under this, since it scores a little differently after other readings.
const ACCEPTED_STRENGTH: f64 = 0.9;

impl Table {
    /// Has the cells that are furthest from the trained baseline accept the latest reading, until that is well under
    /// the limit. The others stay as strict as they were. Only the sensors that count do so, and `None` stands for the boundary.
    pub fn accept_latest(&mut self, allowance: &Allowance, counts: impl Fn(Option<usize>) -> bool + Copy) {
        self.compare(allowance);
        for widths in [1.0, 0.75, 0.5, 0.25, 0.0] {
            self.for_each_counted(counts, |cell| {
                cell.novelty = cell.novelty.max(cell.departure).max(if cell.novelty > 0.0 {
                    -cell.departure
                } else {
                    0.0
                })
            });
            if self.strength_of(counts) <= ACCEPTED_STRENGTH {
                return;
            }
            self.for_each_counted(counts, |cell| {
                if cell.novelty > widths {
                    cell.accept(widths);
                }
            });
            self.compare(allowance);
        }
    }

    fn for_each_counted(&mut self, counts: impl Fn(Option<usize>) -> bool, act: impl Fn(&mut Cell)) {
        for Column { feature, cells, .. } in &mut self.columns {
            let is_counted = |&(at, _): &(usize, _)| counts((*feature != Feature::Boundary).then_some(at));
            cells.iter_mut().enumerate().filter(is_counted).for_each(|(_, cell)| act(cell));
        }
    }
}
