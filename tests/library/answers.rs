//! What people say of incidents, and what the detector makes of that later.

use crate::common::{
    machine::{alarms, detector, events, incidents},
    pump::{self, BEARING, HEAD, shifted, with_fault},
};
use fisvdd::{Cause, Detector, ErrorKind, Event, Incident, MAX_HISTORY, MAX_LABEL_BYTES};

const HOT: &[(usize, f64)] = &[(BEARING, 8.0)];
const LOW_HEAD: &[(usize, f64)] = &[(HEAD, -6.0)];

fn trained(seed: u64, adapt: bool) -> Detector {
    let mut detector = detector(4, |options| options.adapt = adapt);
    detector.train(&pump::rows(seed, 3000, 0.0)).unwrap();
    detector
}

/// The one incident that a fault of 60 rows is announced as, if it is announced.
fn announced(detector: &mut Detector, seed: u64, shifts: &[(usize, f64)]) -> Option<Incident> {
    let found = incidents(detector, &with_fault(seed, shifts, 60));
    assert!(found.len() <= 1, "{found:?}");
    found.first().copied()
}

/// With its first incident, a hot bearing, dismissed.
fn after_a_dismissal(seed: u64) -> Detector {
    let mut detector = trained(seed, seed.is_multiple_of(2));
    let first = announced(&mut detector, seed, HOT).unwrap();
    detector.dismiss_incident(first.id).unwrap();
    Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap()
}

#[test]
fn a_repeat_is_recognised_and_carries_the_name_and_another_fault_does_not() {
    for seed in 1..4 {
        let mut detector = trained(seed, seed == 2);
        let [hot, low] = [HOT, LOW_HEAD].map(|fault| announced(&mut detector, seed, fault).unwrap());
        assert_eq!([hot, low].map(|it| (it.repeat_of, it.repeats)), [(None, 0); 2]);
        detector.label_incident(hot.id, "dry bearing").unwrap();
        detector.label_incident(low.id, "worn impeller").unwrap();

        let opening = events(&mut detector, &with_fault(10 + seed, &[(BEARING, 12.0)], 60))[0];
        assert_eq!(
            (opening.repeat_of, opening.repeats, opening.label()),
            (Some(hot.id), 1, Some("dry bearing"))
        );
        assert!(!opening.answered && announced(&mut detector, 20 + seed, HOT).unwrap().repeats == 2);
        assert_eq!(announced(&mut detector, 30 + seed, LOW_HEAD).unwrap().label(), Some("worn impeller"));
        let cold = announced(&mut detector, 40 + seed, &[(BEARING, -8.0)]).unwrap();
        assert_eq!((cold.repeat_of, cold.label()), (None, None));

        detector.clear_answer(hot.id).unwrap();
        assert_eq!(announced(&mut detector, 50 + seed, HOT).unwrap().label(), None);
    }
}

#[test]
fn a_second_fault_does_not_take_the_name_of_one_that_is_there() {
    let mut detector = trained(16, false);
    let rows = shifted(&with_fault(1, &[(BEARING, 30.0)], 600), HEAD, 400..460, -3.0);
    let hot = incidents(&mut detector, &rows[..4 * 300])[0];
    detector.label_incident(hot.id, "dry bearing").unwrap();
    let low =
        incidents(&mut detector, &rows[4 * 300..]).into_iter().find(|it| it.sensor == Some(HEAD)).unwrap();
    assert_eq!((low.label(), low.repeat_of), (None, None));
}

#[test]
fn a_named_fault_is_never_learnt_as_normal() {
    let mut detector = trained(4, true);
    let first = announced(&mut detector, 1, HOT).unwrap();
    let mut unnamed = detector.try_clone().unwrap();
    detector.label_incident(first.id, "dry bearing").unwrap();
    let rows = &with_fault(2, HOT, 3000)[..4 * 3100];
    assert!(
        alarms(&mut detector, rows)[110..].iter().all(|&is| is) && !detector.open_incidents()[0].absorbed
    );
    assert!(alarms(&mut unnamed, rows)[2000..].iter().filter(|&&is| is).count() < 100);
}

#[test]
fn a_named_fault_is_recognised_after_another_sensor_has_changed_for_good() {
    let mut detector = trained(5, true);
    let first = announced(&mut detector, 1, HOT).unwrap();
    detector.label_incident(first.id, "dry bearing").unwrap();
    let recalibrated = |rows: Vec<f64>| shifted(&rows, 0, 0..rows.len() / 4, 60.0);
    incidents(&mut detector, &recalibrated(pump::rows(2, 3000, 0.0)));
    detector.accept_incident(detector.open_incidents()[0].id).unwrap();
    let mut label_of = |seed, fault| {
        let found = incidents(&mut detector, &recalibrated(with_fault(seed, fault, 60)));
        found.last().unwrap().label().map(str::to_owned)
    };
    assert_eq!([label_of(3, HOT), label_of(4, &[(2, 12.0)])], [Some("dry bearing".to_owned()), None]);
}

