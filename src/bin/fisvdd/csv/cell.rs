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
    let lower = text.to_lowercase();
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
