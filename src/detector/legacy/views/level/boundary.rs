//! A model, with the room to measure against it.

use crate::{
    base::error::Result,
    model::{Model, probe::Probe},
};

pub struct Boundary {
    pub model: Box<Model>,
    pub probe: Probe,
}

impl Boundary {
    pub fn new(model: Box<Model>, support_vectors: usize) -> Result<Self> {
        let mut probe = Probe::default();
        probe.make_room_to_reduce(support_vectors)?;
        Ok(Self { model, probe })
    }

    /// Of a point that may slide along the orthonormal rows of `unknown`.
    pub fn novelty(&mut self, point: &[f64], unknown: &[f64]) -> f64 {
        self.probe.measure(&self.model, point);
        unknown
            .chunks_exact(point.len())
            .for_each(|direction| self.probe.leave_out(&self.model, point, direction));
        self.probe.novelty(&self.model)
    }

    pub fn bytes(&self) -> usize {
        self.model.memory_usage() + self.probe.bytes()
    }
}
