//! Keeps a second writer out of a fleet's folder. The system releases a lock however its process ends.

use anyhow::{Context, Result, bail};
use same_file::Handle;
use std::{
    fs::{self, File, TryLockError},
    path::{Path, PathBuf},
};

/// Over NFS, only a file that is open for writing can be locked against other hosts. Python uses the same one.
const NAME: &str = ".fisvdd-lock";

pub struct Lock {
    path: PathBuf,
    /// Release 0.3 locks the folder itself.
    _held: (Handle, Option<File>),
}

pub fn take(folder: &Path) -> Result<Lock> {
    let (path, whole) = (folder.join(NAME), File::open(folder).ok());
    let cannot = || format!("cannot lock {}", folder.display());
    while !matches!(whole.as_ref().map(File::try_lock), Some(Err(TryLockError::WouldBlock))) {
        let file = File::options().read(true).append(true).create(true).open(&path).with_context(cannot)?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => break,
            locked => locked.with_context(cannot)?,
        }
        // Its last holder may have removed it meanwhile.
        let own = Handle::from_file(file).with_context(cannot)?;
        if Handle::from_path(&path).is_ok_and(|named| named == own) {
            return Ok(Lock { path, _held: (own, whole) });
        }
    }
    bail!("{} is in use: another fisvdd is already watching it, or writing to it", folder.display())
}

pub fn is_held(folder: &Path) -> bool {
    File::open(folder.join(NAME))
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