#[test]
fn a_dismissed_fault_is_kept_in_the_history_and_not_announced_again() {
    for seed in 1..5 {
        let mut detector = after_a_dismissal(seed);
        assert_eq!(
            [HOT, &[(BEARING, 6.0)]].map(|fault| announced(&mut detector, 10 + seed, fault)),
            [None; 2]
        );
        let [first, held, _] = detector.incident_history()[..] else { panic!() };
        assert!(first.answered && held.dismissed && !held.answered && held.repeat_of == Some(first.id));
        assert!(held.closed_row.is_some() && detector.held_back_incidents() == 2);

        detector.clear_answer(first.id).unwrap();
        assert!(announced(&mut detector, 20 + seed, HOT).is_some_and(|it| !it.dismissed));
    }
}

#[test]
fn a_dismissed_swing_is_held_back_whichever_way_it_starts() {
    let swinging = |seed: u64, side: f64| {
        let mut rows = with_fault(seed, &[], 60);
        (100..160).for_each(|row| rows[4 * row + BEARING] += side * 8.0 * (row as f64).cos());
        rows
    };
    let mut detector = trained(15, false);
    let first = incidents(&mut detector, &swinging(1, 1.0))[0];
    detector.dismiss_incident(first.id).unwrap();
    assert!(incidents(&mut detector, &swinging(2, -1.0)).is_empty() && detector.held_back_incidents() == 1);
    // A spike is over before it can be compared, and is announced as it closes.
    let spike = events(&mut detector, &with_fault(3, &[(BEARING, -7.0)], 4));
    assert_eq!(spike.iter().map(|it| it.event).collect::<Vec<_>>(), [Event::Opened, Event::Closed]);
}

#[test]
fn a_dismissal_hides_nothing_that_is_larger_longer_or_different() {
    let detector = after_a_dismissal(6);
    let after = |rows: &[f64]| {
        let mut copy = detector.try_clone().unwrap();
        (events(&mut copy, rows), copy.held_back_incidents())
    };
    let hot = with_fault(1, HOT, 60);
    let stuck = |rows: &[f64], value: f64| {
        let mut rows = rows.to_vec();
        (100..160).for_each(|row| rows[4 * row + BEARING] = value);
        rows
    };
    let cases = [
        with_fault(1, &[(BEARING, 16.0)], 60),
        with_fault(1, HOT, 300),
        with_fault(1, &[(BEARING, -8.0)], 60),
        with_fault(1, LOW_HEAD, 60),
        shifted(&hot, BEARING, 150..155, 8.0),
        shifted(&hot, HEAD, 120..130, -4.0),
        stuck(&hot, 66.0),
        stuck(&hot, f64::NAN),
    ];
    assert_eq!(after(&hot), (vec![], 1));
    for (case, rows) in cases.iter().enumerate() {
        let (found, held_back) = after(rows);
        assert!(
            held_back == 0 && found[0].event == Event::Opened && !found[0].dismissed,
            "{case}: {found:?}"
        );
    }
}

#[test]
fn a_frozen_or_a_silent_sensor_is_announced_even_if_the_last_one_was_dismissed() {
    for (value, cause) in [(58.1, Cause::Frozen), (f64::NAN, Cause::Silent)] {
        let (mut detector, mut rows) = (trained(7, true), with_fault(1, &[], 60));
        (100..160).for_each(|row| rows[4 * row + BEARING] = value);
        let first = incidents(&mut detector, &rows)[0];
        detector.dismiss_incident(first.id).unwrap();
        let again = incidents(&mut detector, &rows)[0];
        assert_eq!((again.cause, again.repeat_of, again.dismissed), (cause, Some(first.id), false));
    }
}

#[test]
fn a_name_outweighs_a_dismissal_and_training_ends_one() {
    let mut detector = after_a_dismissal(8);
    let mut retrained = detector.try_clone().unwrap();
    assert_eq!(announced(&mut detector, 1, HOT), None);
    detector.label_incident(detector.incident_history()[1].id, "real after all").unwrap();
    assert_eq!(announced(&mut detector, 2, HOT).unwrap().label(), Some("real after all"));

    // Its size was in the widths of the old training.
    retrained.train(&pump::rows(9, 3000, 0.0)).unwrap();
    assert_eq!(announced(&mut retrained, 1, HOT).unwrap().repeat_of, Some(1));
}

