//! What each sensor usually reads at the time of day and of the week.
//!
//! The day is cut into *slots*, and weekdays that are alike share a *profile*. A reading may be anywhere
//! between the values of its slot and the two beside it, so that a start can come a little early or late.

use super::{
    Accepted, Advice, Evidence, Known, View,
    band::Band,
    relations::{MEDIAN_ROWS, NEWEST_SHARE, Residuals},
};
use crate::{
    algebra::vectors::largest,
    base::{error::Result, memory, progress::Progress},
    detector::{
        legacy::{
            params::{Params, Settings},
            reading::Reading,
            sections::{Reader, Sections, Writer},
        },
        statistics::{Standard, extremes},
        verdict::{Cause, Rhythm},
    },
};

const TAGS: [&str; 2] = ["schedule", ""];
const DAY: f64 = 86_400.0;
const WEEKDAYS: usize = 7;
const MOST_SLOTS: usize = 1440;

/// In deviations of the sensor. NaN where the history did not show it.
#[derive(Clone, Copy)]
struct Slot {
    centre: f64,
    /// How far outside the centres a reading alarms.
    limit: f64,
    /// What adapting adds to the centre.
    shift: f64,
}

struct Schedule {
    sensor: usize,
    standard: Standard,
    /// For each day of the week, from the Thursday on which 1970 began: its profile, and whether it is judged.
    weekdays: [(usize, bool); WEEKDAYS],
    /// Those of each profile in turn.
    slots: Vec<Slot>,
    /// The least residual that alarms, in deviations.
    least: f64,
    residuals: Residuals,
    /// Of the median of its residuals, in limits.
    band: Band,
    /// Of the latest reading: its offset from its slot, and its score against the slots as trained.
    offset: f64,
    trained_score: f64,
}

/// The slot of the week, or `None` without a time.
fn slot_of_week(local_time: f64, day_slots: usize) -> Option<usize> {
    (local_time >= DAY)
        .then(|| (local_time / DAY * day_slots as f64 % (WEEKDAYS * day_slots) as f64) as usize)
}

/// How far a value is outside some centres, or NaN if there are none.
fn outside(value: f64, centres: impl Iterator<Item = f64>) -> f64 {
    let (least, most) = extremes(centres);
    if least <= most { value - value.clamp(least, most) } else { f64::NAN }
}

impl Schedule {
    fn place(&self, slot: usize, day_slots: usize) -> usize {
        self.weekdays[slot / day_slots % WEEKDAYS].0 * day_slots + slot % day_slots
    }

    fn push(&mut self, value: f64, now: Option<usize>, [day_slots, median_rows]: [usize; 2]) {
        let (mut residuals, value) = ([0.0; 2], self.standard.apply(value));
        self.offset = f64::NAN;
        if let Some(now) = now.filter(|now| self.weekdays[now / day_slots].1) {
            let near = [WEEKDAYS * day_slots - 1, 0, 1].map(|on| self.slots[self.place(now + on, day_slots)]);
            let Slot { centre, limit, shift } = near[1];
            // What was trained stays normal, whatever has been followed since.
            let trained = outside(value, near.iter().map(|it| it.centre));
            let followed = outside(value, near.iter().map(|it| it.centre + it.shift));
            let nearer = 0.0_f64.max(trained.min(followed)).min(trained.max(followed));
            self.offset = value - centre - shift;
            if !self.offset.is_nan() {
                residuals = [nearer, trained].map(|it| it / limit.max(self.least));
            }
        }
        let median = self.residuals.push(residuals[0], median_rows);
        self.band.set(median, || residuals[0] / NEWEST_SHARE);
        self.trained_score = residuals[1].abs();
    }

    fn write(&self, writer: &mut Writer) -> Result<()> {
        let Self { sensor, standard, least, offset, trained_score, .. } = *self;
        writer.put(&[sensor as f64, standard.mean, standard.deviation, least, trained_score, offset])?;
        self.residuals.write(writer)?;
        self.band.write(writer)?;
        self.weekdays.iter().try_for_each(|&(profile, is)| writer.put(&[profile as f64, is.into()]))?;
        self.slots.iter().try_for_each(|it| writer.put(&[it.centre, it.limit, it.shift]))
    }

    fn read(reader: &mut Reader, dim: usize, day_slots: usize) -> Result<Option<Self>> {
        let mut head = || {
            let (sensor, standard) = (reader.count(0..=dim - 1)?, reader.standard()?);
            let ([least, trained_score], offset) =
                (reader.each_within([1e-9, 0.0], 1e20)?, reader.within_or_nan(1e20)?);
            let (residuals, band, mut weekdays) =
                (Residuals::read(reader)?, Band::read(reader)?, [(0, false); WEEKDAYS]);
            for weekday in &mut weekdays {
                *weekday = (reader.count(0..=WEEKDAYS - 1)?, reader.flag()?);
            }
            Some(Self {
                sensor,
                standard,
                weekdays,
                slots: Vec::new(),
                least,
                residuals,
                band,
                offset,
                trained_score,
            })
        };
        let Some(mut schedule) = head() else { return Ok(None) };
        let slot = |reader: &mut Reader| {
            let mut next = || reader.within_or_nan(1e9);
            Some(Slot { centre: next()?, limit: next()?, shift: next()? })
        };
        let Some(slots) = reader.list(schedule.profiles() * day_slots, slot)? else { return Ok(None) };
        schedule.slots = slots;
        Ok(Some(schedule))
    }

