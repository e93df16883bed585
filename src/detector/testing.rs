//! What the unit tests share.

use super::{
    Detector, Expected, TagReading, Time,
    history::{History, Recording},
    options::DetectorOptions,
    params::Params,
};
use crate::base::{
    error::{ErrorKind, Result},
    progress::{Progress, ignore},
};

/// Nearly standard normal values.
pub fn noise(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..count).map(|_| (0..12).map(|_| rng.f64()).sum::<f64>() - 6.0).collect()
}

pub fn with_history<T>(rows: &[f64], dim: usize, work: impl FnOnce(&History) -> T) -> T {
    let settings = (&DetectorOptions::default(), &Params::DEFAULT);
    work(&History::new(Recording::of(rows), dim, settings, &mut Progress::new(&mut ignore)).unwrap())
}

/// What a damaged file might have in place of a number.
pub const ODD_VALUES: [f64; 10] = [0.0, 1.0, 3.0, -1.0, 5e-324, 1e6, 1e18, 1e300, f64::INFINITY, f64::NAN];

/// A damaged detector must be refused, or else take rows, tags and records, and give finite answers.
pub fn assert_harmless(loaded: Result<Detector>, damage: &str) {
    let mut detector = match loaded {
        Ok(detector) => detector,
        Err(error) => return assert_eq!(error.kind(), ErrorKind::CorruptFile, "{damage}"),
    };
    let (dim, time) = (detector.dim(), |row: usize| Time::utc(1.8e9 + 7200.0 * row as f64));
    let mut expected = vec![Expected::default(); dim];
    for row in 0..20 {
        let reading: Vec<f64> =
            (0..dim).map(|at| [0.0, 60.0, 1.0, -1e300, 1e300][(row / 3 + at) % 5]).collect();
        let verdict = detector.push(&reading).unwrap();
        assert!(verdict.score.is_finite() && detector.expected(&mut expected).is_ok(), "{damage}");
        assert!(detector.cause().is_ok() && detector.adaptation().drift.is_finite(), "{damage}");
    }
    for at in 0..3 * dim {
        detector.push_tag(TagReading { sensor: at % dim, value: 1.0, time: time(at / dim) }).unwrap();
    }
    detector.push_record(&vec![1.0; dim], time(9)).unwrap();
    detector.tick(time(999)).unwrap();
    while detector.poll_incident().is_some() {}
}
