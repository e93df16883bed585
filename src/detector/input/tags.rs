//! Gathers tags, which a collector delivers one at a time, into the rows of its scans.
//!
//! A scan ends when every tag that is due has come, when one of them comes again, or after a pause.

use super::{clock::Time, values::clean};
use crate::{
    base::{
        error::{Error, ErrorKind, Result},
        memory,
    },
    detector::{
        options::{DetectorOptions, SensorKind},
        params::Params,
        statistics::quantile,
    },
};

/// A bit for each of the last three scans.
pub const ALL_SCANS: u8 = 0b111;

/// One sensor's value, as a collector delivers it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TagReading {
    /// The sensor's position, counting from 0.
    pub sensor: usize,
    /// The value, which is NaN or infinity for a reading of bad quality.
    pub value: f64,
    /// When it was taken.
    pub time: Time,
}

impl TagReading {
    pub(crate) fn check(&self, dim: usize) -> Result<()> {
        if self.sensor >= dim {
            return Err(Error::count(
                ErrorKind::LimitExceeded,
                "a tag's sensor, at most",
                dim - 1,
                self.sensor,
            ));
        }
        self.time.check()
    }
}

#[derive(Clone, Copy)]
pub struct Tag {
    pub value: f64,
    /// The time of the tag's last report, and the interval before that report, in seconds.
    pub time: f64,
    pub interval: f64,
    /// Whether it has come in the present scan, and in which of those before.
    pub is_fresh: bool,
    pub scans: u8,
    /// Whether it reports only when it changes.
    pub is_held: bool,
}

impl Tag {
    fn new(is_held: bool) -> Self {
        Self {
            value: f64::NAN,
            time: f64::NAN,
            interval: f64::NAN,
            is_fresh: false,
            scans: ALL_SCANS,
            is_held,
        }
    }

    /// Whether a scan waits for it.
    fn is_due(&self) -> bool {
        self.scans.count_ones() >= 2
    }
}

pub struct Scan {
    pub tags: Vec<Tag>,
    /// Whether training told which tags are held.
    pub is_learnt: bool,
    /// The time of the latest tag.
    pub time: Time,
    /// Kept from the tags: the seconds between scans, how many have come, how many of those were due,
    /// and how many more are.
    pub interval: f64,
    pub fresh: usize,
    pub arrived: usize,
    pub awaited: usize,
}

/// A history of tags, in rows.
pub struct Scans {
    pub rows: Vec<f64>,
    pub times: Vec<Time>,
    /// For each value, whether its tag reported.
    pub reports: Vec<bool>,
    pub are_held: Vec<bool>,
}

impl Scan {
    pub fn new(dim: usize, options: &DetectorOptions) -> Result<Self> {
        let tag = |sensor| Tag::new(options.given_kind(sensor) == Some(SensorKind::Held));
        Ok(Self::of_tags(memory::collect((0..dim).map(tag))?, false, Time::UNKNOWN))
    }

    pub fn learnt(are_held: &[bool]) -> Result<Self> {
        Ok(Self::of_tags(memory::collect(are_held.iter().copied().map(Tag::new))?, true, Time::UNKNOWN))
    }

    /// Returns a copy that knows which tags are held, and has seen no reading.
    pub fn afresh(&self) -> Result<Self> {
        Ok(Self::of_tags(
            memory::collect(self.tags.iter().map(|it| Tag::new(it.is_held)))?,
            self.is_learnt,
            Time::UNKNOWN,
        ))
    }

    pub fn of_tags(tags: Vec<Tag>, is_learnt: bool, time: Time) -> Self {
        let mut scan = Self { tags, is_learnt, time, interval: f64::NAN, fresh: 0, arrived: 0, awaited: 0 };
        scan.sum_up();
        scan
    }

    fn sum_up(&mut self) {
        let due = self.tags.iter().filter(|tag| tag.is_due());
        self.interval = due.map(|tag| tag.interval).fold(f64::NAN, f64::min);
        [self.fresh, self.arrived, self.awaited] = Self::counts(&self.tags);
    }

    /// How many tags have come, how many of those were due, and how many more are.
    pub fn counts(tags: &[Tag]) -> [usize; 3] {
        let count = |is_counted: fn(&Tag) -> bool| tags.iter().filter(|tag| is_counted(tag)).count();
        [
            count(|it| it.is_fresh),
            count(|it| it.is_due() && it.is_fresh),
            count(|it| it.is_due() && !it.is_fresh),
        ]
    }

    pub fn is_learnt(&self) -> bool {
        self.is_learnt
    }

    pub fn time(&self) -> Time {
        self.time
    }

    /// Whether the tags so far are all that their scan will have, now that the time is this.
    pub fn has_lapsed(&self, now: Time, params: &Params) -> bool {
        // A slow tag that came late waits for the next scan.
        let pause = params.scan_pause + f64::from(self.arrived == 0);
        self.fresh > 0 && (now.seconds - self.time.seconds).abs() > pause * self.interval
    }

    pub fn has_come(&self, sensor: usize) -> bool {
        self.tags[sensor].is_fresh
    }

    /// Whether a tag belongs to the next scan.
    pub fn ends_before(&self, reading: &TagReading, params: &Params) -> bool {
        let tag = &self.tags[reading.sensor];
        let is_repeated = tag.is_fresh && tag.is_due() && tag.time != reading.time.seconds;
        is_repeated || self.has_lapsed(reading.time, params)
    }

    /// Has a tag count as a new report even if its clock has not moved since its last.
    pub fn allow_same_time(&mut self, reading: &TagReading) {
        let tag = &mut self.tags[reading.sensor];
        tag.time = if tag.time == reading.time.seconds { f64::NAN } else { tag.time };
    }

