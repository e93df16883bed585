//! A folder of detectors, each in a file that is named after its machine.

use crate::{flags::Flags, messages::warn, reader::excerpt, saved::Saved};
use anyhow::{Context, Result, bail};
use percent_encoding::{
    AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode_byte, utf8_percent_encode,
};
use std::{
    collections::{BTreeMap, HashSet},
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

const EXTENSION: &str = "fisvdd";

/// With the extension, it is within the 255 bytes that file systems allow.
const LONGEST_STEM: usize = 248;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

pub struct Folder {
    pub path: PathBuf,
    files: BTreeMap<String, PathBuf>,
    /// The files' names in lower case, since some systems tell no case apart.
    taken: HashSet<String>,
    /// The system releases it however the process ends.
    _lock: Option<File>,
}

/// The machine whose detector is at `path`.
pub fn name_of(path: &Path) -> String {
    percent_decode_str(&path.file_stem().unwrap_or_default().to_string_lossy()).decode_utf8_lossy().into()
}

/// Whether Windows takes a file for a device, or any system for hidden or a flag.
fn is_special(name: &str) -> bool {
    let start = name.split('.').next().unwrap_or_default().to_ascii_lowercase();
    let is_port =
        matches!(start.as_bytes(), [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9']);
    is_port || ["", "con", "prn", "aux", "nul"].contains(&&*start) || name.starts_with('-')
}

/// As in a URL. Letters too are escaped if it `clashes` with a name that differs only in case.
fn stem_of(name: &str, clashes: bool) -> String {
    let escape = |(at, c): (usize, char)| match c {
        _ if c.is_ascii() && (at == 0 && is_special(name) || clashes && c.is_ascii_alphabetic()) => {
            percent_encode_byte(c as u8).to_owned()
        }
        _ => utf8_percent_encode(c.encode_utf8(&mut [0; 4]), ESCAPED).to_string(),
    };
    name.char_indices().map(escape).collect()
}

/// Where a folder itself cannot be locked, as on Windows, a file in it is.
fn lock(path: &Path) -> Result<File> {
    let try_lock = |file: std::io::Result<File>| {
        file.map_err(TryLockError::Error).and_then(|file| file.try_lock().map(|()| file))
    };
    let locked = match try_lock(File::open(path)) {
        Err(TryLockError::Error(_)) => {
            try_lock(File::options().append(true).create(true).open(path.join(".lock")))
        }
        locked => locked,
    };
    match locked {
        Err(TryLockError::WouldBlock) => {
            bail!("{} is in use: another fisvdd is already watching it, or writing to it", path.display())
        }
        locked => locked.with_context(|| format!("cannot lock {}", path.display())),
    }
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let mut folder =
            Self { path: path.to_owned(), files: BTreeMap::new(), taken: HashSet::new(), _lock: None };
        let paths = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> =
            paths.with_context(|| format!("cannot read the folder {}", path.display()))?;
        paths.sort();
        for file in paths.into_iter().filter(|file| file.extension().is_some_and(|it| it == EXTENSION)) {
            folder.taken.insert(file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase());
            if let Some(other) = folder.files.insert(name_of(&file), file.clone()) {
                warn(format_args!("{other:?} names the same machine as {file:?}, and is passed over"));
            }
        }
        Ok(folder)
    }

    /// Makes it if need be, and keeps every other writer out until it is dropped.
    pub fn open_to_write(path: &Path) -> Result<Self> {
        if path.as_os_str() == "-" || path.exists() && !path.is_dir() {
            bail!("{} is not a folder, and each machine's detector needs a file in one", path.display());
        }
        fs::create_dir_all(path).with_context(|| format!("cannot make the folder {}", path.display()))?;
        let lock = lock(path)?;
        // A save that was killed leaves its unfinished file.
        for entry in fs::read_dir(path).into_iter().flatten().flatten() {
            if entry
                .file_name()
                .to_str()
                .is_some_and(|name| name.starts_with(".fisvdd-") && name.ends_with(".tmp"))
            {
                let _ = fs::remove_file(entry.path());
            }
        }
        Ok(Self { _lock: Some(lock), ..Self::open(path)? })
    }

    /// Each machine's name and file, in order of name.
    pub fn files(&self) -> &BTreeMap<String, PathBuf> {
        &self.files
    }

    /// Those of the first detector that has any.
    pub fn remembered_flags(&self) -> Flags {
        let flags = self
            .files
            .values()
            .take(3)
            .flat_map(|path| Saved::load(path).map(|mut it| Flags::remembered_by(&mut it)));
        flags.into_iter().find(|flags| *flags != Flags::default()).unwrap_or_default()
    }

    /// The file that a machine has, or else a new one that is its alone.
    pub fn assign(&mut self, name: &str) -> Result<PathBuf> {
        if let Some(path) = self.files.get(name) {
            return Ok(path.clone());
        } else if name.is_empty() {
            bail!("its rows name no machine");
        }
        let stem = [false, true]
            .map(|clashes| stem_of(name, clashes))
            .into_iter()
            .find(|it| !self.taken.contains(&it.to_lowercase()));
        let Some(stem) = stem.filter(|stem| stem.len() <= LONGEST_STEM) else {
            bail!(
                "the name {:?} is longer than the limit of {LONGEST_STEM} bytes, where any but a letter or digit of ASCII counts as 3",
                excerpt(name)
            );
        };
        self.taken.insert(stem.to_lowercase());
        Ok(self.files.entry(name.to_owned()).or_insert(self.path.join(format!("{stem}.{EXTENSION}"))).clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_has_a_safe_file_of_its_own() {
        let place = tempfile::tempdir().unwrap();
        let mut folder = Folder::open_to_write(place.path()).unwrap();
        let cases = [
            ("pump-A.1", "pump-A.1"),
            ("../x", "%2E.%2Fx"),
            ("CON", "%43ON"),
            ("con", "%63on"),
            ("lpt1.a", "%6Cpt1.a"),
            ("Ab", "Ab"),
            ("aB", "%61%42"),
            ("AB", "%41%42"),
            ("%41%42", "%2541%2542"),
            ("-é\\:", "%2D%C3%A9%5C%3A"),
        ];
        for (name, stem) in cases {
            let path = folder.assign(name).unwrap();
            assert_eq!((&path, &*name_of(&path)), (&place.path().join(format!("{stem}.fisvdd")), name));
        }
        assert!(folder.assign("").is_err() && folder.assign(&"x".repeat(249)).is_err());
    }
}
