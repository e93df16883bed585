//! Health, incidents of wear, and the time until a limit.

use crate::common::{
    machine::{Machine, detector, events, trained, verdicts},
    noise, normal,
    recipes::{self, A, B, C, Pump, VIBRATION},
};
use fisvdd::{Basis, Cause, Detector, Direction, Event, Incident, SensorKind, Severity, Time};
use std::f64::consts::TAU;

/// Three unrelated sensors with a deviation of 1. The second is off by so much in each row.
fn rows(seed: u64, count: usize, offset: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut rows: Vec<f64> = noise(seed, 3 * count).into_iter().map(|it| 50.0 + it).collect();
    (0..).zip(rows.chunks_mut(3)).for_each(|(row, own)| own[1] += offset(row.into()));
    rows
}

fn adapting() -> Detector {
    let mut it = detector(3, |options| options.adapt = true);
    it.train(&rows(1, 3000, |_| 0.0)).unwrap();
    it
}

fn wear_events(detector: &mut Detector, rows: &[f64]) -> Vec<Incident> {
    events(detector, rows).into_iter().filter(|it| it.cause == Cause::Wear).collect()
}

fn healths(detector: &mut Detector, rows: &[f64]) -> Vec<f64> {
    rows.chunks(detector.dim())
        .map(|row| detector.push(row).map(|_| detector.health().health).unwrap())
        .collect()
}

#[test]
fn a_creep_of_twenty_deviations_is_reported_by_six_and_grows_more_severe() {
    for (count, sign) in [(1000, 1.0), (6000, -1.0), (60_000, 1.0)] {
        let (mut it, creep) = (adapting(), |row: f64| sign * 20.0 * row / count as f64);
        let found = wear_events(&mut it, &rows(2, count, creep));
        let steps: Vec<_> = found.iter().map(|it| (it.event, it.severity, it.sensor)).collect();
        let expected = [
            (Event::Opened, Severity::Low),
            (Event::Escalated, Severity::Medium),
            (Event::Escalated, Severity::High),
        ];
        assert_eq!(steps, expected.map(|(event, severity)| (event, severity, Some(1))), "{count}");
        assert!(creep(found[0].opened_row as f64).abs() < 6.0, "{count}: {found:?}");
        let own = [0, 1, 2].map(|sensor| it.sensor_health(sensor).unwrap().health);
        assert!(own[1] < 25.0 && own[0].min(own[2]) > 99.0 && it.health().health == own[1], "{own:?}");
        assert!(it.describe_incident(found[0].id).unwrap().to_string().contains("has crept to"));
    }
}

#[test]
fn wear_that_is_repaired_at_once_opens_no_second_incident() {
    for (seed, height) in [(2, 15.0), (3, 15.0), (4, 30.0), (5, 30.0)] {
        let repaired = rows(seed, 2500, |row| if row < 1500.0 { height * row / 1500.0 } else { 0.0 });
        let found = wear_events(&mut adapting(), &repaired);
        assert!(found.iter().all(|it| it.id == found[0].id), "{found:?}");
        assert_eq!(found.last().unwrap().event, Event::Closed);
    }
}

#[test]
fn a_sensor_that_wanders_both_ways_soon_stops_opening_incidents_and_can_still_wear() {
    let mut it = adapting();
    let wandering = wear_events(&mut it, &rows(2, 60_000, |row| 6.5 * (TAU * row / 12_000.0).sin()));
    assert!(wandering.iter().all(|it| it.opened_row < 12_000), "{wandering:?}");
    assert!(!wear_events(&mut it, &rows(3, 20_000, |row| row / 1000.0)).is_empty());
}

#[test]
fn a_creep_among_related_and_wandering_sensors_is_blamed_on_its_own() {
    for seed in 0..6 {
        let mut machine = Machine::new(seed, 6, 0.98);
        let mut it = trained(&machine.rows(5000), 6, false);
        assert_eq!(wear_events(&mut it, &machine.rows(20_000)), []);
        let creeping: Vec<f64> =
            (0..2000).flat_map(|step| machine.faulty_rows(2, 3, f64::from(step) / 100.0)).collect();
        let found = wear_events(&mut it, &creeping);
        assert!(
            found[0].opened_row < 20_000 + 1200 && found.iter().all(|it| it.id == found[0].id),
            "{seed}: {found:?}"
        );
        let well = (0..6).filter(|&sensor| it.sensor_health(sensor).unwrap().health > 90.0);
        assert!(well.eq([0, 1, 2, 4, 5]) && found.last().unwrap().sensor == Some(3), "{seed}");
    }
}

