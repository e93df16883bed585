//! Views of the last 16 to 2,000 readings. Each measures features of a window, and keeps a `band` of
//! the values that each feature takes in normal running.

mod channels;
mod hotelling;
mod scale;
mod segments;
pub mod series;
mod shape;
mod spectrum;

use super::band;

pub use hotelling::Hotelling;

/// From the shortest, 0, to a whole cycle, 2.
pub type Shapes<const LENGTH: usize> = channels::Channels<shape::Shape<LENGTH>>;
/// From 16 rows, 0, to 1,024, 3.
pub type TimeScale<const RANK: usize> = channels::Channels<scale::Scale<RANK>>;
pub type Spectra = channels::Channels<spectrum::Spectrum>;
