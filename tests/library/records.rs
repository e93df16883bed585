//! Records, which need not have every sensor. What is expected is what the plain rows that they stand for give.

use crate::common::{machine::detector, noise};
use fisvdd::{Cause, Detector, Expected, Records, SensorKind, TagReading, Time};

fn minute(row: usize) -> Time {
    Time::utc(1.7e9 + 60.0 * row as f64)
}

fn trained(values: &[f64]) -> Detector {
    let (mut detector, times) =
        (Detector::new(3).unwrap(), (0..values.len() / 3).map(minute).collect::<Vec<_>>());
    detector.train_records(Records { values, times: &times, is_long: false }).unwrap();
    detector
}

#[test]
fn readings_that_are_merely_lost_stay_missing() {
    let (mut rng, mut values) = (fastrand::Rng::with_seed(1), noise(1, 3 * 2000));
    values.iter_mut().for_each(|value| *value = if rng.f64() < 0.1 { f64::NAN } else { *value });
    // The first record could also be the start of a scan, so it has no verdict. It still counts as a row.
    values[3000..3003].copy_from_slice(&[0.5, f64::NAN, f64::NAN]);
    let (mut own, mut plain) = (trained(&values[..3000]), Detector::new(3).unwrap());
    plain.train_at(&values[..3000], &(0..1000).map(minute).collect::<Vec<_>>()).unwrap();
    for (row, record) in values.chunks(3).enumerate().skip(1000) {
        let [found, expected] = [
            own.push_record(record, minute(row)).unwrap().unwrap_or_default(),
            plain.push_at(record, minute(row)).unwrap(),
        ];
        assert_eq!(found.score.to_bits(), expected.score.to_bits(), "{row}");
    }
}

#[test]
fn a_slower_sensor_holds_its_value_until_it_is_overdue() {
    let (values, mut missing) = (noise(2, 3 * 1200), Vec::new());
    let mut detector = trained(&values[..3000]);
    for (row, x) in values.chunks(3).enumerate().skip(1000) {
        let record = [x[0], x[1], if row % 10 == 0 && row <= 1100 { x[2] } else { f64::NAN }];
        missing.push(detector.push_record(&record, minute(row)).unwrap().unwrap().missing_sensors);
        detector = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
    }
    // Its third report shows its interval, and its last is at row 100 of these.
    assert!(
        missing[20..=110].iter().all(|&count| count == 0) && missing[111..].iter().all(|&count| count == 1)
    );
    assert!(detector.open_incidents().iter().any(|it| it.cause == Cause::Silent && it.sensor == Some(2)));
}

#[test]
fn tags_that_are_stamped_apart_reach_a_detector_of_rows_as_scans() {
    let values = noise(6, 3 * 1100);
    let (mut own, mut plain) = (trained(&values[..3000]), trained(&values[..3000]));
    for (at, &value) in values.iter().enumerate().skip(3000) {
        let (sensor, time) = (at % 3, Time::utc(minute(at / 3).seconds + (at % 3) as f64));
        let record: [f64; 3] = std::array::from_fn(|it| if it == sensor { value } else { f64::NAN });
        assert_eq!(
            own.push_record(&record, time).unwrap(),
            plain.push_tag(TagReading { sensor, value, time }).unwrap()
        );
        own = Detector::from_bytes(&own.to_bytes().unwrap()).unwrap();
    }
    assert_eq!(own.rows_seen(), 100);
}

#[test]
fn changes_hold_until_a_reading_is_bad() {
    let (mut rng, mut values) = (fastrand::Rng::with_seed(3), noise(3, 3 * 1000));
    for record in values.chunks_mut(3) {
        let changed = rng.usize(..3);
        (0..3).filter(|&sensor| sensor != changed).for_each(|sensor| record[sensor] = f64::NAN);
    }
    let mut detector = Detector::new(3).unwrap();
    detector
        .train_records(Records { values: &values, times: &[Time::UNKNOWN; 1000], is_long: false })
        .unwrap();
    assert_eq!(detector.options().sensor_kinds, [Some(SensorKind::Held); 3]);
    let records =
        [[0.0; 3], [1.0, f64::NAN, f64::NAN], [f64::NAN, f64::INFINITY, f64::NAN], [0.5, f64::NAN, f64::NAN]];
    let missing =
        records.map(|it| detector.push_record(&it, Time::UNKNOWN).unwrap().unwrap().missing_sensors);
    assert_eq!(missing, [0, 0, 1, 1]);
}

#[test]
fn rows_stamped_1970_do_not_lengthen_the_limit_on_silence() {
    let mut detector = Detector::new(3).unwrap();
    for (row, reading) in noise(4, 3 * 1000).chunks(3).enumerate() {
        detector.push_at(reading, if row % 400 == 300 { Time::utc(0.0) } else { minute(row) }).unwrap();
    }
    detector.tick(minute(1030)).unwrap();
    assert!(detector.warmup_remaining() == 0 && detector.open_incidents()[0].cause == Cause::Silent);
}

#[test]
fn an_angle_is_expected_below_zero_only_if_it_was_ever_logged_so() {
    for (start, expected) in [(5.0, 205.0), (-110.0, -100.0)] {
        let turned =
            |(row, error): (usize, f64)| [start + (row * 37 % 215) as f64, (row * 37 % 215) as f64 + error];
        let rows: Vec<f64> = noise(5, 1000).into_iter().enumerate().flat_map(turned).collect();
        let mut detector = detector(2, |options| options.sensor_kinds = vec![Some(SensorKind::Angle), None]);
        let mut found = [Expected::default(); 2];
        detector.train(&rows).unwrap();
        detector.push(&[f64::NAN, expected - start]).unwrap();
        detector.expected(&mut found).unwrap();
        assert!((found[0].value - expected).abs() < 5.0, "{found:?}");
    }
}
