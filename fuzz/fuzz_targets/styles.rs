//! The ways in which a file of readings can write its times.

use crate::reader::{Calendar, TimeStyle};
use std::sync::LazyLock;

pub static ALL: LazyLock<[TimeStyle; 6]> = LazyLock::new(|| {
    let firsts = ["", "12", "1700000000", "10:00", "01/03/2026 10:00", "2026-03-01T10:00:00+01:00"];
    firsts.map(|first| TimeStyle::new(Calendar::ORDERS[0], first))
});
