//! Awkward numbers: every way of learning must end in a sound model.

use crate::common::{
    machine::{alarm_rate, trained},
    model, noise,
    reference::{Plain, assert_sound},
    scores,
};
use fisvdd::Model;
use std::f64::consts::TAU;

fn map<const D: usize>(count: usize, row: impl Fn(f64, &[f64]) -> [f64; D]) -> Rows {
    (D, noise(1, 3 * count).chunks(3).enumerate().flat_map(|(index, x)| row(index as f64, x)).collect())
}

/// The dimension, and the rows.
type Rows = (usize, Vec<f64>);

/// Each with its name and sigma.
fn cases() -> Vec<(&'static str, f64, Rows)> {
    let corner = |t: f64, bit: i32| (t / 2f64.powi(bit)).floor() % 2.0;
    vec![
        ("a stuck sensor", 0.7, map(1500, |_, x| [x[0], 4.0, x[1]])),
        ("all stuck", 0.7, map(300, |_, _| [4.0, -1.0])),
        ("exact duplicates", 0.5, map(1500, |t, _| [(t % 37.0).sin(), (t % 37.0).cos() * 3.0])),
        (
            "near duplicates",
            0.5,
            map(3000, |t, x| [(t % 13.0).sin() + x[0] * 0.1f64.powf(3.0 + t % 11.0), t % 13.0 / 4.0]),
        ),
        ("a quantised grid", 1.5, map(3000, |_, x| [(3.0 * x[0]).round(), (3.0 * x[1]).round()])),
        ("a grid in order", 2.5, map(900, |t, _| [t % 30.0, (t / 30.0).floor()])),
        ("collinear rows", 0.4, map(3000, |_, x| [x[0], 2.0 * x[0], -x[0]])),
        ("a polygon", 0.8, map(720, |t, _| [(TAU * t * 7.0 / 360.0).cos(), (TAU * t * 7.0 / 360.0).sin()])),
        ("a hypercube", 0.9, map(64, |t, _| [0, 1, 2, 3, 4].map(|bit| corner(t, bit)))),
        ("a sphere", 2.0, map(2000, |_, x| [0, 1, 2].map(|i| x[i] / x[0].hypot(x[1]).hypot(x[2])))),
        ("a crawl", 1.0, map(5000, |t, _| [t * 2e-5, (t * 2e-5).powi(2)])),
        ("one row", 1.0, map(1, |_, x| [x[0], x[1]])),
        ("one dimension", 0.05, map(3000, |_, x| [x[0]])),
        ("a large offset", 1e-3, map(1500, |_, x| [1e9 + 1e-3 * x[0], -1e9 + 1e-3 * x[1]])),
        ("huge values", 1e300, map(1000, |_, x| [1e300 * x[0], -1e300 * x[1]])),
        ("tiny values", 1e-300, map(1000, |_, x| [1e-300 * x[0], 1e-300 * x[1]])),
        ("huge among ordinary", 1.0, map(600, |t, x| [x[0] * [1.0, 1e300, 1e-300][t as usize % 3], x[1]])),
        ("the ends of the range", 1e-300, map(40, |t, x| [f64::MAX * x[0].signum(), 5e-324 * t])),
        ("sigma too small", 1e-6, map(300, |_, x| [x[0], x[1]])),
        ("sigma too large", 1e6, map(1500, |_, x| [x[0], x[1]])),
        ("sigma far too large", 1e3, map(1500, |_, x| [x[0], x[1], x[2]])),
    ]
}

#[test]
fn streaming_stays_sound() {
    for (name, sigma, (dim, rows)) in cases() {
        for (cap, close_epsilon) in [(4096, 1e-10), (4096, 0.0), (7, 0.0), (1, 1e-10)] {
            let mut model = model(dim, sigma, |options| {
                (options.max_support_vectors, options.close_epsilon) = (cap, close_epsilon)
            });
            let mut previous = f64::INFINITY;
            for batch in rows.chunks(25 * dim) {
                model.update_batch(batch, None).unwrap();
                assert_sound(&model, name);
                assert!(model.objective().unwrap() <= previous, "{name}: L rose");
                previous = model.objective().unwrap();
            }
            let loaded = Model::from_bytes(&model.to_bytes().unwrap()).unwrap();
            assert_eq!(scores(&loaded, &rows), scores(&model, &rows), "{name}");
        }
    }
}

