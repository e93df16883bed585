//! What each sensor has done in the readings that alarmed for one fault.

use super::{
    incident::{IncidentSensor, Severity},
    log::Log,
    signature::{Departures, PARTS},
    symptom::Symptom,
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        evidence::{Table, cell::TELLING_WIDTHS, pool::Judgement},
        input::{Modes, Time},
        reporting::Direction,
        verdict::Cause,
    },
};

/// A sensor is listed if it has this share of the blame that the first sensor has.
const LISTED_SHARE: f64 = 0.02;

/// A judged reading.
pub struct Observation<'a> {
    pub table: &'a Table,
    pub judgement: Judgement,
    /// The share of a usual interval that it stands for.
    pub rows: f64,
    /// Each sensor's value in its own units, with a total as its rise.
    pub measured: &'a [f64],
    pub modes: &'a Modes,
    /// Gives what a sensor does, and what it reads and should read.
    pub describe: &'a dyn Fn(usize) -> (Cause, Peak),
    /// Gives what shows a cause in a sensor, in the user's units.
    pub symptom: &'a dyn Fn(usize, Cause) -> Symptom,
}

/// The reading that shows a sensor's fault best.
#[derive(Clone, Copy)]
pub struct Peak {
    pub score: f64,
    pub value: f64,
    pub expected: f64,
    pub direction: Direction,
    /// Whether the value is outside its band. The step back from a fault scores high too, and shows nothing.
    pub is_telling: bool,
}

impl Peak {
    pub const NONE: Self = Self {
        score: 0.0,
        value: f64::NAN,
        expected: f64::NAN,
        direction: Direction::Both,
        is_telling: false,
    };

    /// Returns whether the other reading is better, and has taken its place.
    pub fn update(&mut self, other: Self) -> bool {
        let is_better = (other.is_telling, other.score) > (self.is_telling, self.score);
        *self = if is_better { other } else { *self };
        is_better
    }
}

#[derive(Clone, Copy)]
pub struct Observed {
    /// The sum of its shares of the blame.
    pub blame: f64,
    /// The row and the time at which it first stood out.
    pub moved: Option<(u64, Time)>,
    pub peak: Peak,
    /// The sensor's lowest value and its highest.
    pub range: [f64; 2],
    /// The sums of its [`Departures::parts`], and its largest size.
    pub parts: [[f32; PARTS]; 2],
    pub size: f32,
}

impl Observed {
    const NOTHING: Self = Self {
        blame: 0.0,
        moved: None,
        peak: Peak::NONE,
        range: [f64::NAN; 2],
        parts: [[0.0; PARTS]; 2],
        size: 0.0,
    };
}

pub struct Observations {
    pub sensors: Vec<Observed>,
    /// The rows that they are of.
    pub rows: f64,
    /// The highest score that the fault's own sensors made, and the sum of the logarithms of those scores.
    pub peak_score: f64,
    pub exposure: f64,
    /// Whether any of those sensors has been frozen.
    pub has_frozen: bool,
}

impl Observations {
    pub fn new(dim: usize) -> Result<Self> {
        let sensors = memory::filled(dim, Observed::NOTHING)?;
        Ok(Self { sensors, rows: 0.0, peak_score: 0.0, exposure: 0.0, has_frozen: false })
    }

    pub fn clear(&mut self) {
        self.sensors.fill(Observed::NOTHING);
        (self.rows, self.peak_score, self.exposure, self.has_frozen) = (0.0, 0.0, 0.0, false);
    }

    /// Takes a reading that alarms, with each sensor's weight and departures in it. Only the sensors that
    /// `count` are of this fault, but its signature is of the whole machine, since one fault can open several
    /// incidents.
    pub fn add(
        &mut self,
        seen: &Observation,
        (weights, departures): (&[f64], &[Departures]),
        counts: impl Fn(usize) -> bool,
        log: &Log,
    ) {
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mut own_share = 0.0;
        for (sensor, own) in self.sensors.iter_mut().enumerate() {
            let Departures { parts, size } = departures[sensor];
            for (sum, part) in own.parts.as_flattened_mut().iter_mut().zip(parts.as_flattened()) {
                *sum += seen.rows as f32 * part;
            }
            if !counts(sensor) {
                continue;
            }
            let (share, value) = (weights[sensor] / total, seen.measured[sensor]);
            (own.blame, own.size) = (own.blame + seen.rows * share, own.size.max(size));
            own.range = [own.range[0].min(value), own.range[1].max(value)];
            own_share += share;
            if weights[sensor] > TELLING_WIDTHS && seen.table.novelty(sensor) > TELLING_WIDTHS {
                let (cause, peak) = (seen.describe)(sensor);
                own.moved.get_or_insert((log.rows, log.time));
                own.peak.update(Peak { score: weights[sensor], ..peak });
                self.has_frozen |= cause == Cause::Frozen;
            }
        }
        // A weight is a sum of squares, so this fault's part of the score goes by the root of its share.
        let score = 1.0 + (seen.judgement.score - 1.0).max(0.0) * own_share.sqrt();
        (self.rows, self.peak_score) = (self.rows + seen.rows, self.peak_score.max(score));
        self.exposure += seen.rows * score.ln();
    }

    pub fn most_blamed(&self) -> (usize, f64) {
        largest(self.sensors.iter().map(|it| it.blame))
    }

    /// `pace` is how many times more evidence the detector's rate of readings calls for.
    pub fn severity(&self, pace: f64) -> Severity {
        Severity::of_fault(self.peak_score, self.exposure / pace)
    }

    /// The sensors that stood out, from the most blamed down. The list starts with `first`, which is the
    /// incident's own sensor.
    pub fn ranked(&self, first: IncidentSensor) -> impl Iterator<Item = IncidentSensor> {
        let total = self.sensors.iter().map(|it| it.blame).sum::<f64>().max(f64::MIN_POSITIVE);
        let rank = |sensor: usize| (-self.sensors[sensor].blame, sensor);
        let least = LISTED_SHARE * self.sensors[first.sensor].blame;
        let next = move |&before: &usize| {
            let is_listed = |&sensor: &usize| {
                self.sensors[sensor].moved.is_some()
                    && self.sensors[sensor].blame >= least
                    && rank(sensor) > rank(before)
            };
            (0..self.sensors.len())
                .filter(is_listed)
                .reduce(|best, it| if rank(it) < rank(best) { it } else { best })
        };
        std::iter::successors(Some(first.sensor), next).map(move |sensor| {
            let Observed { blame, moved, peak: Peak { value, expected, direction, .. }, .. } =
                self.sensors[sensor];
            let own = if sensor == first.sensor {
                first
            } else {
                IncidentSensor { sensor, direction, value, expected, ..first }
            };
            let (moved_row, moved) =
                moved.map_or((own.moved_row, own.moved), |(row, time)| (row, time.known()));
            IncidentSensor { share: blame / total, moved_row, moved, ..own }
        })
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.sensors)
    }
}
