//! `fisvdd train`

use crate::{
    failures, findings,
    history::History,
    info,
    input::{self, Input, learning_progress},
    lesson::{Lesson, warn_of_rows_left_out},
    like,
    messages::{say, warn},
    options::{SECONDS, Shape},
    output::Output,
    period::Period,
    reader::{FailureLog, update_row},
    saved::{self, Saved, label},
    set::{Reporting, find_sensor},
};
use anyhow::{Context, Result, bail};
use fisvdd::{DetectorOptions, Model, Options};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(mut_arg("paths", |it| it.required(false).required_unless_present("like")))]
#[command(mut_arg("adapt_seconds", |it| it.requires("adapt")))]
pub struct Arguments {
    /// The file to write, or - for standard output; with --by and without --pooled, the folder
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    #[command(flatten)]
    period: Period,
    /// Learn nothing from this span of time, such as 2025-03-01..2025-03-04, or from this day; may be repeated
    #[arg(long, value_name = "FROM..TO", value_parser = Period::parse, conflicts_with = "like")]
    exclude: Vec<Period>,
    /// The share of normal rows that may score above the limit, such as 0.01 or 1% [default: 1%]
    #[arg(long, value_name = "R", value_parser = parse_rate)]
    false_alarm_rate: Option<f64>,
    /// Take the rows as separate samples, and not as a time series
    #[arg(long)]
    independent: bool,
    /// The kernel's bandwidth. A detector chooses its own, but --raw needs one
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    sigma: Option<f64>,
    /// Write a bare model of the numbers as they are, for fisvdd_load
    #[arg(long, requires = "sigma", conflicts_with_all = ["false_alarm_rate", "independent", "adapt", "kinds", "sensitivity", "directions", "tolerances", "limits", "when", "exclude", "by"], conflicts_with_all = SECONDS)]
    raw: bool,
    /// The cap on support vectors [default: 5120, or 4096 with --raw]
    #[arg(long, value_name = "M")]
    max_support_vectors: Option<usize>,
    /// Keep learning while scoring, and so follow a machine that changes. Best for long running
    #[arg(long)]
    adapt: bool,
    /// How many rows a change must last to be taken as the new normal [default: an eighth of the
    /// history, from 160 to 10000, and at least half an hour]
    #[arg(long, value_name = "N", requires = "adapt")]
    adapt_rows: Option<usize>,
    #[command(flatten)]
    pub shape: Shape,
    /// Start from the detector of a like machine, and fit only this machine's offsets and gains. With no DATA, they are
    /// fitted to the first rows that it judges
    #[arg(long, value_name = "DETECTOR", conflicts_with_all = ["false_alarm_rate", "independent", "sigma", "max_support_vectors", "adapt_rows"], conflicts_with_all = SECONDS)]
    like: Option<PathBuf>,
    /// With --by, learn one detector from all the machines, which score and watch then start each machine from
    #[arg(long, requires = "by", conflicts_with = "like")]
    pub pooled: bool,
    /// A CSV file with the machine, the time and perhaps a name of each failure. The detector then learns what is healthy
    /// from the early part of each life, and estimates the remaining life
    #[arg(long, value_name = "LOG", conflicts_with_all = ["like", "raw", "independent"])]
    failures: Option<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
    /// With --raw, make later updates keep at least this many of the latest rows, and forget those that are twice as old
    #[arg(long, value_name = "N", requires = "raw")]
    memory_rows: Option<usize>,
    /// With --raw, the share of the rows that may fall outside, as in libsvm's one-class SVM
    #[arg(long, value_name = "NU", requires = "raw", allow_negative_numbers = true, value_parser = parse_nu)]
    nu: Option<f64>,
    /// With --nu, the column that says for how many rows each counts
    #[arg(long, value_name = "COL", requires = "nu")]
    weights: Option<String>,
    /// With --by, how many machines are trained at once [default: one for each core]
    #[arg(long, value_name = "N", requires = "by", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    pub input: Input,
}

fn parse_rate(text: &str) -> Result<f64> {
    let (number, unit) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let rate = number.trim().parse::<f64>()? / unit;
    if !(1e-6..=0.5).contains(&rate) {
        bail!("it must be from 0.000001 to 0.5; one per cent is 0.01 or 1%");
    }
    Ok(rate)
}

fn parse_nu(text: &str) -> Result<f64> {
    text.parse().ok().filter(|&nu| nu > 0.0 && nu <= 1.0).context("nu must be above 0 and at most 1")
}

impl Arguments {
    pub fn failure_log(&self) -> Result<Option<FailureLog>> {
        failures::read_log(self.failures.as_deref(), &self.input)
    }

    /// One machine's rows within the period.
    pub fn read(&self, input: &Input, has_spares: bool) -> Result<History> {
        let mut history = History::read(input, &self.shape, has_spares)?;
        if self.period.is_given() {
            history.keep(&self.period).with_context(|| input.names())?;
        }
        Ok(history)
    }

