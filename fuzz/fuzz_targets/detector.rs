//! Whatever loads as a detector must judge, explain, take answers, learn, export and save.
#![no_main]

mod envelope;

use fisvdd::{Detector, State, TagReading, Time};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Detector::from_bytes(bytes);
    let Ok(mut detector) = Detector::from_bytes(&envelope::mended(bytes)) else { return };
    let dim = detector.dim();
    // A long warm-up takes its memory at the first push, which is not the loader's doing.
    if dim * detector.warmup_remaining() > 1 << 20 {
        return;
    }
    for step in 0..8 {
        let mut reading: Vec<f64> = (0..dim).map(|at| ((at + step) as f64).sin() * 3.0).collect();
        if step == 6 {
            reading[0] = f64::NAN;
        }
        let verdict = detector.push_at(&reading, Time::utc(1.7e9 + 60.0 * (step * step) as f64)).unwrap();
        detector.expected(&mut vec![Default::default(); dim]).unwrap();
        if matches!(verdict.state, State::Normal | State::Alarm) {
            let mut shares = vec![0.0; dim];
            detector.blame(&mut shares).unwrap();
            assert!(verdict.score.is_finite() && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-6);
            if step >= 6 {
                detector.accept(&reading).unwrap();
            }
        }
    }
    detector.push_tag(TagReading { sensor: 0, value: 1.0, time: Time::utc(1.8e9) }).unwrap();
    detector.tick(Time::utc(1.9e9)).unwrap();
    while detector.poll_event().is_some() {}
    let known = detector.open_incidents().iter().chain(detector.incident_history());
    for id in known.map(|it| it.id).take(4).collect::<Vec<_>>() {
        let _ = detector.describe_incident(id).map(|it| it.to_string());
        let _ = detector.incident_sensors(id).map(Iterator::count);
        let _ = if id % 2 == 0 { detector.label_incident(id, "seal") } else { detector.dismiss_incident(id) };
    }
    let _ = (detector.readiness(), detector.modes().count(), detector.health(), detector.sensor_health(0));
    let _ = (detector.to_c_header("pump", None, &[]), detector.relearn(0), detector.mark_failed("seal"));
    let _ = detector.push(&vec![0.5; dim]).map(|_| detector.health());
    Detector::from_bytes(&detector.to_bytes().unwrap()).unwrap();
});
