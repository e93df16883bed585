//! Expected values, relations that bend, and outside conditions.

use crate::common::{
    data::{self, Table},
    machine::{Machine, alarms, detector, trained, verdicts},
    noise,
    relations::{self, HISTORY, ROWS, gearbox, power_curve, turbine, wandering},
    script::share,
};
use fisvdd::{Cause, Detector, DetectorOptions, ErrorKind, Expected, SensorKind, State};

const FAULT: std::ops::Range<usize> = 4500..4600;

fn expected(detector: &mut Detector, reading: &[f64]) -> Vec<Expected> {
    let mut each = vec![Expected::default(); reading.len()];
    detector.push(reading).unwrap();
    detector.expected(&mut each).unwrap();
    each
}

fn holds(expected: Expected, value: f64) -> bool {
    (expected.low..=expected.high).contains(&value)
}

/// The first sensor is a condition.
fn with_condition<const N: usize>(rows: &[[f64; N]], adapt: bool) -> Detector {
    let mut detector = detector(N, |options| {
        options.sensor_kinds = (0..N).map(|sensor| (sensor == 0).then_some(SensorKind::Condition)).collect();
        options.adapt = adapt;
    });
    detector.train(rows[..HISTORY].as_flattened()).unwrap();
    detector
}

/// The shares of the `FAULT` that alarm with the blame on a sensor, and of the test's other rows that alarm.
fn blamed_and_false<const N: usize>(detector: &mut Detector, rows: &[[f64; N]], sensor: usize) -> [f64; 2] {
    let (mut blamed, mut others, mut shares) = (Vec::new(), Vec::new(), [0.0; N]);
    for (row, reading) in rows.iter().enumerate().skip(HISTORY) {
        let is_alarm = detector.push(reading).unwrap().state == State::Alarm;
        if detector.blame(&mut shares).is_ok() && !detector.options().sensor_kinds.is_empty() {
            assert_eq!(shares[0], 0.0, "the condition is blamed in row {row}");
        }
        match FAULT.contains(&row) {
            true => blamed.push(is_alarm && detector.explain().unwrap().sensor == sensor),
            false => others.push(is_alarm),
        }
    }
    [share(&blamed), share(&others)]
}

#[test]
fn real_turbines_that_lose_power_are_found() {
    let Some(turbines) = data::folder().map(|folder| relations::real_turbines(&folder)) else { return };
    let judge = |history: &Table, test: &Table| alarms(&mut trained(&history.rows, 2, false), &test.rows);
    for (power, least) in [(0.5, 2.0 / 3.0), (0.7, 1.0 / 3.0)] {
        let [found, false_alarms] = relations::power_loss(&turbines, power, judge).map(|it| it.rate());
        assert!(found >= least && false_alarms <= 0.02, "{power}: {found} {false_alarms}");
    }
}

#[test]
fn a_loss_of_power_is_found_although_the_history_has_many_stops_in_good_wind() {
    let Some(turbines) = data::folder().map(|folder| relations::real_turbines(&folder)) else { return };
    for stopped_rows in [8, 15, 30] {
        let judge = |history: &Table, test: &Table| {
            let mut rows = history.rows.clone();
            (0..history.len()).filter(|row| row % 150 < stopped_rows).for_each(|row| rows[2 * row] = 0.0);
            alarms(&mut trained(&rows, 2, false), &test.rows)
        };
        let [found, false_alarms] = relations::power_loss(&turbines, 0.5, judge).map(|it| it.rate());
        assert!(found >= 0.5 && false_alarms <= 0.04, "{stopped_rows}: {found} {false_alarms}");
    }
}

#[test]
fn the_relations_cases_pass_fixed_and_adapting() {
    let Some(folder) = data::folder() else { return };
    for (case, adapt) in relations::cases(&folder).iter().flat_map(|case| [(case, false), (case, true)]) {
        let mut detector = detector(case.history.dim, |it| {
            (it.adapt, it.sensor_kinds) = (adapt, case.kinds(SensorKind::Condition))
        });
        detector.train(&case.history.rows).unwrap();
        assert_eq!(case.failure(&alarms(&mut detector, &case.test.rows)), None);
    }
}

#[test]
fn the_band_follows_a_curve_and_its_noise_whatever_trips_the_history_has() {
    for has_trips in [false, true] {
        let mut rows = turbine(1);
        for row in (0..HISTORY).filter(|row| has_trips && row % 300 < 9) {
            rows[row][1] *= [0.0, 0.5][row / 300 % 2];
        }
        let mut detector = trained(rows[..HISTORY].as_flattened(), 2, false);
        for wind in [6.0, 7.5, 9.0, 10.5] {
            let (found, power) = (expected(&mut detector, &[wind, f64::NAN])[1], power_curve(wind));
            let deviation = 0.03 * power + 5.0;
            assert!((found.value - power).abs() < deviation, "{has_trips} {wind}: {found:?}");
            assert!(
                (4.0..10.0).contains(&((found.high - found.low) / deviation)),
                "{has_trips} {wind}: {found:?}"
            );
        }
        let inside = rows[HISTORY..].iter().map(|row| holds(expected(&mut detector, row)[1], row[1]));
        assert!((0.975..0.999).contains(&share(&inside.collect::<Vec<_>>())));
    }
}

