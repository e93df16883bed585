//! Directions, tolerances and the sensitivity.

use crate::common::{
    machine::{alarm_rate, incidents},
    noise,
    pump::{self, BEARING, HEAD, shifted},
};
use fisvdd::{Cause, Detector, Direction};

/// The sensors of the incidents that open while it has gone through the rows, after a save.
fn named(detector: &Detector, rows: &[f64]) -> Vec<usize> {
    let mut loaded = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
    incidents(&mut loaded, &rows[..4 * 400]).iter().filter_map(|it| it.sensor).collect()
}

#[test]
fn a_direction_hides_one_side_and_no_other_sensor() {
    let (mut detector, healthy) = pump::trained(1, false);
    let [hot, cold] = [5.0, -5.0].map(|by| shifted(&healthy, BEARING, 100..300, by));
    assert_eq!(named(&detector, &cold), [BEARING]);
    detector.set_direction(BEARING, Direction::High).unwrap();
    assert_eq!([named(&detector, &hot), named(&detector, &cold)], [vec![BEARING], vec![]]);
    assert_eq!(named(&detector, &shifted(&cold, HEAD, 200..260, -2.5)), [HEAD]);
    assert!(alarm_rate(&mut detector, &cold[..4 * 400]) < 0.03);
}

#[test]
fn a_tolerance_and_a_low_sensitivity_hide_small_faults_alone() {
    let (trained, healthy) = pump::trained(2, false);
    let [small, large] = [1.3, 12.0].map(|by| shifted(&healthy, BEARING, 100..300, by));
    let mut stuck = healthy.clone();
    (100..400).for_each(|row| stuck[4 * row + BEARING] = 58.0);
    assert_eq!(named(&trained, &small), [BEARING]);
    let changes: [fn(&mut Detector) -> fisvdd::Result<()>; 2] =
        [|it| it.set_tolerance(BEARING, 4.0), |it| it.set_sensitivity(0.2)];
    for change in changes {
        let mut detector = trained.try_clone().unwrap();
        change(&mut detector).unwrap();
        assert_eq!([named(&detector, &small), named(&detector, &large)], [vec![], vec![BEARING]]);
        assert!(incidents(&mut detector, &stuck[..4 * 400]).iter().any(|it| it.cause == Cause::Frozen));
    }
}

#[test]
fn a_limit_that_adapting_has_raised_can_be_read() {
    let (mut detector, _) = pump::trained(3, true);
    let (mut rows, extra) = (pump::rows(9, 6000, 0.9), noise(1, 6000));
    // Three times as much noise in all.
    (0..6000).for_each(|row| rows[4 * row + BEARING] += 0.4 * 8.0_f64.sqrt() * extra[row]);
    let raised = |detector: &Detector| detector.sensor_limits(BEARING).unwrap().raised;
    assert_eq!(raised(&detector), 1.0);
    incidents(&mut detector, &rows);
    assert!((2.0..9.0).contains(&raised(&detector)), "{}", raised(&detector));
    detector.revert().unwrap();
    assert!(raised(&detector) == 1.0 && detector.sensor_limits(4).is_none());
}
