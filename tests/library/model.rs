//! Seeded properties of the model, against plain dense solves and closed forms.

use crate::common::{
    model, noise,
    reference::{Plain, assert_sound, dense_solve, paper_update},
    scores,
};
use fisvdd::{ErrorKind, Model, Outcome};
use std::ops::ControlFlow;

fn sorted(mut points: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points
}

#[test]
fn without_a_reserve_every_step_is_the_papers() {
    for seed in 0..20 {
        let (dim, sigma) = (2 + seed as usize % 4, 0.6 + 0.05 * seed as f64);
        let (mut model, mut points) = (model(dim, sigma, |options| options.reserve_rows = 0), Vec::new());
        for row in noise(seed, 120 * dim).chunks(dim) {
            model.update(row).unwrap();
            paper_update(&mut points, row, sigma);
            let plain = Plain::of(&model);
            assert_eq!(sorted(plain.points.clone()), sorted(points.clone()), "seed {seed}");
            let solution = dense_solve(&plain.points, sigma);
            let total: f64 = solution.iter().sum();
            assert!((model.objective().unwrap() * total - 1.0).abs() < 1e-11);
            assert!(
                plain.alphas.iter().zip(solution).all(|(alpha, dense)| (alpha - dense / total).abs() < 1e-9)
            );
        }
    }
}

#[test]
fn every_update_leaves_a_sound_model_and_never_raises_the_objective() {
    let mut seen =
        [Outcome::Interior, Outcome::Added, Outcome::Replaced, Outcome::Dropped].map(|outcome| (outcome, 0));
    for seed in 0..120 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (dim, cap) = (rng.usize(1..6), [1, 2, 5, 17, 4096][rng.usize(..5)]);
        let mut model = model(dim, 0.2 + 2.0 * rng.f64(), |options| {
            (options.max_support_vectors, options.reserve_rows) = (cap, [0, 1, 8, 1024][rng.usize(..4)]);
        });
        let (memory, grid) = ([0.0, 0.9, 0.9999][rng.usize(..3)], [1e12, 2.0][rng.usize(..2)]);
        let (mut state, mut previous) = (vec![0.0; dim], f64::INFINITY);
        for shock in noise(seed, 200 * dim).chunks(dim) {
            state
                .iter_mut()
                .zip(shock)
                .for_each(|(x, shock)| *x = memory * *x + (1.0_f64 - memory * memory).sqrt() * shock);
            model.update(&state.iter().map(|x| (x * grid).round() / grid).collect::<Vec<_>>()).unwrap();
            assert_sound(&model, &format!("seed {seed}"));
            assert!(model.objective().unwrap() <= previous, "seed {seed}: L rose");
            previous = model.objective().unwrap();
        }
        seen.iter_mut().for_each(|(outcome, count)| *count += model.outcome_count(*outcome));
    }
    assert!(seen.iter().all(|&(_, count)| count > 100), "{seen:?}");
}

