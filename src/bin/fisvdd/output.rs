//! Where the program writes: a file, standard output, or a pipe or device.

use crate::{lock, replace};
use anyhow::{Context, Result, bail};
use same_file::is_same_file;
use std::{
    fmt,
    fs::{File, Metadata},
    io::{self, IsTerminal, Write},
    path::Path,
};

pub enum Output<'a> {
    Standard,
    /// A pipe or a device, which cannot be replaced.
    Stream(&'a Path),
    File(&'a Path),
}

impl<'a> Output<'a> {
    /// Refuses, before any long work, an output that cannot be written or would replace an input.
    pub fn new(path: &'a Path, inputs: &[&Path]) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::Standard);
        }
        // The comparison opens both, which on a pipe would wait.
        let is_output = |input: &&Path| input.is_file() && is_same_file(input, path).unwrap_or(false);
        if path.is_file() && inputs.iter().any(is_output) {
            bail!("{} is an input, and would be overwritten", path.display());
        }
        Self::classify(path).with_context(|| format!("cannot write {}", path.display()))
    }

    /// [`Self::new`], for a saved file.
    pub fn binary(path: &'a Path, inputs: &[&Path]) -> Result<Self> {
        let output = Self::new(path, inputs)?;
        if matches!(output, Self::Standard) && io::stdout().is_terminal() {
            bail!("the file is binary, and standard output is a terminal: redirect it, or name a file");
        } else if path.extension().is_some_and(|it| it == "fisvdd")
            && lock::is_held(replace::folder_of(&replace::follow_links(path)?))
        {
            bail!(
                "{} is in a folder that is in use, and watch would overwrite it. Stop watch first",
                path.display()
            );
        }
        Ok(output)
    }

    fn classify(path: &'a Path) -> Result<Self> {
        match replace::existing(path)? {
            Some(found) if is_standard_output(&found) => Ok(Self::Standard),
            Some(found) if found.is_dir() => bail!("not a regular file"),
            Some(found) if !found.is_file() => Ok(Self::Stream(path)),
            _ => match replace::folder_of(&replace::follow_links(path)?) {
                folder if folder.is_dir() => Ok(Self::File(path)),
                folder => bail!("there is no folder {}", folder.display()),
            },
        }
    }

    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Standard => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Self::Stream(path) => {
                File::options().write(true).open(path).and_then(|mut to| to.write_all(bytes))
            }
            Self::File(path) => replace::replace(path, bytes),
        }
        .with_context(|| format!("cannot write {self}"))
    }
}

impl fmt::Display for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard => f.write_str("to standard output"),
            Self::Stream(path) | Self::File(path) => path.display().fmt(f),
        }
    }
}

/// Replacing a file that standard output is redirected to would cut it off from the redirection.
#[cfg(unix)]
fn is_standard_output(found: &Metadata) -> bool {
    use std::os::unix::{fs::MetadataExt, io::AsFd};
    let own = io::stdout().as_fd().try_clone_to_owned().and_then(|own| File::from(own).metadata());
    own.is_ok_and(|own| (own.dev(), own.ino()) == (found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn is_standard_output(_: &Metadata) -> bool {
    false
}
