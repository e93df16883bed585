//! The labelled recordings, each by the protocol of the data's README.

use crate::common::{
    data::{Table, sorted_files},
    measures,
};
use std::path::Path;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Half {
    First,
    Last,
}

/// A history, and the tests that follow it.
pub struct Recording {
    pub history: Table,
    pub tests: Vec<Table>,
    /// For VUS-PR, the widest margin around an event.
    margin: Option<usize>,
}

impl Recording {
    /// Average precision, or VUS-PR where the source's protocol has that.
    pub fn precision(&self, test: &Table, scores: &[f64]) -> f64 {
        match self.margin {
            Some(margin) => measures::vus_pr(scores, &test.anomalous, margin),
            None => measures::average_precision(scores, &test.anomalous),
        }
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Group {
    /// The ten time series on whose mean each choice is made
    Choosing,
    /// The ten whose mean confirms a choice
    Checking,
    /// Independent rows, and TSB-AD by its own protocol
    Other,
}

pub struct Source {
    pub name: &'static str,
    pub group: Group,
    pub is_series: bool,
    pub recordings: Vec<Recording>,
}

const NAMES: [(Group, &str); 3] = [
    (Group::Choosing, "gecco smd skab tsb-ad etch cwru cranfield chiller storage msl"),
    (Group::Checking, "batadal nab tennessee-eastman asd hydraulic inverter marotta optical pronto windings"),
    (Group::Other, "tsb-ad-vus tabular paper"),
];

/// An empty `only` or `groups` leaves none out.
pub fn read(folder: &Path, only: &[String], groups: &[Group], half: Option<Half>) -> Vec<Source> {
    let all = NAMES.into_iter().flat_map(|(group, names)| names.split(' ').map(move |name| (group, name)));
    let names: Vec<&str> = all.clone().map(|it| it.1).collect();
    assert!(only.iter().all(|name| names.contains(&name.as_str())), "the sources are {names:?}");
    let source = |(group, name): (Group, &'static str)| {
        let mut recordings = match name {
            "gecco" | "batadal" | "smd" | "nab" => pairs(&folder.join("plants"), name),
            "skab" => pump_rig(folder),
            "tennessee-eastman" => chemical_plant(folder),
            "tsb-ad" | "tsb-ad-vus" => single_series(folder, name == "tsb-ad-vus"),
            "tabular" | "paper" => pairs(&folder.join(name), ""),
            _ => pairs(&folder.join("corpus").join(name), ""),
        };
        for Recording { history, .. } in &mut recordings {
            let count = history.len();
            *history = history.part(half.map_or(0..count, |half| match half {
                Half::First => 0..count / 2,
                Half::Last => count / 2..count,
            }));
        }
        Source { name, group, is_series: !["tabular", "paper"].contains(&name), recordings }
    };
    let is_wanted = |(group, name): &(Group, &str)| {
        (only.is_empty() || only.iter().any(|it| it == name)) && (groups.is_empty() || groups.contains(group))
    };
    all.filter(is_wanted).map(source).collect()
}

fn pairs(folder: &Path, prefix: &str) -> Vec<Recording> {
    let pair = |path: &Path| {
        let name =
            path.file_name()?.to_str().filter(|name| name.starts_with(prefix) && name.contains(".train."))?;
        let test = Table::read(folder.join(name.replace(".train.", ".test.")));
        Some(Recording { history: Table::read(path.into()), tests: vec![test], margin: None })
    };
    sorted_files(folder.into()).iter().filter_map(|path| pair(path)).collect()
}

fn pump_rig(folder: &Path) -> Vec<Recording> {
    let files = ["skab/valve1", "skab/valve2"].into_iter().flat_map(|part| sorted_files(folder.join(part)));
    let split = |all: Table| Recording {
        history: all.part(0..400),
        tests: vec![all.part(400..all.len())],
        margin: None,
    };
    files.map(Table::read).map(split).collect()
}

fn chemical_plant(folder: &Path) -> Vec<Recording> {
    let mut tests: Vec<Table> =
        sorted_files(folder.join("tennessee-eastman")).into_iter().map(Table::read).collect();
    vec![Recording { history: tests.pop().unwrap(), tests, margin: None }]
}

/// TSB-AD's own protocol scores the history again with the rest, and measures VUS-PR.
fn single_series(folder: &Path, is_own_protocol: bool) -> Vec<Recording> {
    let recording = |path: &Path| {
        let rows = path.file_name()?.to_str()?.split("_tr_").nth(1)?.split('_').next()?.parse().ok()?;
        let all = Table::read(path.into());
        Some(Recording {
            history: all.part(0..rows),
            margin: is_own_protocol.then(|| measures::vus_margin(&all.rows)),
            tests: vec![all.part(if is_own_protocol { 0 } else { rows }..all.len())],
        })
    };
    sorted_files(folder.join("tsb-ad")).iter().filter_map(|path| recording(path)).collect()
}
