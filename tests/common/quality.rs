//! The measurements of detection quality, for the tests that hold them and the benchmark that prints them.

use super::{
    data::{self, Table, sorted_files},
    machine::{alarms, top_sensor, trained, verdicts},
    measures::Tally,
};
use fisvdd::{Detector, State};

/// The chance that an anomaly scores above a normal row, with ties counting half.
pub fn roc_auc(scores: &[f64], anomalous: &[bool]) -> f64 {
    let of = |label| scores.iter().zip(anomalous).filter(move |pair| *pair.1 == label).map(|pair| *pair.0);
    let wins: f64 =
        of(true).map(|a| of(false).map(|n| f64::from(a > n) + 0.5 * f64::from(a == n)).sum::<f64>()).sum();
    wins / (of(true).count() * of(false).count()) as f64
}

/// Shifts one sensor at a time of normal rows by six of its training deviations, in runs of
/// `run` rows. Counts the alarms that blame it first, once the smoothing has passed the shift.
pub fn blame(detector: &mut Detector, training: &[f64], normal: &[f64], run: usize) -> Tally {
    let dim = detector.dim();
    let deviation = |sensor: usize| {
        let column: Vec<f64> = training[sensor..].iter().step_by(dim).copied().collect();
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        (column.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / column.len() as f64).sqrt()
    };
    let shifts: Vec<_> =
        (0..dim).map(|sensor| (sensor, 6.0 * deviation(sensor))).filter(|shift| shift.1 > 1e-12).collect();
    let mut tally = Tally::default();
    for (number, (rows, &(sensor, shift))) in normal.chunks(run * dim).zip(shifts.iter().cycle()).enumerate()
    {
        for (index, row) in rows.chunks(dim).enumerate() {
            let mut row = row.to_vec();
            row[sensor] += if number / shifts.len() % 2 == 0 { shift } else { -shift };
            if detector.push(&row).unwrap().state == State::Alarm
                && index + 1 >= detector.options().smoothing_rows
            {
                tally.count(top_sensor(detector) == sensor);
            }
        }
    }
    tally
}

pub struct TabularResult {
    pub name: String,
    pub auc: f64,
    /// After training with 1 % of the values at −9999, and with 5 % of them missing.
    pub damaged_aucs: [f64; 2],
    pub false_alarms: Tally,
    pub blame: Tally,
}

pub fn tabular() -> Option<impl Iterator<Item = TabularResult>> {
    let files = sorted_files(data::folder()?.join("tabular")).into_iter();
    let names =
        files.filter_map(|path| Some(path.file_name()?.to_str()?.strip_suffix(".train.csv")?.to_owned()));
    Some(names.map(|name| {
        let (train, test) = Table::pair(&format!("tabular/{name}")).unwrap();
        let auc = |detector: &mut Detector| {
            roc_auc(
                &verdicts(detector, &test.rows).iter().map(|verdict| verdict.score).collect::<Vec<_>>(),
                &test.anomalous,
            )
        };
        let damaged_aucs = std::thread::scope(|scope| {
            let threads = [(0.01, -9999.0), (0.05, f64::NAN)].map(|(share, bad)| {
                let mut rng = fastrand::Rng::with_seed(1);
                let rows: Vec<_> =
                    train.rows.iter().map(|&value| if rng.f64() < share { bad } else { value }).collect();
                scope.spawn(move || auc(&mut trained(&rows, train.dim, true)))
            });
            threads.map(|thread| thread.join().unwrap())
        });
        let detector = &mut trained(&train.rows, train.dim, true);
        let normal = normal_rows(&test, 0);
        let mut false_alarms = Tally::default();
        alarms(detector, &normal).into_iter().for_each(|alarm| false_alarms.count(alarm));
        TabularResult {
            auc: auc(detector),
            damaged_aucs,
            false_alarms,
            blame: blame(detector, &train.rows, &normal, 1),
            name,
        }
    }))
}

fn normal_rows(table: &Table, from: usize) -> Vec<f64> {
    let rows = table.rows.chunks(table.dim).zip(&table.anomalous).skip(from);
    rows.filter(|row| !row.1).flat_map(|row| row.0).copied().collect()
}

pub struct SkabResult {
    pub f1: f64,
    pub false_alarms: Tally,
    pub missed: Tally,
    pub blame: Tally,
}

/// SKAB's protocol: in each file, train on 400 rows and judge the rest, then pool the counts.
pub fn skab() -> Option<SkabResult> {
    let folder = data::folder()?.join("skab");
    let (mut flagged, mut labels, mut blamed) = (Vec::new(), Vec::new(), Tally::default());
    for path in ["valve1", "valve2"].into_iter().flat_map(|part| sorted_files(folder.join(part))) {
        let table = Table::read(path);
        let (training, rest) = table.rows.split_at(400 * table.dim);
        let detector = &mut trained(training, table.dim, false);
        flagged.extend(alarms(detector, rest));
        labels.extend(&table.anomalous[400..]);
        blamed.add(blame(detector, training, &normal_rows(&table, 400)[..160 * table.dim], 20));
    }
    let (mut false_alarms, mut missed) = (Tally::default(), Tally::default());
    for (&flagged, &anomalous) in flagged.iter().zip(&labels) {
        if anomalous { missed.count(!flagged) } else { false_alarms.count(flagged) }
    }
    Some(SkabResult { f1: data::f1(flagged.into_iter(), &labels), false_alarms, missed, blame: blamed })
}
