//! A detector that keeps learning follows a machine, and hides neither faults nor wear.

use crate::common::{
    machine::{alarms, detector, verdicts},
    noise,
    script::{Script, share},
};
use fisvdd::{Detector, ErrorKind};

const START: usize = 1500;

fn adapting(dim: usize) -> Detector {
    detector(dim, |options| options.adapt = true)
}

fn machines(rows: usize) -> impl Iterator<Item = Script> {
    [(51, 1), (52, 4), (53, 12)].into_iter().map(move |(seed, dim)| Script::new(seed, dim, START + rows))
}

#[test]
fn a_steady_machine_shows_no_drift() {
    for script in machines(20_000) {
        let mut detector = adapting(script.dim);
        detector.train(script.part(0..START)).unwrap();
        for rows in script.part(START..script.len()).chunks(2000 * script.dim) {
            assert!(share(&alarms(&mut detector, rows)) < 0.03);
            assert!(detector.adaptation().drift < 1.0 && detector.adaptation().changes == 0);
        }
    }
}

#[test]
fn a_slow_ramp_is_followed_and_shows_as_drift() {
    for mut script in machines(40_000) {
        let (sensor, mut detector) = (script.dim - 1, adapting(script.dim));
        script.add(sensor, START..script.len(), |row| (row - START) as f64 / 2000.0);
        detector.train(script.part(0..START)).unwrap();
        for (deviations, rows) in (1..).zip(script.part(START..script.len()).chunks(2000 * script.dim)) {
            let (rate, state) = (share(&alarms(&mut detector, rows)), detector.adaptation());
            assert!(rate < 0.06, "{} sensors, {deviations} deviations: {rate}", script.dim);
            assert!(
                deviations < 6 || state.drift > 1.0 && state.drift_sensor == sensor,
                "{deviations}: {state:?}"
            );
        }
    }
}

#[test]
fn slowly_growing_noise_shows_as_drift() {
    let (mut script, extra, mut detector) = (Script::new(54, 4, 40_000), noise(1, 40_000), adapting(4));
    script.add(2, START..40_000, |row| extra[row] * (row - START) as f64 / 10_000.0);
    assert!(share(&script.run(&mut detector, START)) < 0.05);
    assert!(detector.adaptation().drift > 1.0 && detector.adaptation().drift_sensor == 2);
}

#[test]
fn a_short_fault_alarms_as_well_the_tenth_time() {
    for (mut script, drift) in machines(6000).zip([0.0, 1e-3, 1e-3]) {
        script.add(script.dim - 1, START..script.len(), |row| drift * (row - START) as f64);
        script.add(0, (START..script.len()).filter(|row| (row - START) % 600 >= 520), |_| 7.0);
        let alarms = script.run(&mut adapting(script.dim), START);
        let found: Vec<f64> = alarms[START..].chunks(600).map(|rows| share(&rows[520..])).collect();
        assert!(found.iter().all(|&found| found > 0.9), "{} sensors: {found:?}", script.dim);
    }
}

#[test]
fn a_lasting_change_becomes_normal_as_fast_as_asked() {
    for (mut script, rows) in machines(2000).zip([50, 200, 900]) {
        let mut detector =
            detector(script.dim, |options| (options.adapt, options.adapt_rows) = (true, Some(rows)));
        script.add(0, START + 100..script.len(), |_| 9.0);
        let alarms = script.run(&mut detector, START).split_off(START + 105);
        let [before, after, settled] =
            [0..rows - 5, rows + 60..1800, 1200..1800].map(|rows| share(&alarms[rows]));
        assert!(before > 0.99 && after < 0.08 && settled < 0.04, "{rows}: {before} {after} {settled}");
        assert!(detector.adaptation().changes > 0 && detector.adaptation().drift > 1.0);

        detector.revert().unwrap();
        assert_eq!(detector.adaptation().drift, 0.0);
        detector.pause_learning(true).unwrap();
        assert!(
            share(&crate::common::machine::alarms(&mut detector, script.part(START + 100..script.len())))
                > 0.99
        );
    }
    assert_eq!(Detector::new(1).unwrap().revert().unwrap_err().kind(), ErrorKind::NotTrained);
}

