//! Scores, blame, incidents and expected values all come from one table, and so agree with each other.

use crate::common::{
    machine::{detector, poll, trained, verdicts},
    noise,
    pump::{self, BEARING, HEAD, shifted},
};
use fisvdd::{Detector, Expected, State};

fn expected(detector: &mut Detector) -> Vec<Expected> {
    let mut each = vec![Expected::default(); detector.dim()];
    detector.expected(&mut each).unwrap();
    each
}

#[test]
fn an_incident_has_the_sensor_and_the_highest_score_of_its_rows() {
    for (seed, sensor, size) in [(1, BEARING, 1.2), (2, HEAD, -2.0), (3, 0, 12.0), (4, BEARING, 30.0)] {
        let (mut detector, healthy) = pump::trained(seed, seed % 2 == 0);
        let (mut found, mut blamed, mut highest) = (Vec::new(), [0; 4], 0.0_f64);
        for row in shifted(&healthy, sensor, 100..200, size).chunks(4).take(200) {
            let verdict = detector.push(row).unwrap();
            poll(&mut detector, &mut found);
            if !found.is_empty() && verdict.state == State::Alarm {
                blamed[detector.explain().unwrap().sensor] += 1;
                highest = highest.max(verdict.score);
            }
        }
        let [incident] = detector.open_incidents() else { panic!("{found:?}") };
        assert_eq!(incident.sensor, (0..4).max_by_key(|&at| blamed[at]), "{blamed:?}");
        assert!(incident.sensor == Some(sensor) && incident.peak_score >= highest, "{incident:?} {highest}");
    }
}

#[test]
fn one_drifting_sensor_leaves_the_bands_of_the_others_alone() {
    let (mut detector, rows) = (detector(3, |options| options.adapt = true), noise(1, 3 * 22_000));
    detector.train(&rows[..6000]).unwrap();
    for (index, row) in rows[6000..].chunks(3).enumerate() {
        detector.push(&[row[0] + index as f64 / 500.0, row[1], row[2]]).unwrap();
    }
    detector.push(&[40.0, 0.0, 0.0]).unwrap();
    // A band that holds 99 % of a normal law is 5.2 deviations wide.
    for Expected { low, high, .. } in &expected(&mut detector)[1..] {
        assert!((4.0..8.0).contains(&(high - low)), "{low} {high}");
    }
}

#[test]
fn what_was_never_negative_is_not_expected_to_be() {
    let errors = noise(2, 4000);
    let row = |it: &[f64]| [50.0 + 10.0 * it[0], (1.0 + 0.3 * it[0] + 0.05 * it[1]).abs()];
    let mut detector = trained(&errors.chunks(2).flat_map(row).collect::<Vec<_>>(), 2, false);
    for speed in [20.0, 0.0, -100.0] {
        verdicts(&mut detector, &[speed, f64::NAN]);
        assert!(expected(&mut detector)[1].low >= 0.0, "{speed}");
    }
}
