//! How long the states of a sensor that switches last.
//!
//! A sensor's range is cut into five zones. A *stage* is a zone together with the way in which it
//! was entered, so that a hold on the way up is not confused with the passage down.

use super::{Accepted, Advice, Known, View};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            adapt::Trust,
            params::{Params, Settings},
            reading::Reading,
            sections::{Reader, Sections, Writer},
        },
        verdict::{Cause, Rhythm},
    },
};

const TAGS: [&str; 2] = ["durations", ""];
const ZONES: usize = 5;

/// The share of a zone by which a value must pass its edge, so that noise makes no visits.
const HYSTERESIS: f64 = 0.25;

/// A length that no visit reaches.
const NEVER: f64 = 1e18;

/// A visit to a stage.
#[derive(Clone, Copy)]
struct Visit {
    /// Twice the zone, and one more if it was entered from above.
    stage: usize,
    rows: f64,
    /// The rows without a value that may belong to it. Very many if its start was not seen.
    unknown: f64,
}

/// Follows one sensor from stage to stage.
#[derive(Clone, Copy)]
struct Tracker {
    /// Where the first zone starts, and the width of each.
    low: f64,
    width: f64,
    /// No rows before the first value.
    visit: Visit,
    /// The rows since the last value.
    gap: f64,
}

impl Tracker {
    fn new(low: f64, width: f64) -> Self {
        Self { low, width, visit: Visit { stage: 0, rows: 0.0, unknown: NEVER }, gap: 0.0 }
    }

    /// Tells `ended` of each visit that the value ends, and of each zone that it jumps over.
    fn push(&mut self, value: f64, mut ended: impl FnMut(Visit)) {
        if value.is_nan() {
            (self.gap, self.visit.unknown) =
                ((self.gap + 1.0).min(NEVER), (self.visit.unknown + 1.0).min(NEVER));
            return;
        }
        let place = ((value - self.low) / self.width).clamp(0.5, ZONES as f64 - 0.5);
        let (zone, gap) = (place as usize, std::mem::take(&mut self.gap));
        if self.visit.rows == 0.0 {
            self.visit.stage = 2 * zone + usize::from(zone == 0);
        } else if (place - (self.visit.stage / 2) as f64 - 0.5).abs() > 0.5 + HYSTERESIS {
            let falls = zone < self.visit.stage / 2;
            while self.visit.stage / 2 != zone {
                ended(self.visit);
                let next = if falls { self.visit.stage / 2 - 1 } else { self.visit.stage / 2 + 1 };
                self.visit = Visit { stage: 2 * next + usize::from(falls), rows: 0.0, unknown: gap };
            }
        }
        self.visit.rows = (self.visit.rows + 1.0).min(NEVER);
    }
}

#[derive(Clone, Copy)]
struct Channel {
    sensor: usize,
    tracker: Tracker,
    /// For each stage, the lengths that score 1.
    shortest: [f64; 2 * ZONES],
    longest: [f64; 2 * ZONES],
    /// The score of a visit that was too short, and for how many more rows it stands.
    brevity: f64,
    standing: f64,
    /// Its rows.
    last_short: f64,
    /// What adapting divides that score by, and whether it has taken the present visit's length as normal.
    gain: f64,
    is_excused: bool,
}

impl Channel {
    /// A visit that was too short counts for as long as the last such one lasted, which in short cycles
    /// is about until the next ends, and at least long enough to alarm.
    fn push(&mut self, value: f64, least_standing: f64) {
        self.standing = (self.standing - 1.0).max(0.0);
        self.tracker.push(value, |Visit { stage, rows, unknown }| {
            let brevity = self.shortest[stage] / (rows + unknown).max(1.0);
            if brevity > 1.0 {
                let last_short = std::mem::replace(&mut self.last_short, rows);
                (self.brevity, self.standing) = (brevity, last_short.max(least_standing));
            }
            self.is_excused = false;
        });
    }

    /// For a visit that was too short, and for one that is too long.
    fn scores(&self) -> [f64; 2] {
        let Visit { stage, rows, .. } = self.tracker.visit;
        let length = if self.is_excused || self.tracker.gap > 0.0 { 0.0 } else { rows / self.longest[stage] };
        [self.brevity * f64::from(self.standing > 0.0) / self.gain, length]
    }

    fn score(&self) -> f64 {
        self.scores().into_iter().fold(0.0, f64::max)
    }

    fn read(reader: &mut Reader, dim: usize) -> Option<Self> {
        let (sensor, stage) = (reader.count(0..=dim - 1)?, reader.count(0..=2 * ZONES - 1)?);
        let [low, width] = reader.each_within([f64::MIN, f64::MIN_POSITIVE], f64::MAX)?;
        let [rows, unknown, gap, brevity, standing, last_short, gain] =
            reader.each_within([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], NEVER)?;
        let (is_excused, shortest) = (reader.flag()?, reader.each_within([0.0; 2 * ZONES], NEVER)?);
        let (longest, visit) = (reader.each_within([1.0; 2 * ZONES], NEVER)?, Visit { stage, rows, unknown });
        Some(Self {
            sensor,
            tracker: Tracker { low, width, visit, gap },
            shortest,
            longest,
            brevity,
            standing,
            last_short,
            gain,
            is_excused,
        })
    }
}

