//! The ways of looking at a reading. Each gives a score with its limit at 1, and allocates nothing.

pub mod level;
pub mod metric;
pub mod movement;
pub mod routines;
pub mod stillness;
