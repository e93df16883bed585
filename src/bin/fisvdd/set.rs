//! `fisvdd set`, whose flags `train` has too.

use crate::{findings::DIRECTIONS, info, messages::say, output::Output, saved::Saved};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, Direction};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Reporting {
    /// From 0.1 to 10; at 0.5, a fault must be twice as far out [default: 1]
    #[arg(long, value_name = "S")]
    sensitivity: Option<f64>,
    /// Report a sensor only when it is high, or low, or both again; may be repeated
    #[arg(long = "direction", value_name = "SENSOR=SIDE", value_parser = parse_direction)]
    directions: Vec<(String, Direction)>,
    /// Report nothing of a sensor within this of its expected value, in its own units; may be repeated
    #[arg(long = "tolerance", value_name = "SENSOR=SIZE", value_parser = parse_tolerance)]
    tolerances: Vec<(String, f64)>,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector
    file: PathBuf,
    /// The file to write, which may be the detector's own
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    reporting: Reporting,
    /// Close an absorbed incident, by its number, whose change is to be the new normal; may be repeated
    #[arg(long, value_name = "ID")]
    accept_incident: Vec<u64>,
}

fn parse_direction(text: &str) -> Result<(String, Direction)> {
    let (sensor, word) = text.rsplit_once('=').context("it must be like bearing=high")?;
    let found = DIRECTIONS.iter().find(|(_, name)| name.eq_ignore_ascii_case(word.trim()));
    Ok((sensor.trim().to_owned(), found.context("the directions are high, low and both")?.0))
}

fn parse_tolerance(text: &str) -> Result<(String, f64)> {
    let parts = text
        .rsplit_once('=')
        .and_then(|(sensor, size)| Some((sensor.trim().to_owned(), size.trim().parse().ok()?)));
    parts.context("it must be like bearing=2.5")
}

/// A sensor is given by its name, or by its number among the sensors.
pub fn find_sensor(flag: &str, name: &str, labels: &[String]) -> Result<usize> {
    let exactly = labels.iter().position(|label| label == name);
    let by_name = || labels.iter().position(|label| label.to_lowercase() == name.to_lowercase());
    let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&sensor| sensor < labels.len());
    let found = exactly.or_else(by_name).or_else(by_number);
    found.with_context(|| format!("{flag} names {name:?}, but the sensors are {labels:?}"))
}

impl Reporting {
    pub fn apply(&self, detector: &mut Detector, labels: &[String]) -> Result<()> {
        self.sensitivity.map(|sensitivity| detector.set_sensitivity(sensitivity)).transpose()?;
        for (name, direction) in &self.directions {
            detector.set_direction(find_sensor("--direction", name, labels)?, *direction)?;
        }
        for (name, tolerance) in &self.tolerances {
            detector.set_tolerance(find_sensor("--tolerance", name, labels)?, *tolerance)?;
        }
        Ok(())
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (output, mut saved) = (Output::binary(&arguments.output, &[])?, Saved::load(&arguments.file)?);
    let labels = saved.labels();
    let Saved::Detector(detector) = &mut saved else {
        bail!("{} is a bare model, and only a detector has these settings", arguments.file.display())
    };
    arguments.reporting.apply(detector, &labels)?;
    for &id in &arguments.accept_incident {
        detector.accept_incident(id).with_context(|| format!("cannot accept incident {id}"))?;
    }
    output.write(&saved.to_bytes()?)?;
    say(format_args!("Saved {output}.\n\n{}", info::describe(&mut saved)));
    Ok(())
}
