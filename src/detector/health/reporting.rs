//! Opens, rates and closes the incidents whose cause is wear.

use super::{
    creep::SLOW_SHARE,
    wear::{Channel, Wear},
};
use crate::{
    algebra::vectors::largest,
    detector::{
        incidents::{
            Log, Severity,
            history::{LISTED_SENSORS, Listed, MOST_WEAR},
            symptom::Symptom,
        },
        params::Params,
        reporting::{Direction, Reporting},
        verdict::Cause,
    },
};

/// The share of the way to an incident from which a sensor is declining too, and within which it has recovered.
const MOVED_SHARE: f64 = 0.3;

/// The healths below which wear is of medium and of high severity.
const SEVERE_HEALTHS: [f64; 2] = [50.0, 25.0];

/// Puts a departure of a channel in its sensor's own units.
pub type Describe<'a> = &'a dyn Fn(&Channel, f64) -> Symptom;

impl Wear {
    /// What a sensor's way to an incident is divided by. A machine that has a sudden fault wavers with it, and must go
    /// twice as far before that is called wear as well.
    pub fn sensitivity(&mut self, log: &Log, reporting: &Reporting, params: &Params) -> f64 {
        if let Some(latest) = log.open.last().filter(|it| it.id > self.last_incident) {
            self.last_incident = latest.id;
            if latest.has_signature() && latest.peak_score > params.second_score {
                self.sudden_incident = latest.id;
            }
        }
        reporting.sensitivity
            / if log.open.iter().any(|it| it.id == self.sudden_incident) { 2.0 } else { 1.0 }
    }

    /// Opens an incident if a sensor that is in none has crept far enough. Those that are declining with it are part of it.
    pub fn open_incident(
        &mut self,
        log: &mut Log,
        reporting: &Reporting,
        describe: Describe,
        params: &Params,
    ) {
        let mut pairs = self.channels.iter().zip(self.present_creeps());
        let Some((&culprit, &creep)) = pairs.find(|(it, creep)| {
            let is_beyond_tolerance = || {
                let Symptom { seen, usual, .. } = describe(it, creep.slow);
                (seen - usual[0]).abs() >= reporting.sensors[it.sensor].1
            };
            self.incidents[it.sensor] == 0
                && creep.has_crept(self.slowness)
                // What has crept is remembered through a jump, even one back to normal.
                && creep.slow.abs() * reporting.sensitivity > SLOW_SHARE * it.reach
                && it.matters(creep.slow, reporting)
                && is_beyond_tolerance()
        }) else {
            return;
        };
        let open = log.open.iter().filter(|it| it.cause == Cause::Wear);
        let id = match open.clone().nth(MOST_WEAR - 1) {
            Some(latest) => latest.id,
            None => {
                let Symptom { seen, usual, .. } = describe(&culprit, creep.slow);
                log.start(Some(culprit.sensor), Cause::Wear, [1.0, seen, usual[0]])
            }
        };
        for place in 0..self.channels.len() {
            let (it, own) = (&self.channels[place], self.present_creeps()[place]);
            let has_moved = own.crept > MOVED_SHARE * it.reach / reporting.sensitivity;
            let is_member =
                has_moved || self.lives.ends[place] > it.least_telling() || it.sensor == culprit.sensor;
            if is_member && self.incidents[it.sensor] == 0 {
                self.incidents[it.sensor] = id;
            }
        }
        self.report(id, log, reporting, describe, params);
    }

    /// Brings each open incident up to date.
    pub fn review_incidents(
        &mut self,
        log: &mut Log,
        reporting: &Reporting,
        describe: Describe,
        params: &Params,
    ) {
        for sensor in 0..self.incidents.len() {
            let id = self.incidents[sensor];
            match log.get(id).map(|incident| incident.sensor) {
                None => self.incidents[sensor] = 0,
                Some(own) if own == Some(sensor) => self.report(id, log, reporting, describe, params),
                Some(_) => {}
            }
        }
    }

