//! A folder of detectors, each in a file that is named after its machine.

use crate::{
    flags::Flags,
    lock::{self, Lock},
    messages::warn,
    reader::excerpt,
    saved::{Saved, load_sister},
};
use anyhow::{Context, Result, bail};
use fisvdd::Detector;
use percent_encoding::percent_decode_str;
use std::{
    collections::{BTreeMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

pub struct Folder {
    pub path: PathBuf,
    /// What a machine that has no file starts from.
    pub like: Option<Detector>,
    files: BTreeMap<String, PathBuf>,
    /// The files' names in lower case, since some systems tell no case apart.
    taken: HashSet<String>,
    _lock: Option<Lock>,
}

/// The machine whose detector is at `path`.
pub fn name_of(path: &Path) -> String {
    percent_decode_str(&path.file_stem().unwrap_or_default().to_string_lossy()).decode_utf8_lossy().into()
}

impl Folder {
    fn empty(path: &Path) -> Self {
        Self { path: path.to_owned(), like: None, files: BTreeMap::new(), taken: HashSet::new(), _lock: None }
    }

    /// A pooled detector stands for a folder that has no machine yet.
    pub fn of_pooled(path: &Path) -> Result<Self> {
        Ok(Self { like: Some(load_sister(path)?), ..Self::empty(path) })
    }

    pub fn open(path: &Path) -> Result<Self> {
        let mut folder = Self::empty(path);
        let paths = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> =
            paths.with_context(|| format!("cannot read the folder {}", path.display()))?;
        paths.sort();
        for file in paths.into_iter().filter(|file| file.extension().is_some_and(|it| it == "fisvdd")) {
            folder.taken.insert(file.file_name().unwrap_or_default().to_string_lossy().to_lowercase());
            if let Some(other) = folder.files.insert(name_of(&file), file.clone()) {
                warn(format_args!(
                    "{other:?} names the same machine as {file:?}, and is passed over. Remove one of them"
                ));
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
        let lock = lock::take(path)?;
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

    /// Those of the first detector that has any, or else of the one that new machines start from.
    pub fn remembered_flags(&self) -> Flags {
        let flags = self
            .files
            .values()
            .take(3)
            .flat_map(|path| Saved::load(path).map(|mut it| Flags::remembered_by(&mut it)));
        let like = self
            .like
            .iter()
            .flat_map(Detector::try_clone)
            .map(|it| Flags::remembered_by(&mut Saved::Detector(it.into())));
        flags.chain(like).find(|flags| *flags != Flags::default()).unwrap_or_default()
    }

    /// The file that a machine has, or else a new one that is its alone.
    pub fn assign(&mut self, name: &str) -> Result<PathBuf> {
        if let Some(path) = self.files.get(name) {
            return Ok(path.clone());
        }
        let named = |escapes_letters| fisvdd::machine_file_name(name, escapes_letters);
        let mut file = named(false)?;
        if self.taken.contains(&file.to_lowercase()) {
            file = named(true)?;
        }
        if !self.taken.insert(file.to_lowercase()) {
            bail!("the file for {:?} would be another machine's", excerpt(name));
        }
        Ok(self.files.entry(name.to_owned()).or_insert(self.path.join(file)).clone())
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
