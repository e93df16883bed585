//! The modes that the controller declares, and which sensors are in service in the present one.
//!
//! A detector without a mode sensor has one mode. Each mode has a [`Calibration`] for each sensor. A mode that the
//! history lacked is mapped onto the nearest that it had, so the views need know nothing of it.

use super::{
    calibration::{Calibration, FIRST_ROWS, Fitting, Phase, Reference},
    clock::Step,
    moments::is_standstill,
    sensors::Sensor,
    settling::Settling,
};
use crate::{algebra::vectors::largest, base::memory, detector::options::SensorKind};
use std::ffi::CStr;

/// The most modes that a history may have.
pub const MAX_MODES: usize = 32;

/// The room for modes that were not learnt from the history. Another takes the place of the one unused for longest.
pub const NEW_MODES: usize = 8;

/// Whether a sensor is judged, and if not, why.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SensorStatus {
    /// The sensor is judged. A condition and a mode sensor, which explain the others, have this status too.
    #[default]
    InService = 0,
    /// The sensor has been [taken out of service](crate::Detector::set_enabled).
    Disabled = 1,
    /// The sensor has never had a reading. It is learnt if it starts to read.
    Spare = 2,
    /// The sensor's readings in the present mode are being learnt.
    Learning = 3,
    /// The sensor is on its way to its level after a change of mode.
    Settling = 4,
}

impl SensorStatus {
    /// Every variant, in the order of their numbers.
    pub(crate) const ALL: [Self; 5] =
        [Self::InService, Self::Disabled, Self::Spare, Self::Learning, Self::Settling];

    pub(crate) fn c_name(self) -> &'static CStr {
        [c"in service", c"disabled", c"spare", c"learning", c"settling"][self as usize]
    }

    /// A word or two in lower case.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }
}

pub struct Mode {
    /// What the mode sensor reads in it. NaN for a free place.
    pub number: f64,
    /// The place of the trained mode that it is mapped onto. A trained mode has its own.
    pub like: Option<usize>,
    pub is_standstill: bool,
    /// The readings of it that have been learnt from, and the changes of mode since it was last seen.
    pub rows: f64,
    pub unused: f64,
    /// The share of its newest readings in the history that were unlike the earlier ones.
    pub surprise: f64,
    /// What each sensor read in this mode of the history, and how its readings are mapped onto that.
    pub references: Vec<Reference>,
    pub calibrations: Vec<Calibration>,
}

pub struct Modes {
    pub sensor: Option<usize>,
    /// The first `trained` are the history's.
    pub all: Vec<Mode>,
    pub trained: usize,
    /// The place of the present mode, and the rows since it began. It is unknown until the mode sensor has read.
    pub present: Option<usize>,
    pub age: f64,
    /// How each sensor settles after a change of mode. It is empty if nothing is to settle.
    pub settlings: Vec<Settling>,
    /// The readings to which a sister machine or a replaced sensor is fitted.
    pub fitting_rows: f64,
    /// Each sensor's status in the latest reading.
    pub statuses: Vec<SensorStatus>,
}

/// The other kinds have no gain or offset that could differ.
pub fn is_calibrated(sensor: &Sensor) -> bool {
    matches!(sensor.kind, SensorKind::Level | SensorKind::Held | SensorKind::Counter)
}

impl Mode {
    /// Whether a sensor is being learnt, or none has been yet. One that never settles in this mode, or never reads, is not.
    pub fn is_learning(&self, disabled: &[bool]) -> bool {
        let mut own = self
            .calibrations
            .iter()
            .zip(disabled)
            .filter(|(it, disabled)| it.phase() != Phase::Judged && !**disabled);
        self.like.is_none() || own.any(|(it, _)| it.moments.count > 0.0 || it.fitting != Fitting::New)
    }
}

impl Modes {
    pub fn mode(&self) -> Option<&Mode> {
        self.present.map(|place| &self.all[place])
    }

    /// Takes the mode sensor's value out of a reading, and returns whether the mode has changed. A missing value
    /// changes nothing.
    pub fn follow(&mut self, values: &mut [f64], sensors: &[Sensor], step: Step) -> bool {
        let Some(sensor) = self.sensor else { return false };
        let number = values[sensor];
        let has_changed = !number.is_nan() && self.mode().is_none_or(|mode| mode.number != number);
        self.age += step.intervals;
        if has_changed {
            let place = self
                .all
                .iter()
                .position(|it| it.number == number)
                .unwrap_or_else(|| self.add(number, sensors));
            self.all.iter_mut().for_each(|mode| mode.unused += 1.0);
            (self.present, self.all[place].unused) = (Some(place), 0.0);
            self.unsettle();
        }
        // The views tell the modes apart by their places, which are evenly spaced as their numbers may not be.
        values[sensor] = self.mode().and_then(|mode| mode.like).map_or(f64::NAN, |like| like as f64);
        has_changed
    }

