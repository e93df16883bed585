//! Runs the detector, with one set of parameters, over every source and case.

use crate::{
    common::{
        data::{Case, Table},
        measures::{Catches, Tally},
    },
    detector::{Detector, DetectorOptions, Incident, SensorKind, Severity, State, params::Params},
    sources::{Group, Recording, Source},
    system::parallel,
};
use std::{collections::BTreeMap, ops::Range};

/// Counts are pooled over a source's tests, and precisions averaged.
#[derive(Clone, Copy, Default)]
pub struct Figures {
    pub precision: f64,
    pub false_alarms: Tally,
    pub events: Tally,
    pub catches: Catches,
    /// The faulty rows, and the healthy ones, that lie inside an open incident.
    pub covered: [Tally; 2],
    /// For each severity, the false incidents among those that reached it and went no higher.
    pub severities: [Tally; 3],
}

/// The headings of [`Figures::summary`].
pub const SUMMARY: [&str; 4] =
    ["average precision", "incident F", "faulty rows in an incident", "healthy rows in one"];

impl Figures {
    /// F is the harmonic mean of the share of events that are caught, and of the catches for each incident. A second
    /// incident for one fault so costs as much as a false one.
    pub fn summary(&self) -> [f64; 4] {
        let Catches { events, false_incidents } = self.catches;
        let f = 2.0 * events.part as f64 / (events.whole + false_incidents.whole.max(events.part)) as f64;
        [self.precision, f, self.covered[0].rate(), self.covered[1].rate()]
    }
}

pub struct Trial {
    /// For each source: fixed, and adapting.
    pub figures: Vec<[Figures; 2]>,
    pub failed_cases: Vec<String>,
}

/// `work` for each item, on all cores.
pub fn map<T: Sync, U: Send + Default>(items: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let mut results: Vec<U> = items.iter().map(|_| U::default()).collect();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    parallel::for_each(threads, items.iter().zip(&mut results), |(item, result)| *result = work(item));
    results
}

impl Trial {
    pub fn run(
        sources: &[Source],
        cases: &[(Case, bool)],
        params: &'static Params,
        cap: Option<usize>,
    ) -> Self {
        let train = |history: &Table, is_series: bool, kinds: Vec<Option<SensorKind>>| {
            train(history, params, |options| {
                (options.independent_rows, options.sensor_kinds) = (!is_series, kinds);
                options.max_support_vectors = cap.unwrap_or(options.max_support_vectors);
            })
        };
        let recordings: Vec<(&Source, &Recording)> =
            sources.iter().flat_map(|source| source.recordings.iter().map(move |it| (source, it))).collect();
        let mut results = map(&recordings, |(source, recording)| {
            let detector = train(&recording.history, source.is_series, Vec::new());
            let both = |test| [false, true].map(|adapts| measure(&detector, adapts, recording, test));
            recording.tests.iter().map(both).collect::<Vec<_>>()
        })
        .into_iter();
        let pooled = |source: &Source| {
            let tests: Vec<[Figures; 2]> = results.by_ref().take(source.recordings.len()).flatten().collect();
            [0, 1].map(|which| pool(&tests.iter().map(|both| both[which]).collect::<Vec<_>>()))
        };
        let failures = map(cases, |(case, adapts)| {
            case.failure(
                &judge(&train(&case.history, true, case.kinds(SensorKind::Condition)), *adapts, &case.test).1,
            )
        });
        let failed_cases = failures.into_iter().flatten().collect();
        Self { figures: sources.iter().map(pooled).collect(), failed_cases }
    }

    /// The mean summary of a group, fixed and adapting, if it has any sources. Each source counts once.
    pub fn means(&self, sources: &[Source], group: Group) -> Option<[[f64; 4]; 2]> {
        let own: Vec<_> =
            sources.iter().zip(&self.figures).filter(|it| it.0.group == group).map(|it| it.1).collect();
        let mean = |which: usize, at: usize| {
            own.iter().map(|it| it[which].summary()[at]).sum::<f64>() / own.len() as f64
        };
        (!own.is_empty()).then(|| [0, 1].map(|which| std::array::from_fn(|at| mean(which, at))))
    }
}

/// An adapting detector, at the default false-alarm rate unless the history is too short for that.
pub fn train(
    history: &Table,
    params: &'static Params,
    change: impl FnOnce(&mut DetectorOptions),
) -> Detector {
    let mut options = DetectorOptions { adapt: true, ..Default::default() };
    change(&mut options);
    options.false_alarm_rate =
        options.lowest_false_alarm_rate(history.len()).unwrap().max(options.false_alarm_rate);
    let mut detector = Detector::with_params(history.dim, &options, params).unwrap();
    detector.train(&history.rows).unwrap();
    detector
}

/// The scores, the alarms, and each incident as it last stood. Paused from the start, an adapting detector is a fixed one.
pub fn judge(trained: &Detector, adapts: bool, test: &Table) -> (Vec<f64>, Vec<bool>, Vec<Incident>) {
    let (mut detector, mut incidents) = (trained.try_clone().unwrap(), BTreeMap::new());
    detector.pause_learning(!adapts).unwrap();
    let judge_row = |row| {
        let verdict = detector.push(row).unwrap();
        while let Some(it) = detector.poll_incident() {
            incidents.insert(it.id, it);
        }
        (verdict.score.max(0.0), verdict.state == State::Alarm)
    };
    let (scores, alarms) = test.rows.chunks(test.dim).map(judge_row).unzip();
    incidents.extend(detector.open_incidents().iter().map(|it| (it.id, *it)));
    (scores, alarms, incidents.into_values().collect())
}

/// Counting the test's rows from 0.
pub fn rows_of(incident: &Incident, test: &Table) -> Range<usize> {
    incident.opened_row as usize - 1..incident.closed_row.map_or(test.len(), |row| row as usize)
}

pub fn catches<'a>(incidents: impl IntoIterator<Item = &'a Incident>, test: &Table) -> Catches {
    Catches::of(&incidents.into_iter().map(|it| rows_of(it, test).start).collect::<Vec<_>>(), &test.anomalous)
}

fn measure(trained: &Detector, adapts: bool, recording: &Recording, test: &Table) -> Figures {
    let (scores, alarms, incidents) = judge(trained, adapts, test);
    let mut is_inside = vec![false; test.len()];
    incidents.iter().for_each(|it| is_inside[rows_of(it, test)].fill(true));
    Figures {
        precision: recording.precision(test, &scores),
        false_alarms: Tally::among(&alarms, &test.anomalous, false),
        events: Tally::of_events(&alarms, &test.anomalous),
        catches: catches(&incidents, test),
        severities: Severity::ALL
            .map(|step| catches(incidents.iter().filter(|it| it.severity == step), test).false_incidents),
        covered: [true, false].map(|label| Tally::among(&is_inside, &test.anomalous, label)),
    }
}

/// A test with no fault has no precision.
fn pool(tests: &[Figures]) -> Figures {
    let mut all = Figures::default();
    let precisions = tests.iter().map(|test| test.precision).filter(|precision| !precision.is_nan());
    all.precision = precisions.clone().sum::<f64>() / precisions.count() as f64;
    for test in tests {
        all.covered.iter_mut().zip(test.covered).for_each(|(total, own)| total.add(own));
        all.severities.iter_mut().zip(test.severities).for_each(|(total, own)| total.add(own));
        all.false_alarms.add(test.false_alarms);
        all.events.add(test.events);
        all.catches.add(test.catches);
    }
    all
}
