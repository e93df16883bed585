//! Saved files of either kind.

use anyhow::{Context, Result, bail};
use fisvdd::{Detector, ErrorKind, Model, Records};
use std::path::Path;

pub enum Saved {
    Detector(Box<Detector>),
    Model(Box<Model>),
}

/// A sensor's name, or else its number.
pub fn label(names: &[String], sensor: usize) -> String {
    names.get(sensor).cloned().unwrap_or_else(|| format!("sensor {}", sensor + 1))
}

impl Saved {
    pub fn load(path: &Path) -> Result<Self> {
        if path.is_dir() {
            anyhow::bail!(
                "{} is not a regular file. In a fleet's folder, name one machine's detector",
                path.display()
            );
        }
        match Detector::load(path) {
            Err(error) if error.kind() == ErrorKind::WrongFileKind => {
                Ok(Self::Model(Model::load(path)?.into()))
            }
            detector => Ok(Self::Detector(detector?.into())),
        }
    }

    pub fn to_bytes(&self) -> fisvdd::Result<Vec<u8>> {
        match self {
            Self::Detector(detector) => detector.to_bytes(),
            Self::Model(model) => model.to_bytes(),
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

    pub fn labels(&self) -> Vec<String> {
        (0..self.dim()).map(|sensor| label(self.sensor_names(), sensor)).collect()
    }

    /// What the program keeps in the file.
    pub fn reading_flags(&mut self) -> &mut String {
        match self {
            Self::Detector(detector) => detector.reading_flags(),
            Self::Model(model) => model.reading_flags(),
        }
    }

    pub fn detector(&mut self) -> Option<&mut Detector> {
        if let Self::Detector(detector) = self { Some(detector) } else { None }
    }
}

/// Loads a detector that is to start those of like machines.
pub fn load_sister(path: &Path) -> Result<Detector> {
    let Saved::Detector(sister) = Saved::load(path)? else {
        bail!("{} is a bare model, and only a detector can start another", path.display())
    };
    // What cannot start one machine can start none, which is best said at once.
    Detector::like(&sister, Records::NONE).with_context(|| path.display().to_string())?;
    Ok(*sister)
}
