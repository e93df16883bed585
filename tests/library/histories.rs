//! Real histories are not clean, and must not blind the detector. Each kind runs on several machines.

use crate::common::{
    machine::{detector, verdicts},
    noise,
    script::{Script, share},
};
use fisvdd::{Detector, SensorKind};

const START: usize = 2000;

fn machines() -> impl Iterator<Item = Script> {
    [(21, 3), (22, 6), (23, 10)].into_iter().map(|(seed, dim)| Script::new(seed, dim, START + 1000))
}

/// Adds a fault to the last 100 rows, and checks that it is found and that little else alarms.
#[track_caller]
fn check(mut script: Script, sensor: usize, deviations: f64) -> Detector {
    let (mut detector, end) = (Detector::new(script.dim).unwrap(), script.len());
    script.add(sensor, end - 100..end, |_| deviations);
    let alarms = script.run(&mut detector, end - 1000);
    let (false_alarms, found) = (share(&alarms[end - 1000..end - 100]), share(&alarms[end - 100..]));
    assert!(false_alarms <= 0.04 && found >= 0.8, "{} sensors: {false_alarms} {found}", script.dim);
    detector
}

#[test]
fn a_clean_history_keeps_all_of_its_rows() {
    for script in machines() {
        assert_eq!(check(script, 1, 5.0).set_aside(), []);
    }
}

#[test]
fn a_sensor_that_was_fitted_late_neither_blinds_nor_looks_faulty() {
    for mut script in machines() {
        script.add(1, 0..START * 4 / 5, |_| f64::NAN);
        check(script.clone(), 0, 5.0);
        assert_eq!(check(script, 1, 5.0).set_aside(), []);
    }
}

#[test]
fn a_state_that_contradicts_the_mode_alarms() {
    for mut script in machines() {
        let is_open = |row: usize| row / 170 % 2 == 1;
        script.add(1, 0..script.len(), |row| if is_open(row) { 25.0 } else { 0.0 });
        let (dim, end) = (script.dim, script.len());
        for (row, values) in script.rows.chunks_mut(dim).enumerate() {
            values[0] = f64::from(is_open(row) != (row >= end - 100));
        }
        check(script, 0, 0.0);
    }
}

#[test]
fn faults_in_the_history_are_set_aside_and_named() {
    for mut script in machines() {
        let faults = [(1, 300..340, 7.0), (1, 900..920, 7.0), (2, 1500..1540, -300.0)];
        faults.iter().for_each(|(sensor, rows, size)| script.add(*sensor, rows.clone(), |_| *size));
        check(script.clone(), 0, 5.0);
        let detector = check(script, 1, 7.0);
        assert_eq!(detector.set_aside().len(), 3);
        for (found, (_, rows, _)) in detector.set_aside().iter().zip(faults) {
            assert!(found.start.abs_diff(rows.start) <= 5 && found.end.abs_diff(rows.end) <= 5, "{found:?}");
        }
    }
}

#[test]
fn a_spell_of_hunting_in_the_history_does_not_hide_the_next() {
    for mut script in machines() {
        let swing = |row: usize| if row.is_multiple_of(2) { 3.0 } else { -3.0 };
        script.add(1, (700..780).chain(START + 900..START + 1000), swing);
        let detector = check(script, 1, 0.0);
        assert!(
            matches!(detector.set_aside(), [rows] if rows.start.abs_diff(700) <= 5 && rows.end.abs_diff(780) <= 8)
        );
    }
}

#[test]
fn a_routine_stays_normal_and_blinds_nothing() {
    for (mut script, size) in machines().zip([9.0, 150.0, 25.0]) {
        script.add(0, (0..START + 800).filter(|row| row % 270 >= 255), |_| size);
        assert_eq!(check(script, 0, -5.0).set_aside(), []);
    }
}

#[test]
fn a_state_too_rare_for_an_even_sample_stays_normal() {
    let mut script = Script::new(24, 4, 420_000);
    let is_test_run = |row: &usize| row % 41_000 >= 40_988;
    script.add(2, (0..420_000).filter(is_test_run), |_| 12.0);
    let mut detector = detector(4, |options| options.max_support_vectors = 1000);
    let alarms = script.run(&mut detector, 400_000);
    assert_eq!(share(&alarms[409_988..410_000]), 0.0);
    let opened: Vec<u64> = std::iter::from_fn(|| detector.poll_incident()).map(|it| it.opened_row).collect();
    assert!(!opened.iter().any(|row| (9_988..10_100).contains(row)), "{opened:?}");
}

