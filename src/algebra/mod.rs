//! Linear algebra that knows nothing of kernels or sensors.

pub mod matrix;
pub mod product;
pub mod triangular;
pub mod vectors;