#[test]
fn adapting_restores_nothing_and_a_passing_fault_leaves_no_mark() {
    let mut it = adapting();
    let course = healths(&mut it, &rows(2, 1000, |row| 1e3 * f64::from(row < 60.0)));
    assert!(
        course[500..].iter().all(|&health| health > 99.0)
            && course.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 2.0)
    );
    assert_eq!(wear_events(&mut it, &rows(3, 5000, |_| 12.0)), []);
    assert!(it.adaptation().changes == 1 && it.health().health < 40.0);
    it.accept(&rows(4, 500, |_| 12.0)).unwrap();
    assert!(healths(&mut it, &rows(5, 500, |_| 12.0))[499] > 99.0);
}

#[test]
fn a_year_of_weather_and_of_modes_leaves_a_healthy_machine_well() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut hours = |range: std::ops::Range<i32>| -> Vec<f64> {
        let row = |hour: i32| {
            let wave = |period: f64| (TAU * f64::from(hour) / period).sin();
            let air = 12.0 * wave(8760.0) + 4.0 * wave(24.0) + normal(&mut rng);
            [air, 40.0 + 0.8 * air + 0.3 * normal(&mut rng), 7.0 + wave(24.0) + 0.2 * normal(&mut rng)]
        };
        range.flat_map(row).collect()
    };
    let mut it = detector(3, |options| options.sensor_kinds = vec![Some(SensorKind::Condition), None, None]);
    it.train(&hours(0..720)).unwrap();
    // A month cannot wholly tell the third sensor's daily cycle from an effect of the air.
    let lowest = healths(&mut it, &hours(720..9480)).into_iter().fold(100.0, f64::min);
    assert!(lowest > 90.0, "{lowest}");
    assert!(it.incident_history().iter().chain(it.open_incidents()).all(|it| it.cause != Cause::Wear));

    let (mut pump, mut it) = (Pump::new(1), recipes::untrained());
    let modes = pump.plan(&[A, B, C], 60_000);
    let all: Vec<f64> = modes.iter().flat_map(|&mode| pump.read(mode)).collect();
    it.train(&all[..20_000 * recipes::DIM]).unwrap();
    assert!(healths(&mut it, &all[20_000 * recipes::DIM..]).iter().all(|&health| health > 90.0));
    // The pump then wears, and a stop does not make it look any better.
    let worn = (0..).zip(modes).flat_map(|(row, mode)| {
        pump.gains[VIBRATION] = 1.0 + f64::from(row) / 30_000.0;
        pump.read(mode)
    });
    let found = wear_events(&mut it, &worn.collect::<Vec<_>>());
    assert!(
        !found.is_empty() && found.iter().all(|it| it.event != Event::Closed && it.sensor == Some(VIBRATION)),
        "{found:?}"
    );
    let stopped: Vec<f64> = (0..3000).flat_map(|_| pump.read(recipes::OFF)).collect();
    assert!(healths(&mut it, &stopped).iter().all(|&health| health < 50.0));
}

#[test]
fn wear_shows_through_stops_that_nobody_declared() {
    let vibration = |seed, gain: fn(f64) -> f64| -> Vec<f64> {
        let is_running = |row: i32| f64::from(row % 700 < 400);
        (0..)
            .zip(noise(seed, 14_000))
            .map(|(row, error)| is_running(row) * gain(row.into()) + 0.1 * error)
            .collect()
    };
    let mut it = trained(&vibration(1, |_| 3.0), 1, false);
    let found = wear_events(&mut it, &vibration(2, |row| 3.0 + row / 7000.0));
    assert!(
        found[0].opened_row < 4200
            && found.iter().all(|it| it.event != Event::Closed)
            && it.health().health < 25.0
    );
}

#[test]
fn a_waveform_that_grows_is_wear() {
    let mut it = trained(&noise(1, 8000), 1, false);
    let growing: Vec<f64> =
        (0..).zip(noise(2, 40_000)).map(|(row, value)| value * (1.0 + f64::from(row) / 40_000.0)).collect();
    assert!(wear_events(&mut it, &growing)[0].opened_row < 20_000 && it.health().health < 50.0);
}

