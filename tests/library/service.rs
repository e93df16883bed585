//! Planned stops, sensors that come and go, adopting, and lengths in seconds.

use crate::common::{
    machine::{detector, incidents, poll, verdicts},
    noise,
    pump::{self, shifted},
};
use fisvdd::{Cause, Detector, DetectorOptions, ErrorKind, Incident, Lack, SensorStatus, State, Time};

const DIM: usize = 4;

fn healthy(seed: u64, count: usize) -> Vec<f64> {
    noise(seed, DIM * count).into_iter().map(|it| 50.0 + it).collect()
}

fn trained(seed: u64) -> Detector {
    let mut it = detector(DIM, |options| options.adapt = true);
    it.train(&healthy(seed, 3000)).map(|()| it).unwrap()
}

/// The second sensor is ten deviations high.
fn faulty(seed: u64, count: usize) -> Vec<f64> {
    shifted(&healthy(seed, count), 1, 0..count, 10.0)
}

fn without(sensor: usize, mut rows: Vec<f64>) -> Vec<f64> {
    rows.iter_mut().skip(sensor).step_by(DIM).for_each(|value| *value = f64::NAN);
    rows
}

#[test]
fn nothing_opens_or_closes_in_a_planned_stop() {
    let mut it = Timed::new(1.0, |_| ());
    let open = it.run(&faulty(2, 100));
    it.detector.suspend().unwrap();
    it.detector = Detector::from_bytes(&it.detector.to_bytes().unwrap()).unwrap();
    let stop = [vec![0.0; DIM * 500], vec![f64::NAN; DIM * 500], healthy(3, 1000)].concat();
    assert!(it.run(&stop).is_empty() && it.detector.push(&[0.0; DIM]).unwrap().state == State::NotJudged);
    assert!(it.wait(86_400.0).is_empty());
    it.detector.resume();
    assert!(it.wait(1.0).is_empty() && it.run(&faulty(4, 100)).is_empty());
    assert!(open.len() == 1 && it.detector.open_incidents()[0].id == open[0].id);
    assert_eq!(it.wait(600.0)[0].cause, Cause::Silent);
}

#[test]
fn a_disabled_sensor_is_ignored_and_the_others_are_still_judged() {
    let mut it = trained(1);
    let id = incidents(&mut it, &faulty(2, 50))[0].id;
    (1..DIM).for_each(|sensor| it.set_enabled(sensor, false).unwrap());
    assert!(it.poll_incident().is_some_and(|it| it.id == id && it.closed_row.is_some()));
    assert!(it.set_enabled(0, false).is_err() && it.sensor_status(1) == Some(SensorStatus::Disabled));
    assert!(incidents(&mut it, &without(2, faulty(3, 500))).is_empty());
    assert_eq!(incidents(&mut it, &shifted(&healthy(4, 200), 0, 0..50, 10.0))[0].sensor, Some(0));
    it.set_enabled(1, true).unwrap();
    assert_eq!(incidents(&mut it, &faulty(5, 50))[0].sensor, Some(1));
}

#[test]
fn a_spare_channel_holds_nothing_up_and_is_learnt_when_it_starts_to_read() {
    for is_trained in [true, false] {
        let (mut it, history) = (detector(DIM, |_| ()), without(1, healthy(1, 1000)));
        if is_trained {
            it.train(&history).unwrap();
        } else {
            let found = incidents(&mut it, &[history, without(1, healthy(7, 1))].concat());
            assert!(matches!(found[..], [it] if it.cause == Cause::Silent && it.closed_row.is_some()));
        }
        assert!(it.warmup_remaining() == 0 && it.sensor_status(1) == Some(SensorStatus::Spare));
        assert!(incidents(&mut it, &[without(1, healthy(2, 500)), healthy(3, 1000)].concat()).is_empty());
        assert_eq!(it.sensor_status(1), Some(SensorStatus::InService));
        let found =
            incidents(&mut it, &[faulty(4, 100), healthy(5, 200), without(1, healthy(6, 100))].concat());
        assert!(
            found.len() == 2
                && found.iter().all(|it| it.sensor == Some(1))
                && found[1].cause == Cause::Silent,
            "{found:?}"
        );
        // It has no relations, so it is expected anywhere within three deviations.
        assert!((found[0].expected - 53.0).abs() < 1.0 && found[0].value > 57.0, "{found:?}");
    }
}

