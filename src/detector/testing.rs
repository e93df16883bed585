//! What the unit tests share.

use super::{
    DetectorOptions,
    history::{History, Recording},
    input::{Reading, Resolutions, Sensor, Sensors},
    params::Params,
    views::View,
};
use crate::base::progress::{Progress, ignore};

/// Nearly standard normal values.
pub fn noise(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..count).map(|_| (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0).collect()
}

pub fn with_history<T>(rows: &[f64], dim: usize, work: impl FnOnce(&History) -> T) -> T {
    let settings = (&DetectorOptions::default(), &Params::DEFAULT);
    work(&History::new(Recording::of(rows), dim, settings, &mut Progress::new(&mut ignore)).unwrap())
}

/// A view of one sensor, and its strengths.
pub fn trained<V: View>(values: &[f64]) -> (V, Vec<f64>) {
    with_history(values, 1, |history| V::train(history, &mut Progress::new(&mut ignore)).unwrap().unwrap())
}

/// The view's score for each of a sensor's values.
pub fn scores(view: &mut impl View, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let (sensors, resolutions) =
        (&Sensors(vec![Sensor::PLAIN]), &Resolutions::new(&[], &Params::DEFAULT).unwrap());
    let score = |value: f64| {
        view.push(&Reading::plain(sensors, resolutions, &[value], true));
        view.score()
    };
    values.into_iter().map(score).collect()
}
