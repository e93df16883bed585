//! Modes, sister machines and replaced sensors. The right results are those that come with the cases.
//!
//! Each kind is checked on its shared case, and on pumps that are simulated here at other seeds.

use crate::common::{
    data::{self, Table},
    machine::{self, verdicts},
    recipes::*,
    relations,
};
use fisvdd::{Detector, ErrorKind, Expected, Incident, Lack, Records, SensorKind, SensorStatus, State, Time};
use std::ops::RangeInclusive;

const SEEDS: RangeInclusive<u64> = 1..=3;

/// The shared case's history, its test and its first rows if it has them, and then the simulated ones.
fn each(name: &str, simulate: impl Fn(u64) -> [Vec<Row>; 3]) -> impl Iterator<Item = [Vec<Row>; 3]> {
    let shared = data::folder().map(|data| {
        ["train", "test", "first"].map(|file| {
            let path = data.join(format!("../cases/life/{name}/{file}.csv.gz"));
            if file == "first" && !path.exists() {
                Vec::new()
            } else {
                Table::read(path).rows.as_chunks().0.to_vec()
            }
        })
    });
    shared.into_iter().chain(SEEDS.map(simulate))
}

/// A history of two recipes, and a test.
fn pair(seed: u64, test: Vec<Row>) -> [Vec<Row>; 3] {
    [Pump::new(seed + 100).shift(&[A, B]), test, Vec::new()]
}

fn assert_one_in(found: &[Incident], rows: RangeInclusive<u64>, others: usize) {
    assert!(found.iter().any(|it| rows.contains(&it.opened_row)) && found.len() <= 1 + others, "{found:#?}");
}

fn records<'a>(rows: &'a [Row], times: &'a [Time]) -> Records<'a> {
    Records { values: rows.as_flattened(), times, is_long: false }
}

/// Four hours, and then recipe A with a fault in rows 7401 to 7600.
fn with_late_fault(mut pump: Pump, sensor: usize, factor: f64) -> Vec<Row> {
    let modes = [pump.plan(&[A, B], 7200), schedule(&[(A, 800)])].concat();
    scaled(pump.run(&modes), sensor, 7400..7600, factor)
}

#[test]
fn healthy_hours_of_two_or_three_recipes_have_at_most_one_incident() {
    for (name, recipes) in [("modes_healthy", &[A, B][..]), ("three_recipes", &[A, B, C])] {
        for [history, test, _] in each(name, |seed| {
            [Pump::new(seed + 100).shift(recipes), Pump::new(seed).shift(recipes), Vec::new()]
        }) {
            let mut detector = trained(&history);
            // The temperature takes 40 rows for each factor of e, and the others about one.
            assert!(detector.settling_rows(3) > 100 && detector.settling_rows(PRESSURE) < 20);
            assert!(
                incidents(&mut detector, &test).len() <= 1
                    && detector.modes().filter(|it| !it.is_new).count() == recipes.len() + 1
            );
        }
    }
}

#[test]
fn a_leak_waits_through_a_stop_and_closes_once_it_is_mended() {
    let modes = schedule(&[(A, 800), (OFF, 800), (STARTING, 15), (A, 600)]);
    for [history, test, _] in each("leak_over_a_stop", |seed| {
        pair(seed, scaled(Pump::new(seed).run(&modes), PRESSURE, 400..2215, 0.92))
    }) {
        let mut detector = trained(&history);
        let found = incidents(&mut detector, &test);
        assert_one_in(&found, 401..=430, 0);
        assert!(found[0].closed_row.is_none() && found[0].sensor == Some(PRESSURE));
        let mended = scaled(test[1700..].repeat(2), PRESSURE, 0..1030, 1.0 / 0.92);
        assert!(
            incidents(&mut detector, &mended)
                .iter()
                .any(|it| it.id == found[0].id && it.closed_row.is_some())
        );
    }
}

#[test]
fn a_pump_that_stands_while_it_is_said_to_run_is_at_fault() {
    let simulate = |seed| {
        let mut test = Pump::new(seed).run(&schedule(&[(B, 400), (OFF, 1800)]));
        test.iter_mut().for_each(|row| row[DIM - 1] = B.into());
        pair(seed, test)
    };
    for [history, test, _] in each("says_running", simulate) {
        let found = incidents(&mut trained(&history), &test);
        assert_one_in(&found, 401..=430, 0);
        assert!(found[0].closed_row.is_none());
    }
}