pub struct Durations {
    channels: Vec<Channel>,
    /// The rows that an alarm needs.
    least_standing: f64,
    score: f64,
}

impl View for Durations {
    fn push(&mut self, reading: &Reading) {
        self.channels.iter_mut().for_each(|it| it.push(reading.values[it.sensor], self.least_standing));
        self.score = self.channels.iter().map(Channel::score).fold(0.0, f64::max);
    }

    fn score(&self) -> f64 {
        self.score
    }

    fn interrupt(&mut self) {
        self.channels.iter_mut().for_each(|it| it.tracker = Tracker::new(it.tracker.low, it.tracker.width));
    }

    fn span(&self) -> usize {
        1
    }

    /// How near a stage is to its limit says nothing of a normal reading.
    fn claim(&self) -> f64 {
        if self.score > 1.0 { self.score } else { 0.0 }
    }

    fn blame(&mut self, _: &Reading, weights: &mut [f64]) {
        weights.fill(0.0);
        self.channels.iter().for_each(|channel| weights[channel.sensor] = channel.score().powi(4));
    }

    fn score_sensors(&mut self, _: &Reading, _: Known, scores: &mut [f64]) {
        // As for its claim.
        let over = self.channels.iter().filter(|channel| channel.score() > 1.0);
        over.for_each(|channel| scores[channel.sensor] = channel.score());
    }

    fn score_sensors_as_trained(&mut self, _: &Reading, scores: &mut [f64]) {
        for channel in &self.channels {
            let score = Channel { gain: 1.0, is_excused: false, ..*channel }.score();
            scores[channel.sensor] = if score > 1.0 { score } else { 0.0 };
        }
    }

    fn gain(&self, sensor: usize) -> f64 {
        self.channels.iter().find(|channel| channel.sensor == sensor).map_or(1.0, |channel| channel.gain)
    }

    fn cause(&self, _: &Reading, _: usize) -> Cause {
        Cause::Duration
    }

    fn describe(&self, sensor: usize, rhythm: &mut Rhythm) {
        rhythm.durations = self.channels.iter().any(|channel| channel.sensor == sensor);
    }

    fn accept(
        &mut self,
        Accepted { readings, settings: (_, params), .. }: &Accepted,
        _: &mut Progress,
    ) -> Result<()> {
        for Channel { sensor, tracker, shortest, longest, standing, .. } in &mut self.channels {
            let mut trial = Tracker::new(tracker.low, tracker.width);
            for value in readings.column(*sensor) {
                trial.push(value, |it| {
                    shortest[it.stage] = shortest[it.stage].min((it.rows + it.unknown) / params.brevity)
                });
                let Visit { stage, rows, .. } = trial.visit;
                longest[stage] = longest[stage].max(params.patience * rows).min(NEVER);
            }
            *standing = 0.0;
        }
        Ok(())
    }

    /// One visit that is taken as normal does not excuse the next.
    fn adapt(&mut self, _: &Reading, &Advice { trust, pace, settings: (_, params), .. }: &Advice) {
        for channel in self.channels.iter_mut().filter(|_| trust != Trust::Doubtful) {
            let [brevity, length] = channel.scores();
            channel.is_excused |= trust == Trust::NewNormal && length > 1.0;
            if trust == Trust::NewNormal || brevity <= 1.0 {
                channel.gain = (channel.gain * (params.gain_margin * brevity).max(1.0)).min(NEVER);
            }
            channel.gain = (channel.gain + (1.0 - channel.gain) / (params.memory_paces * pace)).max(1.0);
        }
    }

    fn revert(&mut self) {
        self.channels.iter_mut().for_each(|channel| (channel.gain, channel.is_excused) = (1.0, false));
    }

    fn drift(&mut self, _: &Params) -> (usize, f64) {
        let of_channel = |it: &Channel| {
            (it.gain - 1.0)
                .max(f64::from(it.is_excused) * it.tracker.visit.rows / it.longest[it.tracker.visit.stage])
        };
        let (place, drift) = largest(self.channels.iter().map(of_channel));
        (self.channels[place].sensor, drift)
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&[self.score])?;
        for &Channel {
            sensor,
            tracker,
            shortest,
            longest,
            brevity,
            standing,
            last_short,
            gain,
            is_excused,
        } in &self.channels
        {
            let Tracker { low, width, visit: Visit { stage, rows, unknown }, gap } = tracker;
            writer.put(&[
                sensor as f64,
                stage as f64,
                low,
                width,
                rows,
                unknown,
                gap,
                brevity,
                standing,
                last_short,
                gain,
                is_excused.into(),
            ])?;
            writer.put([shortest, longest].as_flattened())?;
        }
        writer.save(saved, TAGS)
    }

    fn load(saved: &mut Sections, dim: usize, (options, _): Settings) -> Result<Option<Self>> {
        Reader::load(saved, TAGS, |reader| {
            let (Some(score), mut channels) = (reader.within(0.0, NEVER), Vec::new()) else {
                return Ok(None);
            };
            while !reader.is_empty() || channels.is_empty() {
                let Some(channel) = Channel::read(reader, dim) else { return Ok(None) };
                memory::push(&mut channels, channel)?;
            }
            let (channels, least_standing) =
                (memory::collect(channels.into_iter())?, options.alarm_count as f64);
            Ok(Some(Self { channels, least_standing, score }))
        })
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.channels)
    }
}
