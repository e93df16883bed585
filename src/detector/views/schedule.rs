//! How far each sensor is from what it usually reads at the time of day and of the week.
//!
//! The day is cut into *slots*, and weekdays that are alike share a *profile*. A reading may be anywhere
//! between the values of its slot and the two beside it, so that a start can come a little early or late.

use super::{
    calendar::{Calendar, DAY, Profiles, WEEKDAYS, outside},
    measures::{Measure, Measures, View},
};
use crate::{
    base::{error::Result, memory, progress::Progress},
    detector::{history::History, input::Reading, options::SensorKind, params::Params, statistics::Standard},
};

pub struct Schedule {
    pub sensor: usize,
    pub standard: Standard,
    pub profiles: Profiles,
    /// How far the latest days have been from each slot's usual value. These are zero unless the detector adapts.
    pub shifts: Vec<f64>,
    /// The latest reading's slot, and its offset from that with the shift. NaN if it had none.
    pub place: usize,
    pub offset: f64,
}

impl Schedule {
    /// The days after which it repeats.
    pub fn days(&self) -> usize {
        if self.profiles.weekdays.iter().any(|&(profile, _)| profile > 0) { WEEKDAYS } else { 1 }
    }

    fn measure(&mut self, value: f64, slot_of_week: usize, day_slots: usize) -> f64 {
        let (Profiles { weekdays, centres, reaches }, value) = (&self.profiles, self.standard.apply(value));
        let place = |slot: usize| weekdays[slot / day_slots % WEEKDAYS].0 * day_slots + slot % day_slots;
        let near = [WEEKDAYS * day_slots - 1, 0, 1].map(|on| place(slot_of_week + on));
        self.place = near[1];
        let is_judged = weekdays[slot_of_week / day_slots].1;
        self.offset =
            if is_judged { value - centres[self.place] - self.shifts[self.place] } else { f64::NAN };
        // What was trained stays normal, whatever the latest days have done.
        let trained = outside(value, near.iter().map(|&at| centres[at]));
        let followed = outside(value, near.iter().map(|&at| centres[at] + self.shifts[at]));
        let nearer = 0.0_f64.max(trained.min(followed)).min(trained.max(followed));
        if self.offset.is_nan() { f64::NAN } else { nearer / reaches[self.place] }
    }
}

#[derive(Default)]
pub struct Schedules {
    /// The schedules, in the order of their sensors.
    pub schedules: Vec<Schedule>,
    pub day_slots: usize,
    /// The share of a slot that one usual interval is.
    pub row_share: f64,
}

impl Schedules {
    pub fn learn(history: &History, progress: &mut Progress) -> Result<Self> {
        let (Some(calendar), mut schedules) = (Calendar::of(history)?, Vec::new()) else {
            return Ok(Self::default());
        };
        for sensor in (0..history.dim).filter(|&sensor| history.sensors.0[sensor].kind != SensorKind::Angle) {
            progress.check()?;
            let Some(standard) = history.standard(sensor) else { continue };
            if let Some(profiles) = calendar.learn(history, sensor, standard)? {
                let shifts = memory::filled(profiles.centres.len(), 0.0)?;
                memory::push(
                    &mut schedules,
                    Schedule { sensor, standard, profiles, shifts, place: 0, offset: f64::NAN },
                )?;
            }
        }
        let day_slots = calendar.day_slots;
        Ok(Self {
            schedules,
            day_slots,
            row_share: (history.clock.usual() * day_slots as f64 / DAY).min(1.0),
        })
    }

    pub fn of(&self, sensor: usize) -> Option<&Schedule> {
        self.schedules.binary_search_by_key(&sensor, |it| it.sensor).ok().map(|place| &self.schedules[place])
    }

    /// Moves each sensor's slot towards the latest reading. A new timetable is wrong for only part of each day, and so
    /// never lasts: the evidence table's recent baseline cannot learn it.
    pub fn follow(&mut self, params: &Params) {
        for it in self.schedules.iter_mut().filter(|it| !it.offset.is_nan()) {
            it.shifts[it.place] += it.offset * self.row_share / params.least_times as f64;
        }
    }

    /// The sensor whose schedule has been followed furthest, and how far, in multiples of its reach.
    pub fn largest_shift(&self) -> (usize, f64) {
        let largest = |it: &Schedule| {
            it.shifts
                .iter()
                .zip(&it.profiles.reaches)
                .map(|(shift, reach)| shift.abs() / reach)
                .fold(0.0, f64::max)
        };
        self.schedules
            .iter()
            .map(|it| (it.sensor, largest(it)))
            .fold((0, 0.0), |most, own| if own.1 > most.1 { own } else { most })
    }

    pub fn revert(&mut self) {
        self.schedules.iter_mut().for_each(|it| it.shifts.fill(0.0));
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.schedules)
            + self.schedules.iter().map(|it| 3 * memory::bytes(&it.shifts)).sum::<usize>()
    }
}

impl View for Schedules {
    fn measure(&mut self, reading: &Reading, measures: &mut Measures) {
        let (time, day_slots) = (reading.step.local_time, self.day_slots);
        let slot = (time / DAY * day_slots as f64 % (WEEKDAYS * day_slots) as f64) as usize;
        for it in &mut self.schedules {
            let value = if time.is_nan() { time } else { reading.values[it.sensor] };
            measures[Measure::Schedule][it.sensor] = it.measure(value, slot, day_slots);
        }
    }
}