#[test]
fn a_new_recipe_is_learnt_with_no_incident_and_is_then_judged_in_its_own_units() {
    let modes = schedule(&[(A, 400), (C, 3600)]);
    for [history, test, _] in
        each("new_recipe", |seed| pair(seed, scaled(Pump::new(seed).run(&modes), PRESSURE, 3400..3600, 0.9)))
    {
        let mut detector = trained(&history);
        assert!(incidents(&mut detector, &test[..500]).is_empty());
        let readiness = detector.readiness();
        assert_eq!(
            (readiness.lack, readiness.mode, readiness.is_new),
            (Some(Lack::Learning), Some(C.into()), true)
        );
        assert_eq!(detector.try_clone().unwrap().push(&test[500]).unwrap().state, State::WarmingUp);
        assert!(incidents(&mut detector, &test[500..3400]).is_empty() && detector.readiness().lack.is_none());
        let mut expected = [Expected::default(); DIM];
        detector.expected(&mut expected).unwrap();
        assert!((expected[PRESSURE].value / test[3399][PRESSURE] - 1.0).abs() < 0.03, "{expected:?}");
        assert_one_in(&incidents(&mut detector, &test[3400..]), 3401..=3440, 0);
    }
}

#[test]
fn a_sister_is_fitted_from_twenty_minutes_or_from_its_first_rows() {
    let simulate = |seed| {
        let [history, test, _] = pair(seed, with_late_fault(Pump::sister(seed), PRESSURE, 0.9));
        [history, test, Pump::sister(seed).run(&schedule(&[(A, 300), (B, 300)]))]
    };
    for [history, test, first] in each("sister", simulate) {
        let sister = trained(&history);
        for first in [&first[..], &[]] {
            let mut detector = Detector::like(&sister, records(first, &times(first))).unwrap();
            assert_one_in(&incidents(&mut detector, &test), 7401..=7440, 2);
        }
    }
}

#[test]
fn a_replaced_sensor_is_relearnt() {
    let simulate = |seed| {
        let mut pump = Pump::new(seed);
        pump.gains[VIBRATION] = 1.1;
        pair(seed, with_late_fault(pump, VIBRATION, 1.4))
    };
    for [history, test, _] in each("replaced_sensor", simulate) {
        let mut detector = trained(&history);
        detector.relearn(VIBRATION).unwrap();
        assert_eq!(detector.sensor_status(VIBRATION), Some(SensorStatus::Learning));
        assert_one_in(&incidents(&mut detector, &test), 7401..=7440, 1);
    }
}

#[test]
fn three_recipes_warm_up_with_no_history_even_after_a_long_stop() {
    for (seed, stop) in SEEDS.zip([0, 0, 5000]) {
        let (mut pump, mut detector) = (Pump::new(seed), untrained());
        let rows = [pump.run(&schedule(&[(OFF, stop)])), pump.shift(&[A, B, C])].concat();
        assert!(incidents(&mut detector, &rows).len() <= 1, "seed {seed}");
        let leak = scaled(pump.run(&schedule(&[(B, 1200)])), PRESSURE, 1000..1200, 0.9);
        let start = detector.rows_seen();
        assert_one_in(&incidents(&mut detector, &leak), start + 1001..=start + 1040, 0);
    }
}

#[test]
fn a_pooled_detector_judges_a_new_machine_within_thirty_rows() {
    let histories: Vec<Vec<Row>> =
        (11..15).map(|seed| Pump::sister(seed).shift(&[A, B])[..7200].to_vec()).collect();
    let (mut pooled, times) = (untrained(), times(&histories[0]));
    pooled.train_pooled(&histories.iter().map(|rows| records(rows, &times)).collect::<Vec<_>>()).unwrap();
    assert_eq!(pooled.pooled_machines(), 4);
    for seed in SEEDS {
        let test = with_late_fault(Pump::sister(seed), PRESSURE, 0.9);
        let mut detector = Detector::like(&pooled, Records::NONE).unwrap();
        assert_eq!(
            verdicts(&mut detector.try_clone().unwrap(), test[..30].as_flattened())[29].state,
            State::Normal
        );
        assert_one_in(&incidents(&mut detector, &test), 7401..=7440, 2);
    }
}

