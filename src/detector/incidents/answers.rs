//! What the user says of an incident, and what that means for later incidents like it.

use super::{
    history::{Details, MAX_HISTORY, NEWEST},
    incident::{Event, Incident, Label},
    log::Log,
    signature::{is_larger, likeness},
};
use crate::base::error::{Error, ErrorKind, Result};

/// An incident that has alarmed for this many times as long as a dismissed one is larger than that one.
const LONGER: f64 = 2.0;

/// An incident that has alarmed for no more rows than this is never too long.
const BRIEF_ROWS: f64 = 20.0;

/// An incident that has alarmed for fewer rows since it opened has no settled signature. A sensor that swings may have
/// gone only one way.
const YOUNG_ROWS: f64 = 12.0;

/// The incident that is most like another, among some.
#[derive(Default)]
struct Nearest(Option<(f64, Incident)>);

impl Nearest {
    fn offer(&mut self, likeness: f64, incident: &Incident) {
        if self.0.as_ref().is_none_or(|best| likeness > best.0) {
            self.0 = Some((likeness, *incident));
        }
    }
}

impl Log {
    /// Two silences are alike if they are of the same sensor, and so are two incidents of wear.
    fn likeness(&self, own: &Incident, other: &Incident) -> Option<f64> {
        if !own.has_signature() || !other.has_signature() {
            return (own.cause == other.cause && own.sensor == other.sensor).then_some(1.0);
        }
        likeness(
            self.history.details(own.id)?.1,
            self.history.details(other.id)?.1,
            [own.sensor?, other.sensor?],
        )
    }

    fn involves(&self, id: u64, sensor: Option<usize>) -> bool {
        self.history
            .details(id)
            .is_some_and(|it| it.0.sensors.iter().flatten().any(|own| Some(own.sensor.into()) == sensor))
    }

    /// Whether an incident is no larger and no longer than one that was dismissed.
    fn is_covered(&self, own: &Incident, dismissed: &Incident) -> bool {
        let both = self.history.details(own.id).zip(self.history.details(dismissed.id));
        both.is_some_and(|((details, traces), (limits, earlier))| {
            let is_brief = details.rows <= (LONGER * limits.rows).max(BRIEF_ROWS);
            let is_small = !limits.is_stale && !is_larger(traces.iter().map(|it| it.size), earlier);
            is_brief && is_small && !details.has_frozen && own.has_signature() && dismissed.has_signature()
        })
    }

    /// Compares an open incident with all the others. It gets the name of the nearest named fault that it is like. It is
    /// announced, unless it is like no named fault and is covered by a dismissed incident that it is like.
    pub fn review(&mut self, id: u64) {
        self.compare(id, self.history.details(id).is_some_and(|it| it.0.rows < it.0.onset_rows + YOUNG_ROWS));
    }

    /// While an incident `is_young`, a dismissed one of any of its sensors holds it back too.
    pub(super) fn compare(&mut self, id: u64, is_young: bool) {
        let Some(&mut own) = self.get(id) else { return };
        let (mut earlier, mut named) = (Nearest::default(), Nearest::default());
        let (mut count, mut most_repeats, mut is_covered) = (0, 0, false);
        for other in self.all().filter(|other| other.id != id) {
            let likeness = self.likeness(&own, other);
            if other.answered
                && other.dismissed
                && (likeness.is_some() || is_young && self.involves(id, other.sensor))
            {
                is_covered |= self.is_covered(&own, other);
            }
            let Some(likeness) = likeness else { continue };
            if (other.opened_row, other.id) < (own.opened_row, id) && !self.is_legacy {
                earlier.offer(likeness, other);
                (count, most_repeats) = (count + 1, other.repeats.saturating_add(1).max(most_repeats));
            }
            if other.answered && !other.dismissed {
                named.offer(likeness, other);
            }
        }
        let is_announced = self.is_announced(id);
        let Some(own) = self.get(id) else { return };
        // The history may have forgotten some of those that an earlier incident resembled.
        (own.repeat_of, own.repeats) = (earlier.0.map(|it| it.1.id), most_repeats.max(count));
        if !own.answered {
            own.label = named.0.map_or(Label::NONE, |it| it.1.label);
            own.dismissed = !is_announced && is_covered && named.0.is_none();
        }
        if !is_announced && !own.dismissed {
            self.announce(id);
        }
    }