    pub fn lesson<'a>(&'a self, log: Option<&'a FailureLog>) -> Lesson<'a> {
        let mut options = DetectorOptions::default();
        (options.independent_rows, options.sigma) = (self.independent, self.sigma);
        (options.adapt, options.adapt_rows) = (self.adapt, self.adapt_rows);
        options.max_support_vectors = self.max_support_vectors.unwrap_or(options.max_support_vectors);
        options.false_alarm_rate = self.false_alarm_rate.unwrap_or(options.false_alarm_rate);
        let (holds, is_strict) = (self.input.holds(), !self.input.by().is_empty() && !self.pooled);
        Lesson {
            options,
            shape: &self.shape,
            reporting: &self.reporting,
            exclusions: &self.exclude,
            log,
            holds,
            is_strict,
        }
    }

    /// The files that an output must not replace.
    pub fn inputs(&self) -> Vec<&Path> {
        self.input.paths().into_iter().chain(self.failures.as_deref()).collect()
    }
}

/// Returns what is learnt, and from which rows.
pub fn learn(input: &Input, log: Option<&FailureLog>, arguments: &Arguments) -> Result<(Saved, String)> {
    if let Some(path) = &arguments.like {
        let sister = saved::load_sister(path)?;
        let labels: Vec<String> =
            (0..sister.dim()).map(|sensor| label(sister.sensor_names(), sensor)).collect();
        like::check_flags(&sister, &labels, &arguments.shape, arguments.adapt)?;
        let (mut detector, count) = like::fit(sister, input, &arguments.period)?;
        arguments.reporting.apply(&mut detector, &labels)?;
        return Ok((Saved::Detector(detector.into()), format!("{count} rows")));
    }
    // The machines of a fleet may each have only some of its sensors.
    let table = arguments.read(input, !arguments.raw && input.by().is_empty())?;
    let mut count = format!("{} rows", table.times.len());
    let span = table.describe(0..table.times.len());
    count += &if table.skipped > 0 {
        format!(", {span},")
    } else {
        span.find(" (").map_or("", |start| &span[start..]).to_owned()
    };
    let saved = match arguments.sigma.filter(|_| arguments.raw) {
        Some(sigma) => train_model(table, sigma, arguments).map(|model| Saved::Model(model.into())),
        None => arguments.lesson(log).teach(&[table]).map(|detector| Saved::Detector(detector.into())),
    };
    let mut saved = saved.with_context(|| input.names())?;
    *saved.reading_flags() = input.flags.to_text();
    Ok((saved, count))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = &arguments.input;
    let output = Output::binary(&arguments.output, &arguments.inputs())?;
    let (saved, count) = learn(input, arguments.failure_log()?.as_ref(), arguments)?;
    let what = match &arguments.like {
        Some(path) if input.paths().is_empty() => format!("Started from {}", path.display()),
        Some(path) => format!("Fitted {} to {count} from {}", path.display(), input.names()),
        None => format!("Read {count} from {}", input.names()),
    };
    save(saved, output, &what)
}

/// Also says `what` was done, and describes the result.
pub fn save(mut saved: Saved, output: Output, what: &str) -> Result<()> {
    output.write(&saved.to_bytes()?)?;
    let outline = if let Saved::Detector(detector) = &saved {
        findings::outline(detector, &saved.labels())
    } else {
        info::describe(&mut saved)
    };
    say(format_args!("{what}, and saved {output}.\n{outline}"));
    Ok(())
}

fn train_model(mut table: History, sigma: f64, arguments: &Arguments) -> Result<Model> {
    let mut options = Options::default();
    options.max_support_vectors = arguments.max_support_vectors.unwrap_or(options.max_support_vectors);
    options.memory_rows = arguments.memory_rows.unwrap_or(0);
    let (dim, mut row) = (table.dim(), vec![f64::NAN; table.dim()]);
    if table.holds {
        say(format_args!("note: the readings are {}", input::LOGGED_ON_CHANGE));
    }
    input::warn_of_missing(&table.readings, &table.labels, None, table.holds);
    for record in std::mem::take(&mut table.rows).chunks(dim) {
        update_row(&mut row, record, table.holds);
        table.rows.extend_from_slice(if row.iter().any(|value| value.is_nan()) { &[] } else { &row });
    }
    warn_of_rows_left_out([table.times.len(), table.rows.len() / dim], "lack a reading");
    if table.rows.is_empty() {
        bail!("no row has all of its readings");
    }
    let weights =
        arguments.weights.as_ref().map(|name| find_sensor("--weights", name, &table.labels)).transpose()?;
    let weights = weights.map(|sensor| table.take_out(sensor));
    let mut model = Model::with_options(table.dim(), sigma, &options)?;
    model.set_sensor_names(table.names())?;
    match arguments.nu {
        Some(nu) => model.fit_soft_with_progress(&table.rows, nu, weights.as_deref(), learning_progress())?,
        None => model.fit_with_progress(&table.rows, learning_progress())?,
    }
    if model.is_capped() {
        let cap = options.max_support_vectors;
        warn(format_args!(
            "the cap of {cap} support vectors was reached, so some of these rows score as outliers. Raise --sigma or --max-support-vectors"
        ));
    }
    Ok(model)
}
