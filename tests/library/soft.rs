//! The soft margin. A fit is proved optimal by the conditions of Karush, Kuhn and Tucker, in plain arithmetic.

use crate::common::{data::Table, model, noise, reference::Plain, scores, streams};
use fisvdd::{ErrorKind, Model, Outcome};

fn fitted(dim: usize, sigma: f64, rows: &[f64], nu: f64) -> Model {
    let mut model = Model::new(dim, sigma).unwrap();
    model.fit_soft(rows, nu, None).unwrap();
    model
}

fn share_outside(model: &Model, rows: &[f64]) -> f64 {
    scores(model, rows).iter().filter(|&&score| score > 0.0).count() as f64
        / (rows.len() / model.dim()) as f64
}

/// The rows are all different. Returns how many support vectors are free.
fn assert_optimal(model: &Model, rows: &[f64], nu: f64, weights: &[f64], context: &str) -> usize {
    let (plain, rho, budget) =
        (Plain::of(model), model.objective().unwrap(), nu * weights.iter().sum::<f64>());
    assert!((plain.alphas.iter().sum::<f64>() - 1.0).abs() < 1e-12 && !model.is_capped(), "{context}");
    let (tolerance, mut free) = (2e-5 * rho.min(1.0 - rho) + 1e-12, 0);
    for ((row, weight), score) in rows.chunks(model.dim()).zip(weights).zip(scores(model, rows)) {
        let alpha = plain.points.iter().position(|point| point == row).map_or(0.0, |at| plain.alphas[at]);
        let (bound, excess) = (weight / budget, plain.sum(row) - rho);
        let is_bound = alpha >= bound * (1.0 - 1e-9);
        assert!(
            alpha <= bound * (1.0 + 1e-9) && (score + excess).abs() < 1e-11,
            "{context}: {alpha} {bound}"
        );
        assert!(
            (alpha == 0.0 || excess < tolerance) && (is_bound || excess > -tolerance),
            "{context}: {alpha} {excess:e} {rho}"
        );
        free += usize::from(alpha > 0.0 && !is_bound);
    }
    free
}

#[test]
fn a_fit_is_optimal_at_any_nu_sigma_and_weights() {
    for seed in 0..120 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (dim, count) = (rng.usize(1..6), [1, 2, 7, 150, 700, 2500][seed as usize % 6]);
        let (nu, sigma) = (
            rng.choice([1e-9, 0.01, 0.1, 0.5, 0.99, 1.0]).unwrap(),
            rng.choice([0.2, 1.0, 3.0, 300.0]).unwrap(),
        );
        let mut rows = noise(seed, dim * count);
        if seed % 5 == 0 {
            rows.sort_by(f64::total_cmp);
        }
        let mut weights: Vec<f64> = (0..count)
            .map(|_| [1.0, rng.u8(..4).into(), (9.0 * rng.f64()).exp()][seed as usize / 6 % 3])
            .collect();
        weights[count / 2] = 1.0;
        let mut model = Model::new(dim, sigma).unwrap();
        model.fit_soft(&rows, nu, Some(&weights)).unwrap();
        assert_optimal(
            &model,
            &rows,
            nu,
            &weights,
            &format!("seed {seed}, nu {nu}, sigma {sigma}, {count} rows"),
        );
        let outside = scores(&model, &rows).into_iter().zip(&weights).filter(|it| it.0 > 0.0).map(|it| it.1);
        assert!(outside.sum::<f64>() <= (nu + 1e-9) * weights.iter().sum::<f64>(), "seed {seed}");
    }
}