#[test]
fn a_fit_ends_at_the_optimum() {
    for (name, sigma, (dim, rows)) in cases() {
        for cap in [4096, 7, 1] {
            let mut model = model(dim, sigma, |options| options.max_support_vectors = cap);
            model.fit(&rows).unwrap();
            assert_sound(&model, name);
            let worst = Plain::of(&model).worst_violation(&rows);
            assert!(worst < 1e-7 || (cap < 4096 && model.is_capped()), "{name}, cap {cap}: {worst:e}");
        }
    }
}

#[test]
fn no_row_of_an_uncapped_fit_or_merge_is_an_outlier() {
    let ring = || map(3000, |t, _| [2.0 * (t / 477.0).cos(), 2.0 * (t / 477.0).sin(), (t / 477.0).cos()]);
    let rings = [0.3, 1.0, 3.0, 10.0, 300.0].map(|sigma| ("a ring", sigma, ring()));
    for (name, sigma, (dim, rows)) in cases().into_iter().chain(rings) {
        let fitted = |rows: &[f64]| {
            let mut model = Model::new(dim, sigma).unwrap();
            model.fit(rows).unwrap();
            model
        };
        let (early, late) = rows.split_at(rows.len() / dim / 2 * dim);
        let (mut merged, other) = (fitted(late), fitted(early));
        let held =
            [Plain::of(&merged).points.concat(), other.support_vectors().flat_map(|(x, _)| x).collect()];
        merged.merge(&other).unwrap();
        for (model, given) in [(fitted(&rows), &rows), (merged, &held.concat())] {
            let loaded = Model::from_bytes(&model.to_bytes().unwrap()).unwrap();
            for model in [model, loaded] {
                let highest = scores(&model, given).into_iter().fold(0.0, f64::max);
                assert_eq!(highest, 0.0, "{name}, sigma {sigma}");
            }
        }
    }
}

#[test]
fn the_quick_answer_is_the_sign_of_the_score() {
    let wide = |dim: usize| ("wide", 0.25 * (dim as f64).sqrt(), (dim, noise(2, 300 * dim)));
    let clusters = map(6000, |t, x| [x[0] + 30.0 * (t % 5.0), x[1], x[2]]);
    for (name, sigma, (dim, rows)) in
        cases().into_iter().chain([wide(17), wide(200), ("clusters", 0.8, clusters)])
    {
        let mut model = Model::new(dim, sigma).unwrap();
        model.fit(&rows).unwrap();
        // Rows at every distance from the boundary, on both sides.
        let mut asked = rows.clone();
        let steps = noise(3, 1 << 16);
        for (round, steps) in steps.chunks_exact(dim).take(5000).enumerate() {
            let (vector, _) = model.support_vectors().nth(round % model.support_count()).unwrap();
            let size = sigma * 0.1f64.powi(round as i32 % 13);
            asked.extend(vector.zip(steps).map(|(x, step)| (x + size * step).clamp(f64::MIN, f64::MAX)));
        }
        let expected: Vec<bool> = scores(&model, &asked).iter().map(|&score| score > 0.0).collect();
        let mut loaded = Model::from_bytes(&model.to_bytes().unwrap()).unwrap();
        loaded.set_threads(3).unwrap();
        for (model, batch) in [(&model, 1), (&model, 7), (&model, 9999), (&loaded, 1), (&loaded, 9999)] {
            let mut found = vec![false; expected.len()];
            for (rows, found) in asked.chunks(batch * dim).zip(found.chunks_mut(batch)) {
                model.is_outlier(rows, found).unwrap();
            }
            assert!(found == expected, "{name}, in batches of {batch}");
        }
    }
}

#[test]
fn a_detector_trains_and_rarely_alarms_on_its_own_rows() {
    for (name, _, (dim, rows)) in cases().into_iter().filter(|(_, _, (dim, rows))| rows.len() / dim > 200) {
        for independent in [false, true] {
            let mut detector = trained(&rows, dim, independent);
            fisvdd::Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
            assert!(alarm_rate(&mut detector, &rows) < 0.02, "{name}");
        }
    }
}

#[test]
fn a_short_soak_stays_on_the_boundary_in_flat_memory() {
    for cap in [40, 4096] {
        let report = crate::common::soak::run(400_000, cap);
        assert!(
            report.worst_boundary_error < 1e-8 && report.is_flat() && report.changes_in_last_tenth > 100,
            "{report:?}"
        );
        assert_eq!(report.capped, cap == 40);
    }
}
