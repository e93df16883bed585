//! Dealings with the host process and its operating system.

pub mod heap;
pub mod parallel;
pub mod quiet;
pub mod replace;
mod signals;
