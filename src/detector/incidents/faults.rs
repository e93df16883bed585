//! From the sensors' scores to incidents.
//!
//! The evidence against the sensors that are in no incident is gathered in a CUSUM (Page, 1954) of the
//! logarithm of their highest score. An incident's *members* are the sensors that went wrong together.
//! It ends when the last has been calm for a while, unless adapting has only learnt the fault.

use super::log::{Incident, Log, read_count};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        Cause, Settings,
        params::Params,
        saved::{Reader, Writer},
        views::{Known, SensorScore},
    },
};

/// One comparison with what was trained counts for at most this, so that a fault that has gone is soon forgotten.
const MOST_DEPARTURE: f64 = 1.5;

/// Times the size of a fault by which its sensor may seem to come back, with noise.
const OVERSHOOT: f64 = 1.5;

/// A count that nothing reaches.
const NEVER: f64 = 1e18;

/// A judged reading.
pub struct Observation<'a> {
    pub sensors: &'a [SensorScore],
    /// NaN where a sensor has none.
    pub values: &'a [f64],
    /// The highest view's score, and the row's.
    pub highest: f64,
    pub score: f64,
    /// The share of a usual interval that it stands for.
    pub rows: f64,
}

/// A sensor at its worst.
#[derive(Clone, Copy)]
pub struct Peak {
    pub score: f64,
    pub value: f64,
    pub expected: f64,
    /// Whether the value is outside its band. The step back from a fault scores high too, and shows nothing.
    pub is_telling: bool,
}

impl Peak {
    /// Whether it is no more than a fault that was learnt, or the way back from that, which is as abrupt as the way there.
    fn is_part_of(&self, absorbed: &Incident, cause: Cause) -> bool {
        let share = (self.value - self.expected) / (absorbed.value - absorbed.expected);
        match self.is_telling {
            true => (-OVERSHOOT..0.0).contains(&share),
            false => cause == absorbed.cause || matches!(cause, Cause::Level | Cause::Relation | Cause::Mean),
        }
    }
}

#[derive(Clone, Copy)]
struct Track {
    /// The last that it was a member of, and whether that names it and has not ended.
    incident: u64,
    is_named: bool,
    /// The rows since it last scored high.
    calm: f64,
    /// Its part of the evidence.
    evidence: f64,
    /// By Boyer and Moore's vote: the cause of most of its rows, and by how many it leads.
    cause: Cause,
    lead: f64,
    peak: Peak,
    /// Its incident that was absorbed.
    absorbed: Option<(u64, Cause)>,
    /// How far it has lately been from what was trained, and for how many rows that has been little.
    departure: f64,
    returned: f64,
}

impl Track {
    const NEW: Self = Self {
        incident: 0,
        is_named: false,
        calm: 0.0,
        evidence: 0.0,
        cause: Cause::Level,
        lead: 0.0,
        peak: Peak { score: 0.0, value: f64::NAN, expected: f64::NAN, is_telling: false },
        absorbed: None,
        departure: 0.0,
        returned: 0.0,
    };

    fn forget_findings(&mut self) {
        (self.evidence, self.cause, self.lead, self.peak) = (0.0, Cause::Level, 0.0, Self::NEW.peak);
    }

    fn note(&mut self, own: &SensorScore, score: f64, peak: impl FnOnce() -> Peak) {
        if own.cause == Cause::Frozen {
            // A frozen sensor does all manner of things before it is seen to be.
            (self.cause, self.lead) = (Cause::Frozen, NEVER);
        } else if self.lead == 0.0 || own.cause == self.cause {
            (self.cause, self.lead) = (own.cause, (self.lead + 1.0).min(NEVER));
        } else if own.score > 1.0 {
            self.lead -= 1.0;
        }
        if score > self.peak.score {
            self.peak = Some(peak()).filter(|it| it.is_telling || !self.peak.is_telling).unwrap_or(self.peak);
        }
    }

