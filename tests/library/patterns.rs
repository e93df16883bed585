//! Regular jobs, totals, trends, and faults that come back. The right results are those that come with the cases.
//!
//! Each kind is checked on its shared case, and on machines that are simulated here at other seeds.

use crate::common::{
    data::{self, Table},
    machine::{detector, poll},
    noise, normal,
};
use fastrand::Rng;
use fisvdd::Time;
use std::ops::{Range, RangeInclusive};

/// Rows in a day, and in each simulated history and test.
const DAY: usize = 96;
const HISTORY: usize = 28 * DAY;
const TEST: usize = 3300;

/// On the first sensor, one incident must open in each range of rows, and at most `strays` elsewhere.
struct Right<'a> {
    openings: &'a [RangeInclusive<u64>],
    strays: usize,
}

impl Right<'_> {
    /// The rows at which incidents opened, if those are wrong.
    fn mistake(&self, history: &Table, test: &Table) -> Option<Vec<u64>> {
        // Every case has a row each quarter of an hour, from midnight on 3 February 2025.
        let time = |row: usize| Time::utc(1_738_540_800.0 + 900.0 * row as f64);
        let (mut detector, mut found) = (detector(history.dim, |options| options.adapt = true), Vec::new());
        detector.train_at(&history.rows, &(0..history.len()).map(time).collect::<Vec<_>>()).unwrap();
        for (row, reading) in test.rows.chunks(test.dim).enumerate() {
            detector.push_at(reading, time(history.len() + row)).unwrap();
            poll(&mut detector, &mut found);
        }
        let opened: Vec<u64> =
            found.iter().filter(|it| it.sensor == Some(0)).map(|it| it.opened_row).collect();
        let are_found = self.openings.iter().all(|rows| opened.iter().any(|row| rows.contains(row)));
        (!are_found || opened.len() > self.openings.len() + self.strays).then_some(opened)
    }

    fn check_shared(&self, name: &str) {
        let Some(folder) = data::folder().map(|data| data.join("../cases/patterns").join(name)) else {
            return;
        };
        let [history, test] = ["train.csv", "test.csv"].map(|file| Table::read(folder.join(file)));
        assert_eq!(self.mistake(&history, &test), None);
    }

    /// `value` gives the first sensor's reading. A second sensor is only noise.
    fn check_simulated(&self, value: impl Fn(&mut Simulation) -> f64) {
        for seed in 1..=4 {
            let mut simulation = Simulation { rng: Rng::with_seed(seed), row: 0, total: 50_000.0 };
            let row = |(row, other)| {
                simulation.row = row;
                [value(&mut simulation), 40.0 + other]
            };
            let rows = noise(seed + 100, HISTORY + TEST).into_iter().enumerate().flat_map(row).collect();
            let all = Table { dim: 2, rows, anomalous: Vec::new() };
            assert_eq!(
                self.mistake(&all.part(0..HISTORY), &all.part(HISTORY..all.len())),
                None,
                "seed {seed}"
            );
        }
    }
}

struct Simulation {
    rng: Rng,
    /// It counts from the start of the history.
    row: usize,
    total: f64,
}

impl Simulation {
    fn noise(&mut self) -> f64 {
        normal(&mut self.rng)
    }

    /// One in these rows of the test, and else zero.
    fn during(&self, rows: Range<usize>) -> f64 {
        f64::from(self.row.checked_sub(HISTORY).is_some_and(|row| rows.contains(&row)))
    }

    /// One for so many rows from 02:00 on each night.
    fn nightly(&self, rows: usize) -> f64 {
        f64::from((8..8 + rows).contains(&(self.row % DAY)))
    }

    /// Adds about `rise` to the total, and returns that.
    fn count(&mut self, rise: f64) -> f64 {
        self.total += rise * (1.0 + 0.15 * self.noise());
        self.total
    }
}

macro_rules! cases {
    ($($name:ident: $openings:expr, $strays:expr, $value:expr;)*) => {$(
        #[test]
        fn $name() {
            let right = Right { openings: &$openings, strays: $strays };
            right.check_shared(stringify!($name));
            right.check_simulated($value);
        }
    )*};
}

cases! {
    short_nightly_job: [], 1, |it| 10.0 + 3.0 * it.noise() + 80.0 * it.nightly(2);
    nightly_job_skipped: [777..=800], 1,
        |it| 10.0 + 3.0 * it.noise() + 80.0 * it.nightly(6) * (1.0 - it.during(8 * DAY..9 * DAY));
    never_back_to_zero: [673..=770], 1,
        |it| f64::from(it.rng.f64() < 0.25) * 20.0 * (0.7 * it.noise()).exp() + 3.0 * it.during(672..TEST);
    lone_totaliser: [], 0, |it| it.count(2.0);
    totaliser_stops: [701..=760], 1, |it| it.count(2.0 * (1.0 - it.during(700..TEST)));
    steady_growth: [], 0, |it| it.count(0.02) + 0.3 * it.noise();
    growth_quickens: [2001..=2200], 1, |it| it.count(0.02 + 0.08 * it.during(2000..TEST)) + 0.3 * it.noise();
    fault_after_unit_change: [201..=220, 2001..=2030], 1,
        |it| (1500.0 + 20.0 * it.noise() + 300.0 * it.during(2000..2200)) / (1.0 + 999.0 * it.during(200..TEST));
    fault_comes_back: [201..=280, 1801..=1880], 1,
        |it| 60.0 + it.noise() + 8.0 * (it.during(200..1200) + it.during(1800..TEST));
    heavy_tail_slowdown: [2001..=2200], 2, |it| 12.0 * (0.8 * it.noise()).exp() * (1.0 + 2.0 * it.during(2000..2200));
    after_an_intermittent_fault: [1..=30, 3101..=3130], 1,
        |it| it.noise() + 10.0 * (it.during(0..2500) * f64::from((it.row + 12) % 50 < 20) + it.during(3100..TEST));
    opposite_fault: [1..=30, 1501..=1540], 1, |it| it.noise() + 30.0 * it.during(0..1500) - 10.0 * it.during(1500..TEST);
}
