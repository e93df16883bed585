//! From the sensors' scores to incidents.
//!
//! The evidence against the sensors that are in no incident is gathered in a CUSUM (Page, 1954) of the
//! logarithm of their highest score. An incident's *members* are the sensors that went wrong together,
//! and it names the one with most evidence against it. It ends when the last has been calm for a while.

use super::{
    Rules,
    absorbed::Absorbed,
    findings::{Findings, MOST, Peak},
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        incidents::Log,
        legacy::{
            params::{Params, Settings},
            sections::{Reader, Writer, read_count},
            views::{Known, SensorScore},
        },
        verdict::Cause,
    },
};

/// Times the evidence against an incident's sensor that another needs, to be named in its place.
const RENAMING: f64 = 1.5;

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

#[derive(Clone, Copy)]
struct Track {
    /// The last that it was a member of, and whether that names it and has not ended.
    incident: u64,
    is_named: bool,
    /// The rows since it last scored high.
    calm: f64,
    /// In its incident, or else since the CUSUM was last zero.
    findings: Findings,
}

impl Track {
    const NEW: Self = Self { incident: 0, is_named: false, calm: 0.0, findings: Findings::NONE };
}

pub struct Faults {
    tracks: Vec<Track>,
    /// For each sensor, whether it is a member of an incident.
    members: Vec<bool>,
    pub absorbed: Absorbed,
    evidence: f64,
    /// The incident that a sensor last joined, and the rows since.
    latest: u64,
    since_joined: f64,
    /// The rows for which there last were members, and those since.
    lasted: f64,
    since_open: f64,
    /// How many times longer than usual a member must be calm.
    patience: f64,
    /// The logarithm of how many times more often than once a minute the history's readings came, or zero.
    haste: f64,
}

impl Faults {
    pub fn new(dim: usize) -> Result<Self> {
        Ok(Self {
            tracks: memory::filled(dim, Track::NEW)?,
            members: memory::filled(dim, false)?,
            absorbed: Absorbed::new(dim)?,
            evidence: 0.0,
            latest: 0,
            since_joined: 0.0,
            lasted: 0.0,
            since_open: 0.0,
            patience: 1.0,
            haste: 0.0,
        })
    }

    fn count_members(&self, incident: u64) -> usize {
        self.tracks.iter().zip(&self.members).filter(|(track, is)| **is && track.incident == incident).count()
    }

    fn named_by(&self, incident: u64) -> Option<usize> {
        self.tracks.iter().position(|track| track.is_named && track.incident == incident)
    }

    /// Whether a sensor that goes wrong now is part of the latest incident.
    fn is_spreading(&self, settings: Settings) -> bool {
        let members = self.count_members(self.latest);
        members > 0
            && (self.since_joined < settings.1.spreading * Rules::of(settings).calm_rows
                || members >= settings.1.widespread)
    }