/// Only a large model screens rows in single precision.
#[test]
fn a_large_model_tells_rows_just_inside_from_rows_just_outside() {
    let (rows, mut model) = (noise(9, 3 * 700), model(3, 0.45, |_| ()));
    model.update_batch(&rows[..3 * 400], None).unwrap();
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(9), [0; 2]);
    for direction in rows[3 * 400..].chunks(3) {
        let (plain, objective) = (Plain::of(&model), model.objective().unwrap());
        assert!(plain.points.len() > 128);
        let level = 1.0 + [1.0, -1.0][rng.usize(..2)] * 10f64.powi(-rng.i32(2..8));
        let along = |t: f64| direction.iter().map(|x| t * x).collect::<Vec<_>>();
        let (mut inner, mut outer) = (0.0, 100.0);
        for _ in 0..50 {
            let middle = (inner + outer) / 2.0;
            *(if plain.sum(&along(middle)) > level * objective { &mut inner } else { &mut outer }) = middle;
        }
        let inside = plain.sum(&along(inner)) > objective;
        assert_eq!(model.update(&along(inner)).unwrap() == Outcome::Interior, inside, "at {level}");
        seen[usize::from(inside)] += 1;
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn two_points_have_the_closed_form() {
    let mut model = Model::new(1, 2.0).unwrap();
    model.update_batch(&[0.0, 3.0], None).unwrap();
    let objective = (1.0 + (-9.0_f64 / 8.0).exp()) / 2.0;
    assert!((model.objective().unwrap() - objective).abs() < 1e-13);
    assert!((model.score(&[1.5]).unwrap() - (objective - (-2.25_f64 / 8.0).exp())).abs() < 1e-13);
}

#[test]
fn the_cap_has_the_papers_three_cases() {
    let mut line = model(1, 1.0, |options| options.max_support_vectors = 2);
    line.update_batch(&[0.0, 0.5], None).unwrap();
    assert_eq!(line.update(&[1.0]).unwrap(), Outcome::Added, "0.5 became interior, which made room");
    assert!(!line.is_capped());
    assert_eq!(line.update(&[9.0]).unwrap(), Outcome::Replaced);
    assert_eq!(Plain::of(&line).points, [[0.0], [9.0]]);
    let before = Plain::of(&line).alphas;
    assert_eq!(line.update(&[4.5]).unwrap(), Outcome::Dropped);
    assert_eq!(Plain::of(&line).alphas, before);
    assert!(line.is_capped());
}

#[test]
fn a_replacement_that_would_raise_the_objective_is_undone() {
    let mut undone = 0;
    let mut model = model(2, 0.7, |options| (options.max_support_vectors, options.reserve_rows) = (12, 0));
    for row in noise(5, 6000).chunks(2) {
        let (before, objective) = (Plain::of(&model).points, model.objective());
        if model.update(row).unwrap() == Outcome::Dropped {
            assert_eq!(
                (sorted(Plain::of(&model).points), model.objective()),
                (sorted(before.clone()), objective)
            );
            assert_sound(&model, "restored");
            let alphas = dense_solve(&[before, vec![row.to_vec()]].concat(), 0.7);
            undone += usize::from(alphas[..12].iter().any(|&alpha| alpha < alphas[12]));
        }
    }
    assert!(undone > 0, "the stream never reached the restore");
}

#[test]
fn the_epsilons_govern_learning_only() {
    let mut model = model(1, 1.0, |options| (options.far_epsilon, options.close_epsilon) = (1e-8, 1e-4));
    let outcomes = [0.0, 6.1, 0.01, 0.02, -6.0].map(|x| model.update(&[x]).unwrap());
    assert_eq!(
        outcomes,
        [Outcome::Added, Outcome::TooFar, Outcome::TooClose, Outcome::Added, Outcome::Added]
    );
    assert!(model.score(&[100.0]).unwrap() > 0.0);
    model.fit(&[100.0]).unwrap();
    assert_eq!(model.score(&[100.0]).unwrap(), 0.0);
}

#[test]
fn a_fit_covers_what_was_held_and_streaming_continues() {
    for seed in 0..30 {
        let dim = 1 + seed as usize % 5;
        let rows = noise(seed, 900 * dim);
        let (first, rest) = rows.split_at(300 * dim);
        let mut model = Model::new(dim, 0.3 + 0.05 * seed as f64).unwrap();
        model.update_batch(first, None).unwrap();
        let held = Plain::of(&model).points.concat();
        model.fit(&rest[..300 * dim]).unwrap();
        assert!(
            Plain::of(&model).worst_violation(&[&held, &rest[..300 * dim]].concat()) < 1e-7,
            "seed {seed}"
        );
        let fitted = model.objective();
        model.update_batch(&rest[300 * dim..], None).unwrap();
        assert_sound(&model, "after a fit");
        assert!(model.objective() <= fitted);
    }
}

#[test]
fn a_capped_fit_says_so_and_is_as_good_as_streaming() {
    let rows = noise(6, 3 * 3000);
    for cap in [1, 2, 10, 50, 150] {
        let [mut fitted, mut streamed] =
            [(); 2].map(|()| model(3, 0.5, |options| options.max_support_vectors = cap));
        fitted.fit(&rows).unwrap();
        streamed.update_batch(&rows, None).unwrap();
        let mut refitted = streamed.try_clone().unwrap();
        refitted.fit(&rows).unwrap();
        assert!(refitted.objective() <= streamed.objective() && refitted.is_capped());
        assert_sound(&fitted, "capped");
        assert!(fitted.is_capped());
        assert!(
            fitted.objective().unwrap() < 1.01 * streamed.objective().unwrap(),
            "{fitted:?} {streamed:?}"
        );
    }
}

#[test]
fn a_fit_over_more_rows_than_it_watches_is_exact() {
    let line = |count: u32, length: f64| -> Vec<f64> {
        (0..count).flat_map(|step| [length * f64::from(step) / f64::from(count), 0.0]).collect()
    };
    let shorter = (3..30).map(|length| line(40_000, length.into()));
    for rows in [noise(10, 2 * 300_000), line(300_000, 10.0)].into_iter().chain(shorter) {
        let mut model = Model::new(2, 1.0).unwrap();
        model.fit(&rows).unwrap();
        assert!(Plain::of(&model).worst_violation(&rows) < 1e-7);
    }
}

#[test]
fn a_cap_that_the_optimum_fits_under_does_not_hinder_a_fit() {
    for seed in 0..20 {
        let (rows, mut free) = (noise(seed, 3 * 2000), Model::new(3, 0.6 + 0.05 * seed as f64).unwrap());
        free.fit(&rows).unwrap();
        let mut tight = model(3, free.sigma(), |options| options.max_support_vectors = free.support_count());
        tight.fit(&rows).unwrap();
        assert!(!tight.is_capped() && Plain::of(&tight).worst_violation(&rows) < 1e-7, "seed {seed}");
    }
}

#[test]
fn progress_rises_to_one_and_cancelling_changes_nothing() {
    let (rows, mut model) = (noise(7, 3 * 5000), Model::new(3, 0.7).unwrap());
    model.update(&[0.0; 3]).unwrap();
    let (before, mut fractions) = (model.to_bytes().unwrap(), Vec::new());
    let record = |fraction| {
        fractions.push(fraction);
        ControlFlow::Continue(())
    };
    model.try_clone().unwrap().fit_with_progress(&rows, record).unwrap();
    assert!(fractions.is_sorted() && fractions[0] >= 0.0 && fractions.last() == Some(&1.0));
    for stop in [0.0, 0.2, 1.0] {
        let cancel =
            |fraction| if fraction >= stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        assert_eq!(model.fit_with_progress(&rows, cancel).unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!(model.to_bytes().unwrap(), before);
    }
}

#[test]
fn threads_change_no_bit() {
    let rows = noise(8, 4 * 20_000);
    let [one, three] = [1, 3].map(|threads| {
        let mut model = model(4, 1.0, |options| options.threads = threads);
        model.fit(&rows).unwrap();
        model
    });
    assert_eq!(one.to_bytes().unwrap(), three.to_bytes().unwrap());
    let singles: Vec<f64> = rows.chunks(4).map(|row| one.score(row).unwrap()).collect();
    assert_eq!(scores(&three, &rows), singles);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert_eq!(scores(&three, &rows), singles));
        }
    });
}

