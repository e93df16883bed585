//! `fisvdd score`

use crate::{
    drift::Drift,
    episodes::Episodes,
    expected::Expectations,
    findings::{cause_name, reason_name},
    input::Input,
    judgement::judge,
    labels::Comparison,
    messages::{say, warn},
    output::Output,
    plot::Plot,
    saved::Saved,
    stream::{Stream, Wanted},
};
use anyhow::{Result, bail};
use std::{
    borrow::Cow,
    io::{BufWriter, Write},
    path::PathBuf,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector or model
    file: PathBuf,
    #[command(flatten)]
    input: Input,
    /// Also draw the sensors with their bands, the score and the alarms; with - the plot takes the place of the CSV
    #[arg(long, value_name = "SVG")]
    plot: Option<PathBuf>,
    /// Add the columns reason and drift
    #[arg(long)]
    explain: bool,
    /// Add the column cause, which is finer than the reason
    #[arg(long)]
    cause: bool,
    /// Add a column NAME_expected for each sensor: what it should read, given the others
    #[arg(long)]
    expected: bool,
    /// Write the detector as it stands at the end, for the next file to carry on from
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Compare the alarms with this column, which is not 0 or empty during an incident
    #[arg(long, value_name = "COL")]
    labels: Option<String>,
}

/// A user's text as a CSV cell that a spreadsheet will not run as a formula.
fn cell(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if !is_formula && !text.contains([',', ';', '"', '\t', '\r', '\n']) {
        return text.into();
    }
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\"")).into()
}

/// Empty for NaN.
fn number(value: f64) -> String {
    if value.is_nan() { String::new() } else { format!("{value:?}") }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, path) = (&arguments.input, &arguments.file);
    let mut saved = Saved::load(path)?;
    let limit = match &saved {
        Saved::Detector(detector) if detector.warmup_remaining() == 0 => 1.0,
        Saved::Model(model) if model.support_count() > 0 => 0.0,
        _ => bail!("{} has not been trained yet", path.display()),
    };
    let plot_output = arguments
        .plot
        .as_ref()
        .map(|plot| Output::new(plot, &[input.paths(), vec![path]].concat()))
        .transpose()?;
    let save_output = arguments.save.as_ref().map(|save| Output::new(save, &input.paths())).transpose()?;
    if matches!(save_output, Some(Output::Standard))
        || arguments.save.is_some() && arguments.save == arguments.plot
    {
        bail!("--save needs a file of its own");
    }
    let dim = saved.dim();
    let labels: Vec<String> = (0..dim).map(|sensor| saved.label(sensor)).collect();
    let mut reader =
        Stream::open(input, Wanted { labels: arguments.labels.clone(), ..Wanted::by(&saved) }, true)?;
    let mut comparison = arguments.labels.as_ref().map(|_| Comparison::default());

    let table: Box<dyn Write> = match &plot_output {
        Some(Output::Standard) => Box::new(std::io::sink()),
        _ => Box::new(std::io::stdout().lock()),
    };
    let (mut output, time_name) = (BufWriter::new(table), reader.time_name());
    time_name.as_ref().map_or(Ok(()), |name| write!(output, "{},", cell(name)))?;
    write!(output, "row,score,alarm,top_sensor{}", if arguments.explain { ",reason,drift" } else { "" })?;
    write!(output, "{}", if arguments.cause { ",cause" } else { "" })?;
    let mut expectations = Expectations::new(&saved, arguments.expected || arguments.plot.is_some());
    if arguments.expected {
        labels.iter().try_for_each(|label| write!(output, ",{}", cell(&format!("{label}_expected"))))?;
        write!(output, "{}", if expectations.has_conditions() { ",extrapolated" } else { "" })?;
    }
    writeln!(output)?;
    let (mut episodes, mut plot) = (Episodes::new(dim), arguments.plot.as_ref().map(|_| Plot::new(dim)));
    let (mut row, mut drift) = (Vec::new(), Drift::new(&mut saved));
    while reader.read(&mut row)? {
        let is_labelled = comparison.is_some() && row.pop().is_some_and(|label| label > 0.0);
        let (judgement, time) = (judge(&mut saved, &row)?, reader.time());
        expectations.add(&mut saved)?;
        episodes.add(&judgement, &time);
        comparison.iter_mut().for_each(|comparison| comparison.add(is_labelled, judgement.alarm));
        drift.add(&judgement, episodes.rows);
        plot.iter_mut().for_each(|plot| plot.add(&row, &expectations.latest, &judgement, &time));
        time_name.as_ref().map_or(Ok(()), |_| write!(output, "{},", cell(&time)))?;
        let score = number(judgement.score);
        let top_sensor = judgement.top_sensor.map_or("", |sensor| &labels[sensor]);
        write!(output, "{},{score},{},{}", episodes.rows, u8::from(judgement.alarm), cell(top_sensor))?;
        if arguments.explain {
            let drift = judgement.adaptation.map_or(0.0, |state| state.drift);
            write!(output, ",{},{drift:?}", judgement.reason.map_or("", reason_name))?;
        }
        if arguments.cause {
            let cause = match &mut saved {
                Saved::Detector(detector) if judgement.alarm => cause_name(detector.cause()?),
                _ => "",
            };
            write!(output, ",{cause}")?;
        }
        if arguments.expected {
            expectations.latest.iter().try_for_each(|it| write!(output, ",{}", number(it.value)))?;
            if expectations.has_conditions() {
                write!(output, ",{}", u8::from(expectations.latest.iter().any(|it| it.extrapolated)))?;
            }
        }
        writeln!(output)?;
        if reader.is_live() {
            output.flush()?;
        }
        row.clear();
    }
    output.flush()?;

    reader.warn_of_missing(&labels);
    if episodes.unjudged > 0 {
        warn(format_args!(
            "{} rows lack too many readings to be judged, and have no score",
            episodes.unjudged
        ));
    }
    if arguments.expected && expectations.are_unknown() {
        warn(
            "there are no expected values: they need a detector that was trained by this release, and not with --raw",
        );
    }
    say(episodes.summary(&labels));
    expectations.summary(&labels).into_iter().for_each(say);
    drift.summary(&labels).into_iter().chain(comparison.map(|comparison| comparison.summary())).for_each(say);
    if let Some(output) = save_output {
        output.write(&saved.to_bytes()?)?;
    }
    if let (Some(plot), Some(output)) = (plot, plot_output) {
        let title = match input.paths()[..] {
            [path] if path.as_os_str() != "-" => {
                path.file_name().unwrap_or_default().to_string_lossy().into()
            }
            _ => input.names(),
        };
        output.write(plot.to_svg(&title, &labels, limit, &episodes).as_bytes())?;
    }
    Ok(())
}
