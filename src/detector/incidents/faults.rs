//! From the evidence table to incidents.
//!
//! The evidence of the sensors that are in no alarming incident is gathered in a CUSUM (Page, 1954) of the logarithm
//! of their strength. Enough of it opens an incident, which stays open for as long as its [`Fault`] is there.

use super::{
    fault::Fault,
    history::MOST_FAULTS,
    log::Log,
    observations::{Observation, Observations},
    signature::Departures,
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory},
    detector::{
        evidence::{Table, cell::TELLING_WIDTHS},
        input::SensorStatus,
        options::Settings,
        params::Params,
    },
};

/// The [`haste`](Faults::haste) of about 50 readings a second. A fault in a quicker signal is not to wait any longer.
const MOST_HASTE: f64 = 8.0;

pub struct Faults {
    pub faults: Vec<Fault>,
    /// The CUSUM, and since it was last zero, what the sensors have done and the highest score.
    pub evidence: f64,
    pub pending: Observations,
    pub pending_score: f64,
    /// The rows since an incident last closed.
    pub since_closed: f64,
    /// The rows for which that incident's fault was there, and those for which it was gone before the incident closed.
    pub lasted: f64,
    pub waited: f64,
    /// The seconds between the history's readings, or NaN.
    pub interval: f64,
    /// The place of the latest reading's mode.
    pub mode: usize,
    /// The logarithm of how many times more often than once a minute those came, or zero.
    pub haste: f64,
    /// Room for each sensor's weight in the latest reading, for its departures, and for whether it is in an
    /// incident that alarms.
    pub weights: Vec<f64>,
    pub departures: Vec<Departures>,
    pub are_busy: Vec<bool>,
}

/// The parameters of incidents, for a detector's options and its rate.
struct Rules {
    /// How many times more evidence the rate of the readings calls for.
    pace: f64,
    opening: f64,
    calm_rows: f64,
    /// The rows for which a fault must be gone before its incident closes, if those are more.
    closing_rows: f64,
    /// The rows without an alarm after which a fault that is still there has been absorbed.
    quiet_rows: f64,
}

impl Rules {
    fn new((options, params): Settings, haste: f64, interval: f64) -> Self {
        if options.independent_rows {
            return Self { pace: 1.0, opening: 0.0, calm_rows: 1.0, closing_rows: 0.0, quiet_rows: 1.0 };
        }
        // Whoever asks more of an alarm than the default of three rows asks more of an incident.
        let opening = params.opening_evidence * (options.alarm_count as f64 / 3.0).max(1.0);
        let calm_rows = params.calm_rows.max(options.aftermath());
        // The rows of a smoothed score are not independent, so at one reading a second it takes twice as
        // much evidence, and three calm minutes.
        let pace = 1.0 + haste / 4.0;
        let closing_rows = options.close_seconds.unwrap_or(params.least_close_seconds) / interval;
        let most_calm_rows = if options.close_seconds.is_some() { closing_rows.max(1.0) } else { f64::MAX };
        Self {
            closing_rows,
            pace,
            opening: opening * pace,
            calm_rows: (calm_rows * (1.0 + 2.0 * haste)).min(most_calm_rows),
            quiet_rows: 2.0 * calm_rows,
        }
    }

    fn is_alarming(&self, fault: &Fault) -> bool {
        fault.id != 0 && fault.quiet < self.quiet_rows && fault.over.is_none()
    }
}

impl Faults {
    /// `interval` is the seconds between the history's readings, or NaN.
    pub fn new(dim: usize, table: &Table, interval: f64, params: &Params) -> Result<Self> {
        Ok(Self {
            faults: memory::try_collect(
                (0..MOST_FAULTS.min(2 * dim)).map(|_| Fault::free(dim, table.cell_count())),
            )?,
            evidence: 0.0,
            pending: Observations::new(dim)?,
            pending_score: 0.0,
            since_closed: 0.0,
            lasted: 0.0,
            waited: 0.0,
            interval,
            mode: 0,
            haste: (params.unhurried_interval / interval).max(1.0).ln().min(MOST_HASTE),
            weights: memory::filled(dim, 0.0)?,
            departures: memory::filled(dim, Departures::default())?,
            are_busy: memory::filled(dim, false)?,
        })
    }