#[test]
fn a_sensor_in_another_unit_is_relearnt_and_described_in_that_unit() {
    let (mut it, _) = pump::trained(1, false);
    let in_new_unit = |mut rows: Vec<f64>| {
        rows.iter_mut().skip(1).step_by(DIM).for_each(|value| *value *= 100.0);
        rows
    };
    it.relearn(1).unwrap();
    let rows = in_new_unit(pump::rows(2, 1500, 0.9));
    assert!(incidents(&mut it, &rows).is_empty());
    let found = incidents(&mut it, &in_new_unit(shifted(&pump::rows(3, 300, 0.9), 1, 100..150, 10.0)));
    assert!(found.len() == 1 && (found[0].expected / rows[1] - 1.0).abs() < 0.5, "{found:?}");
}

#[test]
fn adopting_keeps_ids_open_incidents_answers_and_settings() {
    assert_eq!(later_incident_after_adopting(4).label(), Some("cold"));
    // Without smoothing there are other columns of evidence.
    assert_eq!(later_incident_after_adopting(1).sensor, Some(3));
}

fn later_incident_after_adopting(smoothing_rows: usize) -> Incident {
    let mut it = trained(1);
    let first = incidents(&mut it, &[shifted(&healthy(2, 200), 3, 0..30, -10.0), faulty(3, 50)].concat());
    it.label_incident(first[0].id, "cold").and_then(|()| it.acknowledge_incident(first[1].id)).unwrap();
    it.set_tolerance(2, 0.5).and_then(|()| it.pause_learning(true)).unwrap();
    // It does not adapt.
    let mut other = detector(DIM, |options| options.smoothing_rows = smoothing_rows);
    other.train(&healthy(4, 2000)).unwrap();
    it.adopt(&mut other).unwrap();
    assert!(it.options().adapt && it.adaptation().paused && it.options().smoothing_rows == smoothing_rows);
    assert!(it.sensor_limits(2).unwrap().tolerance == 0.5 && it.training_summary().unwrap().rows <= 2000);
    assert!(incidents(&mut it, &faulty(5, 100)).is_empty() && it.open_incidents()[0].acknowledged);
    let later = incidents(&mut it, &shifted(&healthy(6, 400), 3, 200..230, -10.0));
    assert!(later[0].id == first[1].id && later[0].closed_row.is_some());
    assert_eq!(later[1].id, first[1].id + 1);
    assert!(it.incident_history().iter().any(|it| it.label() == Some("cold")));
    [it, other].iter().for_each(|it| assert!(Detector::from_bytes(&it.to_bytes().unwrap()).is_ok()));
    later[1]
}

#[test]
fn adopting_refuses_another_machine_and_changes_nothing() {
    let mut it = trained(1);
    let before = it.to_bytes().unwrap();
    assert_eq!(it.adopt(&mut Detector::new(DIM).unwrap()).unwrap_err().kind(), ErrorKind::NotTrained);
    assert_eq!(it.adopt(&mut Detector::new(2).unwrap()).unwrap_err().kind(), ErrorKind::DimensionMismatch);
    assert!(it.to_bytes().unwrap() == before);
}

#[test]
fn a_deferred_warmup_waits_for_the_host() {
    let mut it = detector(DIM, |options| options.defer_training = true);
    assert!(verdicts(&mut it, &healthy(1, 1500)).iter().all(|it| it.state == State::WarmingUp));
    assert_eq!(it.readiness().lack, Some(Lack::Training));
    let mut copy = it.try_clone().unwrap();
    let silent = incidents(&mut it, &without(0, healthy(2, 50)));
    copy.finish_warmup().and_then(|()| it.adopt(&mut copy)).unwrap();
    let found = incidents(&mut it, &faulty(3, 50));
    assert!(found[0].id == silent[0].id && found[0].closed_row.is_some() && found[1].sensor == Some(1));
}

