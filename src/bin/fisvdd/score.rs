//! `fisvdd score`

use crate::{
    cells::{cell, number},
    drift::Drift,
    episodes::Episodes,
    expected::{self, Expectations},
    findings::{cause_name, reason_name},
    incidents::Incidents,
    input::Input,
    judgement::Judgement,
    labels::Comparison,
    messages::{say, warn},
    output::Output,
    pace::Pace,
    plot::Plot,
    saved::Saved,
    stream::{Stream, Wanted},
};
use anyhow::{Result, bail};
use fisvdd::Detector;
use std::{
    io::{BufWriter, Write},
    path::PathBuf,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector or model
    file: PathBuf,
    #[command(flatten)]
    input: Input,
    /// Also write the incidents, as CSV; with - they take the place of the rows
    #[arg(long, value_name = "FILE")]
    incidents: Option<PathBuf>,
    /// Also draw the sensors with their bands, the score and the incidents; with - the plot takes the place of the CSV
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
    /// Compare the incidents and alarms with this column, which is not 0 or empty during an event
    #[arg(long, value_name = "COL")]
    labels: Option<String>,
}

/// For the incidents, the plot and the detector.
fn outputs(arguments: &Arguments) -> Result<[Option<Output<'_>>; 3]> {
    let Arguments { file, input, incidents, plot, save, .. } = arguments;
    let all_inputs = [input.paths(), vec![file]].concat();
    let [incidents_output, plot_output] =
        [incidents, plot].map(|it| it.as_ref().map(|path| Output::new(path, &all_inputs)));
    let save_output = save.as_ref().map(|save| Output::new(save, &input.paths())).transpose()?;
    if matches!(save_output, Some(Output::Standard)) || save.is_some() && [incidents, plot].contains(&save) {
        bail!("--save needs a file of its own");
    } else if incidents.is_some() && incidents == plot {
        bail!("--incidents and --plot need a file each");
    }
    Ok([incidents_output.transpose()?, plot_output.transpose()?, save_output])
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, path) = (&arguments.input, &arguments.file);
    let mut saved = Saved::load(path)?;
    let limit = match &saved {
        Saved::Detector(detector) if detector.warmup_remaining() == 0 => 1.0,
        Saved::Model(model) if model.support_count() > 0 => 0.0,
        _ => bail!("{} has not been trained yet", path.display()),
    };
    let [incidents_output, plot_output, save_output] = outputs(arguments)?;
    let (dim, labels) = (saved.dim(), saved.labels());
    let has_expected = saved.detector().is_some_and(expected::are_known);
    // Separate samples have only alarms, and a detector from an earlier release is summed up as it was.
    let are_wanted =
        |it: &&mut Detector| incidents_output.is_some() || has_expected && !it.options().independent_rows;
    let keeps_all = incidents_output.is_some() || plot_output.is_some();
    let mut incidents =
        saved.detector().filter(are_wanted).map(|detector| Incidents::new(detector, keeps_all));
    if incidents.is_none() && incidents_output.is_some() {
        bail!("{} is a bare model, and only a detector has incidents", path.display());
    }
    let mut reader =
        Stream::open(input, Wanted { labels: arguments.labels.clone(), ..Wanted::by(&saved) }, true)?;
    let mut comparison = arguments.labels.as_ref().map(|_| Comparison::default());

    let table: Box<dyn Write> = match [&plot_output, &incidents_output] {
        [Some(Output::Standard), _] | [_, Some(Output::Standard)] => Box::new(std::io::sink()),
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
    let (mut judgement, mut pace) = (Judgement::PENDING, Pace::default());
    while reader.read(&mut row)? {
        let is_labelled = comparison.is_some() && row.pop().is_some_and(|label| label > 0.0);
        judgement = judgement.next(&mut saved, &reader, &row)?;
        let (time, mut opened) = (reader.time(), 0);
        if let Some(detector) = saved.detector() {
            pace.add(detector, &reader);
            opened = incidents.as_mut().map_or(0, |incidents| incidents.add(detector, &time));
            // Whatever is left would reach a host that loads the saved detector as news.
            while detector.poll_incident().is_some() {}
        }
        expectations.add(&mut saved)?;
        episodes.add(&judgement, &time);
        comparison.iter_mut().for_each(|comparison| comparison.add(is_labelled, judgement.alarm, opened));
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

    if let Some(detector) = saved.detector() {
        pace.remarks(detector, &reader).into_iter().for_each(say);
        incidents.iter_mut().for_each(|incidents| incidents.finish(detector));
    }
    reader.warn_of_missing(&labels);
    if episodes.unjudged > 0 {
        warn(format_args!(
            "{} rows lack too many readings to be judged, and have no score",
            episodes.unjudged
        ));
    }
    if arguments.expected && !has_expected {
        warn(
            "there are no expected values: they need a detector that was trained by this release, and not with --raw",
        );
    }
    say(match &incidents {
        Some(incidents) => format!("{}.\n{}", episodes.headline(), incidents.summary(&labels)),
        None => episodes.summary(&labels),
    });
    expectations.summary(&labels).into_iter().for_each(say);
    drift.summary(&labels).into_iter().for_each(say);
    if let Some(comparison) = comparison {
        incidents.iter().map(|_| comparison.incident_summary()).chain([comparison.summary()]).for_each(say);
    }
    if let Some((incidents, output)) = incidents.as_ref().zip(incidents_output) {
        output.write(incidents.to_csv(&labels).as_bytes())?;
    }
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
        output.write(plot.to_svg(&title, &labels, limit, &episodes, incidents.as_ref()).as_bytes())?;
    }
    Ok(())
}
