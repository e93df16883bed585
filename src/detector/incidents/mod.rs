//! One alert for each fault.
//!
//! `faults` and `silence` open and close each `incident` of the `log`. A fault's `observations` give its incident a
//! severity, its sensors and a `signature`. The `history` keeps those, so that `answers` can apply to later incidents.

pub mod answers;
pub mod fault;
mod faults;
pub mod history;
pub mod incident;
pub mod log;
pub mod observations;
pub mod signature;
pub mod silence;
pub mod symptom;

pub use faults::Faults;
pub use incident::{Event, Incident, IncidentSensor, MAX_LABEL_BYTES, Severity};
pub use log::Log;
pub use observations::Observation;
pub use silence::Silence;