#[test]
fn a_fit_is_optimal_where_a_few_rows_have_most_of_the_weight() {
    for seed in 0..12 {
        let (dim, count) = (10, 2500);
        let mut rows = noise(seed, dim * count);
        rows.chunks_mut(dim).step_by(4).flatten().for_each(|value| *value += 6.0);
        let weights: Vec<f64> = noise(1000 + seed, count).iter().map(|value| (3.0 * value).exp()).collect();
        let mut model = Model::new(dim, 3.0 * (dim as f64).sqrt()).unwrap();
        model.fit_soft(&rows, 0.1, Some(&weights)).unwrap();
        assert_optimal(&model, &rows, 0.1, &weights, &format!("seed {seed}"));
    }
}

#[test]
fn curves_and_real_rows_are_fitted_too() {
    for (stream, _) in streams::synthetic() {
        let rows: Vec<f64> = stream.rows.chunks(stream.dim).skip(1).step_by(7).flatten().copied().collect();
        let weights = vec![1.0; rows.len() / stream.dim];
        assert_optimal(&fitted(stream.dim, stream.sigma, &rows, 0.05), &rows, 0.05, &weights, stream.name);
    }
    let Some((train, _)) = Table::pair("paper/mammography") else { return };
    assert_optimal(
        &fitted(6, 0.8, &train.rows, 0.1),
        &train.rows,
        0.1,
        &vec![1.0; train.len()],
        "mammography",
    );
}

#[test]
fn a_weight_counts_as_so_many_rows_and_threads_change_nothing() {
    let (rows, probes) = (noise(1, 2 * 1500), noise(2, 2 * 100));
    let weights: Vec<f64> = (0..1500).map(|row| f64::from(row % 4)).collect();
    let repeated: Vec<f64> =
        rows.chunks(2).zip(&weights).flat_map(|(row, &times)| row.repeat(times as usize)).collect();
    let [one, two] = [1, 2].map(|threads| {
        let mut model = model(2, 0.7, |options| options.threads = threads);
        model.fit_soft(&rows, 0.1, Some(&weights)).unwrap();
        scores(&model, &probes)
    });
    let plain = scores(&fitted(2, 0.7, &repeated, 0.1), &probes);
    assert!(one == two && one.iter().zip(plain).all(|(own, plain)| (own - plain).abs() < 1e-6));
}

#[test]
fn only_free_support_vectors_count_towards_the_cap() {
    let rows = noise(1, 2 * 3000);
    let capped_at = |cap| {
        let mut model = model(2, 0.7, |options| options.max_support_vectors = cap);
        model.fit_soft(&rows, 0.3, None).unwrap();
        model
    };
    let roomy = capped_at(60);
    let free = assert_optimal(&roomy, &rows, 0.3, &[1.0; 3000], "roomy");
    assert!(roomy.support_count() >= 900 && free > 4 && roomy.memory_usage() < 200_000, "{free}");
    let tight = capped_at(2);
    let below_bound = Plain::of(&tight).alphas.iter().filter(|&&alpha| alpha * 900.0 < 1.0 - 1e-9).count();
    assert!(tight.is_capped() && below_bound <= 2 && (share_outside(&tight, &rows) - 0.3).abs() < 0.1);
}

#[test]
fn what_is_wrong_is_named_and_changes_nothing() {
    let mut model = fitted(1, 1.0, &noise(1, 50), 0.2);
    let before = model.to_bytes().unwrap();
    let mut refuse = |nu, weights: &[f64], kind, part| {
        let error = model.fit_soft(&[1.0, 2.0], nu, Some(weights)).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(part), "{error}");
    };
    for nu in [0.0, -0.1, 1.0 + f64::EPSILON, f64::NAN, f64::INFINITY] {
        refuse(nu, &[1.0; 2], ErrorKind::InvalidArgument, "nu must be");
    }
    refuse(0.5, &[1.0, -1.0], ErrorKind::InvalidArgument, "weight of row 1");
    refuse(0.5, &[f64::NAN, 1.0], ErrorKind::NotFinite, "weight of row 0");
    refuse(0.5, &[f64::MAX; 2], ErrorKind::InvalidArgument, "too large");
    refuse(0.5, &[1.0; 3], ErrorKind::InvalidArgument, "number of weights");
    assert_eq!(model.to_bytes().unwrap(), before);
    assert!(
        Model::new(1, 1.0)
            .unwrap()
            .fit_soft(&[1.0], 0.5, Some(&[0.0]))
            .unwrap_err()
            .to_string()
            .contains("all zero")
    );
}

