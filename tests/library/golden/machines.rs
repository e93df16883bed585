//! The simulated machines of the golden streams. Between them they reach every way of judging.

use crate::common::{machine::detector, noise, script::Script};
use fisvdd::{Detector, DetectorOptions, Direction, SensorKind, TagReading, Time};
use std::{f64::consts::TAU, ops::Range};

/// The rows of the history, those before the detector is saved, and all.
const TRAINED: usize = 2100;
const SAVED: usize = 3000;
const ROWS: usize = 5000;

/// A name, a detector, and the lines to give it.
type Stream = (&'static str, Detector, Vec<String>);

/// A step, a burst of noise, a frozen sensor and a spike, all after the detector is saved.
fn faulty(seed: u64, dim: usize) -> Script {
    let (mut script, burst) = (Script::new(seed, dim, ROWS), noise(seed, ROWS));
    script.add(0, 3300..3400, |_| 5.0);
    script.add(1, 3700..3780, |row| 3.0 * burst[row]);
    let stuck = script.part(4200..4201)[0];
    script.change(0, 4200..4320, |_, _| stuck);
    script.add(1, 4700..4701, |_| 12.0);
    script
}

fn every(period: usize, within: Range<usize>) -> impl Iterator<Item = usize> + Clone {
    (0..ROWS).filter(move |row| within.contains(&(row % period)))
}

fn with_modes(seed: u64) -> Script {
    let mut script = faulty(seed, 3);
    (0..3).for_each(|sensor| script.add(sensor, every(450, 250..450), |_| -30.0));
    script
}

/// A purge comes round, and once it does not end.
fn with_routine(seed: u64) -> Script {
    let mut script = faulty(seed, 3);
    script.add(2, every(280, 100..110).chain(4470..4560), |_| 25.0);
    script
}

fn with_angle_and_counter(seed: u64) -> Script {
    let (mut script, wind) = (faulty(seed, 4), noise(seed + 1, ROWS));
    let turned = |row: usize| if (3900..3980).contains(&row) { 120.0 } else { 0.0 };
    script.change(2, 0..ROWS, |row, _| (8.0 * wind[row] + turned(row)).rem_euclid(360.0));
    script.change(3, 0..ROWS, |row, _| 5000.0 + row as f64 / 4.0);
    script
}

fn with_markers_and_gaps(seed: u64) -> Script {
    let mut script = faulty(seed, 4);
    script.change(2, every(37, 0..1), |_, _| -9999.0);
    script.change(3, every(53, 0..3), |_, _| f64::NAN);
    script.change(1, (3500..3510).chain(3320..3340), |_, _| -9999.0);
    (0..4).for_each(|sensor| script.change(sensor, 4000..4012, |_, _| f64::NAN));
    script
}

/// A tag that is logged on change, a valve, and a setting that is constant until late.
fn with_held_tags(seed: u64) -> Script {
    let (mut script, mut held) = (faulty(seed, 5), 0.0);
    script.change(2, 0..ROWS, |row, value| {
        held = if row % 9 == 0 && !(3850..4100).contains(&row) { value } else { held };
        held
    });
    script.change(3, 0..ROWS, |row, _| f64::from(row % 170 < 60));
    script.change(4, 0..ROWS, |row, _| if (4400..4900).contains(&row) { 7.5 } else { 7.0 });
    script
}

fn with_stalled_cycle() -> Script {
    let (mut script, jitter) = (Script::new(1, 1, ROWS), noise(2, ROWS));
    let swing = |row: usize| if (3600..3800).contains(&row) { 0.0 } else { (TAU * row as f64 / 31.0).sin() };
    script.change(0, 0..ROWS, |row, _| 10.0 + swing(row) + 0.03 * jitter[row]);
    script
}

/// A compressor that comes to short-cycle, and a vibration that gains a tone.
fn with_rhythms(seed: u64) -> Script {
    let mut script = Script::new(seed, 2, ROWS);
    script.add(0, every(60, 0..22).chain(every(12, 0..4).filter(|row| (3600..3900).contains(row))), |_| 40.0);
    let errors = noise(seed, ROWS);
    script.change(1, 0..ROWS, |row, _| 2.0 * (row as f64 / 5.0).sin() + errors[row]);
    script.add(1, 4200..4800, |row| (row as f64).sin());
    script
}

/// The weather turns warm, and is at times not logged.
fn with_condition(seed: u64) -> Script {
    let (mut script, weather) = (faulty(seed, 3), crate::common::relations::wandering(seed, 0.98));
    let ambient = |row: usize| weather[row] + 6.0 * f64::from(row > 3500);
    script.add(1, 0..ROWS, ambient);
    script.change(2, 0..ROWS, |row, _| if row % 41 < 3 { f64::NAN } else { ambient(row) });
    script
}

/// A ramp, a step for good, and a sensor that becomes noisier.
fn drifting(seed: u64) -> Script {
    let (mut script, extra) = (faulty(seed, 3), noise(seed + 1, ROWS));
    script.add(2, TRAINED..ROWS, |row| (row - TRAINED) as f64 / 400.0);
    script.add(1, 3900..ROWS, |_| 9.0);
    script.add(0, 2300..4200, |row| 1.5 * extra[row]);
    script
}

fn stream(name: &'static str, mut script: Script, change: impl FnOnce(&mut DetectorOptions)) -> Stream {
    script.rows.iter_mut().for_each(|value| *value = (*value * 1e5).round() / 1e5);
    let mut detector = detector(script.dim, |options| {
        options.max_support_vectors = 600;
        change(options);
    });
    detector.train(script.part(0..TRAINED)).unwrap();
    crate::common::machine::verdicts(&mut detector, script.part(TRAINED..SAVED));
    let line = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    (name, detector, script.part(SAVED..ROWS).chunks(script.dim).map(line).collect())
}

/// A reading every quarter of an hour, with a working day. It is left on for a night, and later its link fails.
fn timed(name: &'static str, seed: u64, by_tags: bool, adapt: bool) -> Stream {
    let mut script = faulty(seed, 3);
    script.add(2, every(96, 30..70).chain(3900..3970), |_| 20.0);
    script.rows.iter_mut().for_each(|value| *value = (*value * 1e5).round() / 1e5);
    let time = |row: usize, sensor: usize| Time {
        seconds: 1_767_225_600.0 + (900 * row + 7 * sensor) as f64,
        utc_offset: 3600,
    };
    let tags = |rows: Range<usize>| -> Vec<TagReading> {
        let tag =
            |at: usize| TagReading { sensor: at % 3, value: script.rows[at], time: time(at / 3, at % 3) };
        (3 * rows.start..3 * rows.end).map(tag).collect()
    };
    let mut detector = detector(3, |options| (options.max_support_vectors, options.adapt) = (600, adapt));
    let times: Vec<Time> = (0..TRAINED).map(|row| time(row, 0)).collect();
    match by_tags {
        true => detector.train_tags(&tags(0..TRAINED)).unwrap(),
        false => detector.train_at(script.part(0..TRAINED), &times).unwrap(),
    }
    assert_eq!(detector.rhythm(2).unwrap().schedule_days, 1);
    detector.set_direction(1, Direction::High).unwrap();
    detector.set_tolerance(0, 0.5 * script.usual[0].1).unwrap();
    detector.set_sensitivity(0.9).unwrap();
    let lines_of = |row: usize| -> Vec<String> {
        let (seconds, values) = (time(row, 0).seconds, script.part(row..row + 1));
        let tag_line = |tag: &TagReading| format!("at {} tag {} {}", tag.time.seconds, tag.sensor, tag.value);
        match row {
            4500..4540 => vec![format!("at {seconds}")],
            _ if by_tags => tags(row..row + 1).iter().map(tag_line).collect(),
            _ => vec![format!("at {seconds} {} {} {}", values[0], values[1], values[2])],
        }
    };
    // It is saved with an incident open, and in the middle of a scan.
    let (mut player, mut lines) =
        (super::Player { detector, seen: Vec::new() }, (TRAINED..ROWS).flat_map(lines_of));
    let lines_for_row = if by_tags { 3 } else { 1 };
    for line in lines.by_ref().take((3350 - TRAINED) * lines_for_row + 1) {
        player.play(&line);
    }
    assert_eq!(player.detector.open_incidents().len(), 1);
    (name, player.detector, ["incidents".to_owned()].into_iter().chain(lines).collect())
}

/// Has a condition, a direction each way and a tolerance. It is read every ten seconds, and then in turn faster,
/// slower, after gaps, with a clock that steps back, and with a sensor that goes silent.
fn irregular(name: &'static str, seed: u64) -> Stream {
    let mut script = with_condition(seed);
    script.add(0, (3050..3110).chain(3150..3160).chain(3200..3215), |_| -6.0);
    script.add(1, 4400..4480, |_| -7.0);
    script.change(0, 4850..4900, |_, _| f64::NAN);
    script.rows.iter_mut().for_each(|value| *value = (*value * 1e5).round() / 1e5);
    let interval = |row: usize| match row {
        3280..3360 => 2.5,
        3680..3740 => 40.0,
        3900 => 30.0,
        3950 => 50.0,
        4000 => 9000.0,
        4100 => -3600.0,
        _ => 10.0,
    };
    let advance = |seconds: &mut f64, row| {
        *seconds += interval(row);
        Some(Time { seconds: *seconds, utc_offset: 3600 })
    };
    let times: Vec<Time> = (0..ROWS).scan(1_767_225_600.0, advance).collect();
    let mut detector = detector(3, |options| {
        options.max_support_vectors = 600;
        options.sensor_kinds = vec![None, None, Some(SensorKind::Condition)];
    });
    detector.train_at(script.part(0..TRAINED), &times[..TRAINED]).unwrap();
    detector.set_direction(0, Direction::Low).unwrap();
    detector.set_direction(1, Direction::High).unwrap();
    detector.set_tolerance(1, 1.5).unwrap();
    let line = |row: usize| {
        let values = script.part(row..row + 1);
        format!("at {} {} {} {}", times[row].seconds, values[0], values[1], values[2])
    };
    (name, detector, (SAVED..ROWS).map(line).collect())
}

/// One fault spreads over many sensors, and another comes and goes.
fn widespread(seed: u64) -> Script {
    let mut script = faulty(seed, 6);
    (1..6).for_each(|sensor| script.add(sensor, 3300 + 15 * sensor..3420, |_| 6.0));
    script.add(4, every(70, 0..25).filter(|row| (3850..4150).contains(row)), |_| 7.0);
    script
}

/// The controller declares two modes in the history, and later a third.
fn with_declared_modes(seed: u64) -> Script {
    let (mut script, mode) =
        (faulty(seed, 4), |row| if (2600..3200).contains(&row) { 2 } else { row / 250 % 2 });
    (0..3).for_each(|sensor| script.add(sensor, 0..ROWS, |row| 20.0 * mode(row) as f64));
    script.change(3, 0..ROWS, |row, _| mode(row) as f64);
    script
}

/// It has a named fault and a dismissed one, a finished life, a limit, a rule, and a sensor that is being learnt again.
fn serviced(seed: u64) -> Stream {
    let mut script = faulty(seed, 4);
    script.add(0, 2200..2300, |_| 5.0);
    script.add(1, 2600..2660, |_| -6.0);
    script.add(2, TRAINED..SAVED, |row| (row - TRAINED) as f64 / 300.0);
    let ((mean, deviation), mut it) = (script.usual[0], stream("serviced", script, |_| {}));
    it.1.label_incident(1, "worn seal").unwrap();
    it.1.dismiss_incident(2).unwrap();
    it.1.mark_failed("bearing").unwrap();
    it.1.set_limit(0, Some(mean + 9.0 * deviation)).unwrap();
    it.1.set_rule(&format!("1>{}", mean - 2.0 * deviation)).unwrap();
    it.1.relearn(3).unwrap();
    it
}

pub fn all() -> Vec<Stream> {
    let (fixed, adapting) =
        (|_: &mut DetectorOptions| {}, |options: &mut DetectorOptions| options.adapt = true);
    let held = |options: &mut DetectorOptions| {
        options.sensor_kinds = vec![None, None, Some(SensorKind::Held), None, None];
    };
    let mut accepted = stream("accepted", with_held_tags(10), held);
    accepted.1.accept(with_held_tags(10).part(4450..4650)).unwrap();
    let mut accepting = stream("accepting", drifting(11), fixed);
    accepting.2.insert(1150, "accept 200".to_owned());
    let mut paused = stream("paused", drifting(12), adapting);
    paused.1.pause_learning(true).unwrap();
    vec![
        stream("plain", faulty(1, 4), fixed),
        stream("modes", with_modes(2), fixed),
        stream("routine", with_routine(3), fixed),
        stream("angle_and_counter", with_angle_and_counter(4), fixed),
        stream("markers_and_gaps", with_markers_and_gaps(5), fixed),
        stream("held_tags", with_held_tags(6), held),
        stream("stalled_cycle", with_stalled_cycle(), fixed),
        stream("rhythms", with_rhythms(17), fixed),
        stream("condition", with_condition(18), |options| {
            options.sensor_kinds = vec![None, None, Some(SensorKind::Condition)];
        }),
        stream("independent", with_markers_and_gaps(7), |options| options.independent_rows = true),
        timed("schedule", 19, false, false),
        timed("tags", 20, true, false),
        timed("adapting_schedule", 21, false, true),
        irregular("irregular_times", 22),
        stream("widespread", widespread(23), fixed),
        stream("declared_modes", with_declared_modes(24), |options| {
            options.sensor_kinds = vec![None, None, None, Some(SensorKind::Mode)];
        }),
        serviced(25),
        accepted,
        accepting,
        paused,
        stream("adapting_drift", drifting(13), adapting),
        stream("adapting_routine", with_routine(14), adapting),
        stream("adapting_gaps", with_markers_and_gaps(15), adapting),
        stream("adapting_held_tags", with_held_tags(16), |options| {
            held(options);
            adapting(options);
        }),
    ]
}
