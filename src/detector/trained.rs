//! A detector once it is trained: a judge, and a learner if it adapts.

use super::{DetectorOptions, judge::Judge, learner::Learner, training};
use crate::base::{error::Result, progress::Progress};

pub struct Trained {
    pub judge: Judge,
    pub learner: Option<Learner>,
}

impl Trained {
    pub fn new(rows: &[f64], dim: usize, options: &DetectorOptions, progress: &mut Progress) -> Result<Self> {
        let (mut judge, usual_level) = training::train(rows, dim, options, progress)?;
        let adapt_rows = options.adapt_rows.unwrap_or(Learner::default_rows(rows.len() / dim));
        let learner = options.adapt.then(|| Learner::new(&mut judge, adapt_rows, usual_level)).transpose()?;
        Ok(Self { judge, learner })
    }

    pub fn try_clone(&self) -> Result<Self> {
        let mut judge = self.judge.try_clone()?;
        let learner =
            self.learner.as_ref().map(|learner| learner.try_clone(&self.judge, &mut judge)).transpose()?;
        Ok(Self { judge, learner })
    }

    pub fn bytes(&self) -> usize {
        self.judge.bytes() + self.learner.as_ref().map_or(0, Learner::bytes)
    }
}