#[test]
fn a_machine_is_judged_within_its_mode() {
    for (mut script, (period, stopped)) in machines().zip([(200, 100), (900, 300), (3000, 1000)]) {
        let rows = || (0..START + 800).filter(|row| row % period < stopped);
        script.change(0, rows(), |_, _| 0.0);
        script.add(1, rows(), |_| -20.0);
        check(script, 0, -5.0);
    }
}

#[test]
fn markers_are_missing_readings() {
    for (mut script, (marker, every)) in machines().zip([(-200.0, 7), (32767.0, 3), (-9999.0, 10)]) {
        script.change(1, (0..START + 800).filter(|row| row / 30 % every == 0), |_, _| marker);
        let mut detector = check(script.clone(), 1, 5.0);
        assert_eq!(detector.sensor_report(1).unwrap().marker, Some(marker));
        assert_eq!(detector.push(script.part(0..1)).unwrap().missing_sensors, 1);
    }
}

#[test]
fn one_glitch_gives_a_constant_sensor_no_scale() {
    for (mut script, glitch) in machines().zip([-9999.0, 0.0, 5120.5]) {
        script.change(2, 0..START + 1000, |row, _| if row == 777 { glitch } else { 7.0 });
        assert_eq!(check(script, 2, 0.1).scales().unwrap()[2], 0.0);
    }
}

#[test]
fn counters_raise_no_alarm_through_resets_and_gaps() {
    for (mut script, rows_per_tick) in machines().zip([1, 60, 7]) {
        let total =
            |row: usize| (row % 1300 / rows_per_tick) as f64 + if row >= START { 43_200.0 } else { 0.0 };
        script.change(2, 0..START + 1000, |row, _| total(row));
        let report = check(script, 0, 5.0).sensor_report(2).unwrap();
        assert!(report.kind == SensorKind::Counter && report.smallest_step.is_finite());
    }
}

#[test]
fn an_angle_wraps_whether_detected_or_declared() {
    for (mut script, turn) in machines().zip([360.0, std::f64::consts::TAU, 360.0]) {
        let (mean, deviation) = script.usual[1];
        let heading = |row, value: f64| {
            ((value - mean) / deviation / 72.0 + if row >= START + 900 { 0.25 } else { 0.0 }).rem_euclid(1.0)
                * turn
        };
        script.change(1, 0..START + 1000, heading);
        assert_eq!(check(script, 1, 0.0).sensor_report(1).unwrap().kind, SensorKind::Angle);
    }
    // It never wrapped in the history, so only a declaration tells that 365° is 5°.
    let history: Vec<f64> = noise(1, 1000).iter().map(|x| 5.0 + x).collect();
    for (kind, is_normal) in [(None, false), (Some(SensorKind::Angle), true)] {
        let mut detector = detector(1, |options| options.sensor_kinds = vec![kind]);
        detector.train(&history).unwrap();
        assert_eq!(detector.push(&[365.0]).unwrap().score < 1.0, is_normal);
    }
}

#[test]
fn the_smallest_step_is_where_alarms_begin() {
    for script in machines() {
        let detector = check(script.clone(), 0, 6.0);
        for (factor, expected) in [(0.1, 0.0..0.2), (-1.6, 0.8..1.1)] {
            let (report, mut stepped) = (detector.sensor_report(1).unwrap(), script.clone());
            stepped.change(1, START..START + 1000, |_, value| value + factor * report.smallest_step);
            let scores = verdicts(&mut detector.try_clone().unwrap(), stepped.part(START..START + 1000));
            let over = share(&scores.iter().map(|verdict| verdict.score > 1.0).collect::<Vec<_>>());
            assert!(expected.contains(&over) && !report.blind, "{factor}: {over}");
        }
    }
}

#[test]
fn a_sensor_that_only_wandered_is_reported_as_blind() {
    let mut script = Script::new(25, 4, 1000);
    script.change(3, 0..1000, |row, _| (row as f64 / 400.0).sin());
    let mut detector = Detector::new(4).unwrap();
    detector.train(&script.rows).unwrap();
    assert_eq!([0, 3].map(|sensor| detector.sensor_report(sensor).unwrap().blind), [false, true]);
}
