//! Runs the detector, with one set of parameters, over every source and case.

use crate::{
    common::{
        data::{Case, Table},
        measures::{Catches, Tally},
    },
    detector::{Detector, DetectorOptions, SensorKind, State, params::Params},
    sources::{Recording, Source},
    system::parallel,
};

/// Counts are pooled over a source's tests, and precisions averaged.
#[derive(Clone, Copy, Default)]
pub struct Figures {
    pub precision: f64,
    pub false_alarms: Tally,
    pub events: Tally,
    pub catches: Catches,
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

    /// Each source counts once.
    pub fn means(&self) -> [f64; 2] {
        [0, 1].map(|which| {
            self.figures.iter().map(|both| both[which].precision).sum::<f64>() / self.figures.len() as f64
        })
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

/// The scores, the alarms, and the rows at which incidents opened. Paused from the start, an adapting
/// detector is a fixed one.
pub fn judge(trained: &Detector, adapts: bool, test: &Table) -> (Vec<f64>, Vec<bool>, Vec<usize>) {
    let (mut detector, mut openings) = (trained.try_clone().unwrap(), Vec::new());
    detector.pause_learning(!adapts).unwrap();
    let judge_row = |(index, row)| {
        let verdict = detector.push(row).unwrap();
        let changes = std::iter::from_fn(|| detector.poll_incident());
        openings.extend(changes.filter(|it| it.closed_row.is_none() && !it.absorbed).map(|_| index));
        (verdict.score.max(0.0), verdict.state == State::Alarm)
    };
    let (scores, alarms) = test.rows.chunks(test.dim).enumerate().map(judge_row).unzip();
    (scores, alarms, openings)
}

fn measure(trained: &Detector, adapts: bool, recording: &Recording, test: &Table) -> Figures {
    let (scores, alarms, openings) = judge(trained, adapts, test);
    Figures {
        precision: recording.precision(test, &scores),
        false_alarms: Tally::among(&alarms, &test.anomalous, false),
        events: Tally::of_events(&alarms, &test.anomalous),
        catches: Catches::of(&openings, &test.anomalous),
    }
}

fn pool(tests: &[Figures]) -> Figures {
    let mut all = Figures::default();
    for test in tests {
        all.precision += test.precision / tests.len() as f64;
        all.false_alarms.add(test.false_alarms);
        all.events.add(test.events);
        all.catches.add(test.catches);
    }
    all
}
