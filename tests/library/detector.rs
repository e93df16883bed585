//! The detector's promises, on simulated machines and on real data.

use crate::common::{
    machine::{Machine, alarm_rate, alarms, detector, top_sensor, trained, verdicts},
    measures::Tally,
    noise, quality,
};
use fisvdd::{Detector, DetectorOptions, ErrorKind, Model, State};
use std::ops::ControlFlow;

fn pump(seed: u64) -> (Machine, Detector) {
    let mut machine = Machine::new(seed, 6, 0.9);
    let detector = trained(&machine.rows(1000), 6, false);
    (machine, detector)
}

fn set_column(rows: &mut [f64], dim: usize, sensor: usize, value: f64) {
    rows[sensor..].iter_mut().step_by(dim).for_each(|place| *place = value);
}

#[test]
fn the_tabular_sets_meet_their_targets() {
    let Some(results) = quality::tabular() else { return };
    let (mut aucs, mut blame) = (Vec::new(), Tally::default());
    for result in results {
        let (name, false_alarms) = (&result.name, result.false_alarms);
        assert!(
            false_alarms.whole < 1000 || (0.003..=0.02).contains(&false_alarms.rate()),
            "{name}: {}",
            false_alarms.rate()
        );
        assert!(
            result.damaged_aucs.iter().all(|auc| (auc - result.auc).abs() <= 0.02),
            "{name}: {:?}",
            result.damaged_aucs
        );
        aucs.push(result.auc);
        blame.add(result.blame);
    }
    assert!(aucs.len() == 22 && aucs.iter().sum::<f64>() / 22.0 >= 0.915, "{aucs:?}");
    assert!(blame.rate() >= 0.9, "{}", blame.rate());
}

#[test]
fn the_pump_rig_meets_its_targets() {
    let Some(result) = quality::skab() else { return };
    // Alarming on every row has an F1 of 0.70.
    assert!(
        result.f1 > 0.7 && result.false_alarms.rate() <= 0.2,
        "{} {}",
        result.f1,
        result.false_alarms.rate()
    );
    assert!(result.blame.rate() >= 0.75, "{}", result.blame.rate());
}

#[test]
fn the_false_alarm_rate_is_the_one_asked_for() {
    for (dim, rows, rate) in [(2, 2000, 0.01), (5, 1500, 0.05), (50, 500, 0.02)] {
        let rates = (0..6).map(|seed| {
            let mut machine = Machine::new(seed, dim, 0.0);
            let mut detector =
                detector(dim, |options| (options.independent_rows, options.false_alarm_rate) = (true, rate));
            detector.train(&machine.rows(rows)).unwrap();
            alarm_rate(&mut detector, &machine.rows(3000))
        });
        let mean = rates.sum::<f64>() / 6.0;
        assert!((0.5 * rate..1.5 * rate).contains(&mean), "{dim} sensors: {mean}");
    }
}

#[test]
fn too_few_rows_for_the_rate_are_named() {
    let mut detector = detector(2, |options| options.independent_rows = true);
    let error = detector.train(&noise(1, 2 * 98)).unwrap_err();
    assert!(
        error.kind() == ErrorKind::TooFewRows && error.to_string().contains("at least 99 rows"),
        "{error}"
    );
    detector.train(&noise(1, 2 * 99)).unwrap();
    let mut options = DetectorOptions::default();
    options.warmup_rows = Some(50);
    assert_eq!(Detector::with_options(2, &options).unwrap_err().kind(), ErrorKind::TooFewRows);
}

#[test]
fn units_and_offsets_change_no_alarm() {
    let mut machine = Machine::new(2, 6, 0.9);
    let mut rows = [machine.rows(1500), machine.faulty_rows(300, 1, 1.5), machine.rows(200)].concat();
    set_column(&mut rows[..6 * 1900], 6, 4, 0.1);
    let units = [(1e-250, 0.0), (-1.8, 32.0), (1e250, 1e252), (1.0, 1e9), (3.0, -0.3), (1e-3, 7.0)];
    let converted: Vec<f64> =
        rows.iter().zip(units.iter().cycle()).map(|(value, (unit, offset))| value * unit + offset).collect();
    for independent in [false, true] {
        let [plain, converted] = [&rows, &converted]
            .map(|rows| alarms(&mut trained(&rows[..6000], 6, independent), &rows[6000..]));
        assert!(plain == converted && plain.contains(&true) && plain.contains(&false));
    }
}

