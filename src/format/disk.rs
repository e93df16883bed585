//! Reading files without trusting them, and replacing them atomically.

use super::{HEADER_LEN, Header};
use crate::{
    base::{
        error::{Error, ErrorKind, Result},
        memory,
    },
    system::replace::{replace, require_regular},
};
use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

/// No system takes a longer path. Refusing it first bounds the copies that file calls make of it.
const MAX_PATH_BYTES: usize = 1 << 15;

/// Reads the header first, so that a huge file of another kind is refused at once.
pub fn read_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    check_length(path)?;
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

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    check_length(path)?;
    replace(path, bytes).map_err(|error| Error::io("write", path, &error))
}

fn check_length(path: &Path) -> Result<()> {
    if path.as_os_str().len() > MAX_PATH_BYTES {
        return Err(Error::fixed(ErrorKind::Io, "the path is too long"));
    }
    Ok(())
}
