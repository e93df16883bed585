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
    assert!(fixed.events.part == 7 && fixed.false_alarms.rate() <= 0.02, "{fixed:?}");
    assert!(adapting.f1() >= fixed.f1() - 0.05, "{fixed:?} {adapting:?}");
    let catches = adapting.catches;
    assert!(
        catches.events.part == 7 && catches.false_incidents.part <= 2 && catches.per_event() <= 1.2,
        "{catches:?}"
    );
}

#[test]
fn the_servers_events_are_found() {
    let Some(fixed) = plants(&SERVERS, false) else { return };
    assert!(fixed.events.part >= 55 && fixed.false_alarms.rate() <= 0.18, "{fixed:?}");
}

#[test]
fn adapting_holds_the_false_alarms_down() {
    let (Some(water), Some(servers)) = (plants(&["gecco"], true), plants(&SERVERS, true)) else { return };
    assert!(water.average_precision() >= 0.65 && water.f1() >= 0.55 && water.events.part >= 36, "{water:?}");
    assert!(water.false_alarms.rate() <= 0.015, "{water:?}");
    assert!(servers.f1() >= 0.55 && servers.false_alarms.rate() <= 0.02, "{servers:?}");
    let [water, servers] = [water.catches, servers.catches];
    assert!(
        water.events.part >= 48 && water.false_incidents.part <= 25 && water.per_event() <= 1.2,
        "{water:?}"
    );
    assert!(servers.false_incidents.part <= 60, "{servers:?}");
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
