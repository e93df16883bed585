//! A machine's present life: its age, and its smoothed departures from the trained baseline. Adapting changes none of it.

use super::{
    creep::{self, Creep, approach},
    lives::{Finished, Lives, PATH_POINTS, age_of_point},
    outlook::{Basis, Outlook},
    path::{Path, interpolate},
    trend::Decline,
};
use crate::{
    algebra::{matrix::Matrix, vectors::largest},
    base::{error::Result, memory},
    detector::{incidents::incident::Label, input::Clock, params::Params, reporting::Reporting},
};
use std::ops::RangeInclusive;

/// The rows that the departures remember, unless finished lives call for more.
pub const MEMORY_ROWS: RangeInclusive<f64> = 16.0..=256.0;

/// A jump stays in a departure for about so many times the rows that it remembers.
const JUMP_MEMORIES: f64 = 6.0;

/// Wear goes one way. A sensor that has crept both ways wanders more than its history showed, and must then go so many
/// times as far as its smaller swing to open an incident, up to so many times the usual way.
const REACH_IN_SWINGS: f64 = 2.0;
const MOST_REACH: f64 = 3.0;

/// What a channel measures of its sensor. Saved files hold these by their order.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// The sensor's reading, compared with the usual one in its operating regime.
    Level,
    /// The difference between the sensor's reading and what the other sensors imply.
    Relation,
    /// The energy of its waveform.
    Energy,
}

impl Source {
    pub const ALL: [Self; 3] = [Self::Level, Self::Relation, Self::Energy];
}

/// One way in which one sensor can show wear. The numbers are in deviations.
#[derive(Clone, Copy)]
pub struct Channel {
    pub sensor: usize,
    pub source: Source,
    /// Whether it counts towards the health. A switch or a constant does not, though lives are still compared by it.
    pub counts: bool,
    /// The deviation of its smoothed departure in a healthy machine.
    pub noise: f64,
    /// How far it must creep to open an incident.
    pub reach: f64,
    /// The furthest that it has crept below the baseline, and above it.
    pub swings: [f32; 2],
    /// Its mean over the first rows of this life, which its departures are measured from, and how many rows that has had.
    /// The rows are infinite if it is measured from the trained baseline alone.
    pub start: f64,
    pub start_rows: f64,
    pub departure: f64,
}

impl Channel {
    pub fn new(sensor: usize, source: Source, counts: bool, noise: f64, params: &Params) -> Self {
        let reach = params.wear_deviations;
        Self {
            sensor,
            source,
            counts,
            noise,
            reach,
            swings: [0.0; 2],
            start: 0.0,
            start_rows: f64::INFINITY,
            departure: 0.0,
        }
    }

    #[inline]
    fn note_swing(&mut self, creep: &Creep, params: &Params) {
        let (side, size) = (usize::from(creep.slow > 0.0), creep.crept.min(creep.slow.abs()) as f32);
        if size > self.swings[side] && creep.base == 0.0 {
            self.swings[side] = size;
            let wanted = REACH_IN_SWINGS * f64::from(self.swings[0].min(self.swings[1]));
            self.reach = self.reach.max(wanted.min(MOST_REACH * params.wear_deviations));
        }
    }

    /// The least departure that chance does not explain.
    pub fn least_telling(&self) -> f64 {
        1.0 + 2.5 * self.noise
    }

    /// The size of its departure, if that is on a side that the user wants to hear of.
    pub fn size(&self, reporting: &Reporting) -> f64 {
        if self.matters(self.departure, reporting) { self.departure.abs() } else { 0.0 }
    }

    pub(super) fn matters(&self, departure: f64, reporting: &Reporting) -> bool {
        let is_wanted = match self.source {
            Source::Energy => departure > 0.0,
            _ => reporting.sensors[self.sensor].0.includes(departure),
        };
        is_wanted && self.counts && !reporting.disabled[self.sensor]
    }
}

