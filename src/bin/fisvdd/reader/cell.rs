//! What the text of one cell is: a number, a missing reading, a time or a word.

const MISSING: [&str; 13] = [
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "<na>",
    "null",
    "none",
    "bad",
    "bad input",
    "no data",
    "i/o timeout",
];

const MONTHS_AND_DAYS: [&str; 24] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "mär", "mai", "okt",
    "dez", "mrz", "mon", "tue", "wed", "thu", "fri", "sat", "sun",
];

const UNITS: [&str; 44] = [
    "-", "s", "sec", "ms", "min", "h", "utc", "c", "f", "k", "degc", "degf", "deg", "bar", "barg", "mbar",
    "pa", "kpa", "mpa", "hpa", "psi", "psig", "v", "mv", "kv", "a", "ma", "w", "kw", "mw", "kwh", "hz",
    "rpm", "nm", "g", "kg", "m", "mm", "l", "gpm", "ppm", "unit", "units", "volt",
];

/// The words for 0, and those for 1.
const STATES: [[&str; 10]; 2] = [
    ["off", "false", "closed", "no", "stopped", "stop", "inactive", "disabled", "close", "aus"],
    ["on", "true", "open", "yes", "running", "run", "active", "enabled", "opened", "ein"],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number,
    Missing,
    Time,
    Word,
}

pub fn kind(text: &str) -> Kind {
    if MISSING.iter().any(|marker| marker.eq_ignore_ascii_case(text)) {
        Kind::Missing
    } else if number(text, '.').or(number(text, ',')).is_some() {
        Kind::Number
    } else if is_time(text) {
        Kind::Time
    } else {
        Kind::Word
    }
}

pub fn state(text: &str) -> Option<f64> {
    STATES
        .iter()
        .position(|words| words.iter().any(|word| word.eq_ignore_ascii_case(text)))
        .map(|state| state as f64)
}

pub fn is_unit(text: &str) -> bool {
    text.len() <= 8 && text.contains(['°', '%', '/', '²', '³', 'µ']) || UNITS.contains(&&*text.to_lowercase())
}

/// The two parts of a cell such as "3.2 bar". Without a space, the unit must be a known one.
pub fn with_unit(text: &str) -> Option<(&str, &str)> {
    let is_exponent = |at: usize| {
        text[at..].starts_with(['e', 'E'])
            && text[at + 1..].starts_with(|c: char| c.is_ascii_digit() || "+-".contains(c))
    };
    let (start, _) =
        text.char_indices().find(|&(at, c)| (c.is_alphabetic() || "°%µ".contains(c)) && !is_exponent(at))?;
    let (figures, unit) = (text[..start].trim_end(), &text[start..]);
    let is_set_apart = figures.len() < start && unit.chars().count() <= 12;
    ((is_set_apart || is_unit(unit)) && kind(figures) == Kind::Number && !is_time(text))
        .then_some((figures, unit))
}

/// A number, with or without a unit.
pub fn looks_like_reading(text: &str) -> bool {
    kind(text) == Kind::Number || with_unit(text).is_some()
}

pub fn starts_like_number(text: &str) -> bool {
    text.trim_start_matches(['-', '+', '.', '$', '€', '£', '<', '>'])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// The decimal mark that is not `mark`.
pub fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// Reads a finite number with the given decimal mark. Its whole part may be in groups of three.
pub fn number(text: &str, mark: char) -> Option<f64> {
    let text = text.replace('\u{2212}', "-");
    let (whole, rest) = text.split_at(text.find([mark, 'e', 'E']).unwrap_or(text.len()));
    let groups: Vec<&str> = whole.split([other(mark), ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']).collect();
    let first = groups[0].trim_start_matches(['+', '-']);
    let well_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if (groups.len() > 1 && !well_grouped) || rest.contains(other(mark)) {
        return None;
    }
    (groups.concat() + &rest.replace(mark, ".")).parse().ok().filter(|value: &f64| value.is_finite())
}

/// The decimal mark that a number must have been written with, if only one will do.
pub fn evident_mark(text: &str) -> Option<char> {
    match (number(text, '.'), number(text, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// A date, a time of day, or both, in any usual spelling.
fn is_time(text: &str) -> bool {
    let lower = text.strip_prefix('-').filter(|it| it.contains(':')).unwrap_or(text).to_lowercase();
    let is_name = |word: &str| word.len() <= 9 && MONTHS_AND_DAYS.iter().any(|name| word.starts_with(name));
    let words: Vec<&str> =
        lower.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    if !lower.starts_with(|c: char| c.is_ascii_digit()) && !words.first().is_some_and(|word| is_name(word)) {
        return false;
    }
    let shape: String = lower.chars().map(|c| if c.is_ascii_digit() { '9' } else { c }).collect();
    let is_date = |separator: char| {
        let first_word = shape.split([' ', 't', '_', ',']).next().unwrap_or_default();
        let parts: Vec<&str> = first_word.split(separator).collect();
        let digits =
            |part: &&str, most| (1..=most).contains(&part.len()) && part.bytes().all(|byte| byte == b'9');
        parts.len() >= 3 && digits(&parts[0], 4) && digits(&parts[1], 2) && digits(&parts[2], 4)
    };
    let numbers = shape.split(|c| c != '9').filter(|digits| !digits.is_empty()).count();
    ["9:99", "99999999t99", "99999999 9999", "99999999_9999", "99999999-9999", "9年", "9999. 9"]
        .iter()
        .any(|part| shape.contains(part))
        || ['-', '/', '.'].into_iter().any(is_date)
        || shape == "9999-99"
        || (numbers >= 2 && words.iter().any(|word| is_name(word)))
}
