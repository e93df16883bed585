//! A year of one reading every two seconds from a healthy pump: `cargo bench --bench life -- [DAYS]`.
//!
//! The pump runs three recipes and stops, and its detector warms up with no history. It wears, and is serviced during a
//! planned stop every six weeks. Its vibration sensor is replaced in the fifth month, and its process restarts each week.
//! At the end of each month, a copy of the detector is given a leak, to show that it has not gone blind.

#[path = "../tests/common/mod.rs"]
mod common;

use common::recipes::{self, A, B, C, DIM, PRESSURE, Pump, VIBRATION};
use fisvdd::Detector;

const DAY: u64 = 43_200;
const MONTH: u64 = 365 * DAY / 12;
const SERVICE: u64 = 42 * DAY;

/// The rows after which a copy of the detector opens an incident for a pressure that is 10 % low, if it does.
fn finds_leak(detector: &Detector, gains: [f64; DIM - 1]) -> Option<u64> {
    let (mut copy, mut pump) = (detector.try_clone().unwrap(), Pump::new(detector.rows_seen()));
    pump.gains = gains;
    let rows = recipes::scaled(
        pump.run(&recipes::schedule(&[(recipes::OFF, 300), (A, 800)])),
        PRESSURE,
        900..1100,
        0.9,
    );
    let found = recipes::incidents(&mut copy, &rows);
    found.iter().find_map(|it| it.opened_row.checked_sub(detector.rows_seen() + 900))
}

fn main() {
    let days = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(365);
    let (mut pump, mut detector, mut incidents) = (Pump::new(1), recipes::untrained(), [0; 2]);
    println!(
        "| month | false incidents | incidents of wear | rows to find a leak | bytes held |\n|---|---|---|---|---|"
    );
    let modes = pump.plan(&[A, B, C], (days * DAY) as usize);
    for (row, mode) in (0..).zip(modes) {
        // Between services, the pump comes to draw 3 % more current and to make 1 % less pressure.
        let wear = (row % SERVICE) as f64 / SERVICE as f64;
        (pump.gains[2], pump.gains[PRESSURE]) = (1.0 + 0.03 * wear, 1.0 - 0.01 * wear);
        match row % SERVICE {
            0 if row > 0 => {
                detector.resume();
                detector.mark_serviced().unwrap();
            }
            rows if rows == SERVICE - DAY / 6 => detector.suspend().unwrap(),
            _ => {}
        }
        if row == 3 * SERVICE {
            pump.gains[VIBRATION] = 1.1;
            detector.relearn(VIBRATION).unwrap();
        }
        if row.is_multiple_of(7 * DAY) {
            detector = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
        }
        let reading = if detector.is_suspended() { [f64::NAN; DIM] } else { pump.read(mode) };
        detector.push_at(&reading, recipes::time(row)).unwrap();
        for incident in std::iter::from_fn(|| detector.poll_incident()).filter(|it| it.opened_row > row) {
            incidents[usize::from(incident.cause == fisvdd::Cause::Wear)] += 1;
        }
        if (row + 1).is_multiple_of(MONTH) {
            let leak = finds_leak(&detector, pump.gains).map_or("missed".to_owned(), |rows| rows.to_string());
            let [false_ones, of_wear] = std::mem::take(&mut incidents);
            println!(
                "| {} | {false_ones} | {of_wear} | {leak} | {} |",
                (row + 1) / MONTH,
                detector.memory_usage()
            );
        }
    }
}
