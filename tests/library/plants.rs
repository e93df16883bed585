//! The detector on real plants, with its defaults. `cargo bench --bench detection` prints the figures.
//! docs/quality.md has those that are too weak to assert.

use crate::common::{
    data,
    machine::{alarms, trained},
    plants::{SERVERS, fault_free_rig, plants, tennessee_eastman},
};

#[test]
fn the_chemical_plants_faults_are_found_even_after_a_spoilt_history() {
    let Some(clean) = tennessee_eastman(None) else { return };
    assert!(clean.found.rate() >= 0.66 && clean.false_alarms.rate() <= 0.03, "{clean:?}");
    for fault in 0..11 {
        let spoilt = tennessee_eastman(Some(fault)).unwrap();
        assert!(spoilt.found.rate() >= clean.found.rate() - 0.03, "{fault}: {spoilt:?}");
    }
}

#[test]
fn every_attack_on_the_water_network_is_found() {
    let (Some(fixed), Some(adapting)) = (plants(&["batadal"], false), plants(&["batadal"], true)) else {
        return;
    };
    // The simulated cases allow the same share of false alarms.
    assert!(fixed.events.part == 7 && fixed.false_alarms.rate() <= 0.04, "{fixed:?}");
    assert!(adapting.f1() >= fixed.f1() - 0.05, "{fixed:?} {adapting:?}");
    let catches = adapting.catches;
    assert!(catches.events.rate() > 0.5 && catches.false_incidents.part < catches.events.part, "{catches:?}");
}

#[test]
fn adapting_halves_the_false_alarms_of_machines_that_drift_and_still_finds_most_events() {
    for names in [&["gecco"][..], &SERVERS] {
        let (Some(fixed), Some(adapting)) = (plants(names, false), plants(names, true)) else { return };
        assert!(adapting.false_alarms.rate() < fixed.false_alarms.rate() / 2.0, "{fixed:?} {adapting:?}");
        assert!(fixed.events.rate() > 0.5 && adapting.events.rate() > 0.5, "{fixed:?} {adapting:?}");
    }
    assert!([400, 1000].iter().all(|&rows| fault_free_rig(rows, true).unwrap() <= 0.05));
}

#[test]
fn the_behaviour_cases_pass() {
    let Some(folder) = data::folder().map(|data| data.join("../cases/behaviour")) else { return };
    for case in data::cases(&folder, 0.8) {
        let alarms = alarms(&mut trained(&case.history.rows, case.history.dim, false), &case.test.rows);
        assert_eq!(case.failure(&alarms), None);
    }
}
