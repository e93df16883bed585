//! Records what one machine's charts show: its whole course, its latest rows, and the rows around each incident.

use super::series::{BYTES_IN_RANGE, encode};
use crate::buckets::{Bucket, Buckets, EMPTY};
use fisvdd::{Cause, Detector, Expected, Time};
use serde_json::Value;
use std::collections::{BTreeMap, VecDeque};

/// A close view starts so many rows before its incident opens. It ends so many after that closes, or at the most rows.
const ROWS_BEFORE: usize = 96;
const ROWS_AFTER: usize = 48;
const MOST_CLOSE_ROWS: usize = 768;

const CLOSE_BUCKETS: usize = 192;
const CLOSE_SENSORS: usize = 4;

/// The most bytes in a close view.
pub const CLOSE_BYTES: usize = CLOSE_BUCKETS * (2 * CLOSE_SENSORS + 2) * BYTES_IN_RANGE;

/// A close view that is still being recorded.
struct Recording {
    incident: u64,
    buckets: Buckets<f64>,
    rows_since_close: usize,
}

pub struct Trace {
    dim: usize,
    timeline: Buckets<f64>,
    /// A bucket for each row, from the oldest.
    latest: VecDeque<Bucket<f64>>,
    recordings: Vec<Recording>,
    /// The finished close views, by the severity and the id of their incidents. The first of them makes room for another.
    close_views: BTreeMap<(u8, u64), Value>,
    most_close_views: usize,
    last_incident: u64,
    /// The health is read no more often than every so many rows, since that can cost several pushes.
    health_rows: usize,
    health: f64,
    expected: Vec<Expected>,
    markers: Vec<f64>,
    /// The place of the latest row on the charts, and whether that comes from a time.
    pub place: f64,
    pub has_times: bool,
}

/// Charts show a machine's own clock.
pub fn place_of(time: Time) -> f64 {
    time.seconds + f64::from(time.utc_offset)
}

impl Trace {
    pub fn new(
        detector: &Detector,
        timeline: Buckets<f64>,
        most_close_views: usize,
        health_rows: usize,
    ) -> Self {
        let dim = detector.dim();
        Self {
            dim,
            timeline,
            latest: VecDeque::new(),
            recordings: Vec::new(),
            close_views: BTreeMap::new(),
            most_close_views,
            last_incident: detector.open_incidents().last().map_or(0, |it| it.id),
            health_rows,
            health: f64::NAN,
            expected: vec![Expected::default(); dim],
            markers: (0..dim)
                .map(|sensor| detector.sensor_report(sensor).and_then(|it| it.marker).unwrap_or(f64::NAN))
                .collect(),
            place: f64::NAN,
            has_times: false,
        }
    }

    /// After the detector has given a verdict on a record.
    pub fn add(&mut self, detector: &mut Detector, score: f64, time: Time) {
        if self.timeline.rows == 0 {
            self.has_times = !time.seconds.is_nan();
        }
        // A clock that steps back must not fold the charts.
        self.place =
            self.place.max(if self.has_times { place_of(time) } else { detector.rows_seen() as f64 });
        if self
            .timeline
            .rows
            .is_multiple_of(self.timeline.rows_in_each.min(ROWS_BEFORE).max(self.health_rows))
        {
            self.health = detector.health().health;
        }
        let has_bands = !score.is_nan() && detector.expected(&mut self.expected).is_ok();
        let mut row = if self.latest.len() == ROWS_BEFORE {
            self.latest.pop_front().unwrap_or_default()
        } else {
            Bucket::default()
        };
        let reading = |(&value, &marker): (&f64, &f64)| {
            if value.is_finite() && value != marker { (value, value) } else { EMPTY }
        };
        row.ranges.clear();
        row.ranges.extend(detector.latest_row().iter().zip(&self.markers).map(reading));
        row.ranges.extend(self.expected.iter().map(|it| if has_bands { (it.low, it.high) } else { EMPTY }));
        row.ranges.extend([(score, score), (self.health, self.health)]);
        row.time = self.place;
        self.timeline.add(&row.ranges, false, || row.time);
        self.recordings.iter_mut().for_each(|it| it.buckets.add(&row.ranges, false, || row.time));
        self.latest.push_back(row);
        self.follow_incidents(detector);
    }

    /// Wear is too slow for a close view, and is shown on the timeline's scale.
    fn follow_incidents(&mut self, detector: &Detector) {
        let (open, last) = (detector.open_incidents(), self.last_incident);
        for incident in open.iter().filter(|it| it.id > last) {
            self.last_incident = incident.id;
            if incident.cause != Cause::Wear && self.recordings.len() < self.most_close_views {
                let mut buckets = Buckets::new(CLOSE_BUCKETS);
                self.latest.iter().for_each(|row| buckets.add(&row.ranges, false, || row.time));
                self.recordings.push(Recording { incident: incident.id, buckets, rows_since_close: 0 });
            }
        }
        for own in &mut self.recordings {
            own.rows_since_close += usize::from(!open.iter().any(|it| it.id == own.incident));
        }
        let is_over =
            |it: &Recording| it.rows_since_close == ROWS_AFTER || it.buckets.rows == MOST_CLOSE_ROWS;
        while let Some(place) = self.recordings.iter().position(is_over) {
            let own = self.recordings.remove(place);
            let mut known = open.iter().chain(detector.incident_history());
            let severity = known.find(|it| it.id == own.incident).map_or(0, |it| it.severity as u8);
            self.close_views.insert((severity, own.incident), self.encode_close(&own, detector));
            if self.close_views.len() > self.most_close_views {
                self.close_views.pop_first();
            }
        }
    }

    /// Drops the close views of the incidents that the detector no longer remembers.
    pub fn forget_old_incidents(&mut self, detector: &Detector) {
        self.close_views.retain(|&(_, id), _| detector.incident_sensors(id).is_ok());
    }

    fn encode_close(&self, own: &Recording, detector: &Detector) -> Value {
        let mut sensors: Vec<usize> =
            detector.incident_sensors(own.incident).into_iter().flatten().map(|it| it.sensor).collect();
        // A silence of them all blames none.
        if sensors.is_empty() {
            sensors.extend(0..self.dim);
        }
        encode(own.buckets.all.iter(), self.dim, sensors.into_iter().take(CLOSE_SENSORS))
    }

    /// Null if it has none.
    pub fn close_view(&self, incident: u64, detector: &Detector) -> Value {
        let finished = || (0..=3).find_map(|severity| self.close_views.get(&(severity, incident))).cloned();
        let recording = self.recordings.iter().find(|it| it.incident == incident);
        recording.map(|own| self.encode_close(own, detector)).or_else(finished).unwrap_or_default()
    }

    pub fn timeline(&self) -> Value {
        encode(self.timeline.all.iter(), self.dim, 0..self.dim)
    }

    pub fn latest_rows(&self) -> Value {
        encode(self.latest.iter(), self.dim, 0..self.dim)
    }

    /// The values of the latest row.
    pub fn last_reading(&self) -> Vec<f64> {
        self.latest.back().map_or(Vec::new(), |row| row.ranges[..self.dim].iter().map(|it| it.0).collect())
    }
}