#[test]
fn a_cut_back_that_lasts_alarms_though_brief_ones_are_routine() {
    let mut rows = turbine(2);
    (0..ROWS).filter(|row| row % 400 < 9).chain(FAULT).for_each(|row| rows[row][1] *= 0.5);
    let [blamed, false_alarms] = blamed_and_false(&mut with_condition(&rows, false), &rows, 1);
    assert!(blamed >= 0.75 && false_alarms <= 0.03, "{blamed} {false_alarms}");
}

#[test]
fn a_faulty_sensor_is_blamed_and_drags_no_other_along() {
    let (load, errors) = (wandering(2, 0.9), noise(3, 4 * ROWS));
    let truth = |load: f64| [load, 2.0 * load, -load, load + load * load / 5.0];
    let row =
        |row: usize| std::array::from_fn::<_, 4, _>(|at| truth(load[row])[at] + 0.05 * errors[4 * row + at]);
    let rows: Vec<_> = (0..ROWS).map(row).collect();
    let healthy = trained(rows[..HISTORY].as_flattened(), 4, false);
    for (sensor, fault) in [(0, 0.8), (1, -50.0), (2, 1e200)] {
        let (mut detector, mut worst) = (healthy.try_clone().unwrap(), 0.0_f64);
        for row in (HISTORY..HISTORY + 100).filter(|&row| load[row].abs() < 2.0) {
            let mut reading = rows[row];
            reading[sensor] += fault;
            let errors = expected(&mut detector, &reading).into_iter().zip(truth(load[row]));
            worst = errors.fold(worst, |worst, (found, truth)| worst.max((found.value - truth).abs()));
        }
        assert!(worst < 0.35, "{sensor}: {worst}");
        assert_eq!(detector.explain().unwrap().sensor, sensor);
    }
}

#[test]
fn each_mode_has_its_own_relation_even_with_gaps_in_the_history() {
    let (flow, errors) = (wandering(4, 0.8), noise(5, 2 * ROWS));
    let row = |row: usize| {
        let (speed, slope) = [(10.0, 2.0), (30.0, -1.0)][row / 200 % 2];
        let pressure = if row.is_multiple_of(7) { f64::NAN } else { slope * flow[row] + 0.05 * errors[row] };
        [speed + 0.1 * errors[ROWS + row], flow[row], pressure]
    };
    let mut detector = trained(&(0..HISTORY).flat_map(row).collect::<Vec<_>>(), 3, false);
    for (speed, pressure) in [(10.0, 2.0), (30.0, -1.0)] {
        let found = expected(&mut detector, &[speed, 1.0, f64::NAN])[2];
        assert!(holds(found, pressure) && found.high - found.low < 1.0, "{found:?}");
    }
}

#[test]
fn every_kind_of_sensor_gets_what_is_known_of_it() {
    let errors = noise(6, 2 * HISTORY);
    let row =
        |row: usize| [7.0, row as f64, (3.0 * errors[row] + 352.0).rem_euclid(360.0), errors[HISTORY + row]];
    let mut detector = detector(4, |it| it.sensor_kinds = vec![None, None, Some(SensorKind::Angle), None]);
    assert!(expected(&mut detector, &row(0)).iter().all(|it| it.value.is_nan()));
    detector.train(&(0..HISTORY).flat_map(row).collect::<Vec<_>>()).unwrap();
    for reading in [[8.0, 5000.0, 350.0, 0.0], [f64::NAN; 4]] {
        let [constant, counter, angle, lone] = expected(&mut detector, &reading)[..] else { panic!() };
        assert_eq!([constant.value, constant.low, constant.high], [7.0; 3]);
        assert!(counter.value == 5000.0 && (angle.value - 352.0).abs() < 2.0, "{counter:?} {angle:?}");
        assert!(lone.value.abs() < 0.3 && (1.8..3.5).contains(&lone.high), "{lone:?}");
    }
    assert_eq!(detector.expected(&mut []).unwrap_err().kind(), ErrorKind::BufferTooSmall);
}

#[test]
fn a_detector_of_an_earlier_release_gives_nan() {
    for version in ["v1", "v2"] {
        let path = format!("{}/tests/fixtures/{version}/detector.fisvdd", env!("CARGO_MANIFEST_DIR"));
        let mut detector = Detector::load(path).unwrap();
        let reading = vec![1.0; detector.dim()];
        let all = expected(&mut detector, &reading);
        assert!(
            all.iter().all(|it| [it.value, it.low, it.high].iter().all(|it| it.is_nan()) && !it.extrapolated)
        );
    }
}

