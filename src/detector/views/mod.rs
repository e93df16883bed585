//! The ways of looking at a reading. A view turns readings into numbers, such as a residual, a distance or a run
//! length. It has no limit, blames no sensor, and knows no other view.

pub mod boundary;
pub mod calendar;
pub mod durations;
pub mod forecast;
pub mod known_shapes;
pub mod level;
mod measures;
pub mod regimes;
pub mod relations;
pub mod routines;
pub mod schedule;
pub mod shape;
pub mod spectrum;
pub mod stillness;
pub mod windows;

pub use measures::{Measure, Measures, View};

use super::{history::History, input::Reading, options::Settings, verdict::Rhythm};
use crate::{
    algebra::matrix::Matrix,
    base::{error::Result, memory, progress::Progress},
};
use boundary::Boundary;
use durations::Duration;
use forecast::Forecast;
use level::Levels;
use regimes::Regimes;
use relations::Relations;
use routines::Routines;
use schedule::Schedules;
use shape::Shape;
use spectrum::Spectrum;
use stillness::Stillness;
use windows::Windows;

pub struct Views {
    pub levels: Levels,
    pub boundary: Boundary,
    pub routines: Routines,
    pub relations: Relations,
    pub forecasts: Windows<Forecast>,
    pub shapes: Windows<Shape>,
    pub spectra: Windows<Spectrum>,
    pub durations: Windows<Duration>,
    pub stillness: Stillness,
    pub schedules: Schedules,
    pub regimes: Regimes,
    /// The views' measures of the latest reading.
    pub measures: Measures,
}

impl Views {
    /// Learns a set of views without each of the history's [`hidden`](History::hidden) sets of rows.
    ///
    /// Durations, stillness, schedules and regimes are measured against the whole history, so only the last set has them.
    pub fn learn(history: &History, progress: &mut Progress) -> Result<Vec<Self>> {
        let relations = Relations::learn(history, &mut progress.part(0.0, 0.4))?;
        let mut all = memory::with_capacity(relations.len())?;
        for (hidden, relations) in history.hidden.iter().zip(relations) {
            let [from, to] = [0, 1].map(|next| 0.4 + 0.6 * (all.len() + next) as f64 / all.capacity() as f64);
            let boundary = Boundary::learn(history, hidden, &mut progress.part(from, to))?;
            all.push(Self {
                levels: Levels::learn(history)?,
                routines: Routines::learn(history, &boundary.metric)?,
                boundary,
                relations,
                forecasts: Windows::default(),
                shapes: Windows::default(),
                spectra: Windows::default(),
                durations: Windows::default(),
                stillness: if hidden.is_empty() { Stillness::learn(history)? } else { Stillness::default() },
                // A declared mode says what the machine should do, whatever the time.
                schedules: if hidden.is_empty() && history.declared.sensor.is_none() {
                    Schedules::learn(history, progress)?
                } else {
                    Schedules::default()
                },
                regimes: if hidden.is_empty() { Regimes::learn(history)? } else { Regimes::default() },
                measures: Measures::new(history.dim)?,
            });
        }
        for sensor in 0..history.dim {
            progress.check()?;
            if let Some(last) = all.last_mut().filter(|_| history.is_followed(sensor)) {
                Duration::learn(history, sensor, &mut last.durations)?;
            }
            let Some(course) = windows::Course::of(history, sensor)? else { continue };
            let is_waveform = spectrum::is_waveform(&course, history.params)?;
            for (views, hidden) in all.iter_mut().zip(history.hidden.iter()) {
                Forecast::learn(history, &course, hidden, &mut views.forecasts)?;
                Shape::learn(history, &course, hidden, &mut views.shapes)?;
                if is_waveform {
                    Spectrum::learn(history, &course, hidden, &mut views.spectra)?;
                }
            }
        }
        Ok(all)
    }

