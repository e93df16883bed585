//! The detector's figures on long recordings, by the protocol of the data's README.

use super::{
    data::{self, Table, sorted_files},
    machine::{detector, poll},
    measures::{Catches, Tally, average_precision},
};
use fisvdd::{Detector, State};

pub const SERVERS: [&str; 4] = ["smd-1-6", "smd-2-1", "smd-2-7", "smd-3-3"];

/// Counts are pooled over recordings, and their average precisions averaged.
#[derive(Default, Debug)]
pub struct Figures {
    pub found: Tally,
    pub false_alarms: Tally,
    pub events: Tally,
    pub catches: Catches,
    precisions: Vec<f64>,
}

impl Figures {
    /// Judges each row before it is learnt.
    pub fn add(&mut self, mut detector: Detector, test: &Table) {
        let (mut verdicts, mut incidents) = (Vec::new(), Vec::new());
        for row in test.rows.chunks(test.dim) {
            verdicts.push(detector.push(row).unwrap());
            poll(&mut detector, &mut incidents);
        }
        let openings: Vec<usize> = incidents.iter().map(|it| it.opened_row as usize - 1).collect();
        self.catches.add(Catches::of(&openings, &test.anomalous));
        let (scores, alarms): (Vec<f64>, Vec<bool>) =
            verdicts.iter().map(|it| (it.score.max(0.0), it.state == State::Alarm)).unzip();
        self.found.add(Tally::among(&alarms, &test.anomalous, true));
        self.false_alarms.add(Tally::among(&alarms, &test.anomalous, false));
        self.events.add(Tally::of_events(&alarms, &test.anomalous));
        self.precisions.push(average_precision(&scores, &test.anomalous));
    }

    pub fn f1(&self) -> f64 {
        2.0 * self.found.part as f64 / (self.found.part + self.found.whole + self.false_alarms.part) as f64
    }

    pub fn average_precision(&self) -> f64 {
        self.precisions.iter().sum::<f64>() / self.precisions.len() as f64
    }
}

pub fn trained(history: &[f64], dim: usize, adapt: bool) -> Detector {
    let mut detector = detector(dim, |options| options.adapt = adapt);
    detector.train(history).unwrap();
    detector
}

pub fn read(name: &str, part: &str) -> Option<Table> {
    Some(Table::read(data::folder()?.join(format!("plants/{name}.{part}.csv.gz"))))
}

pub fn plants(names: &[&str], adapt: bool) -> Option<Figures> {
    let mut figures = Figures::default();
    for name in names {
        let history = read(name, "train")?;
        figures.add(trained(&history.rows, history.dim, adapt), &read(name, "test")?);
    }
    Some(figures)
}

/// With `spoilt_by`, twenty rows of that fault file are put into the middle of the history.
pub fn tennessee_eastman(spoilt_by: Option<usize>) -> Option<Figures> {
    let mut tables: Vec<Table> =
        sorted_files(data::folder()?.join("tennessee-eastman")).into_iter().map(Table::read).collect();
    let Table { mut rows, dim, .. } = tables.pop()?;
    if let Some(fault) = spoilt_by {
        rows.splice(240 * dim..240 * dim, tables[fault].rows[300 * dim..320 * dim].iter().copied());
    }
    let (detector, mut figures) = (trained(&rows, dim, false), Figures::default());
    tables.iter().for_each(|test| figures.add(detector.try_clone().unwrap(), test));
    Some(figures)
}

/// The share of SKAB's fault-free recording that alarms after training on its first rows.
pub fn fault_free_rig(rows: usize, adapt: bool) -> Option<f64> {
    let table = Table::read(data::folder()?.join("skab/anomaly-free/anomaly-free.csv"));
    let (history, rest) = table.rows.split_at(rows * table.dim);
    Some(super::machine::alarm_rate(&mut trained(history, table.dim, adapt), rest))
}