    fn write(&self, writer: &mut Writer) -> Result<()> {
        let (Peak { score, value, expected, is_telling }, number) =
            (self.peak, |it: Cause| f64::from(it as u8));
        let (absorbed, absorbed_cause) = self.absorbed.unwrap_or((0, Cause::Level));
        writer.put(&[self.incident as f64, self.is_named.into(), number(self.cause)])?;
        writer.put(&[absorbed as f64, number(absorbed_cause), score, value, expected, is_telling.into()])?;
        writer.put(&[self.calm, self.evidence, self.lead, self.departure, self.returned])
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let (incident, is_named, cause) = (read_count(reader)?, reader.flag()?, Cause::read(reader)?);
        let absorbed = Some((read_count(reader)?, Cause::read(reader)?)).filter(|it| it.0 != 0);
        let peak = Peak {
            score: reader.within(0.0, f64::MAX)?,
            value: reader.within_or_nan(f64::INFINITY)?,
            expected: reader.within_or_nan(f64::INFINITY)?,
            is_telling: reader.flag()?,
        };
        let [calm, evidence, lead, departure, returned] = reader.each_within([0.0; 5], 1e20)?;
        Some(Self { incident, is_named, calm, evidence, cause, lead, peak, absorbed, departure, returned })
    }
}

/// The parameters, for a detector's options.
pub struct Rules {
    pub evidence_score: f64,
    second_score: f64,
    opening: f64,
    renewing_score: f64,
    calm_rows: f64,
    absorbed_departure: f64,
}

impl Rules {
    pub fn of((options, params): Settings) -> Self {
        if options.independent_rows {
            return Self {
                evidence_score: 1.0,
                second_score: 1.0,
                opening: 0.0,
                renewing_score: 1.0,
                calm_rows: 1.0,
                absorbed_departure: f64::MAX,
            };
        }
        Self {
            evidence_score: params.evidence_score,
            second_score: params.second_score,
            renewing_score: params.renewing_score,
            // Whoever asks more of an alarm than the default of three rows asks more of an incident.
            opening: params.opening_evidence * (options.alarm_count as f64 / 3.0).max(1.0),
            calm_rows: params.calm_rows.max(options.aftermath()),
            absorbed_departure: params.absorbed_departure,
        }
    }
}

pub struct Faults {
    tracks: Vec<Track>,
    /// For each sensor, whether it is a member of an incident.
    members: Vec<bool>,
    /// Kept from the tracks: whether each has an absorbed one.
    absorbed: Vec<bool>,
    evidence: f64,
    /// The incident that a sensor last joined, and the rows since.
    latest: u64,
    since_joined: f64,
    /// The rows for which there last were members, and those since.
    lasted: f64,
    since_open: f64,
    /// How many times longer than usual a member must be calm.
    patience: f64,
}

impl Faults {
    pub fn new(dim: usize) -> Result<Self> {
        let (tracks, members) = (memory::filled(dim, Track::NEW)?, memory::filled(dim, false)?);
        Ok(Self {
            tracks,
            absorbed: memory::duplicate(&members)?,
            members,
            evidence: 0.0,
            latest: 0,
            since_joined: 0.0,
            lasted: 0.0,
            since_open: 0.0,
            patience: 1.0,
        })
    }

    pub fn clear(&mut self) {
        self.tracks.fill(Track::NEW);
        self.members.fill(false);
        self.sum_up();
        (self.evidence, self.latest, self.lasted) = (0.0, 0, 0.0);
    }

    fn sum_up(&mut self) {
        self.absorbed.iter_mut().zip(&self.tracks).for_each(|(is, track)| *is = track.absorbed.is_some());
    }

    fn count_members(&self, incident: u64) -> usize {
        self.tracks.iter().zip(&self.members).filter(|(track, is)| **is && track.incident == incident).count()
    }

    /// Whether a sensor that goes wrong now is part of the latest incident.
    fn is_spreading(&self, settings: Settings) -> bool {
        let members = self.count_members(self.latest);
        members > 0 && (self.since_joined < Rules::of(settings).calm_rows || members >= settings.1.widespread)
    }