    /// Writes the `measures`. Returns whether the reading is part of a routine.
    pub fn measure(&mut self, reading: &Reading) -> bool {
        let Self {
            levels,
            boundary,
            relations,
            forecasts,
            shapes,
            spectra,
            durations,
            stillness,
            schedules,
            regimes,
            ..
        } = self;
        let each: [&mut dyn View; 10] = [
            levels, boundary, relations, forecasts, shapes, spectra, durations, stillness, schedules, regimes,
        ];
        each.into_iter().for_each(|view| view.measure(reading, &mut self.measures));
        !self.measures[Measure::Boundary][0].is_nan()
            && self.routines.include(self.boundary.completed_point(), reading.step.share)
    }

    /// Forgets the latest readings, because the next does not follow them.
    pub fn restart(&mut self) {
        self.forecasts.clear();
        self.shapes.clear();
        self.spectra.clear();
        self.durations.clear();
        self.stillness.0.iter_mut().for_each(|run| run.value = f64::NAN);
        self.measures.0.values.fill(f64::NAN);
    }

    /// The readings that a sensor's measure depends on, or zero if the sensor has no such measure.
    pub fn span(&self, measure: Measure, sensor: usize) -> usize {
        match measure {
            Measure::Level | Measure::Boundary | Measure::Regime => 1,
            Measure::Relation => self.relations.has(sensor).into(),
            Measure::Forecast => self.forecasts.span(measure, sensor),
            Measure::ShortShape | Measure::CycleShape | Measure::LongShape => {
                self.shapes.span(measure, sensor)
            }
            Measure::Tone | Measure::Energy => self.spectra.span(measure, sensor),
            Measure::Duration => self.durations.span(measure, sensor),
            Measure::Stillness => self.stillness.has(sensor).into(),
            Measure::Schedule => self.schedules.of(sensor).is_some().into(),
        }
    }

    /// The least change in a sensor's measure that means anything, if its view knows.
    pub fn least_width(&self, measure: Measure, sensor: usize) -> f64 {
        if measure == Measure::Boundary {
            // Half of a scale. With few sensors the boundary is sharp, and held-out rows are hardly ever outside it.
            return 0.5 / (std::f64::consts::SQRT_2 * self.boundary.support.sigma());
        }
        self.shapes.of(sensor).iter().find(|it| it.window.measure == measure).map_or(0.0, |it| it.window.play)
    }

    /// What is measured of a sensor's course over time, apart from its means.
    pub fn rhythm(&self, sensor: usize) -> Rhythm {
        Rhythm {
            shape_rows: shape::MEASURES.map(|it| self.span(it, sensor)).into_iter().max().unwrap_or(0),
            durations: self.span(Measure::Duration, sensor) > 0,
            spectrum: self.span(Measure::Tone, sensor) > 0,
            schedule_days: self.schedules.of(sensor).map_or(0, |it| it.days()),
            ..Rhythm::default()
        }
    }

    /// Learns from readings that the user says were normal. The views of windows learn nothing from them.
    pub fn accept(&mut self, accepted: &Accepted, settings: Settings, progress: &mut Progress) -> Result<()> {
        self.levels.accept(&accepted.measured);
        self.regimes.accept(&accepted.smoothed, &accepted.measured[0], settings.1)?;
        self.boundary.accept(&accepted.smoothed, settings.0, &mut progress.part(0.0, 0.7))?;
        self.relations.accept(&accepted.measured, settings.1, &mut progress.part(0.7, 1.0))
    }

    pub fn bytes(&self) -> usize {
        let whole =
            self.levels.bytes() + self.boundary.bytes() + self.routines.bytes() + self.relations.bytes();
        let windows =
            self.forecasts.bytes() + self.shapes.bytes() + self.spectra.bytes() + self.durations.bytes();
        whole
            + windows
            + self.stillness.bytes()
            + self.schedules.bytes()
            + self.regimes.bytes()
            + memory::bytes(&self.measures.0.values)
    }
}

/// The readings among some accepted ones that can be judged, as a [`Reading`] has them.
pub struct Accepted {
    pub measured: Matrix,
    pub smoothed: Matrix,
}
