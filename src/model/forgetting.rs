//! Forgetting, by generations. A successor learns the same rows as the model from a later start,
//! and takes its place every `memory_rows` rows. So the model has always learnt at least that many
//! of the latest rows, and never twice as many.

use crate::{
    base::{error::Result, progress::Progress},
    solver::{Outcome, Solver},
    system::heap::boxed,
};

pub struct Forgetting {
    pub memory_rows: usize,
    /// How many rows the successor has been given.
    pub age: usize,
    pub successor: Solver,
}

impl Forgetting {
    pub fn new(memory_rows: usize, age: usize, mut successor: Solver) -> Result<Box<Self>> {
        // The model decides which rows are too far: to an empty successor, the first row would.
        successor.limits.far_epsilon = 0.0;
        boxed(Self { memory_rows, age, successor })
    }

    /// If it fails, nothing has changed.
    #[inline(never)]
    pub fn update(&mut self, solver: &mut Solver, row: &[f64]) -> Result<Outcome> {
        solver.make_room()?;
        self.successor.make_room()?;
        let outcome = solver.update(row)?;
        self.follow(solver, row, outcome).map(|_| outcome)
    }

    /// Gives the successor, which has room, a row that the model has had. Returns whether it has taken over.
    pub fn follow(&mut self, solver: &mut Solver, row: &[f64], outcome: Outcome) -> Result<bool> {
        if outcome != Outcome::TooFar {
            self.successor.update(row)?;
            self.age += 1;
        }
        let takes_over = self.age == self.memory_rows;
        if takes_over {
            std::mem::swap(&mut solver.limits, &mut self.successor.limits);
            std::mem::swap(solver, &mut self.successor);
            self.restart();
        }
        Ok(takes_over)
    }

    pub fn restart(&mut self) {
        self.successor.clear();
        self.age = 0;
    }

    /// If it fails, nothing has changed.
    pub fn update_batch(
        &mut self,
        solver: &mut Solver,
        rows: &[f64],
        mut record: impl FnMut(usize, Outcome),
    ) -> Result<()> {
        let mut rows = rows.chunks_exact(solver.support.dim()).enumerate();
        let may_fail = !(solver.has_room(rows.len()) && self.successor.has_room(rows.len()));
        let before = if may_fail {
            Some((solver.try_clone_lean()?, self.successor.try_clone_lean()?, self.age))
        } else {
            None
        };
        let result =
            rows.try_for_each(|(index, row)| self.update(solver, row).map(|outcome| record(index, outcome)));
        if let (Err(_), Some(before)) = (&result, before) {
            (*solver, self.successor, self.age) = before;
        }
        result
    }

    /// Both generations take the rows, as if all had just been seen. If it fails, nothing has changed.
    pub fn fit(
        &mut self,
        solver: &mut Solver,
        rows: &[f64],
        threads: usize,
        progress: &mut Progress,
    ) -> Result<()> {
        let mut successor = self.successor.try_clone()?;
        if !rows.is_empty() {
            successor.fit(rows, threads, &mut progress.part(0.0, 0.5))?;
        }
        solver.fit(rows, threads, &mut progress.part(0.5, 1.0))?;
        self.successor = successor;
        Ok(())
    }

    pub fn try_clone(&self) -> Result<Box<Self>> {
        boxed(Self { successor: self.successor.try_clone()?, ..*self })
    }
}
