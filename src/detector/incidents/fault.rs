//! One open incident's fault: its sensors, what they do, and whether it is still there.
//!
//! A fault remembers the mean of the cells' departures from the trained baseline, over the readings that alarmed. It is
//! there for as long as its sensors' cells are part of the way from where they were before towards that.

use super::{
    history::{Details, Listed},
    incident::IncidentSensor,
    log::Log,
    observations::{Observation, Observations, Peak},
    signature::{in_steps, is_larger},
    symptom::Symptom,
};
use crate::{
    algebra::vectors::{at_least, at_most, largest},
    base::{error::Result, memory},
    detector::{
        evidence::{Feature, Table, cell::Cell},
        params::Params,
        verdict::Cause,
    },
};

/// The readings over which the share of the departures that is left is averaged.
const PRESENCE_ROWS: f64 = 4.0;

pub struct Fault {
    /// The id of the fault's incident, or zero if this place is free.
    pub id: u64,
    /// For each sensor, whether it went wrong with the others.
    pub members: Vec<bool>,
    pub observations: Observations,
    /// The sensor that has had most blame, the readings in which it had each cause, and its peak.
    pub sensor: usize,
    pub causes: [f64; Cause::ALL.len()],
    pub peak: Peak,
    /// What best shows the incident's cause in that sensor, and the reading that it is from.
    pub symptom: Symptom,
    pub symptom_peak: Peak,
    /// For each cell: where its recent baseline was when the incident opened, and its mean departure since.
    pub departures: Vec<[f32; 2]>,
    /// The readings in those means.
    pub alarms: f64,
    /// The share of the departures that is left.
    pub presence: f64,
    /// The rows since it opened, since it last alarmed, and since it was last there.
    pub age: f64,
    pub quiet: f64,
    pub gone: f64,
    /// The rows for which it must be gone, at the least.
    pub patience: f64,
    /// The strength that readings have often reached since it stopped alarming. A second incident needs more.
    pub usual_strength: f64,
    /// A bit for each mode in which it has alarmed.
    pub modes: u64,
    /// The rows since it was found to be over, while its incident waits to close.
    pub over: Option<f64>,
}

/// A departure, shrunk where it is only noise, and flattened so that no one cell outweighs all the others.
fn flattened(feature: Feature, departure: f64) -> f64 {
    let own = at_least(at_most(departure, 1e6), if feature.is_signed() { -1e6 } else { 0.0 }) as f32;
    if own == 0.0 { 0.0 } else { (1.0 + own * own).ln().copysign(own).into() }
}

impl Fault {
    pub fn free(dim: usize, cells: usize) -> Result<Self> {
        Ok(Self {
            id: 0,
            members: memory::filled(dim, false)?,
            observations: Observations::new(dim)?,
            sensor: 0,
            causes: [0.0; Cause::ALL.len()],
            peak: Peak::NONE,
            symptom: Symptom::NONE,
            symptom_peak: Peak::NONE,
            departures: memory::filled(cells, [0.0; 2])?,
            alarms: 0.0,
            presence: 0.0,
            age: 0.0,
            quiet: 0.0,
            gone: 0.0,
            patience: 0.0,
            usual_strength: 0.0,
            modes: 0,
            over: None,
        })
    }

    /// Takes over what was `pending`, which has led up to it. Its members are the sensors with at least half of
    /// the most blame.
    pub fn start(&mut self, pending: &mut Observations, table: &Table, patience: f64) {
        std::mem::swap(&mut self.observations, pending);
        let (sensor, most) = self.observations.most_blamed();
        self.members
            .iter_mut()
            .zip(&self.observations.sensors)
            .for_each(|(is, own)| *is = 2.0 * own.blame >= most);
        for (own, (feature, _, cell)) in self.departures.iter_mut().zip(table.each_cell()) {
            *own = [cell.shift(), cell.departure].map(|it| flattened(feature, it) as f32);
        }
        (self.sensor, self.causes, self.peak, self.patience) =
            (sensor, Default::default(), Peak::NONE, patience);
        (self.symptom, self.symptom_peak, self.modes, self.over) =
            (Symptom::NONE, Peak::NONE, 1 << table.mode, None);
        (self.alarms, self.presence, self.age, self.quiet, self.gone, self.usual_strength) =
            (1.0, 1.0, 0.0, 0.0, 0.0, 0.0);
    }

    /// Becomes another detector's fault, and leaves that one free. `tables` are this detector's and the other's.
    pub fn take_over(&mut self, old: &mut Self, [table, old_table]: [&Table; 2]) {
        std::mem::swap(self, old);
        std::mem::swap(&mut self.departures, &mut old.departures);
        (old.id, self.quiet) = (0, 0.0);
        for ((feature, at, cell), own) in table.each_cell().zip(&mut self.departures) {
            let before = old_table.place_of(feature, at).map_or([0.0; 2], |place| old.departures[place]);
            // The new baseline may be where the machine was before the fault.
            let shift = flattened(feature, cell.shift()) as f32;
            *own = [if shift.abs() < before[0].abs() { shift } else { before[0] }, before[1]];
        }
    }