#[test]
fn an_open_incident_that_is_answered_speaks_again_only_when_it_gets_worse() {
    let rows = shifted(&with_fault(1, &[(BEARING, 1.2)], 400), BEARING, 400..500, 30.0);
    for answer in [Detector::acknowledge_incident, Detector::dismiss_incident] {
        let mut detector = trained(10, false);
        let id = events(&mut detector, &rows[..4 * 200])[0].id;
        answer(&mut detector, id).unwrap();
        assert_eq!(events(&mut detector, &rows[4 * 200..4 * 400]), []);
        let later = events(&mut detector, &rows[4 * 400..]);
        assert!(
            later[0].event == Event::Escalated && !later[0].acknowledged && !later[0].dismissed,
            "{later:?}"
        );
        assert_eq!(later.last().map(|it| (it.id, it.event)), Some((id, Event::Closed)));
    }

    let mut detector = trained(11, true);
    let rows = with_fault(1, HOT, 2000);
    let id = events(&mut detector, &rows[..4 * 300])[0].id;
    detector.acknowledge_incident(id).unwrap();
    assert_eq!(events(&mut detector, &rows[4 * 300..4 * 2000]), []);
    assert!(matches!(detector.open_incidents(), [it] if it.absorbed && it.acknowledged));
}

#[test]
fn taking_a_dismissal_back_announces_the_incident_that_it_holds() {
    let (mut detector, rows) = (after_a_dismissal(12), with_fault(1, HOT, 60));
    assert!(events(&mut detector, &rows[..4 * 130]).is_empty() && detector.open_incidents().is_empty());
    detector.clear_answer(1).unwrap();
    let found = events(&mut detector, &rows[4 * 130..4 * 131]);
    assert!(found[0].event == Event::Opened && found[0].id == 2 && detector.held_back_incidents() == 0);
}

#[test]
fn the_history_is_bounded_and_keeps_answers_longest() {
    let mut detector = trained(13, false);
    let memory = detector.memory_usage();
    for round in 0..250 {
        let id = incidents(&mut detector, &with_fault(round, [HOT, LOW_HEAD][round as usize % 2], 10))[0].id;
        match round {
            0 => detector.label_incident(id, "rare").unwrap(),
            1..=20 => {}
            _ => detector.label_incident(id, "common").unwrap(),
        }
        let history = detector.incident_history();
        assert!(history.len() <= MAX_HISTORY && history[0].label() == Some("rare"));
        assert!(
            detector.describe_incident(history[0].id).unwrap().to_string().starts_with("Sensor 4 rose to")
        );
    }
    let history = detector.incident_history();
    assert!(
        history.len() == MAX_HISTORY && history.iter().filter(|it| it.answered).count() >= MAX_HISTORY - 10
    );
    assert!(history[MAX_HISTORY - 1].repeats >= 120 && detector.memory_usage() == memory);
    assert_eq!(detector.dismiss_incident(2).unwrap_err().kind(), ErrorKind::InvalidArgument);
}

#[test]
fn a_name_is_any_text_within_its_limit() {
    let mut detector = after_a_dismissal(14);
    let longest = "é".repeat(MAX_LABEL_BYTES / 2) + "\n";
    for bad in ["", "a\0b", &(longest.clone() + "x")] {
        assert!(detector.label_incident(1, bad).is_err() && detector.incident_history()[0].dismissed);
    }
    detector.label_incident(1, &longest).unwrap();
    let loaded = Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
    assert_eq!(loaded.incident_history()[0].label(), Some(&*longest));
}

#[test]
fn names_are_copied_to_a_like_machine_whose_sensors_are_in_another_order() {
    let named = |names: [&str; 4], rows: &[f64]| {
        let mut it = detector(4, |options| options.sensor_names = names.map(str::to_owned).to_vec());
        it.train(rows).map(|()| it).unwrap()
    };
    let reversed =
        |rows: Vec<f64>| rows.chunks(4).flat_map(|row| [row[3], row[2], row[1], row[0]]).collect::<Vec<_>>();
    let mut source = named(["flow", "head", "amps", "bearing"], &pump::rows(1, 3000, 0.0));
    let [hot, low] = [HOT, LOW_HEAD].map(|fault| announced(&mut source, 1, fault).unwrap());
    source.label_incident(hot.id, "dry bearing").unwrap();
    source.dismiss_incident(low.id).unwrap();

    let mut sister = named(["bearing", "amps", "head", "flow"], &reversed(pump::rows(2, 3000, 0.0)));
    assert_eq!([(); 2].map(|()| sister.copy_labels(&source).unwrap()), [1, 0]);
    let [hot, low] =
        [HOT, LOW_HEAD].map(|fault| incidents(&mut sister, &reversed(with_fault(3, fault, 60)))[0]);
    assert_eq!((hot.label(), hot.repeat_of, low.label()), (Some("dry bearing"), Some(1), None));
    assert!(sister.describe_incident(1).unwrap().to_string().starts_with("bearing rose to"));

    let mut stranger = named(["flow", "head", "amps", "oil"], &pump::rows(1, 3000, 0.0));
    assert!(stranger.copy_labels(&source).unwrap_err().to_string().contains("\"oil\""));
    assert_eq!(
        Detector::new(3).unwrap().copy_labels(&source).unwrap_err().kind(),
        ErrorKind::DimensionMismatch
    );
}
