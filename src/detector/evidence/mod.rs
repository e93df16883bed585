//! The evidence table, from which everything that a user is told is read.
//!
//! The `table` has a column for each of the `features`, and in it a `cell` for each sensor. A cell holds its value
//! against two baselines. The trained one comes from held-out history by the rule in `limits`, and the recent one
//! follows the machine by the rule in `adapting`. The `pool` makes one score of the cells, and `blame` names a sensor.
//! Each of the declared `modes` has its own cells.

mod accepting;
pub mod adapting;
mod blame;
pub mod cell;
pub mod features;
mod limits;
pub mod modes;
pub mod pool;
pub mod table;

pub use adapting::Adapter;
pub use features::Feature;
pub use limits::HeldOut;
pub use table::{Allowance, Table};