#[test]
fn a_constant_sensor_alarms_when_it_moves_until_that_is_accepted() {
    let mut machine = Machine::new(3, 6, 0.9);
    let mut with_valve = |count, position| {
        let mut rows = machine.rows(count);
        set_column(&mut rows, 6, 2, position);
        rows
    };
    let detector = &mut trained(&with_valve(1000, 0.3), 6, false);
    assert_eq!(detector.scales().unwrap()[2], 0.0);
    assert!(alarm_rate(detector, &with_valve(500, 0.3)) < 0.05);
    assert!(alarm_rate(detector, &with_valve(500, 0.300001)) > 0.99);
    assert_eq!(top_sensor(detector), 2);
    detector.accept(&with_valve(1000, 1.0)).unwrap();
    for (position, expected) in [(1.0, 0.0), (0.3, 0.0), (0.65, 1.0), (2.0, 1.0)] {
        assert!((alarm_rate(detector, &with_valve(500, position)) - expected).abs() < 0.06, "{position}");
    }
    let all_constant = &mut trained(&[7.0; 400], 2, true);
    assert_eq!(alarms(all_constant, &[7.0, 7.0, 7.0, 7.1]), [false, true]);
}

#[test]
fn the_score_keeps_growing_with_distance() {
    let detector = &mut trained(&noise(4, 3 * 500), 3, true);
    let distances = [6.0, 10.0, 1e2, 1e4, 1e6, 2e6, 1e12, 1e100, 1e290];
    let scores = distances.map(|distance| detector.push(&[0.0, distance, 0.0]).unwrap().score);
    assert!(scores[0] > 1.0 && scores.is_sorted_by(|a, b| a < b), "{scores:?}");
    assert!((scores[8] / scores[3] / 1e286 - 1.0).abs() < 1e-3, "far away it is proportional");
    assert!(detector.push(&[f64::MAX, f64::MIN, 0.0]).unwrap().score.is_finite());
    assert!(top_sensor(detector) < 2);
}

#[test]
fn the_alarm_rule_counts_scores_above_one() {
    let rows = noise(5, 2 * 1000);
    let mut detector = detector(2, |options| {
        (options.smoothing_rows, options.alarm_count, options.alarm_window) = (1, 2, 3)
    });
    detector.train(&rows).unwrap();
    let stream: Vec<f64> =
        [9.0, 0.0, 0.0, 9.0, 0.0, 9.0, 9.0, 0.0, 0.0].into_iter().flat_map(|x| [x, 0.0]).collect();
    assert_eq!(alarms(&mut detector, &stream), [false, false, false, false, false, true, true, true, false]);
}

#[test]
fn given_scales_and_sigma_are_used() {
    let rows = noise(6, 2 * 500);
    let mut detector =
        detector(2, |options| (options.scales, options.sigma) = (vec![None, Some(1e6)], Some(0.5)));
    detector.train(&rows).unwrap();
    assert_eq!((detector.scales().unwrap()[1], detector.sigma()), (1e6, Some(0.5)));
    assert_eq!(alarm_rate(&mut detector, &[0.0, 100.0].repeat(20)), 0.0);
    assert!(alarm_rate(&mut detector, &[10.0, 0.0].repeat(20)) > 0.7);
}

#[test]
fn a_broken_relation_alarms_though_each_sensor_is_in_range() {
    let rows: Vec<f64> = noise(7, 2 * 1000).chunks(2).flat_map(|x| [x[0], x[0] + 0.05 * x[1]]).collect();
    assert_eq!(alarms(&mut trained(&rows, 2, true), &[1.0, 1.0, 0.4, -0.4]), [false, true]);
}

