//! The ground that a machine has covered lately, held by a model that forgets.

use crate::{
    base::{error::Result, memory},
    detector::views::level::{Ground, Level},
    model::{Model, options::Options},
};

/// The model's `memory_rows`. Twice as many support vectors keep an update to some microseconds.
pub const MEMORY: usize = 192;

/// The points that the model has learnt and not yet forgotten. Learning them again in order gives
/// the same model to the bit, so they are all that a save or a copy needs.
pub struct RecentGround {
    pub rows: Vec<f64>,
}

impl RecentGround {
    /// Gives `level` an empty model, with all the memory that it will need.
    pub fn new(level: &mut Level) -> Result<Self> {
        let (dim, sigma) = (level.trained.model.dim(), level.trained.model.sigma());
        let options = Options {
            max_support_vectors: 2 * MEMORY,
            reserve_rows: 0,
            memory_rows: MEMORY,
            ..Options::default()
        };
        let mut model = Model::with_options(dim, sigma, &options)?;
        model.preallocate()?;
        level.recent = Some(Ground::new(model, 2 * MEMORY)?);
        Ok(Self { rows: memory::with_capacity(2 * MEMORY * dim)? })
    }

    pub fn replay(level: &mut Level, rows: &[f64]) -> Result<Self> {
        let mut ground = Self::new(level)?;
        rows.chunks_exact(level.trained.model.dim()).for_each(|point| ground.learn(level, point));
        Ok(ground)
    }

    pub fn learn(&mut self, level: &mut Level, point: &[f64]) {
        if level.recent.as_mut().is_some_and(|recent| recent.model.update(point).is_ok()) {
            self.rows.extend_from_slice(point);
        }
        if self.rows.len() == 2 * MEMORY * point.len() {
            self.rows.drain(..MEMORY * point.len());
        }
    }

    pub fn clear(&mut self, level: &mut Level) {
        level.recent.iter_mut().for_each(|recent| recent.model.clear());
        self.rows.clear();
    }
}
