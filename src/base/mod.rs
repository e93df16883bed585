//! What every layer needs in order to fail well: errors, checked arguments, fallible memory and
//! cancellation. It uses no other part of the crate.

pub mod checks;
pub mod error;
pub mod memory;
pub mod names;
pub mod progress;
pub mod sorting;
