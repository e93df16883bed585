//! What the tests and benchmarks share: data, streams, and plain arithmetic to check against.

// Each test program uses its own part of this.
#![allow(dead_code)]

pub mod data;
pub mod machine;
pub mod measures;
pub mod plants;
#[cfg(feature = "cli")]
pub mod program;
pub mod pump;
pub mod quality;
pub mod recipes;
pub mod reference;
pub mod relations;
pub mod rhythms;
pub mod script;
pub mod soak;
pub mod streams;
pub mod wear;
#[cfg(feature = "cli")]
pub mod workbook;

use fisvdd::{Model, Options};

pub fn normal(rng: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// Standard normal values.
pub fn noise(seed: u64, count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| normal(&mut rng)).collect()
}

pub fn model(dim: usize, sigma: f64, change: impl FnOnce(&mut Options)) -> Model {
    let mut options = Options::default();
    change(&mut options);
    Model::with_options(dim, sigma, &options).unwrap()
}

pub fn scores(model: &Model, rows: &[f64]) -> Vec<f64> {
    let mut scores = vec![0.0; rows.len() / model.dim()];
    model.score_batch(rows, &mut scores).unwrap();
    scores
}

/// How far the model's L is above `optimum`, as a share of it.
pub fn excess(model: &Model, optimum: f64) -> f64 {
    model.objective().unwrap() / optimum - 1.0
}

/// The share of rows with Q > 0.01 L.
pub fn forgotten(model: &Model, rows: &[f64]) -> f64 {
    let (scores, limit) = (scores(model, rows), 0.01 * model.objective().unwrap());
    scores.iter().filter(|&&score| score > limit).count() as f64 / scores.len() as f64
}
