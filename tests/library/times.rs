//! Readings with times: rates, gaps, tags, silence and schedules.

use crate::common::{
    machine::{detector, poll},
    noise,
    pump::{self, BEARING, HEAD, shifted},
};
use fisvdd::{Cause, Detector, Incident, TagReading, Time, Verdict};

/// Midnight before a Monday.
const START: f64 = 1_748_822_400.0;
const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

fn every(seconds: f64, count: usize) -> Vec<Time> {
    (0..count).map(|row| Time::utc(START + seconds * row as f64)).collect()
}

fn trained_at(rows: &[f64], times: &[Time], adapt: bool) -> Detector {
    let mut detector = detector(rows.len() / times.len(), |options| options.adapt = adapt);
    detector.train_at(rows, times).unwrap();
    detector
}

fn incidents_at(detector: &Detector, rows: &[f64], times: &[Time]) -> Vec<Incident> {
    let (mut detector, mut found) = (detector.try_clone().unwrap(), Vec::new());
    for (row, &time) in rows.chunks(detector.dim()).zip(times) {
        detector.push_at(row, time).unwrap();
        poll(&mut detector, &mut found);
    }
    found
}

#[test]
fn even_times_change_no_verdict() {
    let (mut plain, rows) = pump::trained(1, true);
    let mut timed = trained_at(&pump::rows(1, 3000, 0.9), &every(60.0, 3000), true);
    let [mut expected, mut found] = [(); 2].map(|()| vec![Verdict::default(); 1600]);
    plain.push_batch(&rows, &mut expected).unwrap();
    timed.push_batch_at(&rows, &every(60.0, 1600), &mut found).unwrap();
    assert!(found == expected && timed.timing().usual_interval == Some(60.0));
}

#[test]
fn other_rates_raise_no_incident_and_hide_no_fault() {
    let detector = trained_at(&pump::rows(2, 3000, 0.9), &every(60.0, 3000), true);
    for ratio in [0.05, 0.3, 0.6, 2.0, 3.0, 30.0] {
        let (healthy, times) = (pump::rows(3, 900, 0.9_f64.powf(ratio)), every(60.0 * ratio, 900));
        assert_eq!(incidents_at(&detector, &healthy, &times), [], "{ratio}");
        let found = incidents_at(&detector, &shifted(&healthy, HEAD, 500..600, -2.5), &times);
        assert!(
            matches!(found[..], [it] if it.sensor == Some(HEAD) && (500..560).contains(&it.opened_row)),
            "{ratio}: {found:?}"
        );
    }
}

#[test]
fn a_restart_among_fast_readings_changes_no_verdict() {
    let mut steady = trained_at(&pump::rows(2, 3000, 0.9), &every(60.0, 3000), true);
    let mut restarted = steady.try_clone().unwrap();
    let rows = shifted(&pump::rows(3, 900, 0.97), HEAD, 500..600, -2.5);
    for (at, (row, time)) in rows.chunks(4).zip(every(17.0, 900)).enumerate() {
        assert_eq!(restarted.push_at(row, time).unwrap(), steady.push_at(row, time).unwrap(), "{at}");
        if at % 29 == 0 {
            restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap();
        }
    }
}

#[test]
fn quick_readings_need_more_evidence_and_more_calm() {
    let rows = shifted(&pump::rows(3, 900, 0.9), BEARING, 300..400, 1.5);
    let [slow, quick] = [60.0, 1.0].map(|interval| {
        let detector = trained_at(&pump::rows(2, 3000, 0.9), &every(interval, 3000), false);
        incidents_at(&detector, &rows, &every(interval, 900))[0]
    });
    assert!(
        300 < slow.opened_row && slow.opened_row < quick.opened_row && quick.opened_row < 330,
        "{quick:?}"
    );
    assert!(slow.closed_row < Some(450) && (580..650).contains(&quick.closed_row.unwrap()), "{quick:?}");
}

#[test]
fn a_gap_or_a_step_back_is_no_jump() {
    let cycle = |row: usize, error: f64| (row as f64 / 8.0).sin() + error / 50.0;
    let history: Vec<f64> =
        noise(1, 3000).into_iter().enumerate().map(|(row, error)| cycle(row, error)).collect();
    let (detector, errors) = (trained_at(&history, &every(60.0, 3000), false), noise(2, 1000));
    for jump in [2, 25, 1000, -70] {
        let moved = |row: usize| (2000 + row as i64 + jump * (row as i64 / 200)) as usize;
        let rows: Vec<f64> = (0..1000).map(|row| cycle(moved(row), errors[row])).collect();
        let times: Vec<Time> = (0..1000).map(|row| Time::utc(START + 60.0 * moved(row) as f64)).collect();
        assert_eq!(incidents_at(&detector, &rows, &times), [], "{jump}");
        assert!(jump == 2 || !incidents_at(&detector, &rows, &every(60.0, 1000)).is_empty(), "{jump}");
    }
}

