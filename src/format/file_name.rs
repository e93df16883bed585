//! The name of a machine's file in a fleet's folder.

use crate::base::{
    error::{Error, ErrorKind, Result},
    memory,
};
use std::fmt::Write;

const EXTENSION: &str = ".fisvdd";

/// The longest name that file systems allow, in bytes.
const LONGEST_NAME: usize = 255;

/// Whether Windows would take the file for a device, or any system would take it for hidden or for a flag.
fn is_special(machine: &str) -> bool {
    let start = machine.split('.').next().unwrap_or_default();
    let is_among = |names: &[&str], part: &str| names.iter().any(|name| name.eq_ignore_ascii_case(part));
    let is_port =
        start.strip_suffix(|c: char| c.is_ascii_digit()).is_some_and(|it| is_among(&["com", "lpt"], it));
    is_port || is_among(&["", "con", "prn", "aux", "nul"], start) || machine.starts_with('-')
}

/// The file in which the program and Python keep a machine's detector, within a fleet's folder.
///
/// As in a URL, `%XX` stands for each byte that a file's name cannot safely have. Some file systems ignore case,
/// so pass `escapes_letters` if the folder already has a file whose name differs from the usual one only in case.
/// It fails if the machine's name is empty, or if the file's would be longer than 255 bytes.
///
/// ```
/// assert_eq!(fisvdd::machine_file_name("hall 2/pump", false)?, "hall%202%2Fpump.fisvdd");
/// # Ok::<(), fisvdd::Error>(())
/// ```
pub fn machine_file_name(machine: &str, escapes_letters: bool) -> Result<String> {
    let is_kept = |at: usize, byte: u8| {
        let is_safe =
            byte.is_ascii_digit() || b"-_.".contains(&byte) || byte.is_ascii_alphabetic() && !escapes_letters;
        is_safe && !(at == 0 && is_special(machine))
    };
    let bytes = machine.bytes().enumerate().take(LONGEST_NAME);
    let length: usize = bytes.clone().map(|(at, byte)| if is_kept(at, byte) { 1 } else { 3 }).sum();
    if machine.is_empty() {
        return Err(Error::fixed(ErrorKind::InvalidArgument, "its rows name no machine"));
    } else if length + EXTENSION.len() > LONGEST_NAME {
        return Err(Error::fixed(
            ErrorKind::LimitExceeded,
            "the machine's name is longer than the limit of 248 bytes, where each byte that is escaped counts as 3",
        ));
    }
    let mut name = String::from_utf8(memory::with_capacity(length + EXTENSION.len())?).unwrap_or_default();
    for (at, byte) in bytes {
        // Writing to a string that has room cannot fail.
        let _ = if is_kept(at, byte) { name.write_char(byte.into()) } else { write!(name, "%{byte:02X}") };
    }
    Ok(name + EXTENSION)
}
