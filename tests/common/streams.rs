//! Ordered streams, on which the paper's algorithm forgets.

use super::{
    data::{self, Table},
    normal,
};
use std::f64::consts::TAU;

pub struct Stream {
    pub name: &'static str,
    pub dim: usize,
    pub sigma: f64,
    pub rows: Vec<f64>,
}

fn curve<const D: usize>(name: &'static str, sigma: f64, at: impl FnMut(f64) -> [f64; D]) -> Stream {
    Stream {
        name,
        dim: D,
        sigma,
        rows: (0..20_000).map(|step| f64::from(step) / 19_999.0).flat_map(at).collect(),
    }
}

/// Each with its optimum L, from libsvm.
pub fn synthetic() -> [(Stream, f64); 3] {
    [
        (curve("line", 1.0, |t| [20.0 * t]), 0.111906),
        (curve("circle", 0.5, |t| [(TAU * t).cos(), (TAU * t).sin()]), 0.207002),
        (
            curve("spiral", 1.0, |t| [TAU * t * (9.0 * TAU * t).cos(), TAU * t * (9.0 * TAU * t).sin()]),
            0.039315,
        ),
    ]
}

/// Slow paths that cross themselves.
pub fn crossing() -> [Stream; 5] {
    let rosette = |petals: f64, size: f64, turns: f64| {
        move |t: f64| {
            [0.0, TAU / 4.0]
                .map(|phase| size * (petals * turns * TAU * t).cos() * (turns * TAU * t - phase).cos())
        }
    };
    let eight = |size: f64| move |t: f64| [size * (TAU * t).sin(), size / 2.0 * (2.0 * TAU * t).sin()];
    [
        curve("figure eight", 1.0, eight(3.0)),
        curve("wide figure eight", 0.4, eight(3.0)),
        curve("rosette", 1.0, rosette(4.0, 4.0, 1.0)),
        curve("dense rosette", 0.7, rosette(7.0 / 3.0, 4.0, 1.5)),
        curve("Lissajous knot", 0.8, |t| {
            [(3.0, 0.0), (2.0, 0.7), (7.0, 0.2)].map(|(rate, phase)| 2.0 * (rate * TAU * t + phase).sin())
        }),
    ]
}

/// Standardised 30-row means of some columns.
fn smoothed(table: &Table, columns: &[usize]) -> Vec<f64> {
    let standardised = |&column: &usize| {
        let raw: Vec<f64> = table.rows.iter().skip(column).step_by(table.dim).copied().collect();
        let smooth: Vec<f64> = raw.windows(30).map(|window| window.iter().sum::<f64>() / 30.0).collect();
        let mean = smooth.iter().sum::<f64>() / smooth.len() as f64;
        let deviation = (smooth.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / smooth.len() as f64).sqrt();
        smooth.iter().map(|x| (x - mean) / deviation).collect::<Vec<_>>()
    };
    let columns: Vec<_> = columns.iter().map(standardised).collect();
    (0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

/// Sets of a pump rig's sensors, smoothed.
pub fn smoothed_rig() -> Vec<Stream> {
    let Some(folder) = data::folder() else { return Vec::new() };
    let table = Table::read(folder.join("skab/anomaly-free/anomaly-free.csv"));
    let sets: [(_, &[usize], _); 3] = [
        ("rig: vibration", &[0, 1], 0.3),
        ("rig: motor", &[2, 4, 6], 1.0),
        ("rig: all sensors", &[0, 1, 2, 3, 4, 5, 6, 7], 1.5),
    ];
    sets.map(|(name, columns, sigma)| Stream {
        name,
        dim: columns.len(),
        sigma,
        rows: smoothed(&table, columns),
    })
    .into()
}

/// A pump's two temperatures, as standardised 30-row means, with the optimum L from libsvm.
pub fn temperatures() -> Option<(Stream, f64)> {
    let table = Table::read(data::folder()?.join("skab/anomaly-free/anomaly-free.csv"));
    let rows = smoothed(&table, &[4, 5]);
    Some((Stream { name: "temperatures", dim: 2, sigma: 0.3, rows }, 0.066177))
}

/// Sorted columns, random walks and regime switches.
pub fn random(seed: u64) -> Vec<Stream> {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mut cloud: Vec<[f64; 3]> = (0..20_000).map(|_| [(); 3].map(|()| normal(rng))).collect();
    cloud.sort_by(|a, b| a[0].total_cmp(&b[0]));
    fn step<const D: usize>(at: &mut [f64; D], size: f64, rng: &mut fastrand::Rng) -> [f64; D] {
        at.iter_mut().for_each(|x| *x += size * normal(rng));
        *at
    }
    let (mut plane, mut space, mut lagging, mut set_point) = ([0.0; 2], [0.0; 5], [0.0; 3], [0.0; 3]);
    vec![
        Stream { name: "sorted column", dim: 3, sigma: 0.8, rows: cloud.concat() },
        curve("walk in a plane", 1.0, |_| step(&mut plane, 0.05, rng)),
        curve("walk in five dimensions", 1.0, |_| step(&mut space, 0.02, rng)),
        curve("regime switches", 1.0, |_| {
            if rng.usize(..1000) == 0 {
                set_point = [(); 3].map(|()| 3.0 * normal(rng));
            }
            lagging.iter_mut().zip(set_point).for_each(|(x, goal)| *x += 0.01 * (goal - *x));
            step(&mut lagging, 0.01, rng)
        }),
    ]
}