    /// Has the sensors settle again, as they do after a change of mode.
    pub fn unsettle(&mut self) {
        self.age = 0.0;
        self.settlings.iter_mut().for_each(Settling::restart);
        let present = self.present.map(|place| &mut self.all[place].calibrations);
        present.into_iter().flatten().for_each(|it| it.moments.last = f64::NAN);
    }

    /// Adds a mode that the history lacked, and returns its place.
    fn add(&mut self, number: f64, sensors: &[Sensor]) -> usize {
        let idleness = |mode: &Mode| if mode.number.is_nan() { f64::INFINITY } else { mode.unused };
        let place = self.trained + largest(self.all[self.trained..].iter().map(idleness)).0;
        let mode = &mut self.all[place];
        (mode.number, mode.like, mode.is_standstill, mode.rows) = (number, None, false, 0.0);
        for (own, sensor) in mode.calibrations.iter_mut().zip(sensors) {
            *own = Calibration::new(if sensor.is_judged() { Fitting::New } else { Fitting::Done });
        }
        place
    }

    /// Maps the values of a reading, and hides those of sensors that are not to be measured. Returns whether every
    /// sensor is in service. `disabled` may be empty.
    pub fn calibrate(&mut self, values: &mut [f64], sensors: &[Sensor], disabled: &[bool]) -> bool {
        let (mode, age, mut are_all_in_service) =
            (self.present.map(|place| &self.all[place]), self.age, true);
        for (sensor, (value, status)) in values.iter_mut().zip(&mut self.statuses).enumerate() {
            let own = mode.map(|mode| (&mode.calibrations[sensor], &mode.references[sensor]));
            let phase = own.map_or(Phase::Hidden, |(it, _)| it.phase());
            if let Some((it, reference)) = own.filter(|(it, _)| !it.is_identity()) {
                *value = it.apply(*value, reference);
            }
            let is_settling = |it: &mut Settling| {
                if let Some((_, usual)) =
                    own.filter(|_| phase != Phase::Hidden && it.is_awaited(age) && !value.is_nan())
                {
                    let has_arrived = it.follow(age, (*value - usual.moments.mean).abs() <= usual.band);
                    if has_arrived && !it.is_learnt() {
                        it.learn();
                    }
                }
                // A sensor whose level is not known yet cannot be seen to arrive.
                if phase == Phase::Hidden && it.is_learnt() { age < it.rows() } else { !it.is_over(age) }
            };
            *status = match own {
                _ if disabled.get(sensor) == Some(&true) => SensorStatus::Disabled,
                _ if !sensors[sensor].is_judged() => SensorStatus::InService,
                Some((it, usual)) if value.is_nan() && it.moments.count + usual.moments.count == 0.0 => {
                    SensorStatus::Spare
                }
                _ if self.settlings.get_mut(sensor).is_some_and(is_settling) || own.is_none() => {
                    SensorStatus::Settling
                }
                _ if phase != Phase::Judged => SensorStatus::Learning,
                _ => SensorStatus::InService,
            };
            if *status != SensorStatus::InService {
                are_all_in_service = false;
                *value = if *status == SensorStatus::Learning && phase != Phase::Hidden {
                    *value
                } else {
                    f64::NAN
                };
            }
        }
        are_all_in_service
    }

    /// A sensor's status as the next reading will find it, if the mode stays.
    pub fn status(&self, sensor: usize) -> SensorStatus {
        let mode = &self.all[self.present.unwrap_or(0)];
        let own = &mode.calibrations[sensor];
        match self.statuses[sensor] {
            _ if own.moments.count + mode.references[sensor].moments.count == 0.0
                && own.fitting == Fitting::New
                && mode.like.is_some() =>
            {
                SensorStatus::Spare
            }
            SensorStatus::Settling => SensorStatus::Settling,
            _ if own.phase() != Phase::Judged => SensorStatus::Learning,
            _ => SensorStatus::InService,
        }
    }

