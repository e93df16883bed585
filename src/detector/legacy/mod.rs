//! Detectors that were trained by releases 0.1 to 0.3, which must go on giving the verdicts that they gave then.
//!
//! This is the code by which release 0.3 judged, adapted and accepted, without the code that trained. Each of its views
//! has its own limit, blame and adapting. Only `saved` uses it, and the recorded streams in `tests/released` hold it
//! to the bit.

mod adapt;
mod format;
mod incidents;
mod params;
mod reading;
mod sections;
mod suspects;
mod trained;
mod views;

pub use format::{copy, open, to_bytes};