/// A detector with a clock of its own.
struct Timed {
    detector: Detector,
    interval: f64,
    now: f64,
}

impl Timed {
    fn untrained(interval: f64, change: impl FnOnce(&mut DetectorOptions)) -> Self {
        let adapting = |options: &mut DetectorOptions| {
            options.adapt = true;
            change(options);
        };
        Self { detector: detector(DIM, adapting), interval, now: 0.0 }
    }

    fn new(interval: f64, change: impl FnOnce(&mut DetectorOptions)) -> Self {
        let (mut it, times) =
            (Self::untrained(interval, change), (0..3000).map(|row| Time::utc(interval * f64::from(row))));
        it.detector.train_at(&healthy(1, 3000), &times.collect::<Vec<_>>()).map(|()| it).unwrap()
    }

    fn run(&mut self, rows: &[f64]) -> Vec<Incident> {
        let mut found = Vec::new();
        for row in rows.chunks(DIM) {
            self.now += self.interval;
            self.detector.push_at(row, Time::utc(self.now)).unwrap();
            poll(&mut self.detector, &mut found);
        }
        found
    }

    fn wait(&mut self, seconds: f64) -> Vec<Incident> {
        self.now += seconds;
        self.detector.tick(Time::utc(self.now)).unwrap();
        std::iter::from_fn(|| self.detector.poll_incident()).collect()
    }

    /// The seconds from the end of a brief fault to the closing of its incident.
    fn closing(&mut self) -> f64 {
        let (_, end) = (self.run(&faulty(2, 100)), self.now);
        let closed = (3..).find_map(|seed| self.run(&healthy(seed, 500)).iter().find_map(|it| it.closed));
        closed.unwrap().seconds - end
    }
}

#[test]
fn the_default_lengths_suit_a_person_at_any_rate() {
    for interval in [3600.0, 1.0, 0.01, 0.001] {
        let mut it = Timed::new(interval, |_| ());
        assert!(it.detector.adaptation().adapt_rows as f64 * interval >= 1799.0);
        assert!(it.closing() >= 10.0, "{interval}");
        assert!(
            it.run(&vec![f64::NAN; DIM * (0.3 / interval) as usize]).is_empty() && it.wait(0.3).is_empty()
        );
        assert_eq!(it.wait((30.0 * interval).max(6.0))[0].cause, Cause::Silent, "{interval}");
    }
}

#[test]
fn lengths_can_be_given_in_seconds() {
    let mut it = Timed::new(0.01, |it| {
        (it.adapt_seconds, it.close_seconds, it.silence_seconds) = (Some(20.0), Some(1.0), Some(0.1))
    });
    assert_eq!(it.detector.adaptation().adapt_rows, 2000);
    assert!((1.0..2.0).contains(&it.closing()));
    assert!(it.wait(0.09).is_empty() && it.wait(0.02).len() == 1);
    let error = detector(DIM, |it| it.close_seconds = Some(1.0)).train(&healthy(1, 500)).unwrap_err();
    assert!(error.to_string().contains("no times"), "{error}");
}

#[test]
fn a_warmup_lasts_its_seconds_in_bounded_memory() {
    // The last of these has more rows than a warm-up keeps.
    for (interval, given, seconds) in
        [(0.1, None, 300.0), (1.0, Some(200.0), 200.0), (0.001, Some(200.0), 200.0)]
    {
        let (mut it, rows) = (Timed::untrained(interval, |it| it.warmup_seconds = given), healthy(1, 5000));
        for row in rows.chunks(DIM).cycle() {
            it.run(row);
            if it.detector.warmup_remaining() == 0 {
                break;
            }
            assert!(it.detector.memory_usage() < 65_536 * 8 * (DIM + 3));
        }
        assert!((it.now / seconds - 1.0).abs() < 0.05, "{interval}: {}", it.now);
    }
}
