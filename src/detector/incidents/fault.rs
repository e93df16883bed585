//! One open incident's fault: its sensors, its signature, and whether it is still there.
//!
//! The *signature* is the mean of the cells' departures from the trained baseline, over the readings that alarmed.
//! The fault is there for as long as its sensors' cells are part of the way from where they were before towards that.

use super::log::Incident;
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        evidence::{Feature, Table, cell::Cell},
        params::Params,
        verdict::Cause,
    },
};

/// The readings over which the share of the signature that is left is averaged.
const PRESENCE_ROWS: f64 = 4.0;

/// The reading that shows a fault best.
#[derive(Clone, Copy)]
pub struct Peak {
    pub score: f64,
    pub value: f64,
    pub expected: f64,
    /// Whether the value is outside its band. The step back from a fault scores high too, and shows nothing.
    pub is_telling: bool,
}

impl Peak {
    pub const NONE: Self = Self { score: 0.0, value: f64::NAN, expected: f64::NAN, is_telling: false };

    pub fn update(&mut self, other: Self) {
        if (other.is_telling, other.score) > (self.is_telling, self.score) {
            *self = other;
        }
    }
}

pub struct Fault {
    /// That of its incident, or zero if this place is free.
    pub id: u64,
    /// For each sensor: whether it went wrong with the others, and the blame that it has had.
    pub members: Vec<bool>,
    pub blame: Vec<f64>,
    /// The sensor that has had most, the readings in which it had each cause, and its peak.
    pub sensor: usize,
    pub causes: [f64; Cause::ALL.len()],
    pub peak: Peak,
    /// For each cell: where its recent baseline was when the incident opened, and the signature.
    pub signature: Vec<[f32; 2]>,
    /// The readings in the signature.
    pub alarms: f64,
    /// The share of the signature that is left.
    pub presence: f64,
    /// The rows since it opened, since it last alarmed, and since it was last there.
    pub age: f64,
    pub quiet: f64,
    pub gone: f64,
    /// The rows for which it must be gone, at the least.
    pub patience: f64,
    /// The strength that readings have often reached since it stopped alarming. A second incident needs more.
    pub usual_strength: f64,
}

/// A departure, shrunk where it is only noise, and flattened so that no one cell makes the whole signature.
fn flattened(feature: Feature, departure: f64) -> f64 {
    let own = departure.min(1e6).max(if feature.is_signed() { -1e6 } else { 0.0 });
    (own * own).ln_1p().copysign(own)
}

impl Fault {
    pub fn free(dim: usize, cells: usize) -> Result<Self> {
        Ok(Self {
            id: 0,
            members: memory::filled(dim, false)?,
            blame: memory::filled(dim, 0.0)?,
            sensor: 0,
            causes: [0.0; Cause::ALL.len()],
            peak: Peak::NONE,
            signature: memory::filled(cells, [0.0; 2])?,
            alarms: 0.0,
            presence: 0.0,
            age: 0.0,
            quiet: 0.0,
            gone: 0.0,
            patience: 0.0,
            usual_strength: 0.0,
        })
    }

    /// Takes the blame that has led up to it. Its members are the sensors with at least half of the most.
    pub fn start(&mut self, blame: &[f64], table: &Table, patience: f64) {
        let (sensor, most) = largest(blame.iter().copied());
        self.blame.copy_from_slice(blame);
        self.members.iter_mut().zip(blame).for_each(|(is, &own)| *is = 2.0 * own >= most);
        let cells =
            table.columns.iter().flat_map(|column| column.cells.iter().map(|cell| (column.feature, cell)));
        for (own, (feature, cell)) in self.signature.iter_mut().zip(cells) {
            *own = [cell.shift(), cell.departure].map(|it| flattened(feature, it) as f32);
        }
        (self.sensor, self.causes, self.peak, self.patience) =
            (sensor, Default::default(), Peak::NONE, patience);
        (self.alarms, self.presence, self.age, self.quiet, self.gone, self.usual_strength) =
            (1.0, 1.0, 0.0, 0.0, 0.0, 0.0);
    }

    pub fn member_count(&self) -> usize {
        self.members.iter().filter(|&&is| is).count()
    }

    /// Takes a reading that stands for some `rows`. It joins the signature if it `alarms` for this fault.
    pub fn compare(&mut self, table: &Table, rows: f64, alarms: bool) {
        self.alarms += if alarms { rows } else { 0.0 };
        let weight = if alarms { rows / self.alarms } else { 0.0 };
        let (mut found, mut whole, mut rest) = (0.0, 0.0, &mut self.signature[..]);
        for column in &table.columns {
            let own;
            (own, rest) = rest.split_at_mut(column.cells.len());
            // A cell that has no value shows nothing of whether the fault is over.
            let counts = |(_, cell, is_member): &(_, &Cell, &bool)| {
                cell.is_current && **is_member && column.feature != Feature::Boundary
            };
            let each =
                own.iter_mut().zip(&column.cells).zip(&self.members).map(|((own, cell), is)| (own, cell, is));
            for ([before, signature], cell, _) in each.filter(counts) {
                let departure = flattened(column.feature, cell.departure);
                *signature += (weight * (departure - f64::from(*signature))) as f32;
                let change = f64::from(*signature - *before);
                if change * f64::from(*signature) > 0.0 {
                    (found, whole) =
                        (found + change * (departure - f64::from(*before)), whole + change * change);
                }
            }
        }
        let is_seen = table.cell(Feature::Level, self.sensor).is_some_and(|cell| cell.is_current);
        let share = if whole > 0.0 { (found / whole).clamp(-1.0, 1.0) } else { 0.0 };
        self.presence += if is_seen { rows * (share - self.presence) / PRESENCE_ROWS } else { 0.0 };
    }

    /// Returns whether the fault has now been gone for long enough. A reading in which it is there undoes two in which
    /// it was not. Once it has alarmed again after a pause, it must be gone for twice as long as that.
    pub fn wait(&mut self, rows: f64, is_there: bool, is_back: bool, params: &Params) -> bool {
        if is_back {
            (self.patience, self.gone) =
                (self.patience.max((2.0 * self.gone).min(params.most_calm_rows)), 0.0);
        } else {
            self.gone = (self.gone + if is_there { -2.0 * rows } else { rows }).max(0.0);
        }
        self.gone >= self.patience
    }

    /// Takes each sensor's share of the blame for a reading that alarms.
    pub fn add_blame(&mut self, shares: impl Iterator<Item = f64>) {
        for ((total, share), _) in self.blame.iter_mut().zip(shares).zip(&self.members).filter(|it| *it.1) {
            *total += share;
        }
        let (sensor, _) = largest(self.blame.iter().copied());
        if std::mem::replace(&mut self.sensor, sensor) != sensor {
            (self.causes, self.peak) = (Default::default(), Peak::NONE);
        }
    }

    /// Takes what its sensor does in a reading that alarms, and gives the incident the result.
    pub fn describe(&mut self, cause: Cause, peak: Peak, incident: &mut Incident) {
        self.causes[cause as usize] += 1.0;
        self.peak.update(peak);
        // A frozen sensor does all manner of things before it is seen to be.
        let is_frozen = self.causes[Cause::Frozen as usize] > 0.0;
        incident.cause =
            if is_frozen { Cause::Frozen } else { Cause::ALL[largest(self.causes.into_iter()).0] };
        (incident.sensor, incident.value, incident.expected) =
            (Some(self.sensor), self.peak.value, self.peak.expected);
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.members) + memory::bytes(&self.blame) + memory::bytes(&self.signature)
    }
}
