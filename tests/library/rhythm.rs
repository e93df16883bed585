//! Faults that keep every value in range, on machines that repeat themselves.

use crate::common::{
    data::{self, Case},
    machine::{Machine, alarm_rate, alarms, detector, trained, verdicts},
    rhythms,
};
use fisvdd::{Cause, Detector, Reason, Rhythm, State};

fn learnt(case: &Case) -> Detector {
    trained(&case.history.rows, case.history.dim, false)
}

fn adapting(case: &Case, adapt_rows: usize) -> Detector {
    let mut detector = detector(case.history.dim, |it| (it.adapt, it.adapt_rows) = (true, Some(adapt_rows)));
    detector.train(&case.history.rows).unwrap();
    detector
}

/// Over several seeds, each kind of fault is found on half of its rows, and 5 % of the rest alarm at most.
fn assert_found(judge: impl Fn(Case) -> [f64; 2]) {
    let mut means = [[0.0; 2]; 5];
    for seed in 1..=4 {
        for (mean, shares) in means.iter_mut().zip(rhythms::cases(seed).into_iter().map(&judge)) {
            *mean = [0, 1].map(|which| mean[which] + shares[which] / 4.0);
        }
    }
    assert!(means.iter().all(|&[found, false_alarms]| found >= 0.5 && false_alarms <= 0.05), "{means:.3?}");
}

#[test]
fn the_rhythm_cases_pass() {
    let Some(folder) = data::folder().map(|data| data.join("../cases/rhythm")) else { return };
    for case in data::cases(&folder, 0.6) {
        assert_eq!(case.failure(&alarms(&mut learnt(&case), &case.test.rows)), None);
    }
}

#[test]
fn they_are_found_on_other_machines() {
    assert_found(|case| case.shares(&alarms(&mut learnt(&case), &case.test.rows)));
}

#[test]
fn they_are_found_while_adapting() {
    assert_found(|case| case.shares(&alarms(&mut adapting(&case, 4000), &case.test.rows)));
}

#[test]
fn they_are_found_with_values_missing() {
    assert_found(|mut case| {
        let mut rng = fastrand::Rng::with_seed(9);
        let values = case.history.rows.iter_mut().chain(&mut case.test.rows);
        values.filter(|_| rng.f64() < 0.03).for_each(|value| *value = f64::NAN);
        case.shares(&alarms(&mut learnt(&case), &case.test.rows))
    });
}

#[test]
fn each_has_its_cause_and_counts_as_movement() {
    let causes = [Cause::Duration, Cause::Duration, Cause::Shape, Cause::Spectrum, Cause::Spectrum];
    for (case, cause) in rhythms::cases(1).into_iter().zip(causes) {
        let (mut detector, mut found) = (learnt(&case), Vec::new());
        for row in case.test.part(0..case.fault.end).rows.chunks(case.test.dim) {
            if detector.push(row).unwrap().state == State::Alarm {
                found.push((detector.explain().unwrap().reason, detector.cause().unwrap()));
            }
        }
        let right = found.iter().filter(|&&it| it == (Reason::Movement, cause)).count();
        assert!(2 * right > found.len(), "{}: {found:?}", case.name);
    }
}

#[test]
fn an_alarm_ends_soon_after_even_a_gross_fault() {
    let mut machine = Machine::new(3, 3, 0.8);
    let mut detector = trained(&machine.rows(10_000), 3, false);
    assert_eq!(detector.rhythm(1).unwrap().scale_rows, 64);
    for deviations in [8.0, 1000.0] {
        verdicts(&mut detector, &machine.rows(1500));
        assert!(alarm_rate(&mut detector, &machine.faulty_rows(300, 1, deviations)) > 0.95);
        verdicts(&mut detector, &machine.rows(20));
        assert!(alarm_rate(&mut detector, &machine.rows(1200)) < 0.03, "{deviations}");
    }
}

#[test]
fn a_clean_cycle_raises_no_alarm_at_phases_that_the_history_missed() {
    for period in [13.02, 43.98, 50.0, 100.01] {
        let wave = |row| (std::f64::consts::TAU * f64::from(row) / period).sin();
        let rows: Vec<f64> = (0..6000).map(wave).collect();
        let rate = alarm_rate(&mut trained(&rows[..1000], 1, false), &rows[1000..]);
        assert!(rate <= 0.02, "{period}: {rate}");
    }
}

#[test]
fn what_is_accepted_no_longer_alarms() {
    for case in rhythms::cases(2) {
        let mut detector = learnt(&case);
        detector.accept(&case.test.rows).unwrap();
        let [found, _] = case.shares(&alarms(&mut detector, &case.test.rows));
        assert!(found < 0.03, "{}: {found}", case.name);
    }
}

#[test]
fn a_rhythm_that_lasts_becomes_normal_until_it_is_reverted() {
    let cases = rhythms::cases(3);
    for case in [&cases[0], &cases[3], &cases[4]] {
        let (mut detector, fault) = (adapting(case, 600), case.test.part(case.fault.clone()).rows);
        verdicts(&mut detector, &fault.repeat(3000 / case.fault.len()));
        assert!(alarm_rate(&mut detector, &fault) < 0.1, "{}", case.name);
        assert!(detector.adaptation().drift > 0.0, "{}", case.name);
        detector.revert().unwrap();
        detector.pause_learning(true).unwrap();
        assert!(alarm_rate(&mut detector, &fault.repeat(2)) > 0.5, "{}", case.name);
    }
}

#[test]
fn a_restart_in_mid_stream_changes_no_verdict() {
    for case in rhythms::cases(4) {
        let mut steady = adapting(&case, 300);
        let mut restarted = steady.try_clone().unwrap();
        for rows in case.test.rows.chunks(97 * case.test.dim) {
            restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap();
            assert_eq!(verdicts(&mut restarted, rows), verdicts(&mut steady, rows), "{}", case.name);
        }
        assert_eq!(restarted.rhythm(0), steady.rhythm(0));
    }
}

#[test]
fn the_report_says_what_is_judged_and_what_a_short_history_leaves_out() {
    let errors = crate::common::noise(5, 9000);
    let rows: Vec<f64> = (0..9000).map(|row| f64::from(row % 60 < 20) + errors[row] / 50.0).collect();
    let rhythm = |rows: &[f64], is_independent| trained(rows, 1, is_independent).rhythm(0).unwrap();
    let Rhythm { period, shape_rows, scale_rows, durations, .. } = rhythm(&rows, false);
    assert_eq!((period, shape_rows, scale_rows, durations), (Some(60), 128, 64, true));
    // A window must fit into the history four times.
    assert_eq!(rhythm(&rows[..300], false).shape_rows, 64);
    assert_eq!(rhythm(&rows, true), Rhythm::default());
    let vibration = learnt(&rhythms::cases(1)[4]);
    assert!(vibration.rhythm(0).unwrap().spectrum && vibration.rhythm(1).is_none());
}
