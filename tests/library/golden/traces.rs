//! A detector that does not learn says all that it said of its golden stream, and not only its verdicts.
//!
//! `NAME.trace.gz` has a line for each line of the stream: the cause, each sensor's expected value and band, the
//! changes in the queue of incidents, and the incidents that are open. Bars part those four.

use super::{Player, golden_detectors, unzipped, write_zipped};
use fisvdd::{Detector, Expected, Incident, Time};
use std::path::Path;

/// Numbers are recorded to seven digits, and vector paths may round the last of them otherwise.
const ROUNDING: f64 = 2e-6;

fn describe(incident: &Incident) -> String {
    let Incident { id, sensor, cause, absorbed, opened_row, closed_row, peak_score, value, expected, .. } =
        *incident;
    let [opened, closed] =
        [incident.opened, incident.closed].map(|time| time.map(|time: Time| (time.seconds, time.utc_offset)));
    format!(
        "#{id} {sensor:?} {cause:?} {absorbed} {opened_row:?} {closed_row:?} {opened:?} {closed:?} \
         {peak_score:.6e} {value:.6e} {expected:.6e} "
    )
}

fn state_of(detector: &mut Detector) -> String {
    let mut expected = vec![Expected::default(); detector.dim()];
    detector.expected(&mut expected).unwrap();
    let band =
        |it: &Expected| format!("{:.6e} {:.6e} {:.6e} {} ", it.value, it.low, it.high, it.extrapolated);
    let bands: String = expected.iter().map(band).collect();
    let changes: String = std::iter::from_fn(|| detector.poll_incident()).map(|it| describe(&it)).collect();
    let open: String = detector.open_incidents().iter().map(describe).collect();
    format!("{:?} | {bands}| {changes}| {open}", detector.cause().ok())
}

/// Plays a detector's stream up to where it first learns. It is saved and loaded every `saved_every` lines.
fn trace(path: &Path, saved_every: usize) -> Vec<String> {
    let mut player = Player { detector: Detector::load(path).unwrap(), seen: Vec::new() };
    if player.detector.options().adapt && !player.detector.adaptation().paused {
        return Vec::new();
    }
    let stream = unzipped(&path.with_extension("txt.gz"));
    let lines = stream.lines().map(|line| line.split_once('|').unwrap().0);
    let play = |(line, number): (&str, usize)| {
        player.play(line);
        let state = state_of(&mut player.detector);
        if number.is_multiple_of(saved_every) {
            player.detector = Detector::from_bytes(&player.detector.to_bytes().unwrap()).unwrap();
        }
        state
    };
    lines.take_while(|line| !line.starts_with("accept")).zip(1..).map(play).collect()
}

/// Records the traces that are lacking.
pub fn record() {
    for path in golden_detectors().iter().filter(|path| !path.with_extension("trace.gz").exists()) {
        let lines = trace(path, usize::MAX);
        if !lines.is_empty() {
            write_zipped(&path.with_extension("trace.gz"), lines.into_iter());
        }
    }
}

fn is_same(old: &str, new: &str) -> bool {
    let is_close = |(old, new): (&str, &str)| match (old.parse::<f64>(), new.parse::<f64>()) {
        (Ok(a), Ok(b)) if old != new && old.contains('e') => (a - b).abs() <= ROUNDING * a.abs().max(1e-3),
        _ => old == new,
    };
    old.split(' ').count() == new.split(' ').count() && old.split(' ').zip(new.split(' ')).all(is_close)
}

#[test]
fn the_comparison_allows_only_the_last_digit_to_differ() {
    let old = "Some(Level) | 5.000000e1 NaN | #1 3000000";
    assert!(is_same(old, "Some(Level) | 5.000001e1 NaN | #1 3000000"));
    for (part, other) in [("5.000000", "5.000100"), ("Level", "Mean"), ("NaN", "0e0"), ("3000000", "3000001")]
    {
        assert!(!is_same(old, &old.replace(part, other)), "{other}");
    }
}

#[test]
fn fixed_detectors_give_the_causes_expected_values_and_incidents_that_they_did() {
    let mut all = String::new();
    for path in golden_detectors() {
        let (new, recorded) = (trace(&path, 333), path.with_extension("trace.gz"));
        let old = if new.is_empty() && !recorded.exists() { String::new() } else { unzipped(&recorded) };
        assert_eq!(old.lines().count(), new.len(), "{path:?}");
        for (number, (old, new)) in (1..).zip(old.lines().zip(&new)) {
            assert!(is_same(old, new), "{path:?}, line {number}:\nthen {old}\nnow  {new}");
        }
        all += &old;
    }
    for cause in ["Level", "Relation", "Movement", "Frozen", "Shape", "Duration", "Spectrum", "Schedule"] {
        assert!(all.contains(&format!("Some({cause}) |")), "no trace has the cause {cause}");
    }
    assert!(all.contains(" Silent false ") && all.contains(" true |"), "no trace is silent, or extrapolates");
}
