//! One alert for each fault. `faults` and `silence` open and close the incidents of the `log`.

pub mod fault;
mod faults;
pub mod log;
pub mod silence;

pub use faults::{Faults, Observation};
pub use log::{Incident, Log};
pub use silence::Silence;
