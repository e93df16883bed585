//! Saved files of either kind, and output files.

use anyhow::{Context, Result, bail};
use fisvdd::{Detector, ErrorKind, Model};
use std::{fs, io::Write, path::Path};

pub enum Saved {
    Detector(Box<Detector>),
    Model(Box<Model>),
}

impl Saved {
    pub fn load(path: &Path) -> Result<Self> {
        match Detector::load(path) {
            Err(error) if error.kind() == ErrorKind::WrongFileKind => {
                Ok(Self::Model(Model::load(path)?.into()))
            }
            detector => Ok(Self::Detector(detector?.into())),
        }
    }

    pub fn dim(&self) -> usize {
        match self {
            Self::Detector(detector) => detector.dim(),
            Self::Model(model) => model.dim(),
        }
    }

    /// Empty if the sensors have no names.
    pub fn sensor_names(&self) -> &[String] {
        match self {
            Self::Detector(detector) => detector.sensor_names(),
            Self::Model(model) => model.sensor_names(),
        }
    }

    /// A sensor's name, or else its number.
    pub fn label(&self, sensor: usize) -> String {
        self.sensor_names().get(sensor).cloned().unwrap_or_else(|| format!("sensor {}", sensor + 1))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any long work, an output that cannot be written or would replace an input.
pub fn check_output(output: &Path, inputs: &[&Path]) -> Result<()> {
    if !folder_of(output).is_dir() {
        bail!("cannot write {}: there is no folder {}", output.display(), folder_of(output).display());
    }
    let Ok(real) = fs::canonicalize(output) else { return Ok(()) };
    if !real.is_file() {
        bail!("cannot write {}: not a regular file", output.display());
    }
    if inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        bail!("{} is an input, and would be overwritten", output.display());
    }
    Ok(())
}

/// Replaces a file whole, or not at all.
pub fn write(path: &Path, text: &str) -> Result<()> {
    let write = || -> std::io::Result<()> {
        // Opened plainly, so that it gets the usual permissions and not a temporary file's.
        let mut file =
            tempfile::Builder::new().make_in(folder_of(path), |path| fs::File::create_new(path))?;
        file.write_all(text.as_bytes())?;
        file.persist(path)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