#[test]
fn a_fault_that_is_still_growing_is_not_yet_normal() {
    for mut script in machines(2500) {
        let mut detector =
            detector(script.dim, |options| (options.adapt, options.adapt_rows) = (true, Some(200)));
        script.add(0, START..script.len(), |row| (row - START).min(600) as f64 / 20.0);
        let alarms = script.run(&mut detector, START).split_off(START);
        let (growing, settled) = (share(&alarms[150..600]), share(&alarms[1200..]));
        assert!(growing > 0.99 && settled < 0.04, "{} sensors: {growing} {settled}", script.dim);
    }
}

#[test]
fn frozen_and_marker_readings_are_never_learnt() {
    for value in [None, Some(-9999.0)] {
        let (mut script, mut detector) = (Script::new(55, 4, 5000), adapting(4));
        let (mean, jitter) = (script.usual[1].0, noise(2, 5000));
        script.change(1, 2000..5000, |row, old| {
            value.map_or(mean, |value| if jitter[row] < 1.0 { value } else { old })
        });
        assert!(share(&script.run(&mut detector, START)[2030..]) > 0.99);
        assert_eq!(detector.adaptation().changes, 0);
    }
}

#[test]
fn learning_goes_on_while_a_sensor_is_missing() {
    let (mut script, mut detector) = (Script::new(56, 5, 30_000), adapting(5));
    script.add(0, START..30_000, |row| (row - START) as f64 / 2000.0);
    script.change(3, START..28_000, |_, _| f64::NAN);
    let alarms = script.run(&mut detector, START);
    assert!(share(&alarms) < 0.03 && share(&alarms[28_000..]) < 0.1, "{}", share(&alarms[28_000..]));
}

#[test]
fn a_mode_of_the_history_is_normal_when_it_returns() {
    let mut script = Script::new(57, 4, 60_000);
    script.add(0, START..50_000, |row| (row - START) as f64 / 4000.0);
    let stops = || (0..START).filter(|row| row % 300 < 100).chain(50_000..55_000);
    (0..3).for_each(|sensor| script.change(sensor, stops(), |_, _| 0.0));
    let alarms = script.run(&mut adapting(4), START);
    let (stopped, running) = (share(&alarms[50_010..55_000]), share(&alarms[55_010..]));
    assert!(stopped < 0.02 && running < 0.03, "{stopped} {running}");
}

#[test]
fn restarts_and_copies_give_the_same_bits() {
    let mut script = Script::new(58, 3, 14_000);
    script.add(0, START..14_000, |row| (row - START) as f64 / 500.0 + if row > 6000 { 9.0 } else { 0.0 });
    script.change(1, (0..14_000).step_by(53), |_, _| f64::NAN);
    let mut steady = adapting(3);
    steady.train(script.part(0..START)).unwrap();
    let mut restarted = steady.try_clone().unwrap();
    for rows in script.part(START..14_000).chunks(3 * 337) {
        restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap().try_clone().unwrap();
        assert_eq!(verdicts(&mut restarted, rows), verdicts(&mut steady, rows));
        assert_eq!(restarted.adaptation(), steady.adaptation());
    }
    assert!(steady.adaptation().changes > 0 && restarted.to_bytes().unwrap() == steady.to_bytes().unwrap());
}

#[test]
fn a_long_fault_that_became_normal_alarms_again_after_a_long_calm() {
    let mut script = Script::new(59, 4, 12_000);
    script.add(0, (2000..2600).chain(11_900..12_000), |_| 9.0);
    let alarms = script.run(&mut adapting(4), START);
    assert!(share(&alarms[2400..2600]) < 0.1 && share(&alarms[11_900..]) > 0.9);
}