pub struct Wear {
    /// The first are the levels of the sensors, in their order.
    pub channels: Vec<Channel>,
    /// The drift of each channel, for each trained mode in turn.
    pub creeps: Vec<Creep>,
    /// The place of the mode that they last followed.
    pub mode: usize,
    pub memory_rows: f64,
    /// How much longer than usual a decline must take to count as wear. See [`creep::slowness`].
    pub slowness: f64,
    /// The first rows of a life that its levels are measured from, which are none unless it was trained on failures, and
    /// the furthest from the trained baseline that those are believed.
    pub start_rows: f64,
    pub most_start: f64,
    /// Whether the finished lives had no times, so that ages count rows.
    pub counts_rows: bool,
    /// The age, the time by which the departures lag it, and the latest reading's seconds. The age is NaN until
    /// a reading comes.
    pub age: f64,
    pub lag: f64,
    pub seconds: f64,
    /// Whether this life is the one that the history ended in, and has had no reading since.
    pub is_from_history: bool,
    pub path: Path,
    /// The rows since the path's last point.
    pub unsampled_rows: f64,
    pub lives: Lives,
    /// For each sensor, the id of the wear incident that it is part of, or zero.
    pub incidents: Vec<u64>,
    /// The id of the latest incident that has been looked at, and that of the latest which opened on a clear fault.
    pub last_incident: u64,
    pub sudden_incident: u64,
    /// Room for each channel's departure in the latest reading, which is NaN if it has none.
    pub latest: Vec<f64>,
}

pub fn memory_rows_after(history_rows: f64) -> f64 {
    history_rows.sqrt().clamp(*MEMORY_ROWS.start(), *MEMORY_ROWS.end())
}

/// Falls slowly at first, so that ordinary wandering leaves it near 100, and goes on falling however far the departure goes.
fn health_of_departure(deviations: f64, params: &Params) -> f64 {
    100.0 / (1.0 + (deviations / params.health_deviations).powi(4)).sqrt().sqrt()
}

/// The health of a machine that has reached this share of the departure at which machines fail.
fn health_of_share(share: f64) -> f64 {
    100.0 * 0.1_f64.powf(share * share)
}

impl Wear {
    pub fn new(channels: Vec<Channel>, dim: usize, modes: usize, history_rows: f64) -> Result<Self> {
        let memory_rows = memory_rows_after(history_rows);
        Ok(Self {
            creeps: memory::filled(modes * channels.len(), Creep::default())?,
            mode: 0,
            memory_rows,
            slowness: creep::slowness(history_rows, memory_rows),
            start_rows: 0.0,
            most_start: f64::MAX,
            counts_rows: false,
            age: f64::NAN,
            lag: 0.0,
            seconds: f64::NAN,
            is_from_history: false,
            path: Path::new(channels.len())?,
            unsampled_rows: 0.0,
            lives: Lives::none(channels.len())?,
            incidents: memory::filled(dim, 0)?,
            last_incident: 0,
            sudden_incident: 0,
            latest: memory::filled(channels.len(), f64::NAN)?,
            channels,
        })
    }

    /// Starts a new life. Its incidents must have been closed.
    pub fn restart(&mut self) {
        for it in &mut self.channels {
            let has_own_start = self.start_rows > 0.0 && it.source == Source::Level;
            (it.start, it.start_rows, it.departure) =
                (0.0, if has_own_start { 0.0 } else { f64::INFINITY }, 0.0);
        }
        self.creeps.fill(Creep::default());
        self.incidents.fill(0);
        (self.last_incident, self.sudden_incident) = (0, 0);
        self.path.points.clear();
        (self.age, self.lag, self.seconds, self.unsampled_rows) = (f64::NAN, 0.0, f64::NAN, 0.0);
        self.is_from_history = false;
    }

