//! One incident for each fault.

use crate::common::{
    machine::{detector, incidents, poll, trained},
    noise,
    pump::{self, BEARING, HEAD, shifted},
};
use fisvdd::{Cause, Detector, ErrorKind, Incident};
use std::ops::Range;

fn opened_in(incidents: &[Incident], rows: Range<u64>) -> Vec<Incident> {
    incidents.iter().copied().filter(|it| rows.contains(&it.opened_row)).collect()
}

fn on_copy(detector: &Detector, rows: &[f64]) -> Vec<Incident> {
    incidents(&mut detector.try_clone().unwrap(), rows)
}

#[test]
fn a_weak_lasting_fault_is_one_incident_and_a_blip_none() {
    for (seed, adapt) in [(1, false), (2, true), (3, true)] {
        let (detector, healthy) = pump::trained(seed, adapt);
        assert!(on_copy(&detector, &healthy).len() <= 1);
        assert_eq!(opened_in(&on_copy(&detector, &shifted(&healthy, BEARING, 400..401, 2.4)), 400..420), []);
        let found = on_copy(&detector, &shifted(&healthy, BEARING, 400..1400, 0.9));
        let [it] = opened_in(&found, 400..1400)[..] else { panic!("{found:?}") };
        assert!(it.sensor == Some(BEARING) && it.opened_row < 450 && it.absorbed == adapt, "{it:?}");
        assert!(it.closed_row.is_some_and(|row| (1400..1520).contains(&row)), "{it:?}");
    }
}

#[test]
fn a_second_fault_opens_its_own_and_adapting_closes_neither() {
    for (seed, adapt) in [(4, false), (5, true), (6, true)] {
        let (detector, healthy) = pump::trained(seed, adapt);
        let rows = shifted(&shifted(&healthy, BEARING, 250..1250, 6.0), HEAD, 400..460, -2.0);
        let found = on_copy(&detector, &rows);
        let [hot, low] = opened_in(&found, 250..1350)[..] else { panic!("{found:?}") };
        assert!(hot.sensor == Some(BEARING) && hot.cause == Cause::Level && hot.opened_row < 256, "{hot:?}");
        assert!(
            hot.absorbed == adapt && hot.closed_row.is_some_and(|row| (1250..1350).contains(&row)),
            "{hot:?}"
        );
        assert!(hot.peak_score > 2.0 && (hot.value - hot.expected - 6.0).abs() < 2.0, "{hot:?}");
        assert!(low.sensor == Some(HEAD) && (400..415).contains(&low.opened_row) && !low.absorbed, "{low:?}");
    }
}

#[test]
fn an_absorbed_incident_waits_to_be_accepted() {
    let (mut detector, healthy) = pump::trained(7, true);
    let rows = shifted(&healthy, BEARING, 0..1600, 6.0);
    let id = incidents(&mut detector, &rows[..400])[0].id;
    assert_eq!(detector.accept_incident(id).unwrap_err().kind(), ErrorKind::InvalidArgument);
    incidents(&mut detector, &rows[400..]);
    assert!(matches!(detector.open_incidents(), [it] if it.id == id && it.absorbed));
    detector.accept_incident(id).unwrap();
    assert_eq!(detector.poll_incident().map(|it| (it.id, it.closed_row)), Some((id, Some(1600))));
    assert!(detector.open_incidents().is_empty() && detector.accept_incident(id).is_err());
}

#[test]
fn a_fault_that_comes_and_goes_does_not_open_one_each_time() {
    let (detector, healthy) = pump::trained(8, false);
    let rows = (0..20).fold(healthy, |rows, burst| shifted(&rows, BEARING, 70 * burst..70 * burst + 30, 5.0));
    let found = on_copy(&detector, &rows);
    assert!((1..=2).contains(&found.len()), "{found:?}");
}

