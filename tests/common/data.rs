//! The real data sets, which are not part of the project.

use std::{
    fs, io,
    ops::Range,
    path::{Path, PathBuf},
};

/// Name, sigma, and the exact optimum's L and F1, from libsvm at tolerance 1e-7.
pub const PAPER_SETS: [(&str, f64, f64, f64); 4] = [
    ("mammography", 0.8, 9.859764e-3, 0.558),
    ("smtp", 6.0, 4.278075e-1, 0.821),
    ("cover", 470.0, 1.414958e-2, 0.916),
    ("shuttle", 5.5, 1.720104e-3, 0.977),
];

/// The data folder: `FISVDD_DATA`, or `shared/data` beside the checkout.
/// Without it a test says that it is skipped, or fails under CI.
pub fn folder() -> Option<PathBuf> {
    let beside = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let folder = std::env::var_os("FISVDD_DATA").map_or_else(beside, PathBuf::from);
    if folder.is_dir() {
        return Some(folder);
    }
    assert!(std::env::var_os("FISVDD_REQUIRE_DATA").is_none(), "no data in {}", folder.display());
    // Written past the test runner's capture, which would hide it.
    let test = std::thread::current().name().unwrap_or("test").to_owned();
    let notice = format!("SKIPPED {test}: no data in {}\n", folder.display());
    std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
    None
}

const NOT_SENSORS: [&str; 4] = ["time", "datetime", "changepoint", "anomaly"];

#[derive(Clone)]
pub struct Table {
    pub dim: usize,
    pub rows: Vec<f64>,
    pub anomalous: Vec<bool>,
}

impl Table {
    /// Reads the sensor columns, and the `anomaly` column if there is one.
    pub fn read(path: PathBuf) -> Self {
        let text = match path.extension().is_some_and(|extension| extension == "gz") {
            true => io::read_to_string(flate2::read::GzDecoder::new(fs::File::open(path).unwrap())),
            false => fs::read_to_string(path),
        }
        .unwrap();
        let mut lines = text.lines().map(|line| line.split([',', ';']));
        let names: Vec<_> = lines.next().unwrap().collect();
        let (mut rows, mut anomalous) = (Vec::new(), Vec::new());
        for (name, cell) in lines.flat_map(|cells| names.iter().zip(cells)) {
            match *name {
                name if NOT_SENSORS.contains(&name) && name != "anomaly" => {}
                "anomaly" => anomalous.push(cell.parse::<f64>().unwrap() > 0.0),
                _ => rows.push(cell.parse().unwrap()),
            }
        }
        let dim = names.iter().filter(|name| !NOT_SENSORS.contains(name)).count();
        Self { dim, rows, anomalous }
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.dim
    }

    /// A sensor's mean and deviation.
    pub fn spread(&self, sensor: usize) -> (f64, f64) {
        let (values, count) = (self.rows[sensor..].iter().step_by(self.dim), self.len() as f64);
        let mean = values.clone().sum::<f64>() / count;
        (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt())
    }

    pub fn part(&self, rows: Range<usize>) -> Self {
        let values = self.rows[rows.start * self.dim..rows.end * self.dim].to_vec();
        Self { dim: self.dim, rows: values, anomalous: self.anomalous.get(rows).unwrap_or_default().to_vec() }
    }

    /// The training and test tables of a set such as `paper/smtp`.
    pub fn pair(set: &str) -> Option<(Self, Self)> {
        let folder = folder()?;
        let read = |part| Self::read(folder.join(format!("{set}.{part}.csv")));
        Some((read("train"), read("test")))
    }
}

pub fn sorted_files(folder: PathBuf) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// A simulated machine, with a fault in some rows of its test or none.
pub struct Case {
    pub name: String,
    pub history: Table,
    pub test: Table,
    pub fault: Range<usize>,
    /// The share of the fault's rows that must alarm.
    pub least_found: f64,
    /// Whether its first sensor is one.
    pub has_condition: bool,
}

impl Case {
    /// What to declare, given the library's name for a condition.
    pub fn kinds<Kind: Copy>(&self, condition: Kind) -> Vec<Option<Kind>> {
        (0..self.history.dim).map(|sensor| (sensor == 0 && self.has_condition).then_some(condition)).collect()
    }

    /// The shares of the fault's rows, and of the others, that alarm.
    pub fn shares(&self, alarms: &[bool]) -> [f64; 2] {
        let count = |alarms: &[bool]| alarms.iter().filter(|&&alarm| alarm).count() as f64;
        let found = count(&alarms[self.fault.clone()]);
        [found / self.fault.len() as f64, (count(alarms) - found) / (alarms.len() - self.fault.len()) as f64]
    }

    /// Enough of the fault must alarm, and at most 4 % of the rest.
    pub fn failure(&self, alarms: &[bool]) -> Option<String> {
        let [found, false_alarms] = self.shares(alarms);
        (found < self.least_found || false_alarms > 0.04).then(|| {
            format!("{} ({:.0} % found, {:.1} % false)", self.name, 100.0 * found, 100.0 * false_alarms)
        })
    }
}

/// The cases of a group. Any row of a lone spike is enough.
pub fn cases(folder: &Path, least_found: f64) -> Vec<Case> {
    let list = fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let from = list.split('\t').position(|name| name == "fault_from").unwrap();
    let case = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        let [history, test] =
            ["train", "test"].map(|part| Table::read(folder.join(format!("{}/{part}.csv", cells[0]))));
        let fault = cells[from].parse::<usize>().unwrap().max(1) - 1..cells[from + 1].parse().unwrap();
        let least_found = if cells[0].starts_with("spike") { 1e-9 } else { least_found };
        Case { name: cells[0].into(), history, test, fault, least_found, has_condition: false }
    };
    list.lines().skip(1).map(case).collect()
}

pub fn f1(flagged: impl Iterator<Item = bool>, anomalous: &[bool]) -> f64 {
    let (mut hits, mut mistakes) = (0.0, 0.0);
    for (flagged, &anomalous) in flagged.zip(anomalous) {
        hits += f64::from(flagged && anomalous);
        mistakes += f64::from(flagged != anomalous);
    }
    2.0 * hits / (2.0 * hits + mistakes)
}
