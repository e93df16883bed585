//! `fisvdd score`

use crate::{
    episodes::Episodes,
    input::{self, Input},
    output::Output,
    plot::Plot,
    saved::Saved,
    say, warn,
};
use anyhow::{Context, Result, bail};
use fisvdd::State;
use indicatif::ProgressBar;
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
    /// Also draw the sensors, the score and the alarms; with - the plot takes the place of the CSV
    #[arg(long, value_name = "SVG")]
    plot: Option<PathBuf>,
}

pub struct Judgement {
    /// NaN if the row could not be judged.
    pub score: f64,
    pub alarm: bool,
    /// Only for a detector's alarms.
    pub top_sensor: Option<usize>,
}

fn judge(saved: &mut Saved, row: &[f64], shares: &mut [f64]) -> Result<Judgement> {
    match saved {
        Saved::Model(model) => {
            let score = if row.iter().any(|value| value.is_nan()) { f64::NAN } else { model.score(row)? };
            Ok(Judgement { score, alarm: score > 0.0, top_sensor: None })
        }
        Saved::Detector(detector) => {
            let verdict = detector.push(row)?;
            let (alarm, mut top_sensor) = (verdict.state == State::Alarm, None);
            if alarm {
                detector.blame(shares)?;
                top_sensor = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
            }
            Ok(Judgement { score: verdict.score, alarm, top_sensor })
        }
    }
}

/// A user's text as a CSV cell that a spreadsheet will not run as a formula.
fn cell(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if !is_formula && !text.contains([',', ';', '"', '\t', '\r', '\n']) {
        return text.into();
    }
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\"")).into()
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, path) = (&arguments.input, &arguments.file);
    let mut saved = Saved::load(path)?;
    let limit = match &saved {
        Saved::Detector(detector) if detector.warmup_remaining() == 0 => 1.0,
        Saved::Model(model) if model.support_count() > 0 => 0.0,
        _ => bail!("{} has not been trained yet", path.display()),
    };
    let plot_output =
        arguments.plot.as_ref().map(|plot| Output::new(plot, &[path, &input.path])).transpose()?;
    let (dim, live) = (saved.dim(), input.is_live());
    let labels: Vec<String> = (0..dim).map(|sensor| saved.label(sensor)).collect();
    let mut reader = input.open(live.then_some(dim), &ProgressBar::hidden()).with_context(|| input.name())?;
    input.select_for_scoring(&mut reader, saved.sensor_names(), dim).with_context(|| input.name())?;

    let table: Box<dyn Write> = match &plot_output {
        Some(Output::Standard) => Box::new(std::io::sink()),
        _ => Box::new(std::io::stdout().lock()),
    };
    let (mut output, time_name) = (BufWriter::new(table), reader.time_name());
    time_name.as_ref().map_or(Ok(()), |name| write!(output, "{},", cell(name)))?;
    writeln!(output, "row,score,alarm,top_sensor")?;
    let (mut episodes, mut plot) = (Episodes::new(dim), arguments.plot.as_ref().map(|_| Plot::new(dim)));
    let (mut row, mut shares) = (Vec::new(), vec![0.0; dim]);
    while reader.read(&mut row).with_context(|| input.name())? {
        let (judgement, time) = (judge(&mut saved, &row, &mut shares)?, reader.time());
        episodes.add(&judgement, &time);
        plot.iter_mut().for_each(|plot| plot.add(&row, &judgement, &time));
        time_name.as_ref().map_or(Ok(()), |_| write!(output, "{},", cell(&time)))?;
        let score = if judgement.score.is_nan() { String::new() } else { format!("{:?}", judgement.score) };
        let top_sensor = judgement.top_sensor.map_or("", |sensor| &labels[sensor]);
        writeln!(output, "{},{score},{},{}", episodes.rows, u8::from(judgement.alarm), cell(top_sensor))?;
        if live {
            output.flush()?;
        }
        row.clear();
    }
    output.flush()?;

    input::warn_of_missing(&reader, |sensor| labels[sensor].clone());
    if episodes.unjudged > 0 {
        warn(format_args!(
            "{} rows lack too many readings to be judged, and have no score",
            episodes.unjudged
        ));
    }
    say(episodes.summary(&labels));
    if let (Some(plot), Some(output)) = (plot, plot_output) {
        let title = input
            .path
            .file_name()
            .filter(|name| *name != "-")
            .map_or(input.name(), |name| name.to_string_lossy().into());
        output.write(plot.to_svg(&title, &labels, limit, &episodes).as_bytes())?;
    }
    Ok(())
}