    /// A channel's largest slow mean in any mode, or its departure if that is larger.
    fn furthest(&self, channel: usize) -> f64 {
        let slow = self.creeps.iter().skip(channel).step_by(self.channels.len()).map(|it| it.slow);
        slow.fold(
            self.channels[channel].departure,
            |most, own| if own.abs() > most.abs() { own } else { most },
        )
    }

    /// Closes an incident if all its sensors have recovered. Otherwise lists those that are furthest out, and rates it.
    fn report(&self, id: u64, log: &mut Log, reporting: &Reporting, describe: Describe, params: &Params) {
        let score = |channel: usize| {
            let (it, departure) = (&self.channels[channel], self.furthest(channel));
            let counts = self.incidents[it.sensor] == id && it.matters(departure, reporting);
            if counts { departure.abs() * reporting.sensitivity / it.reach } else { 0.0 }
        };
        let (mut listed, mut count) = ([(0, 0.0); LISTED_SENSORS], 0);
        while count < LISTED_SENSORS {
            let is_new = |channel: usize| {
                listed[..count].iter().all(|it| self.channels[it.0].sensor != self.channels[channel].sensor)
            };
            let next = largest(
                (0..self.channels.len()).map(|channel| if is_new(channel) { score(channel) } else { 0.0 }),
            );
            if next.1 <= MOVED_SHARE {
                break;
            }
            (listed[count], count) = (next, count + 1);
        }
        let Some(incident) = log.get(id).filter(|_| count > 0) else { return log.close(id) };
        let total: f64 = listed.iter().map(|it| it.1).sum();
        let symptom_of = |channel: usize| describe(&self.channels[channel], self.furthest(channel));
        let (symptom, sensor) = (symptom_of(listed[0].0), self.channels[listed[0].0].sensor);
        (incident.sensor, incident.value, incident.expected) = (Some(sensor), symptom.seen, symptom.usual[0]);
        incident.peak_score = incident.peak_score.max(listed[0].1);
        let (moved_row, moved_seconds) =
            (incident.opened_row, incident.opened.map_or(f64::NAN, |it| it.seconds));
        let (severity, is_dismissed) = (incident.severity, incident.dismissed);
        if let Some((details, _)) = log.history.details_mut(id) {
            (details.symptom, details.range) = (symptom, [symptom.seen; 2]);
            details.sensors = std::array::from_fn(|rank| {
                let (channel, score) = *listed[..count].get(rank)?;
                let Symptom { seen: value, usual: [expected, _], .. } = symptom_of(channel);
                let (sensor, direction) =
                    (self.channels[channel].sensor as u16, Direction::of(value - expected));
                let share = ((score / total) as f32).next_down();
                Some(Listed { sensor, direction, share, moved_row, moved_seconds, value, expected })
            });
        }
        let is_familiar = self.lives.failing_departure().is_some();
        let health = if is_familiar {
            self.health(reporting, params)
        } else {
            self.sensor_health(sensor, reporting, params)
        };
        let rated = Severity::ALL[SEVERE_HEALTHS.iter().filter(|&&edge| health < edge).count()];
        log.rate(id, rated);
        if is_dismissed && rated > severity {
            log.end_dismissal(id);
        }
    }

    /// Closes an incident of wear, and takes its sensors' departures as given. It opens again if they go on creeping.
    /// Returns whether there was such an incident.
    pub fn accept_incident(&mut self, log: &mut Log, id: u64) -> bool {
        let channels = self.channels.iter().cycle();
        let own = self.creeps.iter_mut().zip(channels).filter(|(_, it)| self.incidents[it.sensor] == id);
        let has_incident = own.map(|(creep, _)| creep.accept()).count() > 0;
        if has_incident {
            self.incidents.iter_mut().filter(|own| **own == id).for_each(|own| *own = 0);
            log.close(id);
        }
        has_incident
    }

    pub fn close_incidents(&mut self, log: &mut Log) {
        self.incidents.iter_mut().for_each(|id| log.close(std::mem::take(id)));
    }
}
