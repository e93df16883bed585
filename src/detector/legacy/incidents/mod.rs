//! Opens and closes incidents as release 0.3 did.

mod absorbed;
mod faults;
mod findings;
mod rules;

pub use faults::{Faults, Observation};
pub use findings::Peak;
pub use rules::Rules;