    /// At this `row` of the log.
    pub fn known(&self, row: u64, settings: Settings) -> Known<'_> {
        let is_settled = self.members.contains(&true) && !self.is_spreading(settings);
        let is_widespread = self.count_members(self.latest) >= settings.1.widespread;
        let looks_further = !is_widespread || row.is_multiple_of(settings.1.widespread_turn);
        Known { suspected: &self.members, absorbed: self.absorbed.flags(), is_settled, looks_further }
    }

    /// That of the fault that a sensor has, or may be starting.
    pub fn cause(&self, sensor: usize) -> Option<Cause> {
        let Findings { evidence, cause, .. } = self.tracks[sensor].findings;
        self.absorbed.incident(sensor).map(|(_, cause)| cause).or((evidence > 0.0).then_some(cause))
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
        (self.lasted, self.since_open) = match is_any_open {
            true => (self.lasted + seen.rows, 0.0),
            false => (self.lasted, self.since_open + seen.rows),
        };
        if !is_any_open && self.evidence == 0.0 && seen.highest <= rules.evidence_score {
            return;
        }
        self.since_joined += seen.rows;
        let (is_spreading, whole) = (self.is_spreading(settings), (seen.highest / rules.evidence_score).ln());
        let mut strongest = seen.rows * if whole > 0.0 { f64::MIN } else { whole }.max(-params.calm_evidence);
        for (sensor, own) in seen.sensors.iter().enumerate() {
            let Track { incident, is_named, .. } = self.tracks[sensor];
            if !self.members[sensor] && own.score > 1.0 && (is_named || is_spreading) {
                self.join(sensor, if is_named { incident } else { self.latest });
            }
            if self.members[sensor] {
                self.follow(log, sensor, seen, &rules, || peak(sensor));
            } else if own.score > 0.0 && !is_named {
                let evidence = self.gather(log, (sensor, is_any_open), seen, settings, || peak(sensor));
                strongest = evidence.map_or(strongest, |evidence| strongest.max(evidence));
            }
        }
        self.evidence = (self.evidence + strongest).clamp(0.0, MOST);
        if self.evidence > rules.opening + self.haste * params.hasty_evidence
            && strongest > 0.0
            && seen.highest > 1.0
        {
            if !is_any_open {
                self.set_patience(&rules, params);
            }
            self.open(log);
        }
        if self.evidence == 0.0 {
            let free =
                self.tracks.iter_mut().zip(&self.members).filter(|(track, is)| !track.is_named && !**is);
            free.for_each(|(track, _)| track.findings = Findings::NONE);
        }
    }

    /// The evidence against a sensor that is no member, unless an absorbed fault explains its score.
    fn gather(
        &mut self,
        log: &mut Log,
        (sensor, is_any_open): (usize, bool),
        seen: &Observation,
        settings: Settings,
        mut peak: impl FnMut() -> Peak,
    ) -> Option<f64> {
        let (rules, own, track) = (Rules::of(settings), &seen.sensors[sensor], &mut self.tracks[sensor]);
        let (absorbed, is_frozen) = (self.absorbed.incident(sensor), own.cause == Cause::Frozen);
        if !is_frozen
            && absorbed.and_then(|(id, _)| log.get(id)).is_some_and(|it| peak().is_part_of(it, own.cause))
        {
            return None;
        }
        let is_second = is_any_open || absorbed.is_some() || log.get(track.incident).is_some();
        let least = if is_second && !is_frozen { rules.second_score } else { rules.evidence_score };
        // Readings that come fast say much the same thing, but a clear fault must not wait for them.
        let hastened = (seen.rows.sqrt() - seen.rows) * (own.score / settings.1.clear_score).ln().max(0.0);
        let evidence = seen.rows * (own.score / least).ln() + hastened;
        if evidence > 0.0 {
            track.findings.add(evidence, own, seen.score, peak);
        }
        Some(evidence)
    }

    /// For an incident that opens when none is: a fault that comes and goes is not to open one each time.
    fn set_patience(&mut self, rules: &Rules, params: &Params) {
        let waited = self.patience * rules.calm_rows;
        let is_relapse =
            self.since_open < params.relapse * (self.lasted - waited).min(waited) && rules.opening > 0.0;
        let rows = if is_relapse { params.relapse * (waited + self.since_open) } else { 0.0 };
        (self.patience, self.lasted) = (
            (rows.min(params.most_calm_rows) / rules.calm_rows).max(1.0 + self.haste * params.hasty_calm),
            0.0,
        );
    }

    /// The evidence against a sensor that could be in a new incident.
    fn pending(&self, sensor: usize) -> f64 {
        let track = &self.tracks[sensor];
        if self.members[sensor] || track.is_named { 0.0 } else { track.findings.evidence }
    }

    fn open(&mut self, log: &mut Log) {
        let (sensor, _) = largest((0..self.tracks.len()).map(|sensor| self.pending(sensor)));
        let Findings { cause, peak, .. } = self.tracks[sensor].findings;
        let incident = log.open(Some(sensor), cause, [peak.score, peak.value, peak.expected]);
        for member in 0..self.tracks.len() {
            if self.pending(member) > 0.0 {
                self.join(member, incident);
            }
        }
        (self.tracks[sensor].is_named, self.evidence) = (true, 0.0);
    }

    fn join(&mut self, sensor: usize, incident: u64) {
        (self.tracks[sensor].incident, self.tracks[sensor].calm, self.members[sensor]) =
            (incident, 0.0, true);
        (self.latest, self.since_joined) = (incident, 0.0);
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
        let (own, track) = (&seen.sensors[sensor], &mut self.tracks[sensor]);
        let least = if track.calm < rules.calm_rows { rules.evidence_score } else { rules.renewing_score };
        if own.score > least {
            track.calm = 0.0;
            track.findings.add(seen.rows * (own.score / rules.evidence_score).ln(), own, seen.score, peak);
            self.absorbed.doubt(sensor, rules);
            return self.update(log, sensor);
        }
        track.calm += if seen.values[sensor].is_nan() { 0.0 } else { seen.rows };
        if track.calm >= rules.calm_rows * self.patience {
            self.release(log, sensor, rules);
        }
    }

    /// Gives a member's findings to its incident, if that names it or should.
    fn update(&mut self, log: &mut Log, sensor: usize) {
        let Track { incident: id, is_named, findings: Findings { evidence, cause, peak, .. }, .. } =
            self.tracks[sensor];
        if let Some(named) = (!is_named).then(|| self.named_by(id)).flatten()
            && evidence > RENAMING * self.tracks[named].findings.evidence
        {
            (self.tracks[named].is_named, self.tracks[sensor].is_named) = (false, true);
            if !self.members[named] {
                self.tracks[named].findings = Findings::NONE;
            }
        }
        if let Some(incident) = log.get(id).filter(|_| self.tracks[sensor].is_named) {
            (incident.sensor, incident.cause) = (Some(sensor), cause);
            (incident.peak_score, incident.value, incident.expected) =
                (peak.score, peak.value, peak.expected);
        }
    }

    fn release(&mut self, log: &mut Log, sensor: usize, rules: &Rules) {
        let track = &mut self.tracks[sensor];
        let id = track.incident;
        self.members[sensor] = false;
        if !track.is_named {
            track.findings = Findings::NONE;
        }
        if self.count_members(id) > 0 {
            return;
        }
        let Some(named) = self.named_by(id) else { return log.close(id) };
        self.absorbed.take_over(log, named, (id, self.tracks[named].findings.cause), rules);
        self.tracks[named] = Track { incident: id, ..Track::NEW };
    }

    pub fn is_new(&self) -> bool {
        self.haste == 0.0
    }

    pub fn write(&self, writer: &mut Writer) -> Result<()> {
        let Self { latest, evidence, since_joined, lasted, since_open, patience, haste, .. } = *self;
        writer.put(&[latest as f64, evidence, since_joined, lasted, since_open, patience, haste])?;
        for (track, &is_member) in self.tracks.iter().zip(&self.members) {
            writer.put(&[is_member.into(), track.incident as f64, track.is_named.into(), track.calm])?;
            track.findings.write(writer)?;
        }
        self.absorbed.write(writer)
    }

    /// Into a new one.
    pub fn read(&mut self, reader: &mut Reader) -> Option<()> {
        self.latest = read_count(reader)?;
        [self.evidence, self.since_joined, self.lasted, self.since_open, self.patience, self.haste] =
            reader.each_within([0.0; 6], MOST)?;
        for (track, is_member) in self.tracks.iter_mut().zip(&mut self.members) {
            *is_member = reader.flag()?;
            let (incident, is_named, calm) = (read_count(reader)?, reader.flag()?, reader.within(0.0, MOST)?);
            *track = Track { incident, is_named, calm, findings: Findings::read(reader)? };
        }
        self.absorbed.read(reader)
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.tracks) + memory::bytes(&self.members) + self.absorbed.bytes()
    }
}