    pub fn push(&mut self, log: &mut Log, seen: &Observation, settings: Settings) {
        let rules = Rules::new(settings, self.haste, self.interval);
        let is_high = seen.judgement.strength > 1.0;
        self.since_closed += seen.rows;
        if std::mem::replace(&mut self.mode, seen.table.mode) != seen.table.mode {
            // What adapting has absorbed in one mode is new in another, and is to alarm there for its own incident.
            self.faults.iter_mut().filter(|it| it.modes >> self.mode & 1 == 0).for_each(|it| it.quiet = 0.0);
        }
        let had_evidence = is_high || self.evidence != 0.0;
        if !had_evidence && self.faults.iter().all(|fault| fault.id == 0) {
            return;
        }
        let culprit = is_high.then(|| seen.table.blame(&mut self.weights));
        if is_high {
            (0..)
                .zip(&mut self.departures)
                .for_each(|(sensor, own)| *own = Departures::of(seen.table, sensor));
        }
        self.mark_busy(&rules);
        if let Some((culprit, latest)) = culprit.zip(Self::spreading(&mut self.faults, &rules, settings)) {
            let least = (seen.table.novelty(culprit) / 2.0).max(TELLING_WIDTHS);
            let sensors = latest.members.iter_mut().zip(&mut self.are_busy).enumerate();
            for (sensor, (is_member, is_busy)) in sensors.filter(|(_, (_, is_busy))| !**is_busy) {
                *is_member = sensor == culprit || seen.table.novelty(sensor) > least;
                *is_busy = *is_member;
            }
        }
        let strength = match culprit {
            Some(culprit) if self.are_busy.contains(&true) => {
                seen.table.strength_of(|it| !self.are_busy[it.unwrap_or(culprit)])
            }
            _ => seen.judgement.strength,
        };
        (0..self.faults.len()).for_each(|place| self.follow(place, log, seen, culprit, &rules, settings));
        if self.gather(strength, seen, log, &rules, settings) {
            match Self::spreading(&mut self.faults, &rules, settings) {
                Some(latest) => latest.members[self.pending.most_blamed().0] = true,
                None => self.open(log, seen, &rules, settings.1),
            }
            self.evidence = 0.0;
        }
        if self.evidence == 0.0 && had_evidence {
            self.pending.clear();
            self.pending_score = 0.0;
        }
    }

    fn mark_busy(&mut self, rules: &Rules) {
        self.are_busy.fill(false);
        for fault in self.faults.iter().filter(|it| rules.is_alarming(it)) {
            self.are_busy
                .iter_mut()
                .zip(&fault.members)
                .for_each(|(is_busy, is_member)| *is_busy |= is_member);
        }
    }

