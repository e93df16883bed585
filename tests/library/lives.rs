//! The remaining life, from lives that have ended.

use crate::common::{
    data,
    machine::{detector, verdicts},
    noise, wear,
};
use fisvdd::{Basis, Detector, ErrorKind, Failure, MAX_LIVES, Records, Time};

/// Three sensors with a deviation of 1. One of them is off by `wear` of the share of the life that has passed.
fn life(length: usize, sensor: usize, wear: fn(f64) -> f64) -> Vec<f64> {
    let mut rows = noise(length as u64, 3 * length);
    (1..).zip(rows.chunks_mut(3)).for_each(|(row, own)| own[sensor] += wear(f64::from(row) / length as f64));
    rows
}

fn gradual(share: f64) -> f64 {
    20.0 * share.powi(4)
}

/// From one machine's lives, one after another. Even lengths wear the first sensor, and odd ones the second.
fn learnt(lengths: impl Iterator<Item = usize>, wear: fn(f64) -> f64) -> Detector {
    let (mut values, mut failures) = (Vec::new(), Vec::new());
    for length in lengths {
        values.extend(life(length, length % 2, wear));
        failures.push(Failure {
            machine: 0,
            time: (values.len() / 3) as f64,
            name: ["seal", "bearing"][length % 2],
        });
    }
    let (mut it, times) = (detector(3, |_| ()), vec![Time::UNKNOWN; values.len() / 3]);
    it.train_lives(&[Records { values: &values, times: &times, is_long: false }], &failures).unwrap();
    it
}

#[test]
fn each_way_of_failing_is_timed_and_named() {
    let mut it = learnt((300..600).step_by(13), gradual);
    for (length, name) in [(380, "seal"), (521, "bearing")] {
        verdicts(&mut it, &life(length, length % 2, gradual)[..3 * (length - 60)]);
        let now = it.health();
        assert!((now.remaining - 60.0).abs() < 15.0 && now.likely_failure() == Some(name), "{now:?}");
        assert_eq!(Detector::from_bytes(&it.to_bytes().unwrap()).unwrap().health().remaining, now.remaining);
        it.mark_serviced().unwrap();
    }
}

#[test]
fn there_is_no_estimate_where_the_lives_say_nothing() {
    let judged = |mut it: Detector, rows: &[f64]| (verdicts(&mut it, rows), it.health()).1;
    let worn = || learnt((300..600).step_by(26), gradual);
    let outlived = judged(worn(), &life(3000, 0, |_| 0.0));
    let abrupt = judged(
        learnt((200..1400).step_by(100), |share| 20.0 * f64::from(share > 0.998)),
        &life(150, 0, |_| 0.0),
    );
    let unfamiliar = judged(worn(), &life(400, 2, gradual));
    assert_eq!(
        [outlived, abrupt, unfamiliar].map(|it| it.basis),
        [Basis::NoDecline, Basis::Abrupt, Basis::Unfamiliar]
    );
    assert!(
        [outlived, abrupt, unfamiliar].iter().all(|it| it.remaining.is_nan() && it.remaining_high.is_nan())
    );
    assert!(
        outlived.remaining_low > 0.0
            && outlived.health > 95.0
            && abrupt.health > 95.0
            && unfamiliar.health < 40.0
    );
}

#[test]
fn a_machine_that_is_worn_when_first_seen_does_not_pass_for_new() {
    let mut it = learnt((300..600).step_by(26), gradual);
    verdicts(&mut it, &life(500, 0, gradual)[3 * 440..3 * 490]);
    assert!(it.health().health < 50.0, "{:?}", it.health());
}

#[test]
fn lives_that_are_kept_in_service_teach_the_next_and_take_bounded_memory() {
    let mut it = detector(3, |_| ());
    it.train(&life(400, 0, |_| 0.0)).unwrap();
    assert_eq!(it.mark_failed("").unwrap_err().kind(), ErrorKind::TooFewRows);
    verdicts(&mut it, &life(400, 0, gradual));
    it.mark_failed("seal").unwrap();
    verdicts(&mut it, &life(450, 0, gradual)[..3 * 400]);
    let now = it.health();
    assert!(now.lives == 1 && (now.remaining_low..now.remaining_high).contains(&50.0), "{now:?}");

    let mut it = learnt(100..400, gradual);
    let bytes = it.memory_usage();
    verdicts(&mut it, &life(400, 0, gradual));
    it.mark_failed("").unwrap();
    assert!(it.health().lives == MAX_LIVES && it.memory_usage() == bytes);
}

#[test]
fn training_goes_on_from_the_last_life_unless_the_history_is_judged_again() {
    let values =
        [life(400, 0, gradual), life(440, 0, gradual), life(420, 0, gradual)[..3 * 380].to_vec()].concat();
    let times: Vec<Time> = (1..=1220).map(|hour| Time::utc(1.7e9 + 3600.0 * f64::from(hour))).collect();
    let failure = |row: usize| Failure { machine: 0, time: times[row - 1].seconds, name: "" };
    let (mut it, records) =
        (detector(3, |_| ()), [Records { values: &values, times: &times, is_long: false }]);
    assert_eq!(it.train_lives(&records, &[failure(20)]).unwrap_err().kind(), ErrorKind::TooFewRows);
    assert!(it.warmup_remaining() > 0);
    it.train_lives(&records, &[840, 400, 405].map(failure)).unwrap();
    let now = it.health();
    assert!(now.lives == 2 && (now.remaining_low..now.remaining_high).contains(&(40.0 * 3600.0)), "{now:?}");
    it.push_at(&values[..3], times[0]).unwrap();
    assert!(it.health().age == 0.0 && it.health().health > 99.0);
}

#[test]
fn the_real_fleets_meet_their_targets() {
    let Some(folder) = data::folder() else { return };
    for (fleet, target) in [("engines1", 12.0), ("engines2", 13.0)] {
        let [lives, running] = ["lives", "running"].map(|part| wear::read(&folder, fleet, part));
        let last = wear::last_rows(&wear::estimates(&lives, &running));
        assert!(wear::errors(&last, true)[0] <= target && wear::first_ten(&last) >= 8, "{fleet}");
    }
    for fleet in ["engines1", "filters"] {
        let units = wear::cross_validated(&wear::read(&folder, fleet, "lives"));
        let ([error, by_age], held) = (wear::errors(&units.concat(), false), wear::coverage(&units.concat()));
        assert!(error < by_age && (0.85..=0.95).contains(&held), "{fleet}: {error} {by_age} {held}");
        assert!(wear::rank_correlation(&units) <= -0.95, "{fleet}");
    }
}