#[test]
fn a_batch_gives_the_verdicts_of_single_pushes_through_a_warm_up() {
    let mut machine = Machine::new(5, 4, 0.9);
    let mut rows = [machine.rows(1300), machine.faulty_rows(200, 1, 8.0)].concat();
    rows.iter_mut().step_by(37).for_each(|value| *value = f64::NAN);
    let [mut single, mut batched] = [(); 2].map(|()| detector(4, |options| options.adapt = true));
    let (expected, mut found) = (verdicts(&mut single, &rows), vec![fisvdd::Verdict::default(); 1500]);
    for (rows, verdicts) in rows.chunks(4 * 400).zip(found.chunks_mut(400)) {
        batched.push_batch(rows, verdicts).unwrap();
    }
    assert!(format!("{found:?}") == format!("{expected:?}") && found[1320].state == State::Alarm);
    assert!(batched.to_bytes().unwrap() == single.to_bytes().unwrap());
    assert!(batched.push_batch(&rows, &mut found[1..]).is_err());
}

#[test]
fn a_fault_is_learnt_only_when_accepted() {
    let (mut machine, mut detector) = pump(8);
    assert!(alarm_rate(&mut detector, &machine.faulty_rows(5000, 3, 8.0)) > 0.999);
    assert_eq!(top_sensor(&mut detector), 3);
    let mut accepted = machine.faulty_rows(1000, 3, 8.0);
    accepted.iter_mut().step_by(101).for_each(|value| *value = f64::NAN);
    let before = detector.to_bytes().unwrap();
    assert!(detector.accept_with_progress(&accepted, |_| ControlFlow::Break(())).is_err());
    assert_eq!(detector.to_bytes().unwrap(), before);
    detector.accept(&accepted).unwrap();
    assert_eq!(alarm_rate(&mut detector, &accepted[600..]), 0.0);
    assert!(alarm_rate(&mut detector, &machine.faulty_rows(2000, 3, 8.0)) < 0.03);
    assert!(alarm_rate(&mut detector, &machine.rows(2000)) < 0.03);
    assert!(alarm_rate(&mut detector, &machine.faulty_rows(1000, 0, 8.0)) > 0.99);
}

#[test]
fn a_dropped_sensor_is_reported_and_the_others_are_judged() {
    let (mut machine, mut detector) = pump(9);
    for (deviations, expected) in [(0.0, 0.0), (8.0, 1.0)] {
        let mut rows = machine.faulty_rows(1000, 0, deviations);
        set_column(&mut rows, 6, 2, f64::NAN);
        set_column(&mut rows, 6, 5, f64::INFINITY);
        assert!((alarm_rate(&mut detector, &rows) - expected).abs() < 0.02);
        assert_eq!(detector.push(&rows[..6]).unwrap().missing_sensors, 2);
    }
    assert_eq!(top_sensor(&mut detector), 0);
    let verdict = detector.push(&[f64::NAN; 6]).unwrap();
    assert!(verdict.state == State::NotJudged && verdict.score.is_nan());
    assert!(detector.blame(&mut [0.0; 6]).is_err());
    assert!(verdicts(&mut detector, &machine.rows(5)).iter().all(|verdict| verdict.score.is_finite()));
}

#[test]
fn gaps_and_glitches_in_a_series_barely_matter() {
    let mut machine = Machine::new(10, 8, 0.9);
    let (history, mut rng) = (machine.rows(2000), fastrand::Rng::with_seed(1));
    let test = [machine.rows(2000), machine.faulty_rows(2000, 1, 1.0)].concat();
    let auc = |history: &[f64]| {
        let mut detector = trained(history, 8, false);
        let scores: Vec<_> = verdicts(&mut detector, &test).iter().map(|verdict| verdict.score).collect();
        (
            quality::roc_auc(&scores, &[[false; 2000], [true; 2000]].concat()),
            detector.training_summary().unwrap(),
        )
    };
    let mut damaged: Vec<f64> = history
        .iter()
        .map(|&x| [-9999.0, f64::NAN, f64::NAN].get(rng.usize(..100)).copied().unwrap_or(x))
        .collect();
    damaged[8 * 500..8 * 600].fill(f64::NAN);
    set_column(&mut damaged[8 * 900..8 * 1000], 8, 3, f64::NAN);
    let ((clean, none), (dirty, found)) = (auc(&history), auc(&damaged));
    assert!(clean > 0.7 && (clean - dirty).abs() < 0.02, "{clean} {dirty}");
    assert!(none.glitch_values == 0 && (110..200).contains(&found.glitch_values), "{found:?}");
    set_column(&mut damaged, 8, 7, f64::NAN);
    let mut lacking = Detector::new(8).unwrap();
    lacking.train(&damaged).unwrap();
    assert_eq!(lacking.sensor_status(7), Some(fisvdd::SensorStatus::Spare));
}

