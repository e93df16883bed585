//! The records of format version 4 for incidents, their history and their faults. Their fields and their order are fixed.

use super::mapping::{Reader, Saved, Writer, conversions, records};
use crate::{
    base::{error::Result, memory, sorting},
    detector::{
        incidents::{
            Event, Faults, Incident, Log, Severity,
            fault::Fault,
            history::{Details, History, LISTED_SENSORS, Listed, MOST_FAULTS, ROOM},
            incident::Label,
            log::{most_open, queue_length},
            observations::{Observations, Observed, Peak},
            signature::{PARTS, Trace},
            symptom::{Kind, Symptom},
        },
        input::Time,
        reporting::Direction,
        verdict::Cause,
    },
};
use std::collections::VecDeque;

/// Counts stay below this, so that adding to them cannot overflow.
const MOST_COUNT: u64 = 1 << 60;

conversions! {
    Event as u8: |it| it as u8, |it: u8| Event::ALL.get(usize::from(it)).copied();
    Severity as u8: |it| it as u8, |it: u8| Severity::ALL.into_iter().find(|&own| own as u8 == it);
    Kind as u8: |it| it as u8, |it: u8| Kind::ALL.get(usize::from(it)).copied();
}

/// A label is saved as its text, which is empty if there is no label.
impl Saved for Label {
    fn save(&self, to: &mut Writer) {
        to.list(self.text().as_bytes().iter());
    }

    fn restore(from: &mut Reader) -> Option<Self> {
        let label = match &*String::restore(from)? {
            "" => Some(Self::NONE),
            text => Self::new(text).ok(),
        };
        from.check(label.is_some(), "Label").and(label)
    }
}

/// Whether no two of them have the same id, and none has an id that the log has yet to give.
fn are_distinct<'a>(incidents: impl Iterator<Item = &'a Incident> + Clone, count: u64) -> Result<bool> {
    let mut ids = memory::gather(incidents.map(|it| it.id))?;
    sorting::sort_by(&mut ids, &u64::cmp);
    Ok(ids.is_sorted_by(|a, b| a < b) && ids.last().is_none_or(|&last| last <= count))
}

records! {
    dim;

    struct IncidentRecord for Incident {
        id: u64, sensor: Option<usize>, cause: Cause, absorbed: bool, opened_row: u64, closed_row: Option<u64>,
        opened: Option<Time>, closed: Option<Time>, peak_score: f64, value: f64, expected: f64, event: Event,
        severity: Severity, repeat_of: Option<u64>, repeats: u64, acknowledged: bool, dismissed: bool, answered: bool,
        label: Label,
    }
    check { id > 0 && sensor.is_none_or(|it| it < dim) }

    struct ListedRecord for Listed {
        sensor: u16, direction: Direction, share: f32, moved_row: u64, moved_seconds: f64, value: f64, expected: f64,
    }
    check { usize::from(sensor) < dim && Time::utc(moved_seconds).check().is_ok() }

    struct SymptomRecord for Symptom { kind: Kind, seen: f64, usual: [f64; 2], lag: Option<f64> }

    struct DetailsRecord for Details {
        id: u64, sensors: [Option<Listed>; LISTED_SENSORS], symptom: Symptom, range: [f64; 2], rows: f64,
        onset_rows: f64, has_frozen: bool, is_stale: bool,
    }

    struct TraceRecord for Trace { whole: [[i8; PARTS]; 2], onset: [[i8; PARTS]; 2], size: f32 }

    struct HistoryRecord for History { incidents: Vec<Incident>, details: Vec<Details>, traces: Vec<Trace> }
    check { incidents.len().max(details.len()) <= ROOM && traces.len() == details.len() * dim }
    rest { dim: dim }

    struct LogRecord for Log {
        rows: u64, time: Time, count: u64, lost: u64, held_back: u64, open: Vec<Incident>, queue: VecDeque<Incident>,
        history: History, has_new_answers: bool,
    }
    check {
        rows.max(count).max(lost).max(held_back) < MOST_COUNT
            && open.len() <= most_open(dim)
            && queue.len() <= queue_length(dim)
            && open.iter().all(|it| it.closed_row.is_none())
            && are_distinct(open.iter().chain(&history.incidents), count)?
    }
    rest { is_legacy: false }

    struct PeakRecord for Peak { score: f64, value: f64, expected: f64, direction: Direction, is_telling: bool }

    struct ObservedRecord for Observed {
        blame: f64, moved: Option<(u64, Time)>, peak: Peak, range: [f64; 2], parts: [[f32; PARTS]; 2], size: f32,
    }

    struct ObservationsRecord for Observations { sensors: Vec<Observed>, rows: f64, peak_score: f64, exposure: f64, has_frozen: bool }
    check { sensors.len() == dim }

    struct FaultRecord for Fault {
        id: u64, members: Vec<bool>, observations: Observations, sensor: usize, causes: [f64; Cause::ALL.len()], peak: Peak,
        symptom: Symptom, symptom_peak: Peak, departures: Vec<[f32; 2]>, alarms: f64, presence: f64, age: f64, quiet: f64,
        gone: f64, patience: f64, usual_strength: f64, modes: u64, over: Option<f64>,
    }
    check { members.len() == dim && sensor < dim }

    struct FaultsRecord for Faults {
        faults: Vec<Fault>, evidence: f64, pending: Observations, pending_score: f64, since_closed: f64, lasted: f64,
        waited: f64, interval: f64, mode: usize, haste: f64,
    }
    check { (1..=MOST_FAULTS).contains(&faults.len()) && mode < 64 }
    rest { weights: memory::filled(dim, 0.0)?, departures: memory::filled(dim, Default::default())?, are_busy: memory::filled(dim, false)? }
}
