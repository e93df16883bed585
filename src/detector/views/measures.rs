//! What the views have in common: the numbers that they write.

use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory},
    detector::input::Reading,
};
use std::ops::{Index, IndexMut};

pub trait View {
    /// Takes the next reading, and writes its own measures. It allocates nothing.
    fn measure(&mut self, reading: &Reading, measures: &mut Measures);
}

/// A kind of number that a view gives for each sensor. Saved files hold these by their order.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// The smoothed value, in deviations.
    Level,
    /// The distance from the boundary. It is of all the sensors together, and is in the first sensor's place.
    Boundary,
    /// The residual from what the other sensors imply, in spreads.
    Relation,
    /// The size of the error of a forecast, in deviations.
    Forecast,
    /// The distance of a window from the nearest in the history, in deviations.
    ShortShape,
    CycleShape,
    LongShape,
    /// The most that any band of frequency has, in multiples of its usual energy.
    Tone,
    /// The logarithm of a waveform's energy over its usual energy.
    Energy,
    /// How long a state has lasted, how long a value has been held, and how far a value is from its schedule. Each
    /// is in multiples of the most that the history showed.
    Duration,
    Stillness,
    Schedule,
    /// The single reading, in deviations from the mean of its operating regime.
    Regime,
}

impl Measure {
    pub const ALL: [Self; 13] = {
        use Measure::*;
        [
            Level, Boundary, Relation, Forecast, ShortShape, CycleShape, LongShape, Tone, Energy, Duration,
            Stillness, Schedule, Regime,
        ]
    };
}

/// A run length grows no further than this, so that it settles as any other lasting fault does.
pub const LONGEST_RUN: f64 = 9.0;

/// A row for each measure, and a column for each sensor. NaN where nothing is measured.
pub struct Measures(pub Matrix);

impl Measures {
    pub fn new(dim: usize) -> Result<Self> {
        Ok(Self(Matrix { columns: dim, values: memory::filled(Measure::ALL.len() * dim, f64::NAN)? }))
    }
}

impl Index<Measure> for Measures {
    type Output = [f64];

    fn index(&self, measure: Measure) -> &[f64] {
        &self.0[measure as usize]
    }
}

impl IndexMut<Measure> for Measures {
    fn index_mut(&mut self, measure: Measure) -> &mut [f64] {
        &mut self.0[measure as usize]
    }
}