#[test]
fn the_range_holds_the_time_of_a_limit_whatever_the_shape_of_the_decline() {
    let shapes: [fn(f64) -> f64; 3] =
        [|share| share, |share| share * share, |share| (4.0 * share).exp_m1() / 4_f64.exp_m1()];
    for (seed, shape) in (2..).zip(shapes) {
        let (mut it, mut counts, sign) = (adapting(), [0.0; 3], if seed == 3 { -1.0 } else { 1.0 });
        it.set_limit(1, Some(50.0 + sign * 40.0)).unwrap();
        for (row, reading) in (0..).zip(rows(seed, 5000, |row| sign * 40.0 * shape(row / 5000.0)).chunks(3)) {
            it.push_at(reading, Time::utc(1.7e9 + 60.0 * f64::from(row))).unwrap();
            let (now, truth) = (it.health(), 60.0 * f64::from(5000 - row));
            let checks = [
                now.basis == Basis::Trend,
                (now.remaining_low..=now.remaining_high).contains(&truth),
                (now.remaining / truth - 1.0).abs() < 0.25,
            ];
            counts.iter_mut().zip(checks).for_each(|(count, is)| *count += f64::from(is));
        }
        assert!(
            counts[0] > 2500.0 && counts[1] > 0.85 * counts[0] && counts[2] > 0.5 * counts[0],
            "{seed}: {counts:?}"
        );
    }
}

#[test]
fn a_healthy_machine_and_a_jump_get_no_estimate() {
    let mut it = adapting();
    it.set_limit(1, Some(90.0)).unwrap();
    for (row, reading) in (0..).zip(rows(2, 8000, |row| 15.0 * f64::from(row >= 4000.0)).chunks(3)) {
        it.push(reading).unwrap();
        let now = it.health();
        assert!(now.remaining.is_nan() && (row >= 4000 || now.basis == Basis::NoDecline), "{row}: {now:?}");
    }
    verdicts(&mut it, &rows(3, 300, |_| 45.0));
    assert_eq!((it.health().remaining, it.health().limit), (0.0, 90.0));
    assert!(it.set_limit(1, Some(f64::INFINITY)).is_err() && it.set_limit(3, None).is_err());
}

#[test]
fn a_trend_that_the_history_had_reaches_its_limit_too() {
    let line = |seed, first: f64| -> Vec<f64> {
        (0..).zip(noise(seed, 2000)).map(|(row, it)| first + f64::from(row) / 10.0 + it).collect()
    };
    let mut it = trained(&line(1, 0.0), 1, false);
    it.set_limit(0, Some(1000.0)).unwrap();
    verdicts(&mut it, &line(2, 200.0));
    assert!((it.health().remaining / 6000.0 - 1.0).abs() < 0.1, "{:?}", it.health());
}

#[test]
fn a_service_an_acceptance_or_a_repair_closes_the_incident_and_a_copy_goes_on_alike() {
    let mut worn = adapting();
    let id = wear_events(&mut worn, &rows(2, 2000, |row| row / 200.0))[0].id;
    let [mut serviced, mut accepted, mut copy] =
        [(); 3].map(|()| Detector::from_bytes(&worn.to_bytes().unwrap()).unwrap());
    let is_closed =
        |found: &[Incident]| found.first().is_some_and(|it| (it.id, it.event) == (id, Event::Closed));

    serviced.mark_serviced().unwrap();
    assert!(is_closed(&wear_events(&mut serviced, &rows(3, 1, |_| 0.0))) && serviced.health().health > 99.0);
    assert!(
        healths(&mut serviced, &rows(3, 500, |_| 10.0))[499] < 50.0,
        "a service that did not help is seen"
    );

    accepted.accept_incident(id).unwrap();
    let found = wear_events(&mut accepted, &rows(3, 2000, |row| 10.0 + row / 200.0));
    assert!(is_closed(&found) && found[1].opened_row > 2800 && found[1].repeat_of == Some(id), "{found:?}");

    let repaired = rows(3, 1000, |_| 0.0);
    assert_eq!(healths(&mut copy, &repaired), healths(&mut worn, &repaired));
    assert!(worn.open_incidents().iter().all(|it| it.id != id));
}

#[test]
fn a_side_or_a_size_that_does_not_matter_is_no_wear() {
    let changes: [fn(&mut Detector) -> fisvdd::Result<()>; 3] = [
        |it| it.set_direction(1, Direction::Low),
        |it| it.set_tolerance(1, 12.0),
        |it| it.set_enabled(1, false),
    ];
    for change in changes {
        let mut it = adapting();
        change(&mut it).unwrap();
        assert_eq!(wear_events(&mut it, &rows(2, 2000, |row| row / 200.0)), []);
    }
}