    /// Forgets the wear of a sensor that has been replaced. It is measured from the trained baseline from now on.
    pub fn forget(&mut self, sensor: usize) {
        let count = self.channels.len();
        for (place, it) in self.channels.iter_mut().enumerate().filter(|(_, it)| it.sensor == sensor) {
            (it.start, it.start_rows, it.departure) = (0.0, f64::INFINITY, 0.0);
            self.creeps.iter_mut().skip(place).step_by(count).for_each(|creep| *creep = Creep::default());
            self.path.forget(place);
        }
    }

    /// The age that a row usually adds.
    pub fn row_time(&self, clock: &Clock) -> f64 {
        [clock.usual(), clock.recent()]
            .into_iter()
            .find(|it| !it.is_nan() && !self.counts_rows)
            .unwrap_or(1.0)
    }

    /// Takes the time of a reading. A gap that is far longer than any that is usual counts only in part, since the
    /// machine may have stood, or the clock may be wrong.
    pub fn grow_older(&mut self, clock: &Clock, params: &Params) {
        let seconds = clock.latest();
        // The history is being judged again, from some earlier life.
        if std::mem::take(&mut self.is_from_history) && seconds < self.seconds {
            self.restart();
        }
        let interval = seconds - std::mem::replace(&mut self.seconds, seconds);
        let longest = (params.patience * clock.longest).max(params.least_silence * clock.recent());
        let time = if self.counts_rows || interval.is_nan() {
            self.row_time(clock)
        } else {
            interval.min(longest).max(0.0)
        };
        (self.age, self.lag) =
            if self.age.is_nan() { (0.0, 0.0) } else { (self.age + time, self.lag + time) };
    }

    /// Takes the `latest` departures, of a reading in a trained mode that stands for some `rows`. Returns whether it has
    /// added a point to the path.
    pub fn follow(&mut self, mode: usize, [rows, sensitivity]: [f64; 2], params: &Params) -> bool {
        let (weight, slow_weight) = (rows / self.memory_rows, rows * creep::slow_weight(self.memory_rows));
        let creeps = self.creeps.iter_mut().skip(mode * self.channels.len());
        for ((it, creep), &latest) in
            self.channels.iter_mut().zip(creeps).zip(&self.latest).filter(|it| !it.1.is_nan())
        {
            if it.start_rows < self.start_rows {
                it.start_rows += rows;
                // A machine that is worn already is not to pass for a new one.
                it.start = (it.start + rows / it.start_rows * (latest - it.start))
                    .max(-self.most_start)
                    .min(self.most_start);
            }
            it.departure = approach(it.departure, latest - it.start, weight, params.jump_deviations);
            creep.follow(latest - it.start, slow_weight, [it.noise, it.reach / sensitivity], params);
            it.note_swing(creep, params);
        }
        (self.mode, self.lag) = (mode, self.lag * (1.0 - weight));
        self.unsampled_rows += rows;
        let is_due = self.unsampled_rows >= self.memory_rows / 2.0;
        if is_due {
            self.unsampled_rows = 0.0;
            self.path.push(self.age, self.channels.iter().map(|it| it.departure));
        }
        is_due
    }

    /// One channel's ages and departures, up to the present.
    pub(super) fn course(&self, channel: usize) -> impl DoubleEndedIterator<Item = [f64; 2]> + Clone {
        self.path.course(channel).chain([[self.age, self.channels[channel].departure]])
    }

    pub(super) fn present_creeps(&self) -> &[Creep] {
        &self.creeps[self.mode * self.channels.len()..][..self.channels.len()]
    }

    /// A sensor's health, which is NaN if none of its channels counts.
    pub fn sensor_health(&self, sensor: usize, reporting: &Reporting, params: &Params) -> f64 {
        let own = self.channels.iter().zip(&self.lives.ends).filter(|(it, _)| it.sensor == sensor);
        let healths = own.filter(|(it, _)| it.counts && !reporting.disabled[sensor]).map(|(it, end)| {
            match self.lives.failing_departure() {
                Some(usual) => health_of_share(it.size(reporting) / end.max(usual)),
                None => health_of_departure(it.size(reporting), params),
            }
        });
        healths.fold(f64::NAN, f64::min)
    }