#[test]
fn a_warm_season_is_told_of_and_raises_no_alarm_but_a_fault_in_it_does() {
    for (seed, warming) in [(1, 20.0), (2, -20.0), (3, 0.0)] {
        for (sensor, fault, adapt) in [(2, 4.0, false), (3, 1.0, false), (2, -4.0, true)] {
            let mut rows = gearbox(seed, warming);
            rows[FAULT].iter_mut().for_each(|row| row[sensor] += fault);
            let mut detector = with_condition(&rows, adapt);
            let usual = expected(&mut detector.try_clone().unwrap(), &[6.0, 60.0, 49.0, 3.0]);
            let [blamed, false_alarms] = blamed_and_false(&mut detector, &rows, sensor);
            // A fault in the oil breaks its relation with the load, so some rows may blame that.
            let least = if sensor == 2 { 0.5 } else { 0.8 };
            assert!(blamed > least && false_alarms <= 0.04, "{seed} {sensor}: {blamed} {false_alarms}");
            let now = expected(&mut detector, &[6.0 + warming, 60.0, f64::NAN, 3.0]);
            assert!(now.iter().all(|it| it.extrapolated == (warming != 0.0)) && !usual[2].extrapolated);
            let widening = (now[2].high - now[2].low) / (usual[2].high - usual[2].low);
            assert!(
                (now[2].value - 49.0 - warming).abs() < 1.0 && (warming == 0.0 || widening > 1.3),
                "{now:?}"
            );
        }
    }
}

#[test]
fn a_set_point_may_take_new_values() {
    let errors = noise(7, 2 * ROWS);
    let row = |row: usize| {
        let set = if row < HISTORY { [40.0, 60.0, 50.0][row / 250 % 3] } else { [45.0, 75.0][row / 4000] };
        [
            set,
            set + 0.3 * errors[row] + 4.0 * f64::from(FAULT.contains(&row)),
            set / 2.0 + 0.3 * errors[ROWS + row],
        ]
    };
    let rows: Vec<_> = (0..ROWS).map(row).collect();
    let [blamed, false_alarms] = blamed_and_false(&mut with_condition(&rows, false), &rows, 1);
    assert!(blamed >= 0.9 && false_alarms <= 0.03, "{blamed} {false_alarms}");
}

#[test]
fn a_missing_condition_is_inferred_and_a_frozen_sensor_is_still_found() {
    let (mut rows, truth) = (gearbox(4, 0.0), gearbox(4, 0.0));
    (900..1000).chain(3300..4000).chain((0..ROWS).step_by(11)).for_each(|row| rows[row][0] = f64::NAN);
    let stuck = rows[FAULT.start][3];
    rows[FAULT].iter_mut().for_each(|row| row[3] = stuck);
    let mut detector = with_condition(&rows, false);
    let mut copy = detector.try_clone().unwrap();
    verdicts(&mut copy, rows[HISTORY..3900].as_flattened());
    assert!((expected(&mut copy, &rows[3900])[0].value - truth[3900][0]).abs() < 1.5);
    verdicts(&mut copy, rows[3901..FAULT.end].as_flattened());
    assert_eq!(copy.cause().unwrap(), Cause::Frozen);
    let [blamed, false_alarms] = blamed_and_false(&mut detector, &rows, 3);
    assert!(blamed >= 0.7 && false_alarms <= 0.04, "{blamed} {false_alarms}");
    assert_eq!(detector.push(&[5.0, f64::NAN, f64::NAN, 3.0]).unwrap().state, State::NotJudged);
}

#[test]
fn accepting_learns_a_new_relation_and_a_new_range() {
    let mut rows = gearbox(5, 20.0);
    rows[3500..].iter_mut().for_each(|row| row[2] += 8.0);
    let mut detector = with_condition(&rows, false);
    assert!(share(&alarms(&mut detector, rows[3500..4500].as_flattened())) > 0.9);
    detector.accept(rows[3500..4500].as_flattened()).unwrap();
    assert!(share(&alarms(&mut detector, rows[4500..].as_flattened())) < 0.05);
    for (ambient, oil) in [(26.0, 77.0), (6.0, 49.0)] {
        let found = expected(&mut detector, &[ambient, 60.0, f64::NAN, 3.0])[2];
        assert!((found.value - oil).abs() < 0.7 && !found.extrapolated, "{found:?}");
    }
    // More than there is room for as components.
    for step in 1..12 {
        let shifted: Vec<_> =
            rows[..400].iter().flat_map(|&[a, b, c, d]| [a, b, c - 5.0 * f64::from(step), d]).collect();
        detector.accept(&shifted).unwrap();
        assert!(share(&alarms(&mut detector, &shifted)[20..]) < 0.05, "{step}");
    }
}

