//! The incidents of a file that is scored, with the file's own rows and times.

use crate::{
    entry::{COLUMNS, Entry},
    messages::{counted, printable},
};
use fisvdd::Detector;

/// How many the summary lists: those that are open, and then the longest.
const LISTED: usize = 20;

pub struct Incidents {
    /// In the order in which they opened.
    pub entries: Vec<Entry>,
    /// The incidents that a dismissal keeps from being announced. Only the incidents file lists them.
    held_back: Vec<Entry>,
    /// An incident in the detector's history is new to this run if its id is above this.
    last_id: u64,
    /// How many incidents the detector had held back at the start, and has now.
    held_back_counts: [u64; 2],
    /// Otherwise memory is constant, as a pipe that never ends needs.
    keeps_all: bool,
    count: usize,
}

fn length(entry: &Entry) -> i64 {
    entry.closed.as_ref().map_or(i64::MAX, |closed| closed.0 - entry.opened.0)
}

impl Incidents {
    /// Starts with those that an earlier file left open.
    pub fn new(detector: &mut Detector, keeps_all: bool) -> Self {
        let entries = Entry::left_open(detector);
        let history = detector.incident_history();
        let held_back =
            history.iter().filter(|it| it.closed_row.is_none()).map(|it| Entry::earlier(detector, it));
        Self {
            held_back: held_back.collect(),
            last_id: history.iter().map(|it| it.id).max().unwrap_or(0),
            held_back_counts: [detector.held_back_incidents(); 2],
            count: entries.len(),
            entries,
            keeps_all,
        }
    }

    /// After each row. Returns how many it opened.
    pub fn add(&mut self, detector: &mut Detector, (row, time): (u64, &str)) -> usize {
        let (before, row) = (self.count, row as i64);
        let now = || (row, time.to_owned());
        self.held_back_counts[1] = detector.held_back_incidents();
        while let Some(incident) = detector.poll_incident() {
            let is_same = |entry: &Entry| entry.incident.id == incident.id;
            match self.entries.iter_mut().rfind(|entry| is_same(entry)) {
                Some(entry) => entry.update(detector, incident, now),
                None => {
                    let held =
                        self.held_back.iter().rposition(is_same).map(|place| self.held_back.remove(place));
                    self.open(Entry::new(detector, incident, held.map_or_else(now, |it| it.opened), None));
                }
            }
        }
        if self.keeps_all && detector.held_back_incidents() > 0 {
            self.follow_held_back(detector, now);
        }
        self.count - before
    }

    /// Reads the incidents that are held back from the detector's history, since they never reach its queue.
    fn follow_held_back(&mut self, detector: &Detector, now: impl Fn() -> (i64, String) + Copy) {
        let last_id = self.last_id;
        for &incident in detector.incident_history().iter().filter(|it| it.dismissed && !it.answered) {
            if incident.id > last_id {
                self.last_id = self.last_id.max(incident.id);
                self.held_back.push(Entry::new(
                    detector,
                    incident,
                    now(),
                    incident.closed_row.map(|_| now()),
                ));
            } else if incident.closed_row.is_some_and(|row| row + 2 > detector.rows_seen()) {
                // It closed during the latest record, which can make two rows.
                let open = self
                    .held_back
                    .iter_mut()
                    .rfind(|it| it.incident.id == incident.id && it.closed.is_none());
                open.into_iter().for_each(|entry| entry.update(detector, incident, now));
            }
        }
    }

    fn open(&mut self, entry: Entry) {
        if !self.keeps_all && self.entries.len() >= LISTED {
            let closed = (0..self.entries.len()).rev().filter(|&at| self.entries[at].closed.is_some());
            closed.min_by_key(|&at| length(&self.entries[at])).map(|shortest| self.entries.remove(shortest));
        }
        self.entries.push(entry);
        self.count += 1;
    }

    /// At the end: the peaks of those that are still open have moved on.
    pub fn finish(&mut self, detector: &Detector) {
        for entry in self.entries.iter_mut().chain(&mut self.held_back).filter(|entry| entry.closed.is_none())
        {
            let mut known = detector.open_incidents().iter().chain(detector.incident_history());
            if let Some(&latest) = known.find(|it| it.id == entry.incident.id) {
                entry.update(detector, latest, Default::default);
            }
        }
    }

    /// Those that were announced and those that were held back, in the order in which they opened.
    pub fn all(&self) -> Vec<Entry> {
        let mut all = [&self.entries[..], &self.held_back].concat();
        all.sort_by_key(|entry| entry.incident.id);
        all
    }

    pub fn headline(&self) -> String {
        let open = self.entries.iter().filter(|entry| entry.closed.is_none()).count();
        let count = match self.count {
            0 => "No incidents".to_owned(),
            1 => "1 incident".to_owned(),
            count => format!("{count} incidents"),
        };
        let text = if open == 0 { count } else { format!("{count}, {open} still open") };
        match self.held_back_counts[1].saturating_sub(self.held_back_counts[0]) {
            0 => text,
            held_back => format!("{text} ({} held back as dismissed)", counted(held_back, "other")),
        }
    }

    pub fn summary(&self, labels: &[String]) -> String {
        let mut listed: Vec<&Entry> = self.entries.iter().collect();
        listed.sort_by_key(|entry| std::cmp::Reverse(length(entry)));
        listed.truncate(LISTED);
        listed.sort_by_key(|entry| entry.incident.id);
        let mut text = self.headline() + if self.count > listed.len() { ". The longest" } else { "" };
        text.push(if listed.is_empty() { '.' } else { ':' });
        for entry @ Entry { incident, opened, closed, .. } in listed {
            let start =
                if opened.0 > 0 { format!("row {}", opened.0) } else { "before this file".to_owned() };
            let (rows, times) = match closed {
                Some((row, time)) => {
                    (format!("from {start} to row {row}"), format!("{} to {time}", opened.1))
                }
                None => (format!("open since {start}"), opened.1.clone()),
            };
            let times = if opened.1.is_empty() { String::new() } else { printable(&format!(" ({times})")) };
            text += &format!("\n  #{} {rows}{times}: {}", incident.id, entry.describe(labels, None, 6));
        }
        text
    }

    pub fn to_csv(&self, labels: &[String]) -> String {
        let lines = self.all().into_iter().map(|entry| entry.to_csv(labels).join(",") + "\n");
        COLUMNS.join(",") + "\n" + &lines.collect::<String>()
    }
}