#[test]
fn a_sensor_that_sticks_or_goes_empty_is_named() {
    let (mut detector, mut rows) = pump::trained(9, true);
    let stuck = rows[4 * 200 + HEAD];
    (200..1600).for_each(|row| rows[4 * row + HEAD] = stuck);
    (600..700).chain(900..910).for_each(|row| rows[4 * row + BEARING] = f64::NAN);
    let found = incidents(&mut detector, &rows);
    let silent: Vec<_> = found.iter().filter(|it| it.cause == Cause::Silent).collect();
    assert!(
        matches!(silent[..], [it] if (it.sensor, it.opened_row, it.closed_row) == (Some(BEARING), 621, Some(701)))
    );
    assert!(
        matches!(detector.open_incidents(), [it] if (it.sensor, it.cause) == (Some(HEAD), Cause::Frozen))
    );
}

#[test]
fn gaps_that_the_history_had_are_no_silence() {
    let mut rows = noise(1, 6000);
    (0..3000).filter(|row| row % 300 < 50).for_each(|row| rows[2 * row] = f64::NAN);
    let mut detector = trained(&rows, 2, false);
    let is_silent = |incidents: Vec<Incident>| incidents.iter().any(|it| it.cause == Cause::Silent);
    assert!(!is_silent(incidents(&mut detector, &rows)));
    assert!(is_silent(incidents(&mut detector, &[f64::NAN, 0.0].repeat(151))));
}

#[test]
fn a_restart_changes_nothing() {
    let (mut steady, healthy) = pump::trained(5, true);
    let rows = shifted(&shifted(&healthy, BEARING, 250..1250, 6.0), HEAD, 400..460, -2.0);
    let (mut restarted, mut found) = (steady.try_clone().unwrap(), Vec::new());
    for part in rows.chunks(4 * 42) {
        part.chunks(4).for_each(|row| drop(restarted.push(row)));
        restarted = Detector::from_bytes(&restarted.to_bytes().unwrap()).unwrap();
        poll(&mut restarted, &mut found);
    }
    assert!(found.len() >= 2 && found == incidents(&mut steady, &rows));
    assert!(restarted.to_bytes().unwrap() == steady.to_bytes().unwrap());
}

#[test]
fn a_full_queue_loses_the_oldest_and_says_so() {
    let mut detector = trained(&noise(1, 1000), 1, true);
    let bytes = detector.memory_usage();
    [0.0, 50.0].repeat(100).chunks(1).for_each(|row| drop(detector.push(row)));
    let polled: Vec<Incident> = std::iter::from_fn(|| detector.poll_incident()).collect();
    assert_eq!((polled.len(), detector.lost_incidents(), detector.memory_usage()), (67, 199 - 67, bytes));
    assert_eq!(polled.last(), detector.open_incidents().first());
    detector.train(&noise(1, 1000)).unwrap();
    assert!(detector.poll_incident().is_some_and(|it| it.id == 100 && it.closed_row == Some(200)));
}

#[test]
fn a_warm_up_that_lacks_a_sensor_says_so() {
    let found = incidents(&mut detector(2, |_| ()), &[1.0, f64::NAN].repeat(30));
    assert!(matches!(found[..], [it] if (it.sensor, it.cause) == (Some(1), Cause::Silent)));
}

#[test]
fn a_change_that_was_absorbed_long_ago_does_not_hide_a_new_fault() {
    let (mut detector, _) = pump::trained(10, true);
    let changed = [(0, 20.0), (HEAD, 8.0), (2, 6.0)]
        .into_iter()
        .fold(pump::rows(11, 12_000, 0.9), |rows, (sensor, by)| shifted(&rows, sensor, 0..12_000, by));
    let found = incidents(&mut detector, &shifted(&changed, BEARING, 11_500..11_800, 4.0));
    assert!(found[0].absorbed && found[0].closed_row.is_none(), "{found:?}");
    assert!(opened_in(&found, 11_500..11_800).iter().any(|it| it.sensor == Some(BEARING)), "{found:?}");
}