#[test]
fn a_few_accepted_rows_of_many_sensors_make_the_new_and_leave_the_old_normal() {
    let mut machine = Machine::new(12, 50, 0.9);
    let mut detector = trained(&machine.rows(500), 50, false);
    detector.accept(&machine.faulty_rows(200, 3, 10.0)).unwrap();
    for rows in [machine.faulty_rows(500, 3, 10.0), machine.rows(500)] {
        assert!(share(&alarms(&mut detector, &rows)[30..]) < 0.05);
    }
}

#[test]
fn adapting_follows_a_relation_that_wears_says_so_and_can_revert() {
    let mut rows = gearbox(6, 0.0);
    (HISTORY..ROWS).for_each(|row| rows[row][2] += 4.0 * ((row - HISTORY) as f64 / 1500.0).min(1.0));
    let mut detector = with_condition(&rows, true);
    assert!(share(&alarms(&mut detector, rows[HISTORY..].as_flattened())[1800..]) < 0.05);
    let oil = |detector: &mut Detector| expected(detector, &[6.0, 60.0, f64::NAN, 3.0])[2].value;
    assert!(detector.adaptation().drift > 1.0 && (oil(&mut detector) - 53.0).abs() < 1.0);
    detector.revert().unwrap();
    assert!((oil(&mut detector) - 49.0).abs() < 0.3);
}

#[test]
fn a_restart_or_a_question_changes_nothing_from_the_warm_up_on() {
    let mut rows = gearbox(7, 20.0);
    (0..ROWS).step_by(13).for_each(|row| rows[row][row % 4] = f64::NAN);
    rows[FAULT].iter_mut().for_each(|row| row[2] += 4.0);
    let kinds = vec![Some(SensorKind::Condition), None, None, None];
    let mut asked = detector(4, |it| (it.sensor_kinds, it.adapt) = (kinds, true));
    let mut restarted = asked.try_clone().unwrap();
    for (row, reading) in rows.iter().enumerate() {
        let [a, b] = [&mut asked, &mut restarted].map(|it| it.push(reading).unwrap());
        assert!(a.state == b.state && a.score.to_bits() == b.score.to_bits(), "{row}");
        let mut both = [[Expected::default(); 4]; 2];
        asked.expected(&mut both[0]).unwrap();
        if row % 91 == 0 || row == 999 {
            restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap();
            restarted.expected(&mut both[1]).unwrap();
            assert_eq!(format!("{:?}", both[0]), format!("{:?}", both[1]), "{row}");
        }
    }
}

#[test]
fn the_smallest_step_is_found_nine_times_in_ten_and_a_quarter_of_it_is_not() {
    let machines = [(2, turbine(8).concat()), (6, Machine::new(9, 6, 0.7).rows(ROWS)), (1, noise(10, ROWS))];
    for (dim, rows) in machines {
        let mut detector = trained(&rows[..dim * HISTORY], dim, false);
        let step = detector.sensor_report(dim - 1).unwrap().smallest_step;
        let mut found = [Vec::new(), Vec::new()];
        for (rank, stretch) in rows[dim * HISTORY..].chunks(20 * dim).enumerate() {
            for (found, size) in found.iter_mut().zip([step, step / 4.0]) {
                let mut stepped = stretch[..8 * dim].to_vec();
                stepped.chunks_mut(dim).for_each(|row| row[dim - 1] += [size, -size][rank % 2]);
                found.push(alarms(&mut detector.try_clone().unwrap(), &stepped)[7]);
            }
            verdicts(&mut detector, stretch);
        }
        let [whole, quarter] = found.map(|found| share(&found));
        assert!(whole >= 0.8 && quarter < 0.5, "{dim}: {whole} {quarter}");
    }
}

#[test]
fn something_must_be_left_to_judge_and_conditions_are_bounded() {
    let with = |conditions: usize, dim: usize| {
        let mut options = DetectorOptions::default();
        options.sensor_kinds =
            (0..dim).map(|at| (at < conditions).then_some(SensorKind::Condition)).collect();
        Detector::with_options(dim, &options)
    };
    assert!(with(2, 2).unwrap_err().to_string().contains("nothing to judge"));
    assert_eq!(with(33, 40).unwrap_err().kind(), ErrorKind::LimitExceeded);
    // The conditions are in each of several groups.
    let (mut wide, mut rows) = (with(32, 100).unwrap(), noise(11, 100 * 1000));
    rows.chunks_mut(100).for_each(|row| row[99] = row[0] + row[99] / 10.0);
    wide.train(&rows[100..]).unwrap();
    assert!((expected(&mut wide, &rows[..100])[99].value - rows[0]).abs() < 0.2);
}
