//! Simulated machines, and shorthand for running a detector over rows.

use super::normal;
use fisvdd::{Detector, DetectorOptions, Incident, State, Verdict};

/// Sensors that mix a few slowly varying causes, each with its own noise, unit and offset.
pub struct Machine {
    pub dim: usize,
    rng: fastrand::Rng,
    causes: Vec<(f64, f64)>,
    /// Per sensor: the weight of each cause, and the noise.
    sensors: Vec<(Vec<f64>, f64)>,
}

impl Machine {
    /// `memory` bounds the lag-one autocorrelation of the causes; 0 gives independent rows.
    pub fn new(seed: u64, dim: usize, memory: f64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let causes: Vec<_> =
            (0..dim.div_ceil(4) + 1).map(|_| (memory * (0.7 + 0.3 * rng.f64()), normal(&mut rng))).collect();
        let mut sensor = |_| {
            let weights = causes.iter().map(|_| normal(&mut rng) / (causes.len() as f64).sqrt()).collect();
            (weights, 0.1 + 0.5 * rng.f64().powi(2))
        };
        let sensors = (0..dim).map(&mut sensor).collect();
        Self { dim, rng, causes, sensors }
    }

    fn unit(sensor: usize) -> f64 {
        10.0_f64.powi(sensor as i32 % 4 - 2)
    }

    pub fn rows(&mut self, count: usize) -> Vec<f64> {
        let mut rows = Vec::new();
        for _ in 0..count {
            for (memory, value) in &mut self.causes {
                *value = *memory * *value + (1.0 - *memory * *memory).sqrt() * normal(&mut self.rng);
            }
            for (sensor, (weights, noise)) in self.sensors.iter().enumerate() {
                let signal: f64 =
                    weights.iter().zip(&self.causes).map(|(weight, cause)| weight * cause.1).sum();
                rows.push(Self::unit(sensor) * (50.0 + signal + noise * normal(&mut self.rng)));
            }
        }
        rows
    }

    /// Rows with one sensor off by a number of its standard deviations.
    pub fn faulty_rows(&mut self, count: usize, sensor: usize, deviations: f64) -> Vec<f64> {
        let (weights, noise) = &self.sensors[sensor];
        let shift = deviations
            * Self::unit(sensor)
            * weights.iter().fold(*noise, |total, weight| total.hypot(*weight));
        let mut rows = self.rows(count);
        rows[sensor..].iter_mut().step_by(self.dim).for_each(|value| *value += shift);
        rows
    }
}

pub fn detector(dim: usize, change: impl FnOnce(&mut DetectorOptions)) -> Detector {
    let mut options = DetectorOptions::default();
    change(&mut options);
    Detector::with_options(dim, &options).unwrap()
}

pub fn trained(rows: &[f64], dim: usize, independent_rows: bool) -> Detector {
    let mut detector = detector(dim, |options| options.independent_rows = independent_rows);
    detector.train(rows).unwrap();
    detector
}

pub fn verdicts(detector: &mut Detector, rows: &[f64]) -> Vec<Verdict> {
    rows.chunks(detector.dim()).map(|row| detector.push(row).unwrap()).collect()
}

pub fn alarms(detector: &mut Detector, rows: &[f64]) -> Vec<bool> {
    verdicts(detector, rows).iter().map(|verdict| verdict.state == State::Alarm).collect()
}

pub fn alarm_rate(detector: &mut Detector, rows: &[f64]) -> f64 {
    let alarms = alarms(detector, rows);
    alarms.iter().filter(|&&alarm| alarm).count() as f64 / alarms.len() as f64
}

/// The sensor most to blame for the latest reading.
pub fn top_sensor(detector: &mut Detector) -> usize {
    let mut shares = vec![0.0; detector.dim()];
    detector.blame(&mut shares).unwrap();
    assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9, "{shares:?}");
    (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap()
}

/// Adds the queue's changes to a list that has each incident as it last stood.
pub fn poll(detector: &mut Detector, incidents: &mut Vec<Incident>) {
    while let Some(change) = detector.poll_incident() {
        match incidents.iter_mut().rfind(|known| known.id == change.id) {
            Some(known) => *known = change,
            None => incidents.push(change),
        }
    }
}

pub fn incidents(detector: &mut Detector, rows: &[f64]) -> Vec<Incident> {
    let mut incidents = Vec::new();
    for row in rows.chunks(detector.dim()) {
        detector.push(row).unwrap();
        poll(detector, &mut incidents);
    }
    incidents
}

/// Every entry that the rows put in the queue, escalations included.
pub fn events(detector: &mut Detector, rows: &[f64]) -> Vec<Incident> {
    let mut events = Vec::new();
    for row in rows.chunks(detector.dim()) {
        detector.push(row).unwrap();
        events.extend(std::iter::from_fn(|| detector.poll_event()));
    }
    events
}
