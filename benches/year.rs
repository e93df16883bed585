//! A year of one reading a second through an adapting detector: `cargo bench --bench year -- [DAYS] [healthy]`.
//!
//! The machine has seasons, days, wear and a service every six weeks. Its logger drops out, its
//! process restarts each week, and unless it is healthy it has four short faults a day.

#[path = "../tests/common/mod.rs"]
mod common;

use common::{machine::detector, measures::Tally, normal};
use fisvdd::{Cause, Detector, State, Time};
use std::f64::consts::TAU;

const DAY: u64 = 86_400;
const MONTH: u64 = 365 * DAY / 12;
const SERVICE: u64 = 42 * DAY;

/// A fault takes the first rows of each of these.
const FAULT_EVERY: u64 = DAY / 4;
const FAULT_ROWS: u64 = 120;

struct Pump {
    rng: fastrand::Rng,
    load: f64,
}

impl Pump {
    /// Flow, pressure, current and temperature, each with a deviation of about 1 within an hour.
    fn read(&mut self, second: u64) -> [f64; 4] {
        self.load = 0.9 * self.load + 0.436 * normal(&mut self.rng);
        let wave = |period: u64| (TAU * second as f64 / period as f64).sin();
        let (season, wear) = (wave(365 * DAY), (second % SERVICE) as f64 / SERVICE as f64);
        let levels = [
            40.0 + 0.9 * self.load + wave(DAY) + 4.0 * season,
            3.0 - 0.9 * self.load - 6.0 * wear,
            18.0 + 0.9 * self.load + 5.0 * wear,
            55.0 + 0.9 * normal(&mut self.rng) + wave(DAY) + 15.0 * season,
        ];
        levels.map(|level| level + 0.4 * normal(&mut self.rng))
    }

    /// A step, noise, hunting or a freeze, on each sensor in turn.
    fn spoil(&mut self, reading: &mut [f64; 4], last: &[f64; 4], second: u64) {
        let (fault, sensor) = (second / FAULT_EVERY, (second / DAY % 4) as usize);
        reading[sensor] = match fault % 4 {
            0 => reading[sensor] + 10.0,
            1 => reading[sensor] + 4.0 * normal(&mut self.rng),
            2 => reading[sensor] + if second.is_multiple_of(2) { 3.0 } else { -3.0 },
            _ => last[sensor],
        };
    }
}

fn main() {
    let days = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(365);
    let has_faults = !std::env::args().any(|argument| argument == "healthy");
    let time = |second: u64| Time::utc(1.7e9 + second as f64);
    let mut pump = Pump { rng: fastrand::Rng::with_seed(1), load: 0.0 };
    let mut detector = detector(4, |options| options.adapt = true);
    let history: Vec<f64> = (0..DAY).flat_map(|second| pump.read(second)).collect();
    detector.train_at(&history, &(0..DAY).map(time).collect::<Vec<_>>()).unwrap();

    println!(
        "| month | false alarms | faulty rows found | false incidents | on faults | on dropouts | of wear | lasting changes | drift | bytes held |\n|---|---|---|---|---|---|---|---|---|---|"
    );
    let (mut false_alarms, mut found, mut last) = (Tally::default(), Tally::default(), [0.0; 4]);
    let mut incidents = [0; 4];
    for second in DAY..(days + 1) * DAY {
        let (mut reading, is_faulty) = (pump.read(second), has_faults && second % FAULT_EVERY < FAULT_ROWS);
        if is_faulty {
            pump.spoil(&mut reading, &last, second);
        }
        last = reading;
        match second % (5 * DAY) {
            1000..4600 => reading.fill(f64::NAN),
            5000..12_200 => reading[(second / (5 * DAY) % 4) as usize] = f64::NAN,
            _ => {}
        }
        if second.is_multiple_of(SERVICE) {
            detector.mark_serviced().unwrap();
        }
        if second.is_multiple_of(7 * DAY) {
            detector = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
        }
        match detector.push_at(&reading, time(second)).unwrap().state {
            State::NotJudged => {}
            state if is_faulty => found.count(state == State::Alarm),
            state => false_alarms.count(state == State::Alarm),
        }
        while let Some(incident) = detector.poll_incident() {
            let is_near_fault = has_faults && second % FAULT_EVERY < FAULT_ROWS + 10;
            let kind = match incident.cause {
                Cause::Silent => 2,
                Cause::Wear => 3,
                _ => usize::from(is_near_fault),
            };
            incidents[kind] += u32::from(incident.closed_row.is_none() && !incident.absorbed);
        }
        if (second + 1 - DAY).is_multiple_of(MONTH) {
            let [false_alarms, found] =
                [&mut false_alarms, &mut found].map(|tally| 100.0 * std::mem::take(tally).rate());
            let found = if has_faults { format!("{found:.1} %") } else { String::new() };
            let (state, bytes) = (detector.adaptation(), detector.memory_usage());
            let [false_ones, on_faults, on_dropouts, of_wear] = std::mem::take(&mut incidents);
            println!(
                "| {} | {false_alarms:.2} % | {found} | {false_ones} | {on_faults} | {on_dropouts} | {of_wear} | {} | {:.1} | {bytes} |",
                second / MONTH,
                state.changes,
                state.drift
            );
        }
    }
}