/// Each stamped up to five seconds late.
fn jittered(rows: &[f64]) -> Vec<TagReading> {
    let mut rng = fastrand::Rng::with_seed(1);
    let tag = |(at, &value): (usize, &f64)| TagReading {
        sensor: at % 4,
        value,
        time: Time::utc(START + 60.0 * (at / 4) as f64 + 5.0 * rng.f64()),
    };
    let mut tags: Vec<TagReading> = rows.iter().enumerate().map(tag).collect();
    tags.sort_by(|a, b| a.time.seconds.total_cmp(&b.time.seconds));
    tags
}

#[test]
fn jittered_tags_give_the_verdicts_of_their_rows() {
    let (mut by_rows, rows) = pump::trained(4, true);
    let (mut by_tags, rows) =
        (detector(4, |options| options.adapt = true), shifted(&rows, HEAD, 900..999, 2.0));
    by_tags.train_tags(&jittered(&pump::rows(4, 3000, 0.9))).unwrap();
    let mut found = Vec::new();
    for (at, tag) in jittered(&rows).into_iter().enumerate() {
        found.extend(by_tags.push_tag(tag).unwrap());
        if at % 1001 == 0 {
            by_tags = Detector::from_bytes(&by_tags.to_bytes().unwrap()).unwrap();
        }
    }
    assert!(found == rows.chunks(4).map(|row| by_rows.push(row).unwrap()).collect::<Vec<_>>());
}

#[test]
fn a_tag_that_stops_is_silent_even_after_a_warm_up_and_so_are_all() {
    let (mut detector, mut found) = (detector(4, |_| ()), Vec::new());
    let is_sent = |tag: &TagReading| tag.sensor != BEARING || tag.time.seconds < START + 60.0 * 1200.0;
    for tag in jittered(&pump::rows(5, 1300, 0.9)).into_iter().filter(is_sent) {
        detector.push_tag(tag).unwrap();
    }
    for minute in 1300..1400 {
        detector.tick(Time::utc(START + 60.0 * f64::from(minute))).unwrap();
    }
    poll(&mut detector, &mut found);
    found.retain(|it| it.cause == Cause::Silent);
    let minutes = |it: &Incident| (it.sensor, ((it.opened.unwrap().seconds - START) / 60.0).round());
    assert_eq!(found.iter().map(minutes).collect::<Vec<_>>(), [(Some(BEARING), 1220.0), (None, 1320.0)]);
    detector.push_at(&[120.0, 42.0, 31.0, 58.0], Time::utc(START + DAY)).unwrap();
    assert!(detector.open_incidents().is_empty());
}

/// An office's load, each quarter of an hour from Monday. `is_on` takes the day and the hour.
fn office(seed: u64, days: usize, is_on: impl Fn(usize, f64) -> bool) -> Vec<f64> {
    let load = |(row, error): (usize, f64)| if is_on(row / 96, (row % 96) as f64 / 4.0) { 100.0 } else { 40.0 } + 2.0 * error;
    noise(seed, 96 * days).into_iter().enumerate().map(load).collect()
}

fn is_working(day: usize, hour: f64) -> bool {
    day % 7 < 5 && (7.0..18.0).contains(&hour)
}

/// The day and the hour at which each incident of the schedule opens.
fn breaches(found: &[Incident]) -> Vec<(u64, u64)> {
    let own = found.iter().filter(|it| it.cause == Cause::Schedule);
    own.map(|it| (it.opened_row / 96, it.opened_row % 96 / 4)).collect()
}

#[test]
fn the_week_is_learnt_despite_a_holiday_and_goes_by_local_time() {
    let history = office(1, 28, |day, hour| is_working(day, hour) && day != 9);
    let (detector, times) = (trained_at(&history, &every(900.0, 96 * 28), false), every(900.0, 96 * 7));
    assert_eq!(detector.rhythm(0).unwrap().schedule_days, 7);
    let week = |is_on: fn(usize, f64) -> bool| incidents_at(&detector, &office(2, 7, is_on), &times);
    assert_eq!(week(is_working), []);
    let absent = week(|day, hour| is_working(day, hour) && day != 0);
    assert!(
        breaches(&absent) == [(0, 8)] && absent[0].value < 50.0 && absent[0].expected > 90.0,
        "{absent:?}"
    );
    assert_eq!(breaches(&week(|day, hour| is_working(day, hour) || day == 2 && hour > 17.0)), [(2, 19)]);

    let ahead = |utc_offset: i32| {
        let shifted = |time: &Time| Time { seconds: time.seconds - 5.0 * HOUR, utc_offset };
        incidents_at(&detector, &office(2, 7, is_working), &times.iter().map(shifted).collect::<Vec<_>>())
    };
    assert!(ahead(5 * 3600).is_empty() && !breaches(&ahead(0)).is_empty());
}

#[test]
fn adapting_learns_a_new_timetable_and_noise_has_none() {
    let detector = trained_at(&office(1, 28, is_working), &every(900.0, 96 * 28), true);
    let later = office(2, 42, |day, hour| is_working(day, hour - 3.0));
    let days = breaches(&incidents_at(&detector, &later, &every(900.0, 96 * 42)));
    assert!(!days.is_empty() && days.iter().all(|&(day, _)| day < 28), "{days:?}");
    assert_eq!(trained_at(&noise(1, 3000), &every(900.0, 3000), false).rhythm(0).unwrap().schedule_days, 0);
}
