//! Regular jobs, totals, trends, and faults that come back. The right results are those that come with the cases.

use crate::common::{
    data::{self, Table},
    machine::{detector, poll},
};
use fisvdd::Time;
use std::ops::RangeInclusive;

/// On the first sensor, one incident must open in each range of rows, and at most `strays` elsewhere.
fn check(name: &str, openings: &[RangeInclusive<u64>], strays: usize) {
    let Some(folder) = data::folder().map(|data| data.join("../cases/patterns").join(name)) else { return };
    let [history, test] = ["train.csv", "test.csv"].map(|file| Table::read(folder.join(file)));
    // Every case has a row each quarter of an hour, from midnight on 3 February 2025.
    let time = |row: usize| Time::utc(1_738_540_800.0 + 900.0 * row as f64);
    let (mut detector, mut found) = (detector(history.dim, |options| options.adapt = true), Vec::new());
    detector.train_at(&history.rows, &(0..history.len()).map(time).collect::<Vec<_>>()).unwrap();
    for (row, reading) in test.rows.chunks(test.dim).enumerate() {
        detector.push_at(reading, time(history.len() + row)).unwrap();
        poll(&mut detector, &mut found);
    }
    let opened: Vec<u64> = found.iter().filter(|it| it.sensor == Some(0)).map(|it| it.opened_row).collect();
    let are_found = openings.iter().all(|rows| opened.iter().any(|row| rows.contains(row)));
    assert!(are_found && opened.len() <= openings.len() + strays, "{name}: {opened:?}");
}

macro_rules! cases {
    ($($name:ident: $openings:expr, $strays:expr;)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name), &$openings, $strays);
        }
    )*};
}

cases! {
    short_nightly_job: [], 1;
    nightly_job_skipped: [777..=800], 1;
    never_back_to_zero: [673..=770], 1;
    lone_totaliser: [], 0;
    totaliser_stops: [701..=760], 1;
    steady_growth: [], 0;
    growth_quickens: [2001..=2200], 1;
    fault_after_unit_change: [201..=220, 2001..=2030], 1;
    fault_comes_back: [201..=280, 1801..=1880], 1;
    heavy_tail_slowdown: [2001..=2200], 2;
    after_an_intermittent_fault: [1..=30, 3101..=3130], 1;
    opposite_fault: [1..=30, 1501..=1540], 1;
}
