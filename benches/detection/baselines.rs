//! Simple detectors, on standardised readings, that ours should beat.

use crate::{
    algebra::{matrix::Matrix, vectors::dot},
    common::data::Table,
    sources::{Recording, Source},
    trial,
};

pub const NAMES: [&str; 4] = ["largest z-score", "Mahalanobis", "nearest row", "nearest window"];

/// The training rows, or windows, that are searched: an even sample of at most this many.
pub const NEIGHBOURS: usize = 4096;

/// A window is the last 32 rows, as 8 means of 4.
const SEGMENTS: usize = 8;
const SEGMENT_ROWS: usize = 4;

/// Added to the correlations' diagonal, since sensors can agree exactly.
const RIDGE: f64 = 1e-3;

/// Of each baseline.
pub fn precisions(source: &Source) -> [f64; 4] {
    let mut tests =
        trial::map(&source.recordings, |recording| of_recording(recording, source.is_series)).concat();
    tests.retain(|test| !test[0].is_nan());
    std::array::from_fn(|which| tests.iter().map(|test| test[which]).sum::<f64>() / tests.len() as f64)
}

fn of_recording(recording: &Recording, is_series: bool) -> Vec<[f64; 4]> {
    let history = standardised(&recording.history, &recording.history);
    let mut correlation = Matrix::gram(history.view(), 1.0 / history.len() as f64).unwrap();
    (0..history.columns).for_each(|at| correlation[at][at] = 1.0 + RIDGE);
    let mut precision = Matrix::identity(history.columns).unwrap();
    correlation.cholesky(RIDGE).unwrap().solve(&mut precision).unwrap();
    let of_test = |test: &Table| {
        let rows = standardised(test, &recording.history);
        let largest = rows.rows().map(|row| row.iter().fold(0.0, |most, z| z.abs().max(most))).collect();
        let weighted = rows.times_transposed(&precision).unwrap();
        let mahalanobis = rows.rows().zip(weighted.rows()).map(|(a, b)| dot(a, b)).collect();
        let nearest_row = nearest(&rows, &history);
        // Independent rows have no window but themselves.
        let nearest_window =
            if is_series { nearest(&windows(&rows), &windows(&history)) } else { nearest_row.clone() };
        [largest, mahalanobis, nearest_row, nearest_window]
            .map(|scores: Vec<f64>| recording.precision(test, &scores))
    };
    recording.tests.iter().map(of_test).collect()
}

pub fn standardised(table: &Table, history: &Table) -> Matrix {
    let mut rows = Matrix { columns: table.dim, values: table.rows.clone() };
    for sensor in 0..table.dim {
        let (mean, deviation) = history.spread(sensor);
        let unit = if deviation > 1e-12 * mean.abs() { deviation } else { 1.0 };
        rows.rows_mut().for_each(|row| row[sensor] = (row[sensor] - mean) / unit);
    }
    rows
}

/// The first row stands in for those before it.
fn windows(rows: &Matrix) -> Matrix {
    let mut windows = Matrix::zeros(rows.len(), SEGMENTS * rows.columns).unwrap();
    for (last, window) in windows.rows_mut().enumerate() {
        for back in 0..SEGMENTS * SEGMENT_ROWS {
            let means = &mut window[back / SEGMENT_ROWS * rows.columns..];
            means
                .iter_mut()
                .zip(&rows[last.saturating_sub(back)])
                .for_each(|(mean, z)| *mean += z / SEGMENT_ROWS as f64);
        }
    }
    windows
}

fn nearest(rows: &Matrix, history: &Matrix) -> Vec<f64> {
    let count = history.len().min(NEIGHBOURS);
    let known = history.select((0..count).map(|at| at * history.len() / count)).unwrap();
    rows.summarise_distances(&known, &mut |row| row.iter().copied().fold(f64::MAX, f64::min)).unwrap()
}
