//! Real-time calls allocate nothing, and a failed allocation loses nothing.

#![allow(unsafe_code)]

mod common;

use common::{
    machine::{Machine, detector, trained},
    model, noise,
    reference::assert_sound,
};
use fisvdd::{Detector, ErrorKind, Model, Outcome};
use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<isize> = const { Cell::new(0) };
    /// How many more large allocations succeed on this thread.
    static ALLOWED: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// Messages are smaller than this, and are allocated in the ordinary way.
const LARGE: usize = 256;

struct Counting;

// SAFETY: it hands each request to the system's allocator, or refuses it.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() >= LARGE && ALLOWED.replace(ALLOWED.get().saturating_sub(1)) == 0 {
            return std::ptr::null_mut();
        }
        CALLS.set(CALLS.get() + 1);
        BYTES.set(BYTES.get() + layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        BYTES.set(BYTES.get() - layout.size() as isize);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocator_calls(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

#[test]
fn a_preallocated_model_never_allocates() {
    let rows = [noise(1, 3 * 4000), common::streams::random(1).remove(0).rows].concat();
    let stream = |model: &mut Model| {
        for row in rows.chunks(3) {
            model.update(row).unwrap();
            model.score(row).unwrap();
        }
        assert!(model.update(&[f64::NAN; 3]).is_err() && model.score(&[]).is_err());
    };
    let memory = |cap| if cap == 60 { 900 } else { 0 };
    let fresh = |cap| {
        model(3, 0.6, |options| (options.max_support_vectors, options.memory_rows) = (cap, memory(cap)))
    };
    assert!(allocator_calls(|| stream(&mut fresh(60))) > 20, "the counter counts");
    for cap in [1, 60, 400] {
        let mut first = fresh(cap);
        first.preallocate().unwrap();
        first.fit(&rows[..300]).unwrap();
        let mut loaded = Model::from_bytes(&first.to_bytes().unwrap()).unwrap();
        loaded.preallocate().unwrap();
        for mut model in [first.try_clone().unwrap(), first, loaded] {
            assert_eq!(allocator_calls(|| stream(&mut model)), 0, "cap {cap}");
            assert!(cap == 1 || model.outcome_count(Outcome::Added) > 10);
            assert!(cap < 400 || model.support_count() >= 128, "the largest must be large enough to screen");
        }
    }
}

#[test]
fn judging_never_allocates() {
    let mut machine = Machine::new(1, 9, 0.9);
    let mut first = trained(&machine.rows(500), 9, false);
    first.accept(&machine.faulty_rows(100, 2, 9.0)).unwrap();
    let mut rows = machine.faulty_rows(500, 1, 9.0);
    rows.iter_mut().step_by(4).take(400).for_each(|value| *value = f64::NAN);
    for mut detector in
        [Detector::from_bytes(&first.to_bytes().unwrap()).unwrap(), first.try_clone().unwrap(), first]
    {
        let judge = || {
            rows.chunks(9)
                .for_each(|row| detector.push(row).and_then(|_| detector.blame(&mut [0.0; 9])).unwrap())
        };
        assert_eq!(allocator_calls(judge), 0);
    }
}

#[test]
fn adapting_never_allocates() {
    let mut script = common::script::Script::new(1, 5, 20_000);
    script.add(0, 500..20_000, |row| row as f64 / 500.0 + if row > 5000 { 9.0 } else { 0.0 });
    let mut first = detector(5, |options| options.adapt = true);
    first.train(script.part(0..500)).unwrap();
    for mut detector in
        [Detector::from_bytes(&first.to_bytes().unwrap()).unwrap(), first.try_clone().unwrap(), first]
    {
        let judge = || {
            for row in script.part(500..20_000).chunks(5) {
                detector.push(row).and_then(|_| detector.explain()).unwrap();
                detector.adaptation();
            }
            detector.revert().unwrap();
        };
        assert_eq!(allocator_calls(judge), 0);
        assert!(detector.adaptation().changes > 0);
    }
}

#[test]
fn rhythms_never_allocate() {
    for case in common::rhythms::cases(1) {
        let mut first =
            detector(case.test.dim, |options| (options.adapt, options.adapt_rows) = (true, Some(200)));
        first.train(&case.history.rows).unwrap();
        for mut detector in [Detector::from_bytes(&first.to_bytes().unwrap()).unwrap(), first] {
            let judge = || {
                for row in case.test.rows.chunks(case.test.dim) {
                    detector.push(row).and_then(|_| detector.cause()).unwrap();
                }
            };
            assert_eq!(allocator_calls(judge), 0, "{}", case.name);
        }
    }
}

#[test]
fn expected_values_never_allocate() {
    let mut rows = common::relations::gearbox(1, 20.0);
    (0..rows.len()).step_by(7).for_each(|row| rows[row][row % 4] = f64::NAN);
    rows[4000..].iter_mut().for_each(|row| row[2] += 9.0);
    let kinds = vec![Some(fisvdd::SensorKind::Condition), None, None, None];
    let mut first = detector(4, |options| (options.adapt, options.sensor_kinds) = (true, kinds));
    first.train(rows[..3000].as_flattened()).unwrap();
    first.accept(rows[4500..].as_flattened()).unwrap();
    for mut detector in [Detector::from_bytes(&first.to_bytes().unwrap()).unwrap(), first] {
        let judge = || {
            for row in rows[3000..].iter().chain(&[[f64::NAN; 4]]) {
                detector.push(row).and_then(|_| detector.expected(&mut [Default::default(); 4])).unwrap();
            }
        };
        assert_eq!(allocator_calls(judge), 0);
    }
}

#[test]
fn times_tags_and_incidents_never_allocate() {
    let time = |seconds: usize| fisvdd::Time::utc(1.7e9 + seconds as f64);
    let mut detector = detector(4, |options| options.adapt = true);
    let mut history = common::pump::rows(1, 1000, 0.9);
    (0..1000).filter(|row| row % 48 < 24).for_each(|row| history[4 * row] += 99.0);
    detector.train_at(&history, &(0..1000).map(|row| time(1800 * row)).collect::<Vec<_>>()).unwrap();
    detector.set_direction(2, fisvdd::Direction::High).unwrap();
    let (rows, mut changes) = (common::pump::shifted(&history, 3, 100..900, 9.0), 0);
    let judge = || {
        for (at, &value) in rows.iter().enumerate() {
            let time = time(at / 4 * [1800, 60, 9000][at / 1500]);
            detector.push_tag(fisvdd::TagReading { sensor: at % 4, value, time }).unwrap();
        }
        // They come first as rows, and then as tags that are stamped apart.
        for (at, row) in rows.chunks(4).enumerate() {
            let record: [f64; 4] =
                std::array::from_fn(|it| if at < 500 || it == at % 4 { row[it] } else { f64::NAN });
            detector.push_record(&record, time(10_000_000 + 450 * at)).unwrap();
        }
        detector.tick(time(1 << 30)).unwrap();
        changes = std::iter::from_fn(|| detector.poll_incident()).count();
    };
    assert_eq!(allocator_calls(judge), 0);
    assert!(changes >= 2 && detector.rhythm(0).unwrap().schedule_days > 0);
}

#[test]
fn answers_sentences_and_a_full_history_never_allocate() {
    let mut detector = detector(4, |options| options.adapt = true);
    detector.train(&common::pump::rows(1, 3000, 0.0)).unwrap();
    let faults = [1.0, -1.0].map(|side| common::pump::with_fault(1, &[(3, side * 9.0)], 10));
    let mut sentence = [0_u8; 300];
    let judge =
        || {
            for round in 0..2 * fisvdd::MAX_HISTORY {
                faults[round % 2].chunks(4).for_each(|row| drop(detector.push(row)));
                let id = detector.incident_history().last().unwrap().id;
                std::io::Write::write_fmt(
                    &mut &mut sentence[..],
                    format_args!("{}", detector.describe_incident(id).unwrap()),
                )
                .unwrap();
                assert!(detector.incident_sensors(id).unwrap().count() > 0);
                detector.acknowledge_incident(id).and_then(|()| detector.clear_answer(id)).unwrap();
                [Detector::dismiss_incident, |it: &mut Detector, id| it.label_incident(id, "cold")]
                    [round % 2](&mut detector, id)
                .unwrap();
            }
        };
    assert_eq!(allocator_calls(judge), 0);
    assert!(detector.incident_history().len() == fisvdd::MAX_HISTORY && detector.held_back_incidents() > 0);
}

#[test]
fn modes_relearning_and_adopting_never_allocate() {
    use common::recipes::{self, A, B, C, Pump};
    let [mut detector, mut other] =
        [1, 2].map(|seed| recipes::trained(&Pump::new(seed).shift(&[A, B])[..6000]));
    let rows = recipes::scaled(Pump::new(3).shift(&[A, B, C]), recipes::PRESSURE, 9000..14_400, 0.8);
    let judge = || {
        detector.relearn(0).and_then(|()| detector.set_enabled(2, false)).unwrap();
        rows.iter().for_each(|row| drop(detector.push(row)));
        assert!(detector.modes().any(|it| it.is_new && it.lack.is_none()) && detector.readiness().rows > 0);
        detector.adopt(&mut other).and_then(|()| detector.suspend()).unwrap();
        detector.resume();
    };
    assert_eq!(allocator_calls(judge), 0);
    assert!(!detector.open_incidents().is_empty());
}

#[test]
fn health_wear_and_a_service_never_allocate() {
    let worn: Vec<f64> = (0..).zip(noise(2, 6000)).map(|(row, it)| it + f64::from(row) / 300.0).collect();
    let mut detector = common::machine::trained(&noise(1, 1000), 1, false);
    common::machine::verdicts(&mut detector, &worn);
    detector.mark_failed("seal").and_then(|()| detector.set_limit(0, Some(30.0))).unwrap();
    let mut detector = detector.try_clone().unwrap();
    let judge = || {
        worn.chunks(1)
            .for_each(|row| drop((detector.push(row), detector.health(), detector.sensor_health(0))));
        assert!(detector.open_incidents().iter().any(|it| it.cause == fisvdd::Cause::Wear));
        detector.mark_serviced().unwrap();
    };
    assert_eq!(allocator_calls(judge), 0);
}

#[test]
fn memory_usage_is_what_the_allocator_sees() {
    let (rows, before) = (noise(2, 4 * 2000), BYTES.get());
    let mut model = Model::new(4, 0.6).unwrap();
    model.update_batch(&rows, None).unwrap();
    let detector = trained(&rows, 4, false);
    let (seen, reported) = (BYTES.get() - before, (model.memory_usage() + detector.memory_usage()) as isize);
    let on_stack = (size_of_val(&model) + size_of_val(&detector)) as isize;
    assert!((seen + on_stack - reported).abs() < 1024, "{seen} {reported}");
}

/// Fails each large allocation of `work` in turn. After each failure the subject must be as it was,
/// and the same work must then succeed on it.
fn fail_each<T>(
    make: impl Fn() -> T,
    bytes: impl Fn(&T) -> Vec<u8>,
    work: impl Fn(&mut T) -> fisvdd::Result<()>,
) {
    for allowed in (0..100).chain((100..).step_by(7)) {
        let mut subject = make();
        let before = bytes(&subject);
        ALLOWED.set(allowed);
        let result = work(&mut subject);
        ALLOWED.set(usize::MAX);
        let Err(error) = result else { return assert!(allowed > 0, "nothing was allocated") };
        assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
        assert!(bytes(&subject) == before, "allocation {allowed} changed the subject");
        work(&mut subject).unwrap();
        bytes(&subject);
    }
}

#[test]
fn a_model_survives_any_failed_allocation() {
    let (rows, mut start) = (noise(3, 3 * 300), model(3, 0.6, |options| options.max_support_vectors = 150));
    start.fit(&rows[..90]).unwrap();
    let (saved, other) = (start.to_bytes().unwrap(), start.try_clone().unwrap());
    let checked_bytes = |model: &Model| {
        assert_sound(model, "after a failure");
        model.to_bytes().unwrap()
    };
    let each = |work: &dyn Fn(&mut Model) -> fisvdd::Result<()>| {
        fail_each(|| Model::from_bytes(&saved).unwrap(), checked_bytes, work)
    };
    each(&|model| model.update(&[9.0; 3]).map(drop));
    each(&|model| model.update_batch(&rows, Some(&mut [Outcome::Interior; 300])));
    each(&|model| model.fit(&rows));
    each(&|model| model.merge(&other));
    each(&|model| model.preallocate());
    each(&|_| other.try_clone().map(drop));
    each(&|model| Model::from_bytes(&model.to_bytes()?).map(drop));
}

#[test]
fn a_soft_margin_survives_any_failed_allocation_and_can_be_preallocated() {
    let rows = noise(3, 3 * 600);
    let mut start = model(3, 0.9, |options| (options.max_support_vectors, options.memory_rows) = (150, 900));
    start.fit_soft(&rows[..300], 0.3, None).unwrap();
    let saved = start.to_bytes().unwrap();
    let each = |work: &dyn Fn(&mut Model) -> fisvdd::Result<()>| {
        fail_each(|| Model::from_bytes(&saved).unwrap(), |model: &Model| model.to_bytes().unwrap(), work)
    };
    each(&|model| model.fit_soft(&rows, 0.2, None));
    each(&|model| model.update_batch(&rows[1500..], None));
    each(&|model| model.merge(&start));
    each(&|model| Model::from_bytes(&model.try_clone()?.to_bytes()?).map(drop));

    start.preallocate().unwrap();
    start.fit(&rows[300..600]).unwrap();
    assert_eq!(allocator_calls(|| rows.chunks(3).for_each(|row| drop(start.update(row)))), 0);
    assert!(start.outcome_count(Outcome::Added) > 10);
}

#[test]
fn a_detector_survives_any_failed_allocation() {
    let mut rows = noise(4, 6 * 30);
    rows[7] = f64::NAN;
    let untrained =
        || detector(6, |options| (options.false_alarm_rate, options.warmup_rows) = (0.2, Some(30)));
    let after = |pushes: usize| {
        let mut detector = untrained();
        common::machine::verdicts(&mut detector, &rows[..6 * pushes]);
        detector
    };
    let bytes = |detector: &Detector| detector.to_bytes().unwrap();
    fail_each(untrained, bytes, |detector| detector.train(&rows));
    let time = |at: usize| fisvdd::Time::utc(1.7e9 + 9000.0 * (at / 6) as f64);
    let tag = |(at, value)| fisvdd::TagReading { sensor: at % 6, value, time: time(at) };
    let tags: Vec<_> = noise(4, 6 * 60).into_iter().enumerate().map(tag).collect();
    fail_each(untrained, bytes, |detector| detector.train_tags(&tags));
    let values: Vec<f64> =
        (0..).zip(&tags).map(|(at, tag)| if at % 7 == 0 { f64::NAN } else { tag.value }).collect();
    let times: Vec<_> = (0..60).map(|row| time(6 * row)).collect();
    fail_each(untrained, bytes, |it| {
        it.train_records(fisvdd::Records { values: &values, times: &times, is_long: false })
    });
    let (life, failure) = (
        fisvdd::Records { values: &values, times: &times, is_long: false },
        fisvdd::Failure { machine: 0, time: times[59].seconds, name: "" },
    );
    let lone = || detector(1, |options| options.false_alarm_rate = 0.2);
    fail_each(lone, bytes, |it| {
        it.train_lives(&[fisvdd::Records { values: &values[..60], ..life }], &[failure])
    });
    fail_each(|| after(29), bytes, |detector| detector.push_record(&[0.0; 6], times[0]).map(drop));
    fail_each(|| after(29), bytes, |detector| detector.push(&[0.0; 6]).map(drop));
    fail_each(|| after(30), bytes, |detector| detector.accept(&[5.0; 60]));
    fail_each(
        || after(30),
        bytes,
        |detector| Detector::from_bytes(&detector.try_clone()?.to_bytes()?).map(drop),
    );
}

#[test]
fn long_names_and_paths_survive_any_failed_allocation() {
    let names: Vec<String> = (0..40).map(|sensor| format!("{sensor:01000}")).collect();
    let mut model = Model::new(40, 1.0).unwrap();
    model.set_sensor_names(names.clone()).unwrap();
    let detector =
        detector(40, |options| (options.sensor_names, options.scales) = (names, vec![Some(1.0); 40]));
    let each = |work: &dyn Fn() -> fisvdd::Result<()>| fail_each(|| (), |()| Vec::new(), |()| work());
    each(&|| Model::from_bytes(&model.try_clone()?.to_bytes()?).map(drop));
    each(&|| Detector::from_bytes(&detector.try_clone()?.to_bytes()?).map(drop));

    let path = "long/".repeat(1 << 20);
    ALLOWED.set(0);
    let result = Model::load(&path).map(drop);
    ALLOWED.set(usize::MAX);
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Io);
}
