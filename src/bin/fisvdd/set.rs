//! `fisvdd set`, whose flags `train` has too.

use crate::{
    answers::Answers,
    findings::DIRECTIONS,
    info,
    messages::{listed, say},
    output::Output,
    saved::Saved,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, Direction};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Reporting {
    /// Multiply each distance from normal by this, from 0.1 to 10. At 0.5, a fault must be twice as far out [default: 1]
    #[arg(long, value_name = "S")]
    sensitivity: Option<f64>,
    /// Report a sensor only on one side of its expected value. The side is high, low or both; may be repeated
    #[arg(long = "direction", value_name = "SENSOR=SIDE", value_parser = parse_direction)]
    directions: Vec<(String, Direction)>,
    /// Do not report a sensor while it is within this distance of its expected value, in its own units; may be repeated
    #[arg(long = "tolerance", value_name = "SENSOR=SIZE", value_parser = parse_tolerance)]
    tolerances: Vec<(String, f64)>,
    /// Estimate when a sensor's trend will reach this value, in its own units. The value none removes the limit; may be repeated
    #[arg(long = "limit", value_name = "SENSOR=VALUE", value_parser = parse_limit)]
    limits: Vec<(String, Option<f64>)>,
    /// Learn from and judge only the rows that meet a rule such as 'power>50'. The rule none removes it; may be repeated
    #[arg(long, value_name = "RULE")]
    when: Vec<String>,
}

#[derive(clap::Args)]
struct Service {
    /// Learn a sensor's offset and gain afresh from the rows to come, after a replacement or a recalibration; may be repeated
    #[arg(long, value_name = "SENSOR")]
    relearn: Vec<String>,
    /// Take a sensor out of service; may be repeated
    #[arg(long, value_name = "SENSOR")]
    disable: Vec<String>,
    /// Put a sensor back into service; may be repeated
    #[arg(long, value_name = "SENSOR")]
    enable: Vec<String>,
    /// Start a planned stop, in which nothing is judged and no incident opens or closes
    #[arg(long, conflicts_with = "resume")]
    suspend: bool,
    /// End a planned stop
    #[arg(long)]
    resume: bool,
    /// Say that the machine has been serviced, which starts a new life at full health
    #[arg(long)]
    serviced: bool,
    /// Say that the machine has failed and been repaired, and perhaps name the failure. The life that has ended is kept, to estimate later ones by
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "", conflicts_with = "serviced")]
    failed: Option<String>,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector, or a fleet's folder
    pub file: PathBuf,
    /// The file to write, or for a fleet the folder [default: the one that is read]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Change only this machine of a fleet. Answering an incident needs this, since each machine numbers its own [default: every machine]
    #[arg(long, alias = "machine", value_name = "NAME")]
    pub asset: Option<String>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    service: Service,
    #[command(flatten)]
    pub answers: Answers,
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

fn parse_limit(text: &str) -> Result<(String, Option<f64>)> {
    match text.rsplit_once('=') {
        Some((sensor, value)) if value.trim().eq_ignore_ascii_case("none") => {
            Ok((sensor.trim().to_owned(), None))
        }
        _ => parse_tolerance(text).map(|(sensor, value)| (sensor, Some(value))),
    }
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
        if !self.when.is_empty() {
            let rule = if self.when == ["none"] { String::new() } else { self.when.join(" and ") };
            detector.set_rule(&rule).with_context(|| {
                format!("--when, with the sensors {}", listed(labels.iter().map(|it| format!("{it:?}"))))
            })?;
        }
        for (name, limit) in &self.limits {
            detector
                .set_limit(find_sensor("--limit", name, labels)?, *limit)
                .with_context(|| format!("--limit {name:?}"))?;
        }
        Ok(())
    }
}

impl Service {
    fn apply(&self, detector: &mut Detector, labels: &[String]) -> Result<()> {
        type Change = fn(&mut Detector, usize) -> fisvdd::Result<()>;
        let changes: [(_, _, Change); 3] = [
            ("--enable", &self.enable, |it, sensor| it.set_enabled(sensor, true)),
            ("--disable", &self.disable, |it, sensor| it.set_enabled(sensor, false)),
            ("--relearn", &self.relearn, Detector::relearn),
        ];
        for (flag, names, change) in changes {
            for name in names {
                change(detector, find_sensor(flag, name, labels)?)
                    .with_context(|| format!("{flag} {name:?}"))?;
            }
        }
        self.failed.as_ref().map(|name| detector.mark_failed(name)).transpose().context("--failed")?;
        self.serviced.then(|| detector.mark_serviced()).transpose().context("--serviced")?;
        if self.resume {
            detector.resume();
        }
        Ok(if self.suspend { detector.suspend() } else { Ok(()) }?)
    }
}

impl Arguments {
    pub fn ends_life(&self) -> bool {
        self.service.serviced || self.service.failed.is_some()
    }

    pub fn output(&self) -> &Path {
        self.output.as_deref().unwrap_or(&self.file)
    }

    /// The detector at `path`, with the changes made. `source` has the labels to copy.
    pub fn changed(&self, path: &Path, source: Option<&Detector>) -> Result<Saved> {
        let mut saved = Saved::load(path)?;
        let labels = saved.labels();
        let Saved::Detector(detector) = &mut saved else {
            bail!("{} is a bare model, and only a detector has these settings", path.display())
        };
        self.reporting.apply(detector, &labels)?;
        self.service.apply(detector, &labels)?;
        self.answers.apply(detector, source)?;
        Ok(saved)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if arguments.asset.is_some() {
        bail!("--asset chooses a machine of a fleet, but {} is not a folder", arguments.file.display());
    }
    let output = Output::binary(arguments.output(), &[])?;
    let mut saved = arguments.changed(&arguments.file, arguments.answers.source()?.as_ref())?;
    output.write(&saved.to_bytes()?)?;
    say(format_args!("Saved {output}.\n\n{}", info::describe(&mut saved)));
    Ok(())
}
