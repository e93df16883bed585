//! Puts into words whether a detector has seen enough, and which modes it knows.

use crate::messages::{counted, percent, printable};
use fisvdd::{Detector, Lack, Readiness};
use serde_json::{Value, json};

/// By its word, or else by its number.
fn mode_name(detector: &Detector, readiness: Readiness) -> Option<String> {
    readiness.mode.map(|number| detector.mode_name(number).map_or_else(|| number.to_string(), str::to_owned))
}

/// What is lacking, and what to do about it.
fn advice(readiness: Readiness) -> Option<String> {
    Some(match readiness.lack? {
        Lack::Readings => format!(
            "there were only {} to learn from. Train on a longer period",
            counted(readiness.rows, "row")
        ),
        Lack::Running => {
            "the machine stood still throughout the history. Train on a period in which it runs".to_owned()
        }
        Lack::Variety => format!(
            "{} of the newest rows were unlike the earlier ones, so the machine does more than the history shows. Train on a longer period",
            percent((100.0 * readiness.surprise).round() / 100.0)
        ),
        _ => "it is still being learnt from the readings as they come".to_owned(),
    })
}

/// Why the detector is not ready, if it is not.
pub fn why_not(detector: &Detector) -> Option<String> {
    let readiness = detector.readiness();
    let mode = mode_name(detector, readiness)
        .map_or(String::new(), |name| format!("in mode {}, ", printable(&name)));
    advice(readiness).map(|advice| mode + &advice)
}

pub fn facts(detector: &Detector, readiness: Readiness) -> Value {
    let Readiness { lack, is_new, rows, surprise, .. } = readiness;
    let mode = mode_name(detector, readiness);
    json!({ "ready": lack.is_none(), "lack": lack.map(Lack::name), "mode": mode, "new": is_new, "rows": rows, "surprise": surprise })
}

/// A line for each declared mode.
pub fn mode_lines(detector: &Detector) -> impl Iterator<Item = String> {
    detector.modes().filter_map(|it| {
        let origin = if it.is_new { "not in the history, and learnt from " } else { "" };
        let state = advice(it).map_or("ready".to_owned(), |advice| format!("not ready: {advice}"));
        Some(format!(
            "{} ({origin}{}; {state})",
            printable(&mode_name(detector, it)?),
            counted(it.rows, "row")
        ))
    })
}

/// Tells of each mode that a detector has met and its history lacked, once.
pub struct NewModes(Vec<Option<f64>>);

impl NewModes {
    pub fn of(detector: &Detector) -> Self {
        Self(detector.modes().map(|it| it.mode).collect())
    }

    /// A note for each that it has met since the last call.
    pub fn take_notes(&mut self, detector: &Detector) -> Vec<String> {
        let known = std::mem::replace(self, Self::of(detector)).0;
        let new = detector.modes().filter(|it| it.is_new && !known.contains(&it.mode));
        let note = |name: String| {
            format!(
                "mode {} is not in the history. It is learnt as it comes, and is not judged until then",
                printable(&name)
            )
        };
        new.filter_map(|it| mode_name(detector, it)).map(note).collect()
    }
}
