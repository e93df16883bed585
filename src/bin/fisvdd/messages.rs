//! What the program says to people, and how it words numbers and their own text.

use std::{cell::RefCell, io};

thread_local! {
    static COLLECTED: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// Returns what `work` says on this thread, in place of writing it.
pub fn collect<T>(work: impl FnOnce() -> T) -> (T, Vec<String>) {
    let outer = COLLECTED.replace(Some(Vec::new()));
    (work(), COLLECTED.replace(outer).unwrap_or_default())
}

pub fn have_been_said() -> bool {
    COLLECTED.with_borrow(|collected| collected.as_ref().is_some_and(|it| !it.is_empty()))
}

/// Returns what has been said so far within [`collect`].
pub fn take_collected() -> Vec<String> {
    COLLECTED.with_borrow_mut(|collected| collected.as_mut().map(std::mem::take).unwrap_or_default())
}

pub fn are_collected() -> bool {
    COLLECTED.with_borrow(Option::is_some)
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn say(message: impl std::fmt::Display) {
    COLLECTED.with_borrow_mut(|collected| match collected {
        Some(collected) => collected.push(message.to_string()),
        None => drop(io::Write::write_all(&mut io::stderr(), format!("{message}\n").as_bytes())),
    })
}

pub fn warn(message: impl std::fmt::Display) {
    say(format_args!("warning: {message}"));
}

/// Such as "1 row" or "2 rows".
pub fn counted(count: impl std::fmt::Display, thing: &str) -> String {
    let count = count.to_string();
    format!("{count} {thing}{}", if count == "1" { "" } else { "s" })
}

/// The first dozen of some items, and how many more there are.
pub fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    const LISTED: usize = 12;
    let more = items.len().saturating_sub(LISTED);
    let text = items.take(LISTED).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{text}, and {more} more") } else { text }
}

/// A number to four significant digits.
pub fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// Two numbers, with as many digits as it takes to tell them apart.
pub fn told_apart(pair: [f64; 2]) -> [String; 2] {
    let rounded = |digits: usize| pair.map(|value| format!("{value:.digits$e}").parse().unwrap_or(value));
    let pair = (3..12).map(rounded).find(|[a, b]| a != b || pair[0] == pair[1]).unwrap_or_else(|| rounded(3));
    pair.map(
        |it: f64| {
            if it == 0.0 || (1e-4..1e9).contains(&it.abs()) { format!("{it}") } else { format!("{it:e}") }
        },
    )
}

pub fn percent(share: f64) -> String {
    format!("{} %", brief(100.0 * share))
}

/// Some seconds, in the largest unit of which they make two or a whole one.
pub fn duration(seconds: f64) -> String {
    let fits = |&(size, _): &(f64, &str)| seconds >= 2.0 * size || (seconds / size - 1.0).abs() < 0.005;
    let (size, unit) =
        [(86_400.0, "d"), (3600.0, "h"), (60.0, "min")].into_iter().find(fits).unwrap_or((1.0, "s"));
    format!("{} {unit}", brief(format!("{:.2e}", seconds / size).parse().unwrap_or(seconds)))
}

/// A user's text with nothing in it that a terminal or an XML parser would act on.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c })
        .collect()
}