#[test]
fn a_warm_up_learns_what_training_would() {
    let rows = Machine::new(11, 4, 0.9).rows(600);
    let mut online = detector(4, |options| options.warmup_rows = Some(300));
    assert_eq!(online.push(&[f64::NAN; 4]).unwrap().state, State::WarmingUp);
    assert_eq!(online.warmup_remaining(), 300, "an empty reading does not count");
    assert!(verdicts(&mut online, &rows[..1200]).iter().all(|verdict| verdict.state == State::WarmingUp));
    let recorded = verdicts(&mut trained(&rows[..1200], 4, false), &rows[1200..]);
    assert_eq!(verdicts(&mut online, &rows[1200..])[10..], recorded[10..]);
}

#[test]
fn a_restart_at_any_point_gives_the_same_verdicts() {
    let mut machine = Machine::new(12, 3, 0.9);
    let mut rows = [machine.rows(200), machine.faulty_rows(30, 0, 6.0), machine.rows(30)].concat();
    rows.iter_mut().step_by(37).for_each(|value| *value = f64::NAN);
    let names = ["flow", "Δp", "T in"].map(String::from).to_vec();
    let mut steady =
        detector(3, |options| (options.warmup_rows, options.sensor_names) = (Some(150), names.clone()));
    let mut restarted = steady.try_clone().unwrap();
    for row in rows.chunks(3) {
        restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap();
        assert_eq!(format!("{:?}", restarted.push(row).unwrap()), format!("{:?}", steady.push(row).unwrap()));
    }
    assert_eq!(restarted.options().sensor_names, names);
    let as_model = Model::from_bytes(&steady.to_bytes().unwrap()).unwrap_err();
    assert!(as_model.kind() == ErrorKind::WrongFileKind && as_model.to_string().contains("is a detector"));
    let as_detector = Detector::from_bytes(&Model::new(1, 1.0).unwrap().to_bytes().unwrap()).unwrap_err();
    assert!(as_detector.kind() == ErrorKind::WrongFileKind && as_detector.to_string().contains("is a model"));
}

#[test]
fn a_long_history_stays_within_the_cap() {
    let mut machine = Machine::new(13, 8, 0.9);
    let (mut detector, mut fractions) =
        (detector(8, |options| options.max_support_vectors = 500), Vec::new());
    detector
        .train_with_progress(&machine.rows(1_000_000), |fraction| {
            fractions.push(fraction);
            ControlFlow::Continue(())
        })
        .unwrap();
    assert!(fractions.is_sorted() && fractions.last() == Some(&1.0));
    assert!(
        detector.support_count() <= 400 && detector.memory_usage() < 200_000,
        "{}",
        detector.memory_usage()
    );
    assert!(alarm_rate(&mut detector, &machine.rows(10_000)) < 0.02);
}

#[test]
fn the_reading_that_ends_a_warm_up_has_nothing_to_explain() {
    let (mut online, rows) = (detector(2, |options| options.warmup_rows = Some(200)), noise(14, 2 * 201));
    verdicts(&mut online, &rows[..400]);
    for mut detector in [Detector::from_bytes(&online.to_bytes().unwrap()).unwrap(), online] {
        assert_eq!(detector.explain().unwrap_err().kind(), ErrorKind::InvalidArgument);
        detector.push(&rows[400..]).and_then(|_| detector.explain()).unwrap();
    }
}

#[test]
fn a_restart_between_accepts_changes_no_bit() {
    let (mut machine, mut steady) = pump(15);
    let mut restarted = steady.try_clone().unwrap();
    for (count, deviations) in [(300, 8.0), (3, 8.5), (2, 9.0), (40, -6.0), (1, 12.0)] {
        let (accepted, later) = (machine.faulty_rows(count, 1, deviations), machine.faulty_rows(50, 1, 7.0));
        restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap();
        let [kept, reloaded] = [&mut steady, &mut restarted].map(|detector| {
            detector.accept(&accepted).unwrap();
            (verdicts(detector, &later), detector.to_bytes().unwrap())
        });
        assert!(kept == reloaded);
    }
}
