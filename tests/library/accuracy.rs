//! How near the optimum each way of learning comes, on real data and on ordered streams.

use crate::common::{
    data::{PAPER_SETS, Table, f1},
    excess, forgotten, model,
    reference::{Plain, assert_sound},
    scores,
    streams::{self, Stream},
};
use fisvdd::{Model, Outcome};

fn for_each_paper_set(check: impl Fn(&str, f64, f64, f64, &Table, &Table)) {
    for (name, sigma, optimum, optimum_f1) in PAPER_SETS {
        let Some((train, test)) = Table::pair(&format!("paper/{name}")) else { return };
        check(name, sigma, optimum, optimum_f1, &train, &test);
    }
}

fn streamed(stream: &Stream, reserve_rows: Option<usize>) -> Model {
    let mut model =
        model(stream.dim, stream.sigma, |o| o.reserve_rows = reserve_rows.unwrap_or(o.reserve_rows));
    for row in stream.rows.chunks(stream.dim) {
        model.update(row).unwrap();
    }
    assert_sound(&model, stream.name);
    model
}

/// A fit, proved optimal by plain arithmetic.
fn fitted(stream: &Stream) -> Model {
    let mut model = Model::new(stream.dim, stream.sigma).unwrap();
    model.fit(&stream.rows).unwrap();
    assert_sound(&model, stream.name);
    let worst = Plain::of(&model).worst_violation(&stream.rows);
    assert!(worst < 1e-7 && !model.is_capped(), "{}: a row has Q = {worst:e} L", stream.name);
    model
}

#[test]
fn one_pass_over_the_paper_sets_is_near_the_optimum() {
    for_each_paper_set(|name, sigma, optimum, optimum_f1, train, test| {
        for reserve_rows in [Some(0), None] {
            let model = streamed(
                &Stream { name: "paper", dim: train.dim, sigma, rows: train.rows.clone() },
                reserve_rows,
            );
            assert!((-1e-6..1e-3).contains(&excess(&model, optimum)), "{name}: {model:?}");
            let scores = scores(&model, &test.rows);
            let f1 = f1(scores.iter().map(|&score| score > 0.0), &test.anomalous);
            assert!((f1 - optimum_f1).abs() <= 0.02, "{name}: F1 {f1}");
            let plain = Plain::of(&model);
            let objective = plain.objective();
            for (row, score) in test.rows.chunks(test.dim).zip(scores).step_by(7) {
                assert!((objective - plain.sum(row) - score).abs() < 1e-12, "{name}");
            }
        }
    });
}

#[test]
fn batches_of_any_size_give_what_single_rows_give() {
    for_each_paper_set(|name, sigma, _, _, train, test| {
        let mut rng = fastrand::Rng::with_seed(4);
        let [mut single, mut batched] = [(); 2].map(|()| Model::new(train.dim, sigma).unwrap());
        let mut rest = &train.rows[..];
        while !rest.is_empty() {
            let count = (1 << rng.usize(..13)).min(rest.len() / train.dim);
            let batch = rest.split_off(..count * train.dim).unwrap();
            let mut outcomes = vec![Outcome::TooFar; count];
            batched.update_batch(batch, Some(&mut outcomes)).unwrap();
            assert!(batch.chunks(train.dim).map(|row| single.update(row).unwrap()).eq(outcomes), "{name}");
        }
        assert_sound(&batched, name);
        let pairs = scores(&single, &test.rows).into_iter().zip(scores(&batched, &test.rows));
        assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-12), "{name}");
    });
}

#[test]
fn a_fit_reaches_the_optimum_of_the_paper_sets() {
    for_each_paper_set(|name, sigma, optimum, _, train, _| {
        let model = fitted(&Stream { name: "paper", dim: train.dim, sigma, rows: train.rows.clone() });
        assert!(excess(&model, optimum).abs() < 1e-6, "{name}: {model:?}");
    });
}

#[test]
fn eight_merged_shards_are_near_the_optimum() {
    for_each_paper_set(|name, sigma, optimum, _, train, _| {
        let mut merged = Model::new(train.dim, sigma).unwrap();
        for rows in train.rows.chunks((train.rows.len() / train.dim).div_ceil(8) * train.dim) {
            let mut shard = Model::new(train.dim, sigma).unwrap();
            shard.update_batch(rows, None).unwrap();
            merged.merge(&shard).unwrap();
        }
        assert_sound(&merged, name);
        println!("{name}: merged L is {:e} above the optimum", excess(&merged, optimum));
        assert!((-1e-6..1e-3).contains(&excess(&merged, optimum)), "{name}");
    });
}

fn check_ordered(stream: &Stream, optimum: f64, allowed: f64) {
    // The optimum is given to six decimals.
    assert!((fitted(stream).objective().unwrap() - optimum).abs() < 1e-6, "{}", stream.name);
    let model = streamed(stream, None);
    assert!(excess(&model, optimum) < allowed, "{}: {}", stream.name, excess(&model, optimum));
    assert!(forgotten(&model, &stream.rows) <= 0.01, "{}", stream.name);
    assert!(forgotten(&streamed(stream, Some(0)), &stream.rows) > 0.5, "the paper's algorithm forgets");
}

#[test]
fn synthetic_ordered_streams_are_not_forgotten() {
    for (stream, optimum) in streams::synthetic() {
        check_ordered(&stream, optimum, 1e-3);
    }
}

#[test]
fn a_real_ordered_stream_is_not_forgotten() {
    if let Some((stream, optimum)) = streams::temperatures() {
        check_ordered(&stream, optimum, 1e-2);
    }
}

#[test]
fn sorted_columns_walks_and_regime_switches_are_not_forgotten() {
    for stream in (1..=3).flat_map(streams::random) {
        let model = streamed(&stream, None);
        let (excess, forgotten) =
            (excess(&model, fitted(&stream).objective().unwrap()), forgotten(&model, &stream.rows));
        println!("{}: L {excess:.4} above the optimum, {forgotten:.4} forgotten", stream.name);
        assert!(excess < 0.01 && forgotten < 0.01, "{}: {excess}, {forgotten}", stream.name);
    }
}
