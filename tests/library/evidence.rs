//! What an incident says: its severity, its sensors and its sentence.

use crate::common::{
    machine::{detector, events, incidents, trained},
    noise,
    pump::{self, BEARING, HEAD, shifted},
};
use fisvdd::{Cause, Detector, Direction, ErrorKind, Event, Severity};

fn numbers_in(sentence: &str) -> Vec<f64> {
    sentence.split(' ').filter_map(|word| word.trim_end_matches(['.', ',']).parse().ok()).collect()
}

/// The sentence for the first incident that the rows open.
fn sentence(detector: &mut Detector, rows: &[f64]) -> (Cause, String) {
    let id = incidents(detector, rows)[0].id;
    let latest = detector.open_incidents().iter().chain(detector.incident_history()).find(|it| it.id == id);
    (latest.unwrap().cause, detector.describe_incident(id).unwrap().to_string())
}

#[test]
fn a_fault_that_gets_worse_speaks_again_but_only_to_a_host_that_asks() {
    let (mut detector, healthy) = pump::trained(1, false);
    let mut old_host = detector.try_clone().unwrap();
    let rows = shifted(&shifted(&healthy, BEARING, 100..1200, 1.0), BEARING, 900..1200, 30.0);
    let found = events(&mut detector, &rows);
    let found: Vec<_> = found.iter().filter(|it| it.id == found[0].id).collect();
    let (low, medium, high) = (Severity::Low, Severity::Medium, Severity::High);
    let steps =
        [(Event::Opened, low), (Event::Escalated, medium), (Event::Escalated, high), (Event::Closed, high)];
    assert_eq!(found.iter().map(|it| (it.event, it.severity)).collect::<Vec<_>>(), steps);
    // However long the weak fault lasted, it took the gross one to reach the highest step.
    assert!(found[2].value - found[2].expected > 25.0, "{found:?}");

    rows.chunks(4).for_each(|row| drop(old_host.push(row)));
    let heard = std::iter::from_fn(|| old_host.poll_incident()).filter(|it| it.id == found[0].id);
    assert_eq!(heard.collect::<Vec<_>>(), [*found[0], *found[3]]);
}

#[test]
fn escalations_take_no_room_from_a_host_that_polls_seldom() {
    let mut detector = trained(&pump::rows(2, 3000, 0.0), 4, false);
    let (mut twin, mut expected) = (detector.try_clone().unwrap(), Vec::new());
    // The queue has room for 76 entries, and each fault makes an opening, two escalations and a closing.
    for seed in 0..30 {
        let rows = pump::with_fault(seed, &[(BEARING, 40.0)], 60);
        expected.extend(events(&mut twin, &rows));
        rows.chunks(4).for_each(|row| drop(detector.push(row)));
    }
    assert!(expected.len() > 76);
    expected.retain(|it| it.event != Event::Escalated);
    assert_eq!(std::iter::from_fn(|| detector.poll_incident()).collect::<Vec<_>>(), expected);
    assert_eq!(detector.lost_incidents(), 0);
}

#[test]
fn its_sensors_are_ranked_with_their_sides_and_when_each_moved() {
    for seed in 1..4 {
        let (mut detector, healthy) = pump::trained(seed, seed == 2);
        let rows = shifted(&shifted(&healthy[..4 * 300], HEAD, 100..180, -4.0), BEARING, 115..180, 12.0);
        let found = incidents(&mut detector, &rows)[0];
        let sensors: Vec<_> = detector.incident_sensors(found.id).unwrap().collect();
        let [hot, low, ..] = sensors[..] else { panic!("{sensors:?}") };
        assert_eq!((Some(hot.sensor), hot.value, hot.expected), (found.sensor, found.value, found.expected));
        assert_eq!(
            [hot, low].map(|it| (it.sensor, it.direction)),
            [(BEARING, Direction::High), (HEAD, Direction::Low)]
        );
        assert!((101..104).contains(&low.moved_row) && (116..119).contains(&hot.moved_row), "{sensors:?}");
        assert!(
            (low.value - low.expected + 4.0).abs() < 2.0 && (hot.value - hot.expected - 12.0).abs() < 2.0
        );
        assert!(
            sensors.is_sorted_by(|a, b| a.share >= b.share)
                && (0.8..=1.0 + 1e-9).contains(&(hot.share + low.share))
        );
        assert_eq!(detector.incident_sensors(99).err().map(|it| it.kind()), Some(ErrorKind::InvalidArgument));
    }
}

#[test]
fn the_sentence_has_the_numbers_of_the_fault_in_the_sensors_units() {
    // The sensor reads 0.1, with a deviation of 0.002.
    let readings = |seed, count| noise(seed, count).into_iter().map(|error| 0.1 + 0.002 * error);
    let mut trained = detector(1, |options| options.sensor_names = vec!["Cl_2".to_owned()]);
    trained.train(&readings(1, 3000).collect::<Vec<_>>()).unwrap();
    let with = |fault: &dyn Fn(usize, f64) -> f64| {
        let rows = readings(2, 200)
            .enumerate()
            .map(|(row, value)| if row < 100 { value } else { fault(row, value) });
        let (cause, text) = sentence(&mut trained.try_clone().unwrap(), &rows.collect::<Vec<_>>());
        (cause, numbers_in(&text), text)
    };
    let is_near = |numbers: &[f64], expected: &[f64], margin: f64| {
        numbers.len() == expected.len() && numbers.iter().zip(expected).all(|(a, b)| (a - b).abs() <= margin)
    };

    let (_, numbers, text) = with(&|_, value| value - 0.05);
    assert!(text.starts_with("Cl_2 fell to") && is_near(&numbers, &[0.05, 0.095, 0.105], 0.007), "{text}");
    let (_, numbers, text) = with(&|row, _| [0.064, 0.136, 0.07, 0.13][row % 4]);
    assert!(text.starts_with("Cl_2 swings between 0.064 and 0.136, where"), "{text}");
    assert!(is_near(&numbers[2..], &[0.095, 0.105], 0.002), "{text}");
    let (cause, numbers, text) = with(&|_, _| 0.1013);
    assert!(cause == Cause::Frozen && numbers[..2] == [0.1013, 100.0], "{text}");
    let (cause, numbers, text) = with(&|_, _| f64::NAN);
    assert!(cause == Cause::Silent && text.starts_with("Cl_2 went silent") && numbers == [5.0], "{text}");
}

#[test]
fn a_detector_of_an_earlier_release_describes_its_incidents_and_takes_no_answers() {
    let mut detector =
        Detector::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v3/detector.fisvdd")).unwrap();
    let rows: Vec<f64> = noise(1, 100 * detector.dim()).iter().map(|error| 1e4 + error).collect();
    assert!(events(&mut detector, &rows).iter().all(|it| it.event != Event::Escalated));
    let found = *detector.open_incidents().last().unwrap();
    assert!(found.severity > Severity::Low && detector.incident_history().is_empty(), "{found:?}");
    assert!(
        (numbers_in(&detector.describe_incident(found.id).unwrap().to_string()).iter())
            .any(|it| (it - 1e4).abs() < 9.0)
    );
    assert!(detector.dismiss_incident(found.id).unwrap_err().to_string().contains("train it again"));
    assert_eq!(
        Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap().open_incidents().len(),
        detector.open_incidents().len()
    );

    detector.train(&noise(2, 1000 * detector.dim())).unwrap();
    let id = incidents(&mut detector, &rows).last().unwrap().id;
    detector.dismiss_incident(id).unwrap();
}
