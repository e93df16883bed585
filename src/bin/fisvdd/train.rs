//! `fisvdd train`

use crate::{
    findings, info,
    input::{self, Input},
    output::Output,
    saved::Saved,
    say, warn,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, DetectorOptions, Model, Options, SensorKind};
use std::{io::IsTerminal, ops::ControlFlow, path::PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The share of normal rows that may score above the limit, such as 0.01 or 1% [default: 1%]
    #[arg(long, value_name = "R", value_parser = parse_rate)]
    false_alarm_rate: Option<f64>,
    /// The rows are separate samples, not a time series
    #[arg(long)]
    independent: bool,
    /// The bandwidth; chosen from the data unless --raw is given
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    sigma: Option<f64>,
    /// Write a bare model of the numbers as they are, for fisvdd_load
    #[arg(long, requires = "sigma", conflicts_with_all = ["false_alarm_rate", "independent", "adapt", "kinds"])]
    raw: bool,
    /// The cap on support vectors [default: 5120, or 4096 with --raw]
    #[arg(long, value_name = "M")]
    max_support_vectors: Option<usize>,
    /// Keep learning while scoring, and so follow a machine that changes. Best for long running
    #[arg(long)]
    adapt: bool,
    /// How many rows a change must last to be taken as the new normal [default: an eighth of the
    /// history, from 160 to 10000]
    #[arg(long, value_name = "N", requires = "adapt")]
    adapt_rows: Option<usize>,
    /// Declare a sensor to be a level, counter, angle or state; may be repeated
    #[arg(long = "kind", value_name = "SENSOR=KIND", value_parser = parse_kind)]
    kinds: Vec<(String, SensorKind)>,
    /// With --raw, have later updates forget what is twice this many rows old
    #[arg(long, value_name = "N", requires = "raw")]
    memory_rows: Option<usize>,
}

fn parse_rate(text: &str) -> Result<f64> {
    let (number, unit) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let rate = number.trim().parse::<f64>()? / unit;
    if !(1e-6..=0.5).contains(&rate) {
        bail!("it must be from 0.000001 to 0.5; one per cent is 0.01 or 1%");
    }
    Ok(rate)
}

fn parse_kind(text: &str) -> Result<(String, SensorKind)> {
    let (sensor, word) = text.rsplit_once('=').context("it must be like heading=angle")?;
    let kind = findings::KINDS.iter().find(|(_, name)| name.eq_ignore_ascii_case(word.trim()));
    Ok((sensor.trim().to_owned(), kind.context("the kinds are level, counter, angle and state")?.0))
}

struct Table {
    rows: Vec<f64>,
    /// Each sensor's name, or its column if it has none.
    labels: Vec<String>,
    named: bool,
}

impl Table {
    fn read(input: &Input) -> Result<Self> {
        let bar = input::progress_bar("Reading", 0);
        let mut reader = input.open(None, &bar)?;
        let sensors = bar.suspend(|| input.select_for_training(&mut reader))?;
        let label = |&column: &usize| {
            Some(reader.columns[column].name.clone())
                .filter(|name| !name.is_empty())
                .unwrap_or_else(|| reader.describe(column))
        };
        let labels: Vec<String> = sensors.iter().map(label).collect();
        let named = sensors.iter().all(|&column| !reader.columns[column].name.is_empty());
        if named {
            reader.find_all(&labels)?;
        } else if let Some(&column) =
            sensors.iter().find(|&&column| reader.has_header() && reader.columns[column].name.is_empty())
        {
            bar.suspend(|| {
                warn(format_args!(
                    "{} has no name, so files to score must have their columns in this order",
                    reader.describe(column)
                ))
            });
        }
        let mut rows = Vec::new();
        while reader.read(&mut rows)? {}
        bar.finish_and_clear();

        let count = (rows.len() / labels.len()) as u64;
        let empty: Vec<bool> = reader.missing.iter().map(|&missing| missing == count).collect();
        for (sensor, label) in labels.iter().enumerate().filter(|&(sensor, _)| empty[sensor]) {
            warn(format_args!("{label:?} has no readings, and is left out"));
            reader.missing[sensor] = 0;
        }
        input::warn_of_missing(&reader, |sensor| labels[sensor].clone());
        let mut table = Self { rows, labels, named };
        table.drop_sensors(&empty)?;
        Ok(table)
    }

    fn drop_sensors(&mut self, dropped: &[bool]) -> Result<()> {
        if dropped.contains(&true) {
            let mut flags = dropped.iter().cycle();
            self.labels.retain(|_| flags.next() == Some(&false));
            self.rows.retain(|_| flags.next() == Some(&false));
        }
        if self.labels.is_empty() {
            bail!("no column holds sensor readings");
        }
        Ok(())
    }

    fn dim(&self) -> usize {
        self.labels.len()
    }

    fn names(&self) -> Vec<String> {
        if self.named { self.labels.clone() } else { Vec::new() }
    }