    /// The latest incident, if it opened a moment ago or is widespread. Sensors that go wrong now are part of it.
    fn spreading<'a>(
        faults: &'a mut [Fault],
        rules: &Rules,
        (options, params): Settings,
    ) -> Option<&'a mut Fault> {
        let latest = faults.iter_mut().filter(|it| rules.is_alarming(it)).max_by_key(|it| it.id)?;
        let is_recent = latest.age < 2.0 * params.calm_rows || options.independent_rows;
        (is_recent || latest.member_count() >= params.widespread).then_some(latest)
    }

    /// Brings an open incident up to date. There is a `culprit` if the reading is evidence of some fault.
    fn follow(
        &mut self,
        place: usize,
        log: &mut Log,
        seen: &Observation,
        culprit: Option<usize>,
        rules: &Rules,
        (options, params): Settings,
    ) {
        let fault = &mut self.faults[place];
        let Some(incident) = log.get(fault.id) else { return fault.id = 0 };
        if let Some(over) = &mut fault.over {
            *over += seen.rows;
            return if *over >= rules.closing_rows.max(0.0) {
                log.close(std::mem::take(&mut fault.id))
            };
        }
        let is_culprit = culprit.is_some_and(|culprit| fault.members[culprit]);
        let is_wrong = || is_culprit || seen.table.novelty(fault.sensor) > params.step_widths;
        let alarms = culprit.is_some() && rules.is_alarming(fault) && is_wrong();
        // One stray reading does not show that the fault belongs to this mode too.
        fault.modes |=
            u64::from(alarms && is_culprit && seen.judgement.strength > params.worsening) << self.mode;
        let is_hidden =
            matches!(seen.modes.statuses[fault.sensor], SensorStatus::Settling | SensorStatus::Learning);
        if is_hidden || fault.modes >> self.mode & 1 == 0 {
            // It waits for as long as the machine stands. In another mode of running it may have been repaired.
            let is_running = !is_hidden && seen.modes.mode().is_some_and(|it| !it.is_standstill);
            fault.gone += if is_running { seen.rows * fault.patience / params.fading_rows } else { 0.0 };
            return fault.over = (fault.gone >= fault.patience).then_some(fault.gone);
        }
        (fault.age, fault.quiet) =
            (fault.age + seen.rows, if alarms { 0.0 } else { fault.quiet + seen.rows });
        if is_culprit || culprit.is_none_or(|culprit| !self.are_busy[culprit]) {
            incident.peak_score = incident.peak_score.max(seen.judgement.score);
        }
        if alarms {
            // While another sensor is most to blame, the sensors that are not members may belong to its fault.
            let counts = |sensor: usize| fault.members[sensor] || is_culprit && !self.are_busy[sensor];
            fault.observations.add(seen, (&self.weights, &self.departures), counts, log);
            fault.describe(seen, log);
            fault.report(log, rules.pace);
        }
        fault.compare(seen.table, seen.rows, alarms);
        let is_back = alarms && (seen.judgement.strength > params.worsening || options.independent_rows);
        let is_there = is_back || fault.presence > params.present_share && !options.independent_rows;
        if fault.wait(seen.rows, is_there, is_back, params) || options.independent_rows && !is_there {
            (self.since_closed, self.lasted, self.waited) = (0.0, fault.age - fault.gone, fault.gone);
            match fault.gone < rules.closing_rows {
                true => fault.over = Some(fault.gone),
                false => log.close(std::mem::take(&mut fault.id)),
            }
        } else if fault.quiet >= rules.quiet_rows && fault.gone == 0.0 && options.adapt {
            // A fault that has a name is not learnt, however quiet it is.
            if log.get(fault.id).is_some_and(|incident| incident.label().is_none()) {
                log.absorb(fault.id);
            }
        }
    }

    /// Adds a reading to the CUSUM. Returns whether it is time to open an incident.
    fn gather(
        &mut self,
        strength: f64,
        seen: &Observation,
        log: &Log,
        rules: &Rules,
        (options, params): Settings,
    ) -> bool {
        let open = self.faults.iter().filter(|fault| fault.id != 0 && fault.over.is_none());
        // A fault that was absorbed long ago has no after-effects, and must not hide new faults for months.
        let recent = open.clone().filter(|fault| fault.quiet < params.fading_rows);
        let is_widespread = recent.map(Fault::member_count).sum::<usize>() >= params.widespread;
        let least = if is_widespread { params.second_score } else { 1.0 };
        let least = open.map(|fault| params.worsening * fault.usual_strength).fold(least, f64::max);
        let mut evidence = (strength / least).ln().max(-params.calm_evidence);
        if evidence > 0.0 {
            // A few readings far over the limit say more than many that are just over it.
            evidence *= 1.0 + evidence;
            // A second fault looks weaker than it is, since neither the boundary nor the first one's sensors vote.
            evidence *= if least == 1.0 && self.are_busy.contains(&true) { 2.0 } else { 1.0 };
            self.pending.add(seen, (&self.weights, &self.departures), |sensor| !self.are_busy[sensor], log);
            self.weights
                .iter_mut()
                .zip(&self.are_busy)
                .for_each(|(weight, &is)| *weight = if is { 0.0 } else { *weight });
            self.pending_score = self.pending_score.max(seen.judgement.score);
            // The way back from a fault that was absorbed is as abrupt as the way there, but is soon over.
            let culprit = largest(self.weights.iter().copied()).0;
            if self.faults.iter().any(|fault| fault.id != 0 && fault.over.is_none() && fault.members[culprit])
            {
                evidence = evidence.min(rules.opening / options.aftermath());
            } else if seen.table.is_mistimed(culprit) {
                // Such a fault may show for only a few readings, as a job that does not run does, so two are enough.
                evidence = evidence.max(0.6 * rules.opening);
            } else if strength > params.certain_score * least {
                evidence = evidence.max(1.01 * rules.opening);
            }
        }
        // Readings that come fast say much the same thing, but a clear fault must not wait for them.
        let hastened = (seen.rows.sqrt().sqrt() - seen.rows) * (evidence - params.worsening.ln()).max(0.0);
        self.evidence = (self.evidence + seen.rows * evidence + hastened).max(0.0);
        for fault in self.faults.iter_mut().filter(|it| it.id != 0 && it.quiet >= rules.quiet_rows) {
            let gap = strength.min(least) - fault.usual_strength;
            fault.usual_strength +=
                seen.rows * gap / if gap > 0.0 { rules.calm_rows } else { params.fading_rows };
        }
        self.evidence > rules.opening && evidence > 0.0
    }

    fn open(&mut self, log: &mut Log, seen: &Observation, rules: &Rules, params: &Params) {
        let sensor = self.pending.most_blamed().0;
        if let Some(fault) =
            self.faults.iter_mut().find(|it| it.id != 0 && it.over.is_some() && it.members[sensor])
        {
            // It has come back before its incident closed.
            return (fault.over, fault.gone, fault.quiet, fault.presence) = (None, 0.0, 0.0, 1.0);
        }
        let idleness = |fault: &Fault| if fault.id == 0 { f64::INFINITY } else { fault.quiet };
        let Some(fault) = self.faults.iter_mut().max_by(|a, b| idleness(a).total_cmp(&idleness(b))) else {
            return;
        };
        log.close(fault.id);
        // A fault that comes and goes is not to open an incident each time.
        let is_relapse = self.since_closed < (2.0 * self.lasted).min(params.most_calm_rows);
        let pause = if is_relapse { self.waited + self.since_closed } else { 0.0 };
        fault.start(
            &mut self.pending,
            seen.table,
            (2.0 * pause).min(params.most_calm_rows).max(rules.calm_rows),
        );
        let (cause, peak) = (seen.describe)(fault.sensor);
        fault.id = log.start(Some(fault.sensor), cause, [self.pending_score, peak.value, peak.expected]);
        fault.describe(seen, log);
        fault.report(log, rules.pace);
    }

    /// Is called when adapting is undone, so that the faults which it absorbed alarm for their own incidents again.
    pub fn revert(&mut self) {
        self.faults.iter_mut().for_each(|fault| fault.quiet = 0.0);
    }

    pub fn are_all_over(&self) -> bool {
        self.faults.iter().all(|fault| fault.id == 0 || fault.over.is_some())
    }

    /// Forgets every fault, without closing its incident.
    pub fn clear(&mut self) {
        self.faults.iter_mut().for_each(|fault| fault.id = 0);
        self.pending.clear();
        (self.evidence, self.pending_score, self.since_closed, self.lasted, self.waited) = Default::default();
    }

    /// Takes another detector's faults in place of its own. `tables` are this detector's and the other's.
    pub fn take_over(&mut self, old: &mut Self, tables: [&Table; 2]) {
        self.clear();
        let open = self.faults.iter_mut().zip(&mut old.faults).filter(|(_, old)| old.id != 0);
        open.for_each(|(own, old)| own.take_over(old, tables));
    }

    /// `place_of` gives the new place of each mode, if it has one. A fault whose modes are all gone may show in any.
    pub fn renumber_modes(&mut self, place_of: impl Fn(usize) -> Option<usize>) {
        for fault in &mut self.faults {
            let places = (0..64).filter(|old| fault.modes >> old & 1 == 1).filter_map(&place_of);
            fault.modes = places.map(|place| 1 << place).reduce(|a, b| a | b).unwrap_or(u64::MAX);
        }
    }

    pub fn bytes(&self) -> usize {
        let lists = self.pending.bytes() + memory::bytes(&self.weights) + memory::bytes(&self.are_busy);
        lists
            + memory::bytes(&self.departures)
            + memory::bytes(&self.faults)
            + self.faults.iter().map(Fault::bytes).sum::<usize>()
    }
}