#[test]
fn two_days_and_a_sister_turbine_give_no_more_false_incidents_than_ten_days() {
    let Some(turbines) = data::folder().map(|folder| relations::real_turbines(&folder)) else { return };
    let day = 144;
    let train = |turbine: &Table| {
        let mut detector = machine::detector(2, |options| options.adapt = true);
        detector.train(&turbine.part(0..10 * day).rows).map(|()| detector).unwrap()
    };
    for (place, turbine) in turbines.iter().enumerate() {
        let (first, test) = (turbine.part(0..2 * day), turbine.part(10 * day..turbine.len()));
        let first = Records { values: &first.rows, times: &vec![Time::UNKNOWN; 2 * day], is_long: false };
        let mut like = Detector::like(&train(&turbines[(place + 1) % turbines.len()]), first).unwrap();
        let [own, sisters] =
            [&mut train(turbine), &mut like].map(|it| machine::incidents(it, &test.rows).len());
        assert!(sisters <= own, "turbine {place}: {sisters} {own}");
    }
}

#[test]
fn readiness_says_what_a_history_lacks() {
    let lack = |modes: &[(u8, usize)]| {
        let rows: Vec<f64> = Pump::new(1).run(&schedule(modes))[300..]
            .iter()
            .flat_map(|row| &row[..DIM - 1])
            .copied()
            .collect();
        machine::trained(&rows, DIM - 1, false).readiness().lack
    };
    assert_eq!(lack(&[(A, 6000)]), None);
    assert_eq!(lack(&[(OFF, 1300)]), Some(Lack::Running));
    assert_eq!(lack(&[(A, 2500), (B, 600)]), Some(Lack::Variety));
    assert_eq!(lack(&[(A, 500)]).map(|it| matches!(it, Lack::Readings | Lack::Variety)), Some(true));
    assert_eq!(untrained().readiness().lack, Some(Lack::Readings));
}

#[test]
fn modes_have_limits_and_words_have_numbers() {
    let mut rows = Pump::new(1).run(&schedule(&[(A, 2000)]));
    rows.iter_mut().zip(0..).for_each(|(row, count)| row[DIM - 1] = f64::from(10 + count / 50));
    assert_eq!(untrained().train(rows.as_flattened()).unwrap_err().kind(), ErrorKind::LimitExceeded);
    let mut options = untrained().options().clone();
    options.sensor_kinds[0] = Some(SensorKind::Mode);
    assert!(Detector::with_options(DIM, &options).is_err());

    let mut detector = trained(&Pump::new(1).shift(&[A, B]));
    let (before, number) = (detector.memory_usage(), detector.name_mode(" Rinse ").unwrap());
    assert!(detector.name_mode("RINSE").unwrap() == number && detector.name_mode("2").unwrap() == 2.0);
    assert_eq!(Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap().mode_name(number), Some("Rinse"));
    assert_eq!(detector.name_mode("Recipe\u{a0}B").unwrap(), detector.name_mode("recipe b").unwrap());
    // Forty modes that the history lacks take the eight places in turn.
    assert!(incidents(&mut detector, &rows).is_empty());
    assert!(detector.modes().count() == 3 + 8 && detector.memory_usage() < before + 200);
}

#[test]
fn a_detector_that_is_saved_while_it_learns_gives_the_same_verdicts() {
    let mut detector = Detector::like(&trained(&Pump::new(1).shift(&[A, B])), Records::NONE).unwrap();
    let rows = Pump::sister(2).run(&schedule(&[(A, 300), (C, 900), (OFF, 300)]));
    let whole = verdicts(&mut detector.try_clone().unwrap(), rows.as_flattened());
    let mut parts = Vec::new();
    for part in rows.chunks(13) {
        detector = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
        parts.extend(verdicts(&mut detector, part.as_flattened()));
    }
    assert!(format!("{whole:?}") == format!("{parts:?}"));
}