#[test]
fn a_loaded_or_cloned_model_scores_alike_and_learns_on() {
    for (stream, _) in crate::common::streams::synthetic()
        .into_iter()
        .chain([(crate::common::streams::random(1).remove(0), 0.0)])
    {
        let (first, rest) = stream.rows.split_at(15_000 * stream.dim);
        let mut model = Model::new(stream.dim, stream.sigma).unwrap();
        model.update_batch(first, None).unwrap();
        let mut copies = [Model::from_bytes(&model.to_bytes().unwrap()).unwrap(), model.try_clone().unwrap()];
        let before = scores(&model, rest);
        model.update_batch(rest, None).unwrap();
        for copy in &mut copies {
            assert_eq!(scores(copy, rest), before);
            copy.update_batch(rest, None).unwrap();
            let gap = scores(copy, first)
                .into_iter()
                .zip(scores(&model, first))
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            assert!(gap < 1e-10, "{}: {gap:e}", stream.name);
        }
    }
}

#[test]
fn a_loaded_model_that_only_scores_holds_no_matrix() {
    let (rows, mut model) = (noise(9, 5 * 1500), Model::new(5, 0.3).unwrap());
    model.fit(&rows).unwrap();
    let bytes = model.to_bytes().unwrap();
    let loaded = Model::from_bytes(&bytes).unwrap();
    scores(&loaded, &rows);
    let k = model.support_count();
    assert!(k > 1000 && model.memory_usage() > 4 * k * k);
    assert!(bytes.len().max(loaded.memory_usage()) < 8 * 7 * (k + 1024) + 2048);
}
