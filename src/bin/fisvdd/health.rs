//! Puts a machine's health and remaining life into words, columns and JSON.

use crate::{
    cells::number,
    messages::{brief, counted, printable},
    reader::{DAY, EARLIEST_DATE, is_named_like_time},
};
use fisvdd::{Basis, Detector, Health};
use serde_json::{Value, json};

pub const COLUMNS: [&str; 4] = ["health", "remaining", "remaining_low", "remaining_high"];

/// For a cell of a table.
pub const UNKNOWN: &str = "-";

/// A machine whose priority is lower needs no attention for its condition.
pub const NOTED_PRIORITY: f64 = 10.0;

/// The priority that a machine is ranked by. It is 0 for all that need no attention, so that something else can order them.
pub fn ranking_priority(priority: f64) -> f64 {
    if priority >= NOTED_PRIORITY { priority } else { 0.0 }
}

/// In the order of the [`COLUMNS`].
pub fn values(health: &Health) -> [f64; 4] {
    [health.health, health.remaining, health.remaining_low, health.remaining_high]
}

/// Each has a comma before it.
pub fn cells(health: &Health) -> String {
    values(health).map(|value| format!(",{}", number(value))).concat()
}

/// What a machine's lengths of time are counted in.
#[derive(Clone, Default)]
pub enum TimeUnit {
    Seconds,
    /// The singular of a word.
    Named(String),
    #[default]
    Rows,
}

impl TimeUnit {
    /// `column` is the name of the readings' time column, if that is known.
    pub fn of(detector: &Detector, column: Option<&str>) -> Self {
        let word = column
            .filter(|it| it.len() > 2 && it.chars().all(char::is_alphabetic) && !is_named_like_time(it));
        match detector.latest_seconds() {
            seconds if seconds >= EARLIEST_DATE => Self::Seconds,
            seconds if seconds.is_nan() && detector.timing().usual_interval.is_none() => Self::Rows,
            _ => Self::Named(
                word.map_or("time unit".to_owned(), |it| it.to_lowercase().trim_end_matches('s').to_owned()),
            ),
        }
    }

    /// The size and the name of the unit that suits a length.
    fn suiting(&self, length: f64) -> (f64, &str) {
        let units = [(365.25 * DAY, "year"), (DAY, "day"), (3600.0, "hour"), (60.0, "minute")];
        match self {
            Self::Seconds => units.into_iter().find(|it| length >= 2.0 * it.0).unwrap_or((1.0, "second")),
            Self::Named(name) => (1.0, name),
            Self::Rows => (1.0, "row"),
        }
    }

    /// Such as "12 days".
    pub fn length(&self, length: f64) -> String {
        let (size, name) = self.suiting(length);
        counted(roughly(length / size), name)
    }

    /// Such as "about 12 days (8 to 19)", or `None` if nothing is known.
    pub fn remaining(&self, health: &Health) -> Option<String> {
        let Health { remaining, remaining_low: low, remaining_high: high, .. } = *health;
        if remaining.is_nan() {
            return (low > 0.0).then(|| format!("at least {}", self.length(low)));
        }
        let [low, high] = [low, high].map(|it| roughly(it / self.suiting(remaining).0));
        Some(if high == "0" {
            "none".to_owned()
        } else {
            format!("about {} ({low} to {high})", self.length(remaining))
        })
    }
}

/// To two significant digits, and to no more than one decimal.
fn roughly(value: f64) -> String {
    brief(format!("{:.1e}", (10.0 * value).round() / 10.0).parse().unwrap_or(value))
}

/// The health and the remaining life in a sentence or two, unless the health is not known.
pub fn describe(health: &Health, labels: &[String], unit: &TimeUnit) -> Option<String> {
    let sensor = health.sensor.map_or(String::new(), |sensor| printable(&labels[sensor]));
    let state = match health.health {
        it if it.is_nan() && health.basis == Basis::None => return None,
        it if it.is_nan() => String::new(),
        it if it < 100.0 - NOTED_PRIORITY && health.basis != Basis::Trend => {
            format!("Health is {it:.0} of 100, and {sensor} has moved most. ")
        }
        it => format!("Health is {it:.0} of 100. "),
    };
    let (left, limit) = (unit.remaining(health), brief(health.limit));
    let no_estimate = |why: &str| {
        format!("There is no estimate of the remaining life, because {why}.")
            + &left.as_ref().map_or(String::new(), |left| format!(" It should be {left}."))
    };
    let outlook = match (health.basis, left.as_deref().unwrap_or_default()) {
        (Basis::Trend, "none") => format!("{sensor} has reached its limit of {limit}."),
        (Basis::Trend, left) => format!("By its trend, {sensor} reaches its limit of {limit} in {left}."),
        (Basis::Lives, left) => {
            let likely = health
                .likely_failure()
                .map_or(String::new(), |name| format!(" The likely failure is {name:?}."));
            format!("By {}, the remaining life is {left}.{likely}", lives(health.lives))
        }
        (Basis::NoDecline, _) => no_estimate("nothing is declining steadily"),
        (Basis::Abrupt, _) if health.remaining_low.is_nan() => no_estimate("the change was abrupt"),
        (Basis::Abrupt, _) => no_estimate("the finished lives ended with too little warning"),
        (Basis::Unfamiliar, _) => no_estimate("no finished life wore in this way"),
        _ => "For the remaining life, give a sensor a --limit, or train with --failures.".to_owned(),
    };
    Some(state + &outlook)
}

/// Such as "2 finished lives".
pub fn lives(count: usize) -> String {
    format!("{count} finished {}", if count == 1 { "life" } else { "lives" })
}

/// The cells of a fleet's table.
pub fn table_cells(health: &Health, unit: &TimeUnit) -> [String; 2] {
    let known = Some(health.health).filter(|it| !it.is_nan());
    [
        known.map_or(UNKNOWN.to_owned(), |it| format!("{it:.0}")),
        unit.remaining(health).unwrap_or(UNKNOWN.to_owned()),
    ]
}

/// All that is known of the machine's condition, and of each sensor's.
pub fn facts(detector: &Detector, labels: &[String]) -> Value {
    let common = |health: &Health| {
        let mut facts: Value = COLUMNS.into_iter().zip(values(health)).collect();
        facts["basis"] = health.basis.name().into();
        facts
    };
    let sensor = |own: Health| {
        let mut facts = common(&own);
        facts["limit"] = own.limit.into();
        facts
    };
    let health = detector.health();
    let mut facts = common(&health);
    let more = json!({
        "sensor": health.sensor.map(|sensor| &labels[sensor]),
        "likely_failure": health.likely_failure(),
        "age": health.age,
        "priority": health.priority,
        "lives": health.lives,
        "sensors": (0..detector.dim()).filter_map(|it| detector.sensor_health(it)).map(sensor).collect::<Value>(),
    });
    more.as_object().into_iter().flatten().for_each(|(key, value)| facts[key] = value.clone());
    facts
}
