//! What an update did with a row.

/// What became of a row given to [`Model::update`](crate::Model::update).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
#[non_exhaustive]
pub enum Outcome {
    /// It was inside or on the boundary. The model is unchanged.
    #[default]
    Interior = 0,
    /// The row became a support vector.
    Added = 1,
    /// The row became a support vector at the cap, in place of the one with the least alpha.
    Replaced = 2,
    /// The row was outside, but the model is at the cap and better off without it.
    Dropped = 3,
    /// The row was outside, but within `close_epsilon` of a support vector, and was not learnt.
    TooClose = 4,
    /// The row was beyond `far_epsilon` of every support vector, and was not learnt.
    TooFar = 5,
    /// Learning it would have raised the objective, so the previous model was restored.
    Reverted = 6,
}

impl Outcome {
    /// Every outcome, in order of number.
    pub(crate) const ALL: [Self; 7] = [
        Self::Interior,
        Self::Added,
        Self::Replaced,
        Self::Dropped,
        Self::TooClose,
        Self::TooFar,
        Self::Reverted,
    ];
}