    /// Drops the tags of a scan that will never end, because rows have come in their place.
    pub fn abandon(&mut self) {
        if self.fresh > 0 {
            self.start_next();
        }
    }

    /// Returns whether the scan is now whole.
    pub fn add(&mut self, &TagReading { sensor, value, time }: &TagReading) -> bool {
        let tag = &mut self.tags[sensor];
        let interval = time.seconds - tag.time;
        tag.value = clean(value);
        // A tag that is delivered twice is one report.
        if interval == 0.0 {
            return false;
        }
        (tag.time, self.time) = (time.seconds, time);
        tag.interval = if interval > 0.0 { interval } else { tag.interval };
        if !std::mem::replace(&mut tag.is_fresh, true) {
            let is_due = usize::from(tag.is_due());
            (self.fresh, self.arrived, self.awaited) =
                (self.fresh + 1, self.arrived + is_due, self.awaited - is_due);
        }
        self.awaited == 0 && (self.arrived > 0 || self.interval.is_nan())
    }

    /// Writes the scan's row, and whether each tag reported. A slower tag holds its value until the next
    /// is overdue, or for ever if `holds_all`.
    pub fn write_row(&self, holds_all: bool, row: &mut [f64], reports: &mut [bool]) {
        for ((tag, value), has_reported) in self.tags.iter().zip(row).zip(reports) {
            let is_current = self.time.seconds - tag.time < tag.interval + self.interval / 2.0;
            let is_known = tag.is_fresh || tag.is_held || !tag.is_due() && (is_current || holds_all);
            *value = if is_known { tag.value } else { f64::NAN };
            // Only a history of tags shows how long a held one may keep quiet.
            *has_reported = tag.is_fresh || is_known && !self.is_learnt && (tag.is_held || is_current);
        }
    }

    pub fn start_next(&mut self) {
        for tag in &mut self.tags {
            tag.scans = (tag.scans << 1 | u8::from(std::mem::take(&mut tag.is_fresh))) & ALL_SCANS;
        }
        self.sum_up();
    }

    pub fn bytes(&self) -> usize {
        memory::bytes(&self.tags)
    }
}

impl Scans {
    pub fn of(tags: &[TagReading], dim: usize, options: &DetectorOptions, params: &Params) -> Result<Self> {
        let are_held = held_tags(tags, dim, options, params)?;
        let (mut scan, mut it) = (
            Scan::learnt(&are_held)?,
            Self { rows: Vec::new(), times: Vec::new(), reports: Vec::new(), are_held },
        );
        let mut end = |scan: &mut Scan| {
            let start = it.rows.len();
            (0..dim).try_for_each(|_| {
                memory::push(&mut it.rows, 0.0).and(memory::push(&mut it.reports, false))
            })?;
            scan.write_row(false, &mut it.rows[start..], &mut it.reports[start..]);
            scan.start_next();
            memory::push(&mut it.times, scan.time)
        };
        for tag in tags {
            if scan.ends_before(tag, params) {
                end(&mut scan)?;
            }
            if scan.add(tag) {
                end(&mut scan)?;
            }
        }
        Ok(it)
    }
}

/// For each sensor, whether it was declared to report on change, or keeps to no interval.
fn held_tags(
    tags: &[TagReading],
    dim: usize,
    options: &DetectorOptions,
    params: &Params,
) -> Result<Vec<bool>> {
    let (mut last, mut intervals) = (memory::filled(dim, f64::NAN)?, memory::filled(dim, Vec::new())?);
    for &TagReading { sensor, time, .. } in tags {
        let interval = time.seconds - std::mem::replace(&mut last[sensor], time.seconds);
        if interval > 0.0 {
            memory::push(&mut intervals[sensor], interval)?;
        }
    }
    let has_times = intervals.iter().any(|own| !own.is_empty());
    memory::collect(intervals.iter_mut().enumerate().map(|(sensor, own)| {
        let is_regular =
            own.len() >= params.least_times && quantile(own, 0.8) <= params.regular_tag * quantile(own, 0.2);
        options.given_kind(sensor) == Some(SensorKind::Held) || has_times && !is_regular
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three tags each minute, in any order, and a fourth every fifth minute. Each value is its minute.
    #[test]
    fn jittered_tags_make_the_rows_of_their_scans() {
        let (mut rng, mut tags) = (fastrand::Rng::with_seed(1), Vec::new());
        let is_lost = |minute: usize, sensor: usize| sensor == 1 && minute % 17 == 9;
        for (minute, sensor) in (0..200).flat_map(|minute| (0..4).map(move |sensor| (minute, sensor))) {
            let time = Time::utc(60.0 * minute as f64 + 5.0 * rng.f64());
            if !is_lost(minute, sensor) && (sensor < 3 || minute % 5 == 0) {
                tags.push(TagReading { sensor, value: minute as f64, time });
            }
        }
        tags.sort_by(|a, b| a.time.seconds.total_cmp(&b.time.seconds));
        let scans = Scans::of(&tags, 4, &DetectorOptions::default(), &Params::DEFAULT).unwrap();
        assert!(scans.times.len() == 200 && scans.are_held == [false; 4]);
        for (minute, row) in scans.rows.chunks(4).enumerate().skip(10) {
            let own = minute as f64;
            assert!(
                row[0] == own && row[2] == own && (own - 5.0..=own).contains(&row[3]),
                "{minute}: {row:?}"
            );
            assert!(if is_lost(minute, 1) { row[1].is_nan() } else { row[1] == own }, "{minute}: {row:?}");
        }
    }
}