    /// The sensor that has departed furthest, and by how much more than the finished lives explain.
    pub fn most_worn(&self, reporting: &Reporting, params: &Params) -> Option<(usize, f64)> {
        let size = |it: &Channel| {
            if it.counts && !reporting.disabled[it.sensor] { it.size(reporting) } else { -1.0 }
        };
        let (place, most) = largest(self.channels.iter().map(size));
        let explained = if self.lives.failing_departure().is_some() { params.patience } else { 0.0 };
        let excesses = self.channels.iter().zip(&self.lives.ends).map(|(it, end)| size(it) - explained * end);
        (most >= 0.0).then(|| (self.channels[place].sensor, excesses.fold(0.0, f64::max)))
    }

    /// How far the machine has gone towards the failure of the finished lives, if those showed wear.
    pub(super) fn share_of_failure(&self, reporting: &Reporting) -> Option<f64> {
        let sizes = self.channels.iter().map(|it| it.size(reporting));
        Some(self.lives.weighted_departure(sizes) / self.lives.failing_departure()?)
    }

    /// The machine's health, which is NaN if no channel counts.
    pub fn health(&self, reporting: &Reporting, params: &Params) -> f64 {
        self.most_worn(reporting, params).map_or(f64::NAN, |(_, excess)| {
            health_of_departure(excess, params)
                .min(self.share_of_failure(reporting).map_or(100.0, health_of_share))
        })
    }

    /// Estimates when a sensor's level will reach `limit`, which is a departure with its sign.
    pub fn trend(&self, sensor: usize, limit: f64) -> Outlook {
        let (it, side) = (&self.channels[sensor], limit.signum());
        let departure = side * it.departure;
        if departure >= limit.abs() {
            return Outlook::of_trend([0.0; 3]);
        } else if departure < it.least_telling() {
            return Outlook::none(Basis::NoDecline);
        }
        let has_jumped = 2.0 * self.present_creeps()[sensor].base > departure;
        let least_time = self.lag * if has_jumped { JUMP_MEMORIES } else { 1.0 };
        let decline = Decline { departure, limit: limit.abs(), noise: it.noise, lag: self.lag, least_time };
        decline.outlook(self.course(sensor).rev().map(|[age, departure]| [age, side * departure]))
    }

    /// This life as a finished one, if the machine fails so long after its latest reading.
    pub fn finished(&self, name: Label, later: f64) -> Result<Finished> {
        let mut departures = Matrix::zeros(PATH_POINTS, self.channels.len())?;
        for (point, row) in departures.rows_mut().enumerate() {
            let age = age_of_point(point, self.age);
            row.iter_mut()
                .enumerate()
                .for_each(|(channel, own)| *own = interpolate(self.course(channel), age));
        }
        let starts = memory::collect(self.channels.iter().map(|it| it.start))?;
        Ok(Finished { name, last_age: self.age, length: self.age + later, starts, departures })
    }

    /// Learns from more finished lives. A channel that has worn in those opens an incident sooner.
    pub fn add_lives(&mut self, finished: Vec<Finished>, params: &Params) -> Result<()> {
        self.lives = self.lives.with(finished, &self.channels, params)?;
        for (it, end) in self.channels.iter_mut().zip(&self.lives.ends) {
            let least = it.least_telling() / creep::SLOW_SHARE;
            it.reach =
                if *end > least { (0.75 * end).max(least) } else { f64::MAX }.min(params.wear_deviations);
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        let lists =
            memory::bytes(&self.channels) + memory::bytes(&self.creeps) + memory::bytes(&self.incidents);
        lists + memory::bytes(&self.latest) + self.path.bytes() + self.lives.bytes()
    }
}