    /// How far a sensor's fit has come in the present mode.
    pub fn phase(&self, sensor: usize) -> Phase {
        self.mode().map_or(Phase::Hidden, |mode| mode.calibrations[sensor].phase())
    }

    /// Fits the calibrations to the latest reading, whose values were `logged`. A sensor that is judged already is fitted
    /// further only if the reading `is_calm`. A spare has no other evidence against it, so for that the reading
    /// must be under the limit too. `implied` gives what the others say of a sensor, and the spread of that.
    /// If a new mode has just been found to be like a trained one, this returns the trained one's place.
    pub fn learn(
        &mut self,
        logged: &[f64],
        [is_calm, is_under_limit]: [bool; 2],
        implied: impl Fn(usize) -> [f64; 2],
    ) -> Option<usize> {
        let (place, mut has_learnt) = (self.present?, false);
        let mode = &mut self.all[place];
        for (sensor, own) in
            mode.calibrations.iter_mut().enumerate().filter(|(_, it)| it.fitting != Fitting::Done)
        {
            let status = self.statuses[sensor];
            let is_calm = is_calm && (is_under_limit || mode.references[sensor].moments.count > 0.0);
            if !logged[sensor].is_nan()
                && (status == SensorStatus::Learning || status == SensorStatus::InService && is_calm)
            {
                own.learn(logged[sensor], implied(sensor), &mode.references[sensor], self.fitting_rows);
                has_learnt = true;
            }
        }
        mode.rows += f64::from(has_learnt && place >= self.trained);
        let is_due = mode.like.is_none() && mode.calibrations.iter().any(|it| it.moments.count >= FIRST_ROWS);
        is_due.then(|| self.choose_like(place))
    }

    /// Maps a new mode onto the trained one whose levels are nearest, among those in which the machine likewise
    /// runs or stands.
    fn choose_like(&mut self, place: usize) -> usize {
        let (trained, new) = self.all.split_at_mut(self.trained);
        let mode = &mut new[place - trained.len()];
        mode.is_standstill = is_standstill(mode.calibrations.iter().map(|it| it.moments));
        let nearness = |other: &Mode| {
            let pairs =
                mode.calibrations.iter().zip(&other.references).filter(|(own, _)| own.moments.count > 0.0);
            let gaps = pairs.map(|(own, usual)| {
                ((own.moments.mean - usual.moments.mean) / usual.band).abs().min(1e6).ln_1p()
            });
            -gaps.sum::<f64>() - if other.is_standstill == mode.is_standstill { 0.0 } else { 1e9 }
        };
        let like = largest(trained.iter().map(nearness)).0;
        mode.like = Some(like);
        mode.references.copy_from_slice(&trained[like].references);
        let pairs =
            mode.calibrations.iter_mut().zip(&mode.references).filter(|(own, _)| own.moments.count > 0.0);
        pairs.for_each(|(own, usual)| own.match_moments(&usual.moments));
        like
    }

    /// Has a sensor fitted afresh in every mode. Where it is new, it stays so.
    pub fn refit(&mut self, sensor: usize, fitting: Fitting) {
        for mode in &mut self.all {
            let own = &mut mode.calibrations[sensor];
            let is_new = own.fitting == Fitting::New || mode.references[sensor].moments.count == 0.0;
            *own = Calibration::new(if is_new { Fitting::New } else { fitting });
        }
    }

    /// Forgets the modes that the history did not have.
    pub fn forget_new(&mut self) {
        self.all[self.trained..].iter_mut().for_each(|mode| mode.number = f64::NAN);
        self.present = self.sensor.is_none().then_some(0);
    }

    /// The logged value of a sensor that gives a mapped one.
    pub fn undo(&self, sensor: usize, value: f64) -> f64 {
        let own = self.mode().map(|mode| &mode.calibrations[sensor]).filter(|it| !it.is_identity());
        own.map_or(value, |it| it.undo(value))
    }

    /// What a sensor's logged differences are multiplied by.
    pub fn gain(&self, sensor: usize) -> f64 {
        self.mode().map_or(1.0, |mode| mode.calibrations[sensor].gain)
    }

    pub fn bytes(&self) -> usize {
        let own = |mode: &Mode| memory::bytes(&mode.references) + memory::bytes(&mode.calibrations);
        let lists = memory::bytes(&self.all) + memory::bytes(&self.settlings) + memory::bytes(&self.statuses);
        lists + self.all.iter().map(own).sum::<usize>()
    }
}
