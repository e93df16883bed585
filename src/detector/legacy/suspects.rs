//! Asks the views which sensors a high score is owed to, and tells the incidents.

use super::{
    incidents::{Faults, Observation, Peak, Rules},
    params::Settings,
    reading::Reading,
    sections::Sections,
    views::{Baselines, Known, SensorScore, Views},
};
use crate::{
    base::{error::Result, memory},
    detector::{
        incidents::Log,
        reporting::{Direction, Reporting},
        verdict::{Cause, Expected},
    },
};

pub struct Suspects {
    /// Only for a detector that adapts.
    baselines: Option<Baselines>,
    /// The rest is of the latest reading.
    scores: Vec<SensorScore>,
    expected: Vec<Expected>,
    is_expected_known: bool,
    /// Whether each is in an incident, or is off in a way that does not matter.
    explained: Vec<bool>,
    suspected: Vec<bool>,
    scratch: Vec<f64>,
    departures: Vec<f64>,
}

impl Suspects {
    fn with_baselines(baselines: Option<Baselines>, dim: usize) -> Result<Self> {
        Ok(Self {
            baselines,
            scores: memory::filled(dim, SensorScore::CALM)?,
            expected: memory::filled(dim, Expected::default())?,
            is_expected_known: false,
            explained: memory::filled(dim, false)?,
            suspected: memory::filled(dim, false)?,
            scratch: memory::filled(dim, 0.0)?,
            departures: memory::filled(dim, 0.0)?,
        })
    }

    /// Scores the sensors. Returns the `highest` score of the views, without what the user does not want to hear of.
    pub fn find(
        &mut self,
        (views, reading): (&mut Views, &Reading),
        highest: f64,
        (reporting, faults, log): (&Reporting, &Faults, &Log),
        settings: Settings,
    ) -> f64 {
        let Self { scores, expected, explained, suspected, scratch, departures: centres, .. } = self;
        let (least, sensitivity) = (Rules::of(settings).evidence_score, reporting.sensitivity);
        self.is_expected_known = highest > least && reporting.is_selective;
        if highest <= least {
            scores.fill(SensorScore::CALM);
            return highest;
        }
        let known = faults.known(log.rows, settings);
        if !reporting.is_selective {
            views.score_sensors(
                reading,
                (known, sensitivity, least, settings.1),
                |_, _| true,
                (scratch, scores),
            );
            return highest;
        }
        views.expect(reading, expected);
        explained.copy_from_slice(known.suspected);
        // A detector from release 0.1 or 0.2 expects nothing but the middle of its history.
        centres.copy_from_slice(&views.level.metric.centres);
        let mut is_any_ignored = false;
        // A sensor that does not matter must not hide one that does, so the views are asked again without it.
        for _ in 0..2 {
            suspected.copy_from_slice(explained);
            let counts = |sensor: usize, found: &SensorScore| {
                let own = expected[sensor];
                let own = if own.value.is_nan() { Expected { value: centres[sensor], ..own } } else { own };
                let counts = reporting.includes(reading, sensor, found, own);
                explained[sensor] |= !counts;
                is_any_ignored |= !counts;
                counts
            };
            views.score_sensors(
                reading,
                (Known { suspected, ..known }, sensitivity, least, settings.1),
                counts,
                (scratch, scores),
            );
            if explained == suspected {
                break;
            }
        }
        if is_any_ignored { scores.iter().map(|it| it.score).fold(least / 2.0, f64::max) } else { highest }
    }

    /// After that, with the score that it returned and the row's.
    pub fn report(
        &mut self,
        (views, reading): (&mut Views, &Reading),
        [highest, score]: [f64; 2],
        (faults, log): (&mut Faults, &mut Log),
        settings: Settings,
    ) {
        let Self { scores, expected, is_expected_known, scratch, departures, .. } = self;
        let seen =
            Observation { sensors: scores, values: reading.values, highest, score, rows: reading.step.share };
        faults.push(log, &seen, settings, |sensor| {
            if !std::mem::replace(is_expected_known, true) {
                views.expect(reading, expected);
            }
            let (value, Expected { value: usual, low, high, .. }) =
                (reading.measured[sensor], expected[sensor]);
            let (deviation, own) = (scores[sensor].deviation, &reading.sensors.0[sensor]);
            let is_telling = deviation.is_some() || !(low..=high).contains(&value);
            let [value, expected] =
                [value, deviation.map_or(usual, |it| value - it)].map(|it| it + own.turns_to_logged(it));
            Peak { score, value, expected, is_telling }
        });
        let Some(baselines) = self.baselines.as_mut().filter(|_| !reading.step.is_early()) else { return };
        if baselines.is_due(settings.1) {
            baselines.compare(
                (views, reading),
                |sensor| faults.cause(sensor),
                settings.1,
                (scratch, departures),
            );
            faults.absorbed.compare(log, departures, reading.values, settings);
        }
    }

    pub fn save(&self, saved: &mut Sections) -> Result<()> {
        self.baselines.iter().try_for_each(|baselines| baselines.save(saved))
    }

    pub fn load(saved: &mut Sections, views: &Views, dim: usize, (options, _): Settings) -> Result<Self> {
        Self::with_baselines(options.adapt.then(|| Baselines::load(saved, views, dim)).transpose()?, dim)
    }

    pub fn bytes(&self) -> usize {
        let flags = memory::bytes(&self.explained) + memory::bytes(&self.suspected);
        let numbers = memory::bytes(&self.scratch) + memory::bytes(&self.departures);
        let findings = memory::bytes(&self.scores) + memory::bytes(&self.expected);
        flags + numbers + findings + self.baselines.as_ref().map_or(0, Baselines::bytes)
    }
}

impl Reporting {
    /// Whether a view's finding matters. A sensor that has stuck shows nothing of the machine, and always does.
    pub fn includes(
        &self,
        reading: &Reading,
        sensor: usize,
        found: &SensorScore,
        expected: Expected,
    ) -> bool {
        let ((direction, tolerance), value) = (self.sensors[sensor], reading.measured[sensor]);
        let shortest = |difference: f64| reading.sensors.0[sensor].shortest(difference);
        let deviation = found.deviation.unwrap_or(shortest(value - expected.value));
        // The readings that follow a fault on the other side score high too.
        let is_borne_out = match found.cause {
            Cause::Frozen => return true,
            Cause::Schedule => true,
            Cause::Level | Cause::Relation | Cause::Mean => {
                direction.includes(deviation + shortest(reading.smoothed[sensor] - reading.values[sensor]))
            }
            _ => direction == Direction::Both || !(expected.low..=expected.high).contains(&value),
        };
        deviation.abs() >= tolerance && direction.includes(deviation) && is_borne_out
    }
}
