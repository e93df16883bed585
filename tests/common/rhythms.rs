//! Machines that repeat themselves, and faults that keep every value in range. A seed also sets the sizes.

use super::{
    data::{Case, Table},
    noise,
};
use fastrand::Rng;
use std::{f64::consts::TAU, ops::Range};

/// A history, and a test whose second part is the fault.
fn case(name: &str, seed: u64, dim: usize, [history, before, fault, after]: [Vec<f64>; 4]) -> Case {
    let rows: Range<usize> = before.len() / dim..(before.len() + fault.len()) / dim;
    let table = |rows| Table { dim, rows, anomalous: Vec::new() };
    let test = table([before, fault, after].concat());
    Case {
        name: format!("{name}_{seed}"),
        history: table(history),
        test,
        fault: rows,
        least_found: 0.6,
        has_condition: false,
    }
}

fn about(rng: &mut Rng, rows: usize) -> usize {
    (rows as f64 * (0.8 + 0.4 * rng.f64())).round() as usize
}

/// Power and pressure, through cycles of about so many rows on and off.
fn compressor(rng: &mut Rng, cycles: usize, [on, off]: [usize; 2]) -> Vec<f64> {
    let mut states = Vec::new();
    for _ in 0..cycles {
        states.extend([vec![1.0; about(rng, on)], vec![0.0; about(rng, off)]].concat());
    }
    let errors = noise(rng.u64(..), 2 * states.len());
    let row = |(on, errors): (&f64, &[f64])| {
        [10.0 + 700.0 * on + (1.0 + 9.0 * on) * errors[0], 6.0 + 9.0 * on + 0.2 * errors[1]]
    };
    states.iter().zip(errors.chunks(2)).flat_map(row).collect()
}

/// A temperature that goes to each stage's value in about its rows, each multiplied by `pace`.
fn batches(rng: &mut Rng, count: usize, stages: &[(f64, usize)], pace: usize) -> Vec<f64> {
    let (mut values, mut from) = (Vec::new(), stages[stages.len() - 1].0);
    for &(to, rows) in stages.iter().cycle().take(count * stages.len()) {
        let rows = about(rng, rows * pace);
        values.extend((1..=rows).map(|row| from + (to - from) * row as f64 / rows as f64));
        from = to;
    }
    values.iter().zip(noise(rng.u64(..), values.len())).map(|(value, error)| value + 0.8 * error).collect()
}

/// Tones, each an amplitude and its cycles in a row, in noise that is a little smoothed.
fn vibration(rng: &mut Rng, rows: Range<usize>, tones: &[(f64, f64)], noisiness: f64) -> Vec<f64> {
    let errors = noise(rng.u64(..), rows.len() + 1);
    let tone =
        |row: usize| tones.iter().map(|(size, rate)| size * (TAU * rate * row as f64).sin()).sum::<f64>();
    rows.zip(errors.windows(2))
        .map(|(row, errors)| tone(row) + noisiness * (0.8 * errors[0] + 0.6 * errors[1]))
        .collect()
}

pub fn cases(seed: u64) -> Vec<Case> {
    let rng = &mut Rng::with_seed(seed);
    let usual = [rng.usize(15..45), rng.usize(25..70)];
    let mut spoilt = |cycles, lengths| {
        [(60, usual), (6, usual), (cycles, lengths), (8, usual)].map(|it| compressor(rng, it.0, it.1))
    };
    let short_cycling = spoilt(25, [usual[0] / 4, usual[1] / 5]);
    let never_stops = spoilt(1, [18 * usual[0], usual[1]]);

    let pace = rng.usize(1..3);
    let recipe = [(50.0, 20), (50.0, 30), (85.0, 20), (85.0, 25), (15.0, 30), (15.0, 12)];
    let skipping = [(85.0, 70), recipe[3], recipe[4], recipe[5]];
    let stage_skipped = [(40, &recipe[..]), (5, &recipe), (1, &skipping), (6, &recipe)]
        .map(|it| batches(rng, it.0, it.1, pace));

    let (shaft, bearing) = ((1.0, 0.02 + 0.05 * rng.f64()), 0.1 + 0.2 * rng.f64());
    let mut shaken = |tones: &[(f64, f64)], noisiness| {
        let mut healthy = |rows| vibration(rng, rows, &[shaft], 0.5);
        let (history, before, after) = (healthy(0..6000), healthy(6000..7000), healthy(8000..9000));
        [history, before, vibration(rng, 7000..8000, tones, noisiness), after]
    };
    let (weaker, new_tone) = (shaken(&[(0.45, shaft.1)], 0.225), shaken(&[shaft, (0.4, bearing)], 0.45));
    vec![
        case("short_cycling", seed, 2, short_cycling),
        case("never_stops", seed, 2, never_stops),
        case("stage_skipped", seed, 1, stage_skipped),
        case("waveform_weaker", seed, 1, weaker),
        case("new_tone", seed, 1, new_tone),
    ]
}
