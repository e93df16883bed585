//! Faults in how readings move, and the reasons that the detector gives.

use crate::common::{
    machine::{alarms, detector},
    noise,
    script::{Script, share},
};
use fisvdd::{Detector, Reason};

const START: usize = 2000;
const FAULT: std::ops::Range<usize> = 2800..3000;

fn machines() -> impl Iterator<Item = Script> {
    [(31, 3), (32, 6), (33, 12)].into_iter().map(|(seed, dim)| Script::new(seed, dim, FAULT.end))
}

#[track_caller]
fn check(script: &Script, reason: Reason, sensor: usize) {
    let mut detector = Detector::new(script.dim).unwrap();
    let alarms = script.run(&mut detector, START);
    let (false_alarms, found) = (share(&alarms[START..FAULT.start]), share(&alarms[FAULT]));
    assert!(false_alarms <= 0.04 && found >= 0.8, "{} sensors: {false_alarms} {found}", script.dim);
    let explanation = detector.explain().unwrap();
    assert_eq!((explanation.reason, explanation.sensor), (reason, sensor));
}

#[test]
fn a_frozen_sensor_alarms() {
    for mut script in machines() {
        let usual = script.usual.clone();
        script.change(1, FAULT, |_, _| usual[1].0);
        check(&script, Reason::Frozen, 1);
        (0..script.dim).for_each(|sensor| script.change(sensor, FAULT, |_, _| usual[sensor].0));
        check(&script, Reason::Frozen, 0);
    }
}

#[test]
fn a_sensor_may_hold_as_long_as_it_did_in_training() {
    for mut script in machines() {
        let mut held = 0.0;
        script.change(1, 0..FAULT.end, |row, value| {
            held = if row % 40 == 0 { value } else { held };
            held
        });
        assert!(share(&script.run(&mut Detector::new(script.dim).unwrap(), START)[START..]) <= 0.04);
    }
}

#[test]
fn noise_and_hunting_alarm() {
    for script in machines() {
        let (mut noisy, mut hunting, extra) = (script.clone(), script, noise(5, FAULT.end));
        noisy.add(2, FAULT, |row| 3.0 * extra[row]);
        check(&noisy, Reason::Movement, 2);
        hunting.add(0, FAULT, |row| if row % 2 == 0 { 2.5 } else { -2.5 });
        check(&hunting, Reason::Movement, 0);
    }
}

#[test]
fn a_cycle_that_stops_in_mid_range_alarms() {
    for (mut script, period) in machines().zip([8.0, 23.0, 40.0]) {
        let (jitter, phase) = (noise(6, FAULT.end), |row: usize| row as f64 / period * std::f64::consts::TAU);
        script.change(1, 0..FAULT.end, |row, _| {
            0.06 * jitter[row] + if row < FAULT.start { phase(row).sin() } else { 0.0 }
        });
        check(&script, Reason::Movement, 1);
    }
}

#[test]
fn one_high_reading_alarms() {
    for mut script in machines() {
        let spikes = (START + 50..FAULT.end - 50).step_by(90);
        script.add(1, spikes.clone(), |_| 6.0);
        let alarms = script.run(&mut Detector::new(script.dim).unwrap(), START);
        let missed: Vec<usize> = spikes.filter(|&row| !alarms[row..row + 8].contains(&true)).collect();
        assert!(missed.is_empty(), "{} sensors: {missed:?}", script.dim);
    }
}

#[test]
fn a_level_is_told_from_a_broken_relation() {
    let rows = noise(7, 2 * FAULT.end).chunks(2).flat_map(|x| [x[0], x[0] + 0.05 * x[1]]).collect();
    for (shift, reason) in [(0.3, Reason::Relation), (6.0, Reason::Level)] {
        let mut script = Script { dim: 2, rows: Vec::clone(&rows), usual: vec![(0.0, 1.0); 2] };
        script.add(1, FAULT, |_| shift);
        let mut detector = Detector::new(2).unwrap();
        assert!(share(&script.run(&mut detector, START)[FAULT]) > 0.9);
        assert_eq!(detector.explain().unwrap().reason, reason);
    }
}

#[test]
fn the_views_share_one_rate() {
    let over: Vec<bool> = (40..46)
        .flat_map(|seed| {
            let (script, mut detector) = (Script::new(seed, 5, 8000), Detector::new(5).unwrap());
            detector.train(script.part(0..3000)).unwrap();
            script
                .part(3000..8000)
                .chunks(5)
                .map(|row| detector.push(row).unwrap().score > 1.0)
                .collect::<Vec<_>>()
        })
        .collect();
    assert!((0.005..0.015).contains(&share(&over)), "{}", share(&over));
}

#[test]
fn independent_rows_may_repeat() {
    let mut detector = detector(2, |options| options.independent_rows = true);
    detector.train(&noise(8, 2000)).unwrap();
    assert!(!alarms(&mut detector, &[0.1, -0.2].repeat(500)).contains(&true));
}

#[test]
fn accepted_noise_and_holds_become_normal() {
    let (mut script, extra) = (Script::new(34, 4, 4000), noise(9, 4000));
    let (mean, mut detector) = (script.usual[1].0, Detector::new(4).unwrap());
    script.add(0, START..4000, |row| 3.0 * extra[row]);
    script.change(1, (START..4000).filter(|row| row % 200 < 60), |_, _| mean);
    assert!(share(&script.run(&mut detector, START)[START..]) > 0.8);
    detector.accept(script.part(START..3000)).unwrap();
    assert!(share(&alarms(&mut detector, script.part(3000..4000))) < 0.04);
}
