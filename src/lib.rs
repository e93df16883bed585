//! Online anomaly detection for machine sensors, by Fast Incremental SVDD.
//!
//! A [`Detector`] takes raw readings and gives alarms, with nothing to tune. A [`Model`] is the
//! bare boundary, for a bandwidth that you choose.

mod algebra;
mod base;
mod detector;
mod ffi;
mod format;
mod kernel;
mod model;
mod simd;
mod solver;
mod system;

pub use base::error::{Error, ErrorKind, Result};
pub use detector::{
    Adaptation, Basis, Cause, Detector, DetectorOptions, Direction, Event, Expected, Explanation, Failure,
    Health, Incident, IncidentSensor, Lack, MAX_HISTORY, MAX_LABEL_BYTES, MAX_LIVES, MAX_MODE_NAME_BYTES,
    MAX_MODES, MAX_RULE_BYTES, MAX_SENSORS, Readiness, Reason, Records, Rhythm, SensorKind, SensorLimits,
    SensorReport, SensorStatus, Severity, State, TagReading, Time, Timing, TrainingSummary, Verdict,
};
#[doc(hidden)]
pub use detector::{Logging, mode_number};
pub use format::machine_file_name;
pub use model::{
    Model,
    options::{MAX_DIM, MAX_RESERVE_ROWS, MAX_SUPPORT_VECTORS, MAX_THREADS, Options},
};
pub use solver::Outcome;

/// The instruction set in use: `avx512`, `avx2`, `neon` or `portable`. It is the fastest that the
/// processor has, unless the environment variable `FISVDD_SIMD` names another that it has.
pub fn simd_path() -> &'static str {
    simd::Path::chosen().name().to_str().unwrap_or_default()
}

/// Has `cargo test` run the Rust code shown in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/integrating.md")]
struct Manual;