    pub fn member_count(&self) -> usize {
        self.members.iter().filter(|&&is| is).count()
    }

    /// Takes a reading that stands for some `rows`. It joins the means if it `alarms` for this fault.
    pub fn compare(&mut self, table: &Table, rows: f64, alarms: bool) {
        self.alarms += if alarms { rows } else { 0.0 };
        let weight = if alarms { rows / self.alarms } else { 0.0 };
        let (mut found, mut whole, mut rest) = (0.0, 0.0, &mut self.departures[..]);
        for column in &table.columns {
            let own;
            (own, rest) = rest.split_at_mut(column.cells.len());
            // A cell that has no value shows nothing of whether the fault is over.
            let counts = |(_, cell, is_member): &(_, &Cell, &bool)| {
                cell.is_current && **is_member && column.feature != Feature::Boundary
            };
            let each =
                own.iter_mut().zip(&column.cells).zip(&self.members).map(|((own, cell), is)| (own, cell, is));
            for ([before, mean], cell, _) in each.filter(counts) {
                let departure = flattened(column.feature, cell.departure);
                *mean += (weight * (departure - f64::from(*mean))) as f32;
                let change = f64::from(*mean - *before);
                if change * f64::from(*mean) > 0.0 {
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

    /// Brings its incident up to date with a reading that alarms, which is already in its observations.
    pub fn describe(&mut self, seen: &Observation, log: &mut Log) {
        let Some(incident) = log.get(self.id) else { return };
        let (sensor, _) = self.observations.most_blamed();
        self.members[sensor] = true;
        let is_other_sensor = std::mem::replace(&mut self.sensor, sensor) != sensor;
        if is_other_sensor {
            (self.causes, self.peak) = (Default::default(), Peak::NONE);
        }
        let (cause, peak) = (seen.describe)(sensor);
        self.causes[cause as usize] += 1.0;
        self.peak.update(peak);
        // A frozen sensor does all manner of things before it is seen to be.
        let is_frozen = self.causes[Cause::Frozen as usize] > 0.0;
        let usual = if is_frozen { Cause::Frozen } else { Cause::ALL[largest(self.causes.into_iter()).0] };
        if std::mem::replace(&mut incident.cause, usual) != usual || is_other_sensor {
            (self.symptom, self.symptom_peak) = (Symptom::NONE, Peak::NONE);
        }
        // The scores of a run level off while its length goes on growing, so its latest reading shows it best.
        let is_run = matches!(cause, Cause::Frozen | Cause::Duration);
        let peak = if is_run { Peak { score: self.age + 1.0, is_telling: true, ..peak } } else { peak };
        if cause == usual && self.symptom_peak.update(peak) {
            self.symptom = (seen.symptom)(sensor, cause);
        }
        (incident.sensor, incident.value, incident.expected) =
            (Some(sensor), self.peak.value, self.peak.expected);
    }

    /// Writes its incident's details and signature. `pace` is passed on to [`Observations::severity`].
    pub fn report(&self, log: &mut Log, pace: f64) {
        let (Some(&mut incident), observed) = (log.get(self.id), &self.observations) else { return };
        let Some((details, traces)) = log.history.details_mut(self.id) else { return };
        // The sizes of an incident that the user has dismissed stay as they were, until it outgrows them.
        let is_dismissed = incident.answered && incident.dismissed;
        let has_outgrown = is_dismissed
            && (observed.has_frozen && !details.has_frozen
                || is_larger(observed.sensors.iter().map(|it| it.size), traces));
        let (rows_before, rows) = (details.rows, observed.rows);
        for (trace, own) in traces.iter_mut().zip(&observed.sensors) {
            trace.whole = in_steps(own.parts.map(|sums| sums.map(|sum| sum / rows as f32)), incident.cause);
            trace.onset = if rows_before == 0.0 { trace.whole } else { trace.onset };
            trace.size = if is_dismissed && !has_outgrown { trace.size } else { own.size };
        }
        let first =
            IncidentSensor::of(&incident).map(|it| IncidentSensor { direction: self.peak.direction, ..it });
        let mut ranked = first.into_iter().flat_map(|first| observed.ranked(first));
        *details = Details {
            sensors: std::array::from_fn(|_| ranked.next().map(Listed::of)),
            symptom: self.symptom,
            range: observed.sensors[self.sensor].range,
            rows,
            onset_rows: if rows_before == 0.0 { rows } else { details.onset_rows },
            has_frozen: observed.has_frozen,
            ..*details
        };
        log.rate(self.id, observed.severity(pace));
        if has_outgrown {
            log.end_dismissal(self.id);
        } else if (4.0 * rows.ln()).floor() > (4.0 * rows_before.ln()).floor() {
            // A signature changes ever more slowly, so it is compared again only when its rows have grown by about a quarter.
            log.review_if_announced(self.id);
        }
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.members) + self.observations.bytes() + memory::bytes(&self.departures)
    }
}
