//! The times of consecutive rows, as a detector takes them.

use super::{
    clocks::is_past_midnight,
    time::{Calendar, DAY, Stamp},
};
use fisvdd::Time;
use jiff::civil::Date;

/// The library refuses more. A count of this size is of some smaller unit, which is not known.
const MOST_SECONDS: f64 = 5e10;

pub struct Timeline {
    calendar: Calendar,
    previous: Stamp,
    /// Those that have passed, where times have no date.
    midnights: f64,
    /// Whether the day and the month could still be either way round.
    is_in_doubt: bool,
}

impl Timeline {
    pub fn new(calendar: Calendar) -> Self {
        Self { calendar, previous: Stamp::default(), midnights: 0.0, is_in_doubt: true }
    }

    pub fn calendar(&self) -> Calendar {
        self.calendar
    }

    pub fn read(&mut self, text: &str) -> Time {
        let mut own = self.calendar.read(text);
        if own.is_none() || self.is_in_doubt {
            own = self.settle_order(text, own);
        }
        let Some(stamp) = own.map(Stamp::decoded) else { return Time::UNKNOWN };
        self.midnights += f64::from(is_past_midnight(self.previous.local(), &stamp));
        self.previous = stamp;
        let (seconds, utc_offset) =
            (stamp.moment() + self.midnights * DAY, stamp.offset.map_or(0, |it| it.seconds()));
        if seconds.abs() <= MOST_SECONDS { Time { seconds, utc_offset } } else { Time::UNKNOWN }
    }

    /// The first rows may all be of one day. The order is then the one that makes the next day near.
    fn settle_order(&mut self, text: &str, own: Option<Stamp>) -> Option<Stamp> {
        let other = self.calendar.turned().read(text);
        let (Some(date), Some(other_date)) = (own.and_then(|it| it.date), other.and_then(|it| it.date))
        else {
            self.is_in_doubt &= own.or(other).is_none();
            if own.is_none() && other.is_some() {
                self.calendar = self.calendar.turned();
            }
            return own.or(other);
        };
        let Some(before) = self.previous.date.filter(|&before| before != date) else {
            // Such a date may still be followed by one that reads two ways.
            return own;
        };
        self.is_in_doubt = false;
        let turned = Date::new(before.year(), before.day(), before.month()).unwrap_or(before);
        if other_date.duration_since(turned).abs() < date.duration_since(before).abs() && other_date != date {
            self.calendar = self.calendar.turned();
            return other;
        }
        own
    }

    /// Whether the last time said how far it is from UTC. That is not known until there has been a date.
    pub fn has_zone(&self) -> Option<bool> {
        self.previous.date.map(|_| self.previous.offset.is_some())
    }

    /// Whether the last time could have been read as another day.
    pub fn is_ambiguous(&self, text: &str) -> bool {
        self.is_in_doubt && self.calendar.read(text) != self.calendar.turned().read(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(texts: [&str; 3]) -> [f64; 2] {
        let mut timeline = Timeline::new(Calendar::of(texts[..1].iter().copied()));
        let [a, b, c] = texts.map(|text| timeline.read(text).seconds);
        [b - a, c - b]
    }

    #[test]
    fn midnight_passes_with_or_without_a_date() {
        assert_eq!(steps(["23:59:00", "00:00:00", "00:01:00"]), [60.0; 2]);
        assert_eq!(steps(["3/6/2025 23:59", "4/6/2025 0:00", "5/6/2025 0:00"]), [60.0, DAY]);
        assert_eq!(steps(["6/3/2025 23:59", "6/4/2025 0:00", "6/5/2025 0:00"])[1], DAY);
        assert_eq!(steps(["2025-10-26T02:59+02:00", "2025-10-26T02:00+01:00", "1761440460"]), [60.0; 2]);
    }
}
