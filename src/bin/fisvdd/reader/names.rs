//! What the name of a column says of it.

use std::collections::{HashMap, HashSet};

/// Names that mean time whatever the column holds, once units and punctuation are removed.
pub const TIME_NAMES: [&str; 19] = [
    "time",
    "timestamp",
    "datetime",
    "date",
    "epoch",
    "unixtime",
    "utc",
    "timeutc",
    "zeit",
    "zeitstempel",
    "datum",
    "uhrzeit",
    "heure",
    "horodatage",
    "fecha",
    "hora",
    "tijd",
    "tiempo",
    "unixtimestamp",
];
/// Names that mean time if the numbers under them keep rising. "T" can also be a temperature.
pub const TIME_WORDS: [&str; 11] =
    ["t", "ts", "s", "ms", "sec", "seconds", "minutes", "hours", "day", "elapsed", "unix"];
pub const INDEX_NAMES: [&str; 11] =
    ["", "record", "rn", "index", "idx", "id", "row", "no", "nr", "sample", "unnamed0"];
/// A date in several columns has at least the first three of these, in order.
pub const DATE_PARTS: [&[&str]; 6] = [
    &["year", "yr", "yy", "yyyy"],
    &["month", "mo", "mm"],
    &["day", "dy", "dd"],
    &["hour", "hr", "hh"],
    &["minute", "min", "mn", "mm"],
    &["second", "sec", "ss"],
];
pub const DAY_OF_YEAR: [&str; 5] = ["doy", "dayofyear", "julianday", "jday", "yday"];
const LABEL_WORDS: [&str; 13] = [
    "anomaly",
    "anomalous",
    "changepoint",
    "label",
    "labels",
    "class",
    "attack",
    "fault",
    "faulty",
    "failure",
    "incident",
    "outlier",
    "attflag",
];

/// Each list is in order of preference, and without punctuation.
pub const TAG_NAMES: [&str; 26] = [
    "tagname",
    "tag",
    "entityid",
    "field",
    "tagpath",
    "tagid",
    "tagindex",
    "sensor",
    "sensorname",
    "sensorid",
    "variable",
    "varname",
    "point",
    "pointname",
    "pointid",
    "item",
    "itemid",
    "nodeid",
    "channel",
    "signal",
    "parameter",
    "metric",
    "topic",
    "key",
    "name",
    "measurement",
];
pub const VALUE_NAMES: [&str; 12] = [
    "value",
    "varvalue",
    "tagvalue",
    "floatvalue",
    "val",
    "reading",
    "wert",
    "valeur",
    "valor",
    "pv",
    "payload",
    "state",
];
pub const QUALITY_NAMES: [&str; 4] = ["quality", "validity", "status", "statuscode"];

/// The form in which names are compared. Telegraf joins nested keys with an underscore, where we use a dot.
pub fn key(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase().replace('.', "_")
}

/// Whether a name is usual for the known answer in a test file.
pub fn is_label(name: &str) -> bool {
    let name = bare(name);
    let name = name.strip_prefix("is").unwrap_or(&name);
    LABEL_WORDS.contains(&name)
        || name.ends_with("label")
        || name.strip_suffix("flag").is_some_and(|stem| LABEL_WORDS.contains(&stem))
}

/// A name without its unit, case or punctuation.
pub fn bare(name: &str) -> String {
    name.to_lowercase().chars().take_while(|c| !"([".contains(*c)).filter(|c| c.is_alphanumeric()).collect()
}

/// The innermost of some nested keys.
pub fn leaf(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// Whether a name is one of the usual ones for the whole time of a reading.
pub fn is_named_time(name: &str) -> bool {
    let name = bare(leaf(name));
    ["t", "ts"].contains(&&*name)
        || TIME_NAMES.contains(&&*name) && !["date", "datum", "fecha"].contains(&&*name)
}

/// Whether a name suggests some time, as `sourceTimestamp` and `created_at` do.
pub fn is_named_like_time(name: &str) -> bool {
    let own = bare(leaf(name));
    let has_word = ["time", "date", "stamp", "epoch", "unix", "edat"].iter().any(|word| own.contains(word));
    let is_duration = ["uptime", "runtime"].iter().any(|word| own.contains(word));
    is_named_time(name)
        || has_word && !is_duration
        || ["tst", "_ts", "Ts"].iter().any(|end| name.ends_with(end))
}

/// A name that comes again gets `.1`, then `.2`, as in pandas, so that its frames fit the same detector.
pub fn told_apart(names: &[String]) -> Vec<String> {
    let (mut taken, mut repeats): (HashSet<String>, _) = (names.iter().cloned().collect(), HashMap::new());
    let mut own = |name: &String| {
        let count = repeats.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0);
        while *count > 0 && !name.is_empty() {
            if taken.insert(format!("{name}.{count}")) {
                return format!("{name}.{count}");
            }
            *count += 1;
        }
        name.clone()
    };
    names.iter().map(&mut own).collect()
}
