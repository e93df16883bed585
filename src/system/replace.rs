//! Replaces a file whole or not at all, as the same file to those who use it.
//!
//! The program compiles this file too, so it uses nothing else in the crate.

use std::{
    fs::{self, File, Metadata},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering},
};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Writes a neighbouring file, flushes it to the disk, and renames it over the one at `path`.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = existing(path)?;
    existing.as_ref().map_or(Ok(()), require_regular)?;
    let path = follow_links(path)?;
    let (mut file, temporary) = create_temporary(folder_of(&path), existing.is_some())?;
    let written = file.write_all(bytes).and_then(|()| {
        existing.inspect(|existing| inherit(&file, existing));
        file.sync_all()
    });
    drop(file);
    if let Err(error) = written.and_then(|()| fs::rename(&temporary, &path)) {
        let _ = fs::remove_file(&temporary);
        return Err(error);
    }
    // Makes the rename durable. The new file is in place by now, and not every system can
    // flush a folder, so a refusal is not a failed save.
    let _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// What `path` leads to, if anything. A link that the system refuses to follow is an error.
pub fn existing(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        found => found.map(Some),
    }
}

pub fn require_regular(metadata: &Metadata) -> io::Result<()> {
    if metadata.is_file() { Ok(()) } else { Err(io::Error::other("not a regular file")) }
}

/// The end of a chain of symbolic links, whether or not a file is there yet.
pub fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A `private` file is closed to others until it inherits its mode.
fn create_temporary(folder: &Path, private: bool) -> io::Result<(File, PathBuf)> {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    let mut options = File::options();
    options.write(true).create_new(true);
    if private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    loop {
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let path = folder.join(format!(".fisvdd-{}-{serial}.tmp", std::process::id()));
        match options.open(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((created?, path)),
        }
    }
}

/// Takes the owner, group and mode of `old`, as far as is allowed. A refusal is no reason to
/// lose the save.
fn inherit(file: &File, old: &Metadata) {
    #[cfg(unix)]
    #[allow(unsafe_code)]
    {
        use std::os::unix::{fs::MetadataExt, io::AsRawFd};
        // Apart, because any member may set the group, but only root the owner. MAX changes nothing.
        for (owner, group) in [(libc::uid_t::MAX, old.gid()), (old.uid(), libc::gid_t::MAX)] {
            // SAFETY: `file` keeps the descriptor open, and the call takes no pointer.
            unsafe { libc::fchown(file.as_raw_fd(), owner, group) };
        }
    }
    // Last, because a change of owner clears the set-ID bits.
    let _ = file.set_permissions(old.permissions());
}
