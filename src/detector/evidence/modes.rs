//! Each declared mode has cells of its own. Those of the present mode are in the table's columns, and the others wait here.

use super::{
    cell::Cell,
    features::Feature,
    table::{Change, Parked, Table},
};
use crate::base::{error::Result, memory};

impl Table {
    /// Makes room for so many modes, each with a copy of the present cells. One mode needs none.
    pub fn add_modes(&mut self, count: usize) -> Result<()> {
        let copy = |_| -> Result<Parked> {
            let cells = memory::gather(self.columns.iter().flat_map(|column| &column.cells).copied())?;
            Ok(Parked { cells, change: Change::default() })
        };
        self.parked = memory::try_collect((0..if count > 1 { count } else { 0 }).map(copy))?;
        Ok(())
    }

    /// Puts the cells of the mode at this place in the columns.
    pub fn switch_to(&mut self, mode: usize) {
        if mode != self.mode {
            self.exchange(self.mode);
            self.exchange(mode);
            self.mode = mode;
        }
    }

    /// While a mode's cells are in the columns, what is in its own place means nothing.
    fn exchange(&mut self, mode: usize) {
        let Parked { cells, change } = &mut self.parked[mode];
        let mut rest = &mut cells[..];
        for column in &mut self.columns {
            let own;
            (own, rest) = rest.split_at_mut(column.cells.len());
            own.swap_with_slice(&mut column.cells);
        }
        std::mem::swap(change, &mut self.change);
    }

    /// Gives the present mode the cells that another was trained with.
    pub fn start_from(&mut self, like: usize) {
        let cells = self.columns.iter_mut().flat_map(|column| &mut column.cells);
        cells
            .zip(&self.parked[like].cells)
            .for_each(|(own, other)| *own = Cell { recent: other.trained, ..*other });
        self.restart();
        self.change = Change::default();
    }

    /// Does something to the table as it is in each mode.
    pub fn in_each_mode(&mut self, mut act: impl FnMut(&mut Self)) {
        let present = self.mode;
        for mode in 0..self.parked.len().max(1) {
            self.switch_to(mode);
            act(self);
        }
        self.switch_to(present);
    }

    /// Forgets, in every mode, what adapting has learnt of one sensor.
    pub fn revert_sensor(&mut self, sensor: usize) {
        self.in_each_mode(|table| {
            for column in table.columns.iter_mut().filter(|it| it.feature != Feature::Boundary) {
                let cell = &mut column.cells[sensor];
                (cell.recent, cell.value) = (cell.trained, cell.trained.centre);
            }
        });
    }
}
