//! The flags that shape a new detector, which `train` and `watch` share.

use crate::{findings, set::find_sensor};
use anyhow::{Context, Result};
use fisvdd::{DetectorOptions, SensorKind};

#[derive(Clone, Default, clap::Args)]
pub struct Shape {
    /// Declare a sensor to be a level, counter, angle, state, held, condition or mode; may be repeated
    #[arg(long = "kind", value_name = "SENSOR=KIND", value_parser = parse_kind)]
    pub kinds: Vec<(String, SensorKind)>,
    /// How long a change must last to be taken as the new normal [default: an eighth of the history, and at least 1800]
    #[arg(long, value_name = "SECONDS")]
    adapt_seconds: Option<f64>,
    /// How long a fault must be gone before its incident closes [default: 20 to 340 rows, and at least 10]
    #[arg(long, value_name = "SECONDS")]
    close_seconds: Option<f64>,
    /// How long a sensor may be silent [default: 20 rows, and at least 5]
    #[arg(long, value_name = "SECONDS")]
    silence_seconds: Option<f64>,
}

/// The names of those arguments, for the flags that they conflict with.
pub const SECONDS: [&str; 3] = ["adapt_seconds", "close_seconds", "silence_seconds"];

fn parse_kind(text: &str) -> Result<(String, SensorKind)> {
    let (sensor, word) = text.rsplit_once('=').context("it must be like heading=angle")?;
    let kind = findings::KINDS.iter().find(|(_, name)| name.eq_ignore_ascii_case(word.trim()));
    Ok((
        sensor.trim().to_owned(),
        kind.context("the kinds are level, counter, angle, state, held, condition and mode")?.0,
    ))
}

impl Shape {
    /// The name of the sensor that is declared to be the mode, as the user wrote it.
    pub fn mode_sensor(&self) -> Option<&str> {
        self.kinds.iter().find(|it| it.1 == SensorKind::Mode).map(|it| &*it.0)
    }

    /// Whether a kind is given for the column with this name.
    pub fn declares(&self, name: &str) -> bool {
        self.kinds.iter().any(|it| crate::reader::key(&it.0) == crate::reader::key(name))
    }

    /// Sets the options for sensors with these labels. A sensor that is declared but is not among them is an error if `is_strict`.
    pub fn apply(&self, options: &mut DetectorOptions, labels: &[String], is_strict: bool) -> Result<()> {
        (options.adapt_seconds, options.close_seconds, options.silence_seconds) =
            (self.adapt_seconds, self.close_seconds, self.silence_seconds);
        for (name, kind) in &self.kinds {
            match find_sensor("--kind", name, labels) {
                Ok(sensor) => {
                    options.sensor_kinds.resize(labels.len(), None);
                    options.sensor_kinds[sensor] = Some(*kind);
                }
                Err(error) if is_strict => return Err(error),
                Err(_) => {}
            }
        }
        Ok(())
    }
}
