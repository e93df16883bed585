//! Machines whose sensors follow curves or the weather: simulated ones, and four real wind turbines.

use super::{
    data::{self, Case, Table},
    measures::Tally,
    noise,
};
use std::{f64::consts::TAU, fs::File, io, path::Path};

/// The rows of a simulated history, and of it and its test together.
pub const HISTORY: usize = 3000;
pub const ROWS: usize = 5000;

/// Standard normal values, each with this correlation with the one before.
pub fn wandering(seed: u64, memory: f64) -> Vec<f64> {
    let step = |value: &mut f64, shock: f64| {
        *value = memory * *value + (1.0 - memory * memory).sqrt() * shock;
        Some(*value)
    };
    noise(seed, ROWS).into_iter().scan(0.0, step).collect()
}

pub fn power_curve(wind: f64) -> f64 {
    (1900.0 / (1.0 + ((8.5 - wind) / 1.2).exp()) - 45.0).max(0.0)
}

/// Wind and power. The power's noise is 3 % of it, and 5 more.
pub fn turbine(seed: u64) -> Vec<[f64; 2]> {
    let errors = noise(seed + 100, ROWS);
    let row = |(gust, error): (f64, f64)| {
        let power = power_curve(8.5 + 1.5 * gust);
        [8.5 + 1.5 * gust, power + (0.03 * power + 5.0) * error]
    };
    wandering(seed, 0.95).into_iter().zip(errors).map(row).collect()
}

/// The ambient, which rises by `warming` after the history; a load; the oil, which follows both with
/// a noise of 0.4; and a vibration that follows neither.
pub fn gearbox(seed: u64, warming: f64) -> Vec<[f64; 4]> {
    let (weather, load, errors) =
        (wandering(seed, 0.99), wandering(seed + 100, 0.9), noise(seed + 200, 2 * ROWS));
    let row = |row: usize| {
        let season = warming * (row.saturating_sub(HISTORY) as f64 / 400.0).min(1.0);
        let ambient = 6.0 + 3.0 * (TAU * row as f64 / 144.0).sin() + 2.0 * weather[row] + season;
        let load = 60.0 + 15.0 * load[row];
        [ambient, load, 25.0 + ambient + 0.3 * load + 0.4 * errors[row], 3.0 + 0.1 * errors[ROWS + row]]
    };
    (0..ROWS).map(row).collect()
}

/// The shared cases. In those of a season, the first sensor is a condition.
pub fn cases(folder: &Path) -> Vec<Case> {
    let declared = |case: Case| Case { has_condition: case.name.contains("season"), ..case };
    data::cases(&folder.join("../cases/relations"), 0.8).into_iter().map(declared).collect()
}

/// The power and the wind speed of each real turbine.
pub fn real_turbines(folder: &Path) -> Vec<Table> {
    let file = File::open(folder.join("turbines/la-haute-borne.csv.gz")).unwrap();
    let text = io::read_to_string(flate2::read::GzDecoder::new(file)).unwrap();
    assert!(text.starts_with("Wind_turbine_name,Date_time,Ba_avg,P_avg,Ws_avg,"));
    let mut lines: Vec<Vec<&str>> = text.lines().skip(1).map(|line| line.split(',').collect()).collect();
    lines.sort_by_key(|cells| cells[0]);
    let table = |own: &[Vec<&str>]| {
        let rows = own.iter().flat_map(|cells| &cells[3..5]).map(|cell| cell.parse().unwrap()).collect();
        Table { dim: 2, rows, anomalous: Vec::new() }
    };
    lines.chunk_by(|a, b| a[0] == b[0]).map(table).collect()
}

/// The alarms where a turbine makes only `share` of its power, and on the other rows, by the method of the
/// data's README. `alarms` takes a history and a test.
pub fn power_loss(
    turbines: &[Table],
    share: f64,
    alarms: impl Fn(&Table, &Table) -> Vec<bool>,
) -> [Tally; 2] {
    let mut tallies = [Tally::default(); 2];
    for turbine in turbines {
        let mut test = turbine.part(1500..turbine.len());
        let is_changed: Vec<bool> = (0..test.len()).map(|row| row / 100 % 4 == 3).collect();
        let counts: Vec<bool> =
            test.rows.chunks(2).zip(&is_changed).map(|(row, &is)| is && row[0] > 200.0).collect();
        test.rows.chunks_mut(2).zip(&is_changed).filter(|it| *it.1).for_each(|(row, _)| row[0] *= share);
        let alarms = alarms(&turbine.part(0..1500), &test);
        tallies[0].add(Tally::among(&alarms, &counts, true));
        tallies[1].add(Tally::among(&alarms, &is_changed, false));
    }
    tallies
}