    /// A sensor is given by its name, or by its number among the sensors.
    fn kinds(&self, declared: &[(String, SensorKind)]) -> Result<Vec<Option<SensorKind>>> {
        let mut kinds = vec![None; if declared.is_empty() { 0 } else { self.dim() }];
        for (name, kind) in declared {
            let by_name = self.labels.iter().position(|label| label.to_lowercase() == name.to_lowercase());
            let by_number =
                || name.parse::<usize>().ok()?.checked_sub(1).filter(|&sensor| sensor < self.dim());
            let Some(sensor) = by_name.or_else(by_number) else {
                bail!("--kind names {name:?}, but the sensors are {:?}", self.labels);
            };
            kinds[sensor] = Some(*kind);
        }
        Ok(kinds)
    }

    /// The rows that lack at most `most` readings. Warns of the others.
    fn count_rows_missing_at_most(&self, most: usize, others: &str) -> usize {
        let rows = self.rows.chunks(self.dim());
        let (all, usable) = (
            rows.len(),
            rows.filter(|row| row.iter().filter(|value| value.is_nan()).count() <= most).count(),
        );
        if usable < all {
            warn(format_args!("{} of {all} rows {others}, and are left out", all - usable));
        }
        usable
    }
}

fn learning_progress() -> impl FnMut(f64) -> ControlFlow<()> {
    let bar = input::progress_bar("Learning", 1000);
    move |fraction| {
        bar.set_position((1000.0 * fraction) as u64);
        ControlFlow::Continue(())
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = &arguments.input;
    let output = Output::new(&arguments.output, &[&input.path])?;
    if matches!(output, Output::Standard) && std::io::stdout().is_terminal() {
        bail!("the file is binary, and standard output is a terminal: redirect it, or name a file");
    }
    let table = Table::read(input).with_context(|| input.name())?;
    let count = table.rows.len() / table.dim();
    let mut saved = match arguments.sigma.filter(|_| arguments.raw) {
        Some(sigma) => {
            Saved::Model(train_model(table, sigma, arguments).with_context(|| input.name())?.into())
        }
        None => Saved::Detector(train_detector(&table, arguments).with_context(|| input.name())?.into()),
    };
    output.write(&saved.to_bytes()?)?;
    say(format_args!(
        "Read {count} rows from {}, and saved {output}.\n\n{}",
        input.name(),
        info::describe(&mut saved)
    ));
    Ok(())
}

fn train_model(mut table: Table, sigma: f64, arguments: &Arguments) -> Result<Model> {
    let mut options = Options::default();
    options.max_support_vectors = arguments.max_support_vectors.unwrap_or(options.max_support_vectors);
    options.memory_rows = arguments.memory_rows.unwrap_or(0);
    let mut model = Model::with_options(table.dim(), sigma, &options)?;
    model.set_sensor_names(table.names())?;
    let complete = table.count_rows_missing_at_most(0, "lack a reading");
    if complete == 0 {
        bail!("no row has all of its readings");
    } else if complete * table.dim() < table.rows.len() {
        table.rows = table
            .rows
            .chunks(table.dim())
            .filter(|row| !row.iter().any(|value| value.is_nan()))
            .flatten()
            .copied()
            .collect();
    }
    model.fit_with_progress(&table.rows, learning_progress())?;
    if model.is_capped() {
        let cap = options.max_support_vectors;
        warn(format_args!(
            "the cap of {cap} support vectors was reached, so some of these rows score as outliers. Raise --sigma or --max-support-vectors"
        ));
    }
    Ok(model)
}

fn train_detector(table: &Table, arguments: &Arguments) -> Result<Detector> {
    let mut options = DetectorOptions::default();
    (options.independent_rows, options.sigma, options.sensor_names) =
        (arguments.independent, arguments.sigma, table.names());
    options.max_support_vectors = arguments.max_support_vectors.unwrap_or(options.max_support_vectors);
    (options.adapt, options.adapt_rows, options.sensor_kinds) =
        (arguments.adapt, arguments.adapt_rows, table.kinds(&arguments.kinds)?);
    let asked = arguments.false_alarm_rate.unwrap_or(options.false_alarm_rate);
    let usable = table.count_rows_missing_at_most(table.dim() / 2, "lack more than half of their readings");
    let Some(lowest) = options.lowest_false_alarm_rate(usable) else {
        bail!("{usable} rows are too few to learn from: give several hundred or more");
    };
    options.false_alarm_rate = asked.max(lowest);
    if lowest > asked {
        warn(format_args!(
            "{usable} rows are too few for a false-alarm rate of {}, so it is {}",
            info::percent(asked),
            info::percent(lowest)
        ));
    } else if 3.0 * lowest > asked {
        warn(format_args!(
            "{usable} rows are few for a false-alarm rate of {}, so the limit is rough",
            info::percent(asked)
        ));
    }

    let mut detector = Detector::with_options(table.dim(), &options)?;
    detector.train_with_progress(&table.rows, learning_progress())?;
    findings::warnings(&detector, &table.labels).into_iter().for_each(warn);
    let learnt = options.max_support_vectors * 4 / 5;
    if usable > learnt {
        say(format_args!(
            "note: under the cap of {} support vectors, the boundary is learnt from an even sample of {learnt} rows",
            options.max_support_vectors
        ));
    }
    Ok(detector)
}