    pub fn known(&self, settings: Settings) -> Known<'_> {
        Known {
            suspected: &self.members,
            absorbed: &self.absorbed,
            is_settled: self.members.contains(&true) && !self.is_spreading(settings),
        }
    }

    /// For an incident that opens when none is: a fault that comes and goes is not to open one each time.
    fn set_patience(&mut self, rules: &Rules, params: &Params) {
        let waited = self.patience * rules.calm_rows;
        let is_relapse =
            self.since_open < params.relapse * (self.lasted - waited).min(waited) && rules.opening > 0.0;
        let rows = if is_relapse { params.relapse * (waited + self.since_open) } else { 0.0 };
        (self.patience, self.lasted) = ((rows.min(params.most_calm_rows) / rules.calm_rows).max(1.0), 0.0);
    }

    fn join(&mut self, sensor: usize, incident: u64) {
        let track = &mut self.tracks[sensor];
        (track.incident, track.calm, track.evidence, self.members[sensor]) = (incident, 0.0, 0.0, true);
        (self.latest, self.since_joined) = (incident, 0.0);
    }

    /// `peak` gives a sensor's in this reading.
    pub fn push(
        &mut self,
        log: &mut Log,
        seen: &Observation,
        settings: Settings,
        mut peak: impl FnMut(usize) -> Peak,
    ) {
        let (rules, params, is_any_open) = (Rules::of(settings), settings.1, self.members.contains(&true));
        (self.lasted, self.since_open) = if is_any_open {
            (self.lasted + seen.rows, 0.0)
        } else {
            (self.lasted, self.since_open + seen.rows)
        };
        if !is_any_open && self.evidence == 0.0 && seen.highest <= rules.evidence_score {
            return;
        }
        self.since_joined += seen.rows;
        let is_spreading = self.is_spreading(settings);
        let mut strongest = (seen.highest / rules.evidence_score).ln();
        strongest = if strongest > 0.0 { f64::MIN } else { strongest }.max(-params.calm_evidence) * seen.rows;
        for (sensor, own) in seen.sensors.iter().enumerate() {
            if !self.members[sensor] && own.score > 1.0 {
                let Track { incident, is_named, .. } = self.tracks[sensor];
                if is_named || is_spreading {
                    self.join(sensor, if is_named { incident } else { self.latest });
                }
            }
            if self.members[sensor] {
                self.follow(log, sensor, seen, &rules, || peak(sensor));
            } else if own.score > 0.0 && !self.tracks[sensor].is_named {
                let track = &mut self.tracks[sensor];
                if let Some(absorbed) = track.absorbed.and_then(|(id, _)| log.get(id))
                    && own.cause != Cause::Frozen
                    && peak(sensor).is_part_of(absorbed, own.cause)
                {
                    continue;
                }
                let is_known = is_any_open || track.absorbed.is_some() || log.get(track.incident).is_some();
                let least = if is_known && own.cause != Cause::Frozen {
                    rules.second_score
                } else {
                    rules.evidence_score
                };
                // Readings that come fast say much the same thing, but a clear fault must not wait for them.
                let hastened =
                    (seen.rows.sqrt() - seen.rows) * (own.score / params.clear_score).ln().max(0.0);
                let evidence = seen.rows * (own.score / least).ln() + hastened;
                strongest = strongest.max(evidence);
                if evidence > 0.0 {
                    track.evidence += evidence;
                    track.note(own, seen.score, || peak(sensor));
                }
            }
        }
        self.evidence = (self.evidence + strongest).clamp(0.0, NEVER);
        if self.evidence > rules.opening && strongest > 0.0 && seen.highest > 1.0 {
            if !is_any_open {
                self.set_patience(&rules, params);
            }
            self.open(log);
        }
        if self.evidence == 0.0 {
            self.tracks.iter_mut().filter(|track| !track.is_named).for_each(Track::forget_findings);
        }
    }

    fn open(&mut self, log: &mut Log) {
        let (sensor, _) = largest(self.tracks.iter().map(|track| track.evidence));
        let Track { cause, peak, .. } = self.tracks[sensor];
        let incident = log.open(Some(sensor), cause, [peak.score, peak.value, peak.expected]);
        (self.tracks[sensor].is_named, self.evidence) = (true, 0.0);
        for member in 0..self.tracks.len() {
            if self.tracks[member].evidence > 0.0 {
                self.join(member, incident);
            }
        }
    }

    /// For a member.
    fn follow(
        &mut self,
        log: &mut Log,
        sensor: usize,
        seen: &Observation,
        rules: &Rules,
        peak: impl FnOnce() -> Peak,
    ) {
        let (own, Track { incident: id, is_named, .. }) = (&seen.sensors[sensor], self.tracks[sensor]);
        if own.cause == Cause::Frozen && !is_named && log.get(id).is_some_and(|it| it.cause != Cause::Frozen)
        {
            // The sensors that it disagreed with were not at fault.
            self.tracks
                .iter_mut()
                .filter(|track| track.incident == id)
                .for_each(|track| track.is_named = false);
            self.tracks[sensor].is_named = true;
        }
        let track = &mut self.tracks[sensor];
        if own.score <= if track.calm < rules.calm_rows { rules.evidence_score } else { rules.renewing_score }
        {
            track.calm += if seen.values[sensor].is_nan() { 0.0 } else { seen.rows };
            self.members[sensor] = track.calm < rules.calm_rows * self.patience;
            if !self.members[sensor] && self.count_members(id) == 0 {
                self.end(log, id, rules);
            }
            return;
        }
        track.calm = 0.0;
        // Only the calm rows can show whether it has gone.
        if track.absorbed.is_none() {
            track.departure = rules.absorbed_departure.min(MOST_DEPARTURE);
        }
        if let Some(incident) = log.get(id).filter(|_| track.is_named) {
            track.note(own, seen.score, peak);
            (incident.sensor, incident.cause) = (Some(sensor), track.cause);
            (incident.peak_score, incident.value, incident.expected) =
                (track.peak.score, track.peak.value, track.peak.expected);
        }
    }

    /// A sensor's absorbed incident stands for any later one too.
    fn end(&mut self, log: &mut Log, id: u64, rules: &Rules) {
        let Some(track) = self.tracks.iter_mut().find(|track| track.is_named && track.incident == id) else {
            return log.close(id);
        };
        if track.departure > rules.absorbed_departure && track.absorbed.is_none() {
            (track.absorbed, track.returned) = (Some((id, track.cause)), 0.0);
            log.absorb(id);
        } else {
            log.close(id);
        }
        track.is_named = false;
        track.forget_findings();
        self.sum_up();
    }

    /// That of the fault that a sensor has, or may be starting.
    pub fn cause(&self, sensor: usize) -> Option<Cause> {
        let track = &self.tracks[sensor];
        let is_suspect = self.members[sensor] || track.is_named || track.evidence > 0.0;
        track.absorbed.map(|(_, cause)| cause).or(is_suspect.then_some(track.cause))
    }

    /// Takes each sensor's departure from what was trained, every so many rows.
    pub fn compare(&mut self, log: &mut Log, departures: &[f64], values: &[f64], settings: Settings) {
        let (rules, Params { departure_rows, .. }) = (Rules::of(settings), settings.1);
        for ((track, departure), _) in
            self.tracks.iter_mut().zip(departures).zip(values).filter(|it| !it.1.is_nan())
        {
            track.departure = (track.departure + departure.min(MOST_DEPARTURE)) / 2.0;
            let is_back = track.absorbed.is_some() && track.departure < rules.absorbed_departure;
            track.returned = if is_back { track.returned + *departure_rows as f64 } else { 0.0 };
            if let Some((id, _)) = track.absorbed.take_if(|_| track.returned > 2.0 * rules.calm_rows) {
                log.close(id);
            }
        }
        self.sum_up();
    }

    /// Returns whether there was such an absorbed incident.
    pub fn accept(&mut self, log: &mut Log, id: u64) -> bool {
        let is_found = self.tracks.iter_mut().any(|track| track.absorbed.take_if(|it| it.0 == id).is_some());
        if is_found {
            log.close(id);
            self.sum_up();
        }
        is_found
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        writer.put(&[
            self.latest as f64,
            self.evidence,
            self.since_joined,
            self.lasted,
            self.since_open,
            self.patience,
        ])?;
        for (track, &is_member) in self.tracks.iter().zip(&self.members) {
            track.write(writer)?;
            writer.put(&[is_member.into()])?;
        }
        Ok(())
    }

    /// Into a new one.
    pub fn read(&mut self, reader: &mut Reader) -> Option<()> {
        self.latest = read_count(reader)?;
        [self.evidence, self.since_joined, self.lasted, self.since_open, self.patience] =
            reader.each_within([0.0; 5], 1e20)?;
        for (track, is_member) in self.tracks.iter_mut().zip(&mut self.members) {
            (*track, *is_member) = (Track::read(reader)?, reader.flag()?);
        }
        self.sum_up();
        Some(())
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.tracks) + memory::bytes(&self.members) + memory::bytes(&self.absorbed)
    }
}