    pub(super) fn review_if_announced(&mut self, id: u64) {
        if self.is_announced(id) {
            self.review(id);
        }
    }

    /// Ends the dismissal of an incident that has grown since the user dismissed it.
    pub fn end_dismissal(&mut self, id: u64) {
        self.get(id)
            .into_iter()
            .for_each(|incident| (incident.answered, incident.dismissed) = (false, false));
        if self.is_announced(id) { self.escalate(id) } else { self.review(id) }
    }

    /// Answers act on the other open incidents at the next reading, so that their events come from a push.
    pub fn apply_new_answers(&mut self) {
        if std::mem::take(&mut self.has_new_answers) {
            self.for_each_unclosed(Self::review);
        }
    }

    /// Whether a fault that has a name is there, and has not been learnt yet.
    pub fn has_named_fault(&self) -> bool {
        self.open.iter().any(|it| it.label().is_some() && !it.absorbed && it.has_signature())
    }

    fn check_not_legacy(&self) -> Result<()> {
        let why =
            "this detector was trained by release 0.3 or earlier, and can keep no answers: train it again";
        if self.is_legacy { Err(Error::fixed(ErrorKind::InvalidArgument, why)) } else { Ok(()) }
    }

    pub fn answer(&mut self, id: u64, change: impl FnOnce(&mut Incident)) -> Result<()> {
        self.check_not_legacy()?;
        change(self.find(id).ok_or_else(unknown_incident)?);
        self.has_new_answers = true;
        Ok(())
    }

    /// Copies the faults that were labelled in `source`, where each of this detector's sensors is at its `place`.
    /// Returns how many were new.
    pub fn copy_labels(&mut self, source: &Self, places: &[usize]) -> Result<usize> {
        self.check_not_legacy()?;
        let is_named = |it: &&Incident| it.answered && !it.dismissed;
        let is_new = |log: &Self, named: &Incident| {
            let Some((_, theirs)) = source.history.details(named.id) else { return false };
            let is_same = |it: &Incident| {
                let own = log.history.details(it.id).map(|it| it.1);
                it.label == named.label
                    && own.is_some_and(|own| own.iter().eq(places.iter().map(|&at| &theirs[at])))
            };
            !log.all().filter(is_named).any(is_same)
        };
        let new = source.all().filter(is_named).filter(|it| is_new(self, it)).count();
        if new > 0 && new + self.all().filter(|it| it.answered).count() > MAX_HISTORY - NEWEST {
            let why = "the history has room for 40 answered incidents, and the copies would push some out: clear some answers first";
            return Err(Error::fixed(ErrorKind::LimitExceeded, why));
        }
        let own_sensor = |theirs: usize| places.iter().position(|&at| at == theirs).unwrap_or_default();
        for named in source.all().filter(is_named) {
            let Some((theirs, traces)) = source.history.details(named.id).filter(|_| is_new(self, named))
            else {
                continue;
            };
            self.count += 1;
            let (id, sensor) = (self.count, named.sensor.map(own_sensor));
            let (event, opened_row, closed_row) = (Event::Closed, 0, Some(0));
            self.history.add(Incident {
                id,
                sensor,
                event,
                opened_row,
                closed_row,
                repeat_of: None,
                repeats: 0,
                ..*named
            });
            if let Some((details, own)) = self.history.details_mut(id) {
                *details = Details { id, is_stale: true, ..*theirs };
                details
                    .sensors
                    .iter_mut()
                    .flatten()
                    .for_each(|it| (it.sensor, it.moved_row) = (own_sensor(it.sensor.into()) as u16, 0));
                own.iter_mut().zip(places).for_each(|(own, &at)| *own = traces[at]);
            }
        }
        self.has_new_answers = true;
        Ok(new)
    }
}

pub fn unknown_incident() -> Error {
    Error::fixed(ErrorKind::InvalidArgument, "no incident that is open or in the history has that id")
}
