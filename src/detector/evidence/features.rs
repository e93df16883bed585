//! The features: each is a view's measure, or a moving mean of one.

use crate::detector::{verdict::Cause, views::Measure};

/// Saved files hold these by their order. Each mean comes just after the next quicker feature of its measure.
#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    Level,
    Boundary,
    Relation,
    Schedule,
    Duration,
    Stillness,
    Relation8,
    Relation64,
    Forecast,
    Forecast8,
    Forecast32,
    ShortShape,
    CycleShape,
    LongShape,
    Tone,
    Energy,
}

/// How soon a feature forgets a fault. The slower ones are held to the quicker ones after a gross fault.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Pace {
    /// The feature judges the latest reading, or the mean that the user has asked for.
    Instant,
    Quick,
    Slow,
}

pub struct Definition {
    pub measure: Measure,
    /// The span of its exponentially weighted mean, or 1 if it is the measure itself.
    pub mean_rows: usize,
    pub pace: Pace,
    /// The least width of a baseline, in the units of the measure. A narrower one would show changes that matter to nobody.
    pub least_width: f64,
    pub cause: Cause,
}

/// The least width of a measure that is in deviations.
const FINE: f64 = 0.02;

/// For a measure in multiples of the most that the history showed. Its cells are not held out, so this is their width.
pub const RATIO: f64 = 0.6;

impl Feature {
    pub const ALL: [Self; 16] = {
        use Feature::*;
        [
            Level, Boundary, Relation, Schedule, Duration, Stillness, Relation8, Relation64, Forecast,
            Forecast8, Forecast32, ShortShape, CycleShape, LongShape, Tone, Energy,
        ]
    };

    #[inline]
    pub const fn definition(self) -> Definition {
        let (measure, mean_rows, pace, least_width, cause) = match self {
            Self::Level => (Measure::Level, 1, Pace::Instant, FINE, Cause::Level),
            Self::Boundary => (Measure::Boundary, 1, Pace::Instant, 0.3, Cause::Level),
            Self::Relation => (Measure::Relation, 1, Pace::Instant, 1.0, Cause::Relation),
            Self::Schedule => (Measure::Schedule, 2, Pace::Instant, RATIO, Cause::Schedule),
            Self::Duration => (Measure::Duration, 1, Pace::Instant, RATIO, Cause::Duration),
            Self::Stillness => (Measure::Stillness, 1, Pace::Instant, RATIO, Cause::Frozen),
            Self::Relation8 => (Measure::Relation, 8, Pace::Quick, 0.5, Cause::Relation),
            Self::Relation64 => (Measure::Relation, 64, Pace::Slow, 0.5, Cause::Relation),
            Self::Forecast => (Measure::Forecast, 1, Pace::Instant, FINE, Cause::Movement),
            Self::Forecast8 => (Measure::Forecast, 8, Pace::Quick, FINE, Cause::Movement),
            Self::Forecast32 => (Measure::Forecast, 32, Pace::Slow, FINE, Cause::Roughness),
            Self::ShortShape => (Measure::ShortShape, 1, Pace::Slow, 5.0 * FINE, Cause::Shape),
            Self::CycleShape => (Measure::CycleShape, 1, Pace::Slow, 5.0 * FINE, Cause::Shape),
            Self::LongShape => (Measure::LongShape, 1, Pace::Slow, 5.0 * FINE, Cause::Shape),
            Self::Tone => (Measure::Tone, 1, Pace::Slow, 0.5, Cause::Spectrum),
            Self::Energy => (Measure::Energy, 1, Pace::Slow, 0.15, Cause::Spectrum),
        };
        Definition { measure, mean_rows, pace, least_width, cause }
    }

    /// Whether low values matter as well as high ones.
    #[inline]
    pub fn is_signed(self) -> bool {
        matches!(
            self.definition().measure,
            Measure::Level | Measure::Relation | Measure::Schedule | Measure::Energy
        )
    }

    /// Whether it is zero or small until the machine does what the history never showed. It then raises the alarm by
    /// itself, even during a routine, and has no vote in the pool.
    #[inline]
    pub fn is_categorical(self) -> bool {
        matches!(self, Self::Schedule | Self::Duration | Self::Stillness)
    }

    /// The share of the way that its mean goes towards each new measure.
    #[inline]
    pub fn mean_weight(self) -> f64 {
        2.0 / (self.definition().mean_rows + 1) as f64
    }
}
