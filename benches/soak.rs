//! Streams rows through a model at its cap and one below it: `cargo bench --bench soak [ROWS]`.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{thread, time::Instant};

fn main() {
    let rows = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(100_000_000);
    thread::scope(|scope| {
        for cap in [40, 4096] {
            scope.spawn(move || {
                let start = Instant::now();
                let report = common::soak::run(rows, cap);
                println!("{rows} rows, cap {cap}, {:.0?}: {report:?}", start.elapsed());
                assert!(
                    report.worst_boundary_error < 1e-8
                        && report.is_flat()
                        && report.changes_in_last_tenth > 0
                );
            });
        }
    });
}
