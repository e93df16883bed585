//! Reading files without trusting them, and replacing them atomically.

use super::{HEADER_LEN, Header};
use crate::{
    error::{Error, Result},
    memory,
};
use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering},
};

/// Reads the header first, so that a huge file of another kind is refused at once.
pub fn read_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let failed = |error| Error::io("read", path, &error);
    // Opening a pipe could block for ever.
    require_regular(&fs::metadata(path).map_err(failed)?).map_err(failed)?;
    let mut file = File::open(path).map_err(failed)?;
    let len = file.metadata().map_err(failed)?.len();
    let mut bytes = Vec::new();
    Read::by_ref(&mut file).take(HEADER_LEN as u64).read_to_end(&mut bytes).map_err(failed)?;
    Header::parse(&bytes)
        .and_then(|header| header.check(len))
        .and_then(|()| memory::grow(&mut bytes, super::size(len), 0))
        .map_err(|error| error.in_file(path))?;
    file.read_exact(&mut bytes[HEADER_LEN..]).map_err(failed)?;
    parse(&bytes).map_err(|error| error.in_file(path))
}

/// Writes a neighbouring file, flushes it to the disk, and renames it over `path`.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).map_err(|error| Error::io("write", path, &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Follow a symbolic link, so that its target is replaced and not the link.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&path).ok();
    existing.as_ref().map_or(Ok(()), require_regular)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let (mut file, temporary) = create_temporary(folder)?;
    if let Some(existing) = existing {
        // Some file systems have no permissions, which is no reason to lose the save.
        let _ = file.set_permissions(existing.permissions());
    }
    let written = file.write_all(bytes).and_then(|()| file.sync_all());
    drop(file);
    if let Err(error) = written.and_then(|()| fs::rename(&temporary, &path)) {
        let _ = fs::remove_file(&temporary);
        return Err(error);
    }
    // Makes the rename durable. The new file is in place by now, and not every system can
    // flush a folder, so a refusal is not a failed save.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

fn create_temporary(folder: &Path) -> io::Result<(File, PathBuf)> {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    loop {
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let path = folder.join(format!(".fisvdd-{}-{serial}.tmp", std::process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return Ok((created?, path)),
        }
    }
}

fn require_regular(metadata: &fs::Metadata) -> io::Result<()> {
    if metadata.is_file() { Ok(()) } else { Err(io::Error::other("not a regular file")) }
}