#[test]
fn an_update_takes_its_row_in_and_leaves_inside_all_that_was() {
    let (rows, later) = (noise(1, 2 * 2000), noise(2, 2 * 500));
    let mut model = fitted(2, 0.7, &rows, 0.1);
    let (before, mut loaded) =
        (scores(&model, &rows), Model::from_bytes(&model.to_bytes().unwrap()).unwrap());
    let mut outcomes = [Outcome::Reverted; 500];
    loaded.update_batch(&later, Some(&mut outcomes)).unwrap();
    for (row, outcome) in later.chunks(2).zip(outcomes) {
        let expected = if model.score(row).unwrap() > 0.0 { Outcome::Added } else { Outcome::Interior };
        assert_eq!([model.update(row).unwrap(), outcome], [expected; 2]);
    }
    assert!(
        outcomes.contains(&Outcome::Added) && share_outside(&model, &later) == 0.0 && model.nu() == Some(0.1)
    );
    assert!(before.iter().zip(scores(&model, &rows)).all(|(&old, new)| old > 0.0 || new <= 0.0));
    assert_eq!(model.to_bytes().unwrap(), loaded.to_bytes().unwrap());

    let mut full = crate::common::model(1, 1.0, |options| options.max_support_vectors = 1);
    full.fit_soft(&[0.0], 1e-3, None).unwrap();
    assert!(full.update(&[9.0]).unwrap() == Outcome::Dropped && full.is_capped());
}

#[test]
fn a_merge_or_a_second_fit_keeps_the_margin_and_is_near_the_fit_of_all() {
    let (rows, probes) = (noise(1, 2 * 8000), noise(2, 2 * 300));
    let (all, (first, second)) = (fitted(2, 0.7, &rows, 0.1), rows.split_at(2 * 3000));
    let [mut merged, mut continued] = [(); 2].map(|()| fitted(2, 0.7, first, 0.1));
    let mut empty = Model::new(2, 0.7).unwrap();
    merged.merge(&fitted(2, 0.7, second, 0.1)).unwrap();
    continued.fit(second).unwrap();
    empty.merge(&all).unwrap();
    for model in [merged, continued, empty] {
        let differences =
            scores(&model, &probes).into_iter().zip(scores(&all, &probes)).map(|(a, b)| (a - b).abs());
        assert!(differences.fold(0.0, f64::max) < 0.02 * all.objective().unwrap());
        assert!(
            (model.nu().unwrap() - 0.1).abs() < 1e-12 && (share_outside(&model, &rows) - 0.1).abs() < 0.005
        );
    }
}

#[test]
fn a_model_that_forgets_ends_as_the_hard_boundary_of_its_updates() {
    let later: Vec<f64> = noise(2, 2 * 100).iter().map(|value| value + 9.0).collect();
    let [mut soft, mut hard] = [(); 2].map(|()| model(2, 0.7, |options| options.memory_rows = 100));
    soft.fit_soft(&noise(1, 2 * 1000), 0.1, None).unwrap();
    soft.update_batch(&later[..198], None).unwrap();
    soft = Model::from_bytes(&soft.to_bytes().unwrap()).unwrap();
    assert!(soft.nu().is_some() && soft.score(&[0.0; 2]).unwrap() < 1e-4);
    soft.update(&later[198..]).unwrap();
    hard.update_batch(&later, None).unwrap();
    assert!(
        soft.nu().is_none() && (soft.objective().unwrap() / hard.objective().unwrap() - 1.0).abs() < 1e-9
    );
    assert!(soft.score(&[0.0; 2]).unwrap() > 0.99 * soft.objective().unwrap());
}
