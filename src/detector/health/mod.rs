//! How worn a machine is, and how long it has left.
//!
//! `wear` smooths each sensor's departure from its trained baseline, and keeps the `path` of those through one life.
//! `creep` tells a steady decline from a jump, and has an incident opened for it. The remaining life comes from the
//! `trend` of that path towards a limit, or from the `matching` of it with finished `lives`.

pub mod creep;
pub mod lives;
mod matching;
mod outlook;
pub mod path;
mod reporting;
mod trend;
pub mod wear;

pub use outlook::{Basis, Health, Outlook};
pub use wear::{Channel, Source, Wear};
