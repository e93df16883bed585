//! The settings of a model, and their ranges.

use crate::base::{
    checks::check_size,
    error::{Error, Result},
};

/// The largest dimension of a row.
pub const MAX_DIM: usize = 65_536;
/// The largest [`Options::max_support_vectors`]. The factor of such a model takes 18 GB.
pub const MAX_SUPPORT_VECTORS: usize = 65_536;
/// The largest [`Options::reserve_rows`].
pub const MAX_RESERVE_ROWS: usize = 1_048_576;
/// The largest [`Options::threads`].
pub const MAX_THREADS: usize = 1024;

/// The settings of a [`Model`](crate::Model). Start from [`Options::default`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The paper's M, which bounds memory and the time of an update. Default 4096.
    pub max_support_vectors: usize,
    /// How many rows are kept besides the support vectors, so that a slowly moving stream is not
    /// forgotten. Default 1024; 0 gives the paper's algorithm.
    pub reserve_rows: usize,
    /// Threads for batch scoring, fitting and merging, and for checking the rows of a batch
    /// update. Default 1, which starts none.
    pub threads: usize,
    /// The paper's ε₁: an update skips a row whose largest kernel value is below this.
    /// Default 0, which is off.
    pub far_epsilon: f64,
    /// The paper's ε₂: an update skips a row whose largest kernel value is above one minus this.
    /// Default 10⁻¹⁰.
    pub close_epsilon: f64,
    /// Keeps the region of at least this many of the latest rows, and forgets what lies twice as
    /// far back. It doubles time and memory. Default 0, which never forgets.
    pub memory_rows: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_support_vectors: 4096,
            reserve_rows: 1024,
            threads: 1,
            far_epsilon: 0.0,
            close_epsilon: 1e-10,
            memory_rows: 0,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        check_size("max_support_vectors", self.max_support_vectors, 1, MAX_SUPPORT_VECTORS)?;
        check_size("reserve_rows", self.reserve_rows, 0, MAX_RESERVE_ROWS)?;
        check_size("threads", self.threads, 1, MAX_THREADS)?;
        for (name, value) in [("far_epsilon", self.far_epsilon), ("close_epsilon", self.close_epsilon)] {
            if !(0.0..1.0).contains(&value) {
                return Err(Error::invalid(format!("{name} must be at least 0 and below 1, not {value:?}")));
            }
        }
        Ok(())
    }
}