    fn profiles(&self) -> usize {
        self.weekdays.iter().map(|&(profile, _)| profile + 1).max().unwrap_or(1)
    }
}

pub struct Schedules {
    schedules: Vec<Schedule>,
    day_slots: usize,
    median_rows: usize,
    /// The share of a slot that one usual interval is.
    row_share: f64,
    score: f64,
}

impl Schedules {
    fn of(&self, sensor: usize) -> Option<&Schedule> {
        self.schedules.iter().find(|schedule| schedule.sensor == sensor)
    }
}

impl View for Schedules {
    fn push(&mut self, reading: &Reading) {
        let (now, sizes) =
            (slot_of_week(reading.step.local_time, self.day_slots), [self.day_slots, self.median_rows]);
        self.schedules.iter_mut().for_each(|it| it.push(reading.values[it.sensor], now, sizes));
        self.score = self.schedules.iter().map(|it| it.band.score()).fold(0.0, f64::max);
    }

    fn counts_rows(&self) -> bool {
        false
    }

    fn score(&self) -> f64 {
        self.score
    }

    /// Normal readings get about half way to the limit.
    fn evidence(&self) -> Evidence {
        Evidence { strength: 2.0 * self.score, weight: f64::from(self.score > 0.5) }
    }

    fn span(&self) -> usize {
        1
    }

    fn blame(&mut self, _: &Reading, weights: &mut [f64]) {
        weights.fill(0.0);
        self.schedules.iter().for_each(|it| weights[it.sensor] = it.band.score().powi(4));
    }

    fn score_sensors(&mut self, _: &Reading, _: Known, scores: &mut [f64]) {
        self.schedules.iter().for_each(|it| scores[it.sensor] = it.band.score());
    }

    fn score_sensors_as_trained(&mut self, _: &Reading, scores: &mut [f64]) {
        self.schedules.iter().for_each(|it| scores[it.sensor] = it.trained_score);
    }

    fn cause(&self, _: &Reading, _: usize) -> Cause {
        Cause::Schedule
    }

    fn deviation(&self, _: &Reading, sensor: usize) -> Option<f64> {
        self.of(sensor).map(|it| it.offset * it.standard.deviation).filter(|it| !it.is_nan())
    }

    fn describe(&self, sensor: usize, rhythm: &mut Rhythm) {
        rhythm.schedule_days = self.of(sensor).map_or(0, |it| if it.profiles() > 1 { WEEKDAYS } else { 1 });
    }

    /// Accepted readings have no times.
    fn accept(&mut self, _: &Accepted, _: &mut Progress) -> Result<()> {
        Ok(())
    }

    /// A new timetable alarms for part of each day, and so never lasts: it must be learnt while it does.
    fn adapt(&mut self, reading: &Reading, &Advice { is_sound, settings: (_, params), .. }: &Advice) {
        let now = slot_of_week(reading.step.local_time, self.day_slots).filter(|_| is_sound);
        let Some(now) = now else { return };
        for schedule in self.schedules.iter_mut().filter(|it| !it.offset.is_nan()) {
            let place = schedule.place(now, self.day_slots);
            let shift = &mut schedule.slots[place].shift;
            *shift = (*shift + schedule.offset * self.row_share / params.schedule_visits).clamp(-1e9, 1e9);
        }
    }

    fn revert(&mut self) {
        self.schedules.iter_mut().flat_map(|it| &mut it.slots).for_each(|slot| slot.shift = 0.0);
    }

    fn drift(&mut self, _: &Params) -> (usize, f64) {
        let of_schedule = |it: &Schedule| {
            it.slots.iter().map(|slot| slot.shift.abs() / slot.limit.max(it.least)).fold(0.0, f64::max)
        };
        let (place, drift) = largest(self.schedules.iter().map(of_schedule));
        (self.schedules[place].sensor, drift)
    }

    fn save(&self, saved: &mut Sections) -> Result<()> {
        let mut writer = Writer::default();
        writer.put(&[self.day_slots as f64, self.median_rows as f64, self.row_share, self.score])?;
        self.schedules.iter().try_for_each(|schedule| schedule.write(&mut writer))?;
        writer.save(saved, TAGS)
    }

    fn load(saved: &mut Sections, dim: usize, _: Settings) -> Result<Option<Self>> {
        Reader::load(saved, TAGS, |reader| {
            let sizes = reader.count(1..=MOST_SLOTS).zip(reader.count(1..=MEDIAN_ROWS));
            let rest = reader.within(0.0, 1.0).zip(reader.within(0.0, 1e300));
            let Some(((day_slots, median_rows), (row_share, score))) = sizes.zip(rest) else {
                return Ok(None);
            };
            let mut schedules = Vec::new();
            while !reader.is_empty() || schedules.is_empty() {
                let Some(schedule) = Schedule::read(reader, dim, day_slots)? else { return Ok(None) };
                memory::push(&mut schedules, schedule)?;
            }
            let schedules = memory::collect(schedules.into_iter())?;
            Ok(Some(Self { schedules, day_slots, median_rows, row_share, score }))
        })
    }

    fn bytes(&self) -> usize {
        memory::bytes(&self.schedules)
            + self.schedules.iter().map(|it| memory::bytes(&it.slots)).sum::<usize>()
    }
}
