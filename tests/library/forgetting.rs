//! What a model keeps of a stream, and what it lets go.

use crate::common::{forgotten, model, noise, reference::assert_sound, scores, streams};
use fisvdd::{Model, Outcome};

fn forgetful(dim: usize, sigma: f64, memory_rows: usize) -> Model {
    model(dim, sigma, |options| options.memory_rows = memory_rows)
}

#[test]
fn paths_that_cross_themselves_are_kept() {
    for stream in streams::crossing().into_iter().chain(streams::smoothed_rig()) {
        let mut model = Model::new(stream.dim, stream.sigma).unwrap();
        model.update_batch(&stream.rows, None).unwrap();
        assert!(
            forgotten(&model, &stream.rows) <= 0.01,
            "{}: {}",
            stream.name,
            forgotten(&model, &stream.rows)
        );
    }
}

#[test]
fn the_latest_rows_stay_inside() {
    for (stream, memory) in
        streams::crossing().into_iter().chain(streams::random(2)).zip([700, 3000, 1500].into_iter().cycle())
    {
        let (mut model, dim) = (forgetful(stream.dim, stream.sigma, memory), stream.dim);
        for end in (911..stream.rows.len() / dim).step_by(911) {
            model.update_batch(&stream.rows[(end - 911) * dim..end * dim], None).unwrap();
            let lost = forgotten(&model, &stream.rows[end.saturating_sub(memory) * dim..end * dim]);
            assert!(lost <= 0.02, "{} at {end}: {lost}", stream.name);
        }
        assert_sound(&model, stream.name);
    }
}

#[test]
fn a_stream_that_travels_for_ever_is_let_go_in_flat_memory() {
    let (mut model, mut sizes) = (forgetful(2, 1.0, 500), Vec::new());
    let rows: Vec<f64> =
        noise(1, 60_000).iter().zip(0..).flat_map(|(x, step)| [f64::from(step) / 40.0, 0.3 * x]).collect();
    for (step, row) in rows.chunks(2).enumerate() {
        model.update(row).unwrap();
        // Four sigmas behind the oldest row that it may hold.
        if let Some(old) = step.checked_sub(1160).filter(|step| step % 97 == 0) {
            assert!(model.score(&rows[2 * old..][..2]).unwrap() > 0.99 * model.objective().unwrap());
            sizes.push(model.memory_usage());
        }
    }
    assert!(sizes[sizes.len() - 1] <= 2 * sizes[20]);
}

#[test]
fn a_fit_or_merge_counts_as_just_seen() {
    let (mut model, mut other) = (forgetful(1, 1.0, 100), Model::new(1, 1.0).unwrap());
    model.update_batch(&noise(1, 190), None).unwrap();
    model.fit(&[50.0; 300]).unwrap();
    other.update(&[-50.0]).unwrap();
    model.merge(&other).unwrap();
    for is_kept in [true, false] {
        model.update_batch(&noise(2, 100), None).unwrap();
        assert!(scores(&model, &[50.0, -50.0]).iter().all(|&score| (score <= 0.0) == is_kept));
    }
}

#[test]
fn far_rows_neither_age_a_model_nor_seed_its_successor() {
    let mut model = model(1, 1.0, |options| (options.memory_rows, options.far_epsilon) = (3, 0.01));
    model.update_batch(&[0.0; 3], None).unwrap();
    assert!((0..10).all(|_| model.update(&[99.0]).unwrap() == Outcome::TooFar));
    model.update_batch(&[0.5; 7], None).unwrap();
    assert!(model.update(&[99.0]).unwrap() == Outcome::TooFar && model.score(&[0.5]).unwrap() == 0.0);
}

#[test]
fn a_loaded_model_forgets_alike() {
    let (stream, mut model) = (streams::random(3).remove(1), forgetful(2, 1.0, 3000));
    model.update_batch(&stream.rows[..2 * 7000], None).unwrap();
    let mut loaded = Model::from_bytes(&model.to_bytes().unwrap()).unwrap();
    assert_eq!(loaded.options(), model.options());
    [&mut model, &mut loaded]
        .into_iter()
        .for_each(|model| model.update_batch(&stream.rows[2 * 7000..2 * 10_000], None).unwrap());
    assert!(
        scores(&model, &stream.rows)
            .iter()
            .zip(scores(&loaded, &stream.rows))
            .all(|(a, b)| (a - b).abs() < 1e-10)
    );
}
