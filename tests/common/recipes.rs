//! A simulated pump whose controller declares its modes. It has a reading every two seconds.

use super::{machine, normal};
use fastrand::Rng;
use fisvdd::{Detector, Incident, SensorKind, Time};
use std::ops::Range;

pub const NAMES: [&str; 7] = ["flow", "pressure", "current", "temp", "vibration", "speed", "state"];
pub const DIM: usize = NAMES.len();
pub const PRESSURE: usize = 1;
pub const VIBRATION: usize = 4;

pub const OFF: u8 = 0;
pub const STARTING: u8 = 1;
pub const A: u8 = 2;
pub const B: u8 = 3;
pub const C: u8 = 4;

pub type Row = [f64; DIM];

/// For each recipe: the speed, and the flow, pressure, current and rise in temperature at that speed.
const RECIPES: [[f64; 5]; 3] =
    [[1800.0, 60.0, 2.5, 9.0, 22.0], [2800.0, 75.0, 7.0, 25.0, 52.0], [2300.0, 98.0, 3.8, 18.0, 35.0]];

pub struct Pump {
    pub rng: Rng,
    /// What each sensor's reading is multiplied by.
    pub gains: [f64; DIM - 1],
    wander: f64,
    speed: f64,
    warmth: f64,
    recipe: u8,
}

/// Each mode for so many rows.
pub fn schedule(visits: &[(u8, usize)]) -> Vec<u8> {
    visits.iter().flat_map(|&(mode, rows)| vec![mode; rows]).collect()
}

impl Pump {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            gains: [1.0; DIM - 1],
            wander: 0.0,
            speed: 0.0,
            warmth: 0.0,
            recipe: A,
        }
    }

    /// One whose gains are each 3 % off.
    pub fn sister(seed: u64) -> Self {
        let mut it = Self::new(seed);
        it.gains = it.gains.map(|_| if it.rng.bool() { 1.03 } else { 0.97 });
        it
    }

    /// Recipes of ten to thirty minutes, with a stop and a start after every few.
    pub fn plan(&mut self, recipes: &[u8], rows: usize) -> Vec<u8> {
        let (mut modes, mut place) = (Vec::new(), 0);
        while modes.len() < rows {
            for _ in 0..self.rng.usize(3..7) {
                place = (place + self.rng.usize(1..recipes.len())) % recipes.len();
                modes.extend(schedule(&[(recipes[place], self.rng.usize(300..900))]));
            }
            modes.extend(schedule(&[(OFF, self.rng.usize(300..900)), (STARTING, 15)]));
        }
        modes[..rows].to_vec()
    }

    pub fn read(&mut self, mode: u8) -> Row {
        self.recipe = if mode >= A { mode } else { self.recipe };
        let [speed, flow, pressure, current, warmth] = RECIPES[usize::from(self.recipe - A)];
        self.wander = 0.96 * self.wander + 0.28 * normal(&mut self.rng);
        self.speed += 0.7 * (if mode == OFF { 0.0 } else { speed + 28.0 * self.wander } - self.speed);
        let share = self.speed / speed;
        self.warmth += (warmth * share.powi(3) - self.warmth) / 40.0;
        let levels = [
            flow * share,
            pressure * share.powi(2),
            current * share.powi(3),
            22.0 + self.warmth,
            0.1 + self.speed / 1400.0,
            self.speed.round(),
        ];
        let noises = [0.5, 0.02, 0.1, 0.1, 0.04, 0.0];
        let value = |at: usize| {
            self.gains
                .get(at)
                .map_or(mode.into(), |gain| gain * (levels[at] + noises[at] * normal(&mut self.rng)))
        };
        std::array::from_fn(value)
    }

    pub fn run(&mut self, modes: &[u8]) -> Vec<Row> {
        modes.iter().map(|&mode| self.read(mode)).collect()
    }

    /// Eight hours of these recipes.
    pub fn shift(&mut self, recipes: &[u8]) -> Vec<Row> {
        let modes = self.plan(recipes, 14_400);
        self.run(&modes)
    }
}

pub fn scaled(mut rows: Vec<Row>, sensor: usize, span: Range<usize>, factor: f64) -> Vec<Row> {
    rows[span].iter_mut().for_each(|row| row[sensor] *= factor);
    rows
}

pub fn time(row: u64) -> Time {
    Time::utc(1.7e9 + 2.0 * row as f64)
}

pub fn times(rows: &[Row]) -> Vec<Time> {
    (0..rows.len() as u64).map(time).collect()
}

pub fn untrained() -> Detector {
    machine::detector(DIM, |options| {
        options.adapt = true;
        options.sensor_kinds = NAMES.map(|name| (name == "state").then_some(SensorKind::Mode)).into();
    })
}

pub fn trained(history: &[Row]) -> Detector {
    let mut detector = untrained();
    detector.train_at(history.as_flattened(), &times(history)).unwrap();
    detector
}

/// Each incident as it last stood.
pub fn incidents(detector: &mut Detector, rows: &[Row]) -> Vec<Incident> {
    let mut found = Vec::new();
    for row in rows {
        detector.push_at(row, time(detector.rows_seen())).unwrap();
        machine::poll(detector, &mut found);
    }
    found
}
