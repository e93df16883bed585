//! `fisvdd score`

use crate::{
    backtest::Tally,
    cells::{cell, number},
    failures,
    health::{self, NOTED_PRIORITY},
    like,
    messages::say,
    output::Output,
    saved::Saved,
    scoring::{self, Arguments, Scoring},
};
use anyhow::{Result, bail};
use fisvdd::{Basis, Detector, Records};
use std::io::{BufWriter, Write};

/// For the incidents, the plot, the backtest and the detector.
fn outputs(arguments: &Arguments) -> Result<[Option<Output<'_>>; 4]> {
    let Arguments { file, input, incidents, plot, backtest, save, .. } = arguments;
    let all_inputs =
        [input.paths(), vec![file], arguments.failures.as_deref().into_iter().collect()].concat();
    let [incidents_output, plot_output, backtest_output] =
        [incidents, plot, backtest].map(|it| it.as_ref().map(|path| Output::new(path, &all_inputs)));
    let save_output = save.as_ref().map(|save| Output::binary(save, &input.paths())).transpose()?;
    let ending = plot.as_ref().and_then(|path| path.extension()).unwrap_or_default().to_ascii_lowercase();
    if ["png", "jpg", "jpeg", "gif", "bmp", "webp", "tif", "tiff", "pdf", "eps"]
        .iter()
        .any(|own| ending == *own)
    {
        bail!("--plot writes SVG, and no other format. Give it a name that ends in .svg");
    } else if matches!(save_output, Some(Output::Standard))
        || save.is_some() && [incidents, plot, backtest].contains(&save)
    {
        bail!("--save needs a file of its own");
    } else if incidents.is_some() && incidents == plot {
        bail!("--incidents and --plot need a file each");
    } else if backtest.is_some() && [incidents, plot].contains(&backtest) {
        bail!("--backtest needs a file of its own");
    }
    Ok([incidents_output.transpose()?, plot_output.transpose()?, backtest_output.transpose()?, save_output])
}

fn write_rows(scoring: &mut Scoring, arguments: &Arguments, output: &mut impl Write) -> Result<()> {
    let (time_name, has_conditions) =
        (scoring.stream.reader.time_name.clone(), scoring.expectations.has_conditions());
    time_name.as_ref().map_or(Ok(()), |name| write!(output, "{},", cell(name)))?;
    let expected = arguments.expected.then(|| scoring::expected_columns(&scoring.labels, has_conditions));
    writeln!(output, "row,{}{}", scoring::verdict_columns(arguments), expected.unwrap_or_default())?;
    while scoring.advance()? {
        time_name.as_ref().map_or(Ok(()), |_| write!(output, "{},", cell(&scoring.time)))?;
        write!(output, "{},", scoring.episodes.last_row)?;
        scoring.write_verdict(output)?;
        if arguments.expected {
            scoring.expectations.latest.iter().try_for_each(|it| write!(output, ",{}", number(it.value)))?;
            if has_conditions {
                write!(output, ",{}", u8::from(scoring.expectations.is_extrapolated()))?;
            }
        }
        writeln!(output)?;
        if scoring.stream.is_live() {
            output.flush()?;
        }
    }
    Ok(output.flush()?)
}

/// Where the rows go: nowhere, if one of the other outputs has taken their place.
pub fn rows_output(others: &[&Option<Output>]) -> BufWriter<Box<dyn Write>> {
    let is_taken = others.iter().any(|other| matches!(other, Some(Output::Standard)));
    BufWriter::new(if is_taken { Box::new(std::io::sink()) } else { Box::new(std::io::stdout().lock()) })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let path = &arguments.file;
    let mut saved = Saved::load(path)?;
    scoring::check_trained(&saved, path)?;
    if let Some(pooled) = saved.detector().filter(|it| like::is_pooled(it)) {
        *pooled = Detector::like(pooled, Records::NONE)?;
    }
    let [incidents_output, plot_output, backtest_output, save_output] = outputs(arguments)?;
    let input = arguments.input.for_saved(&mut saved, path);
    let log = failures::read_log(arguments.failures.as_deref(), &input)?;
    let mut scoring =
        Scoring::new(saved, path, (&input, log.as_ref()), arguments, incidents_output.is_some())?;
    write_rows(
        &mut scoring,
        arguments,
        &mut rows_output(&[&plot_output, &incidents_output, &backtest_output]),
    )?;
    scoring.finish();

    let Scoring { saved, labels, incidents, episodes, expectations, drift, comparison, .. } = &scoring;
    say(match incidents {
        Some(incidents) => format!("{}.\n{}", episodes.headline(), incidents.summary(labels)),
        None => episodes.summary(labels),
    });
    if input.is_part_of_fleet() {
        say(
            "note: these row numbers count this machine's rows alone, so give accept the times, with --from and --to",
        );
    }
    expectations.summary(labels).into_iter().for_each(say);
    drift.summary(labels).into_iter().for_each(say);
    let now = scoring.health();
    if arguments.health || now.basis != Basis::None || now.health < 100.0 - NOTED_PRIORITY {
        health::describe(&now, labels, &scoring.time_unit()).into_iter().for_each(say);
    }
    if let Some(comparison) = comparison {
        incidents.iter().map(|_| comparison.incident_summary()).chain([comparison.summary()]).for_each(say);
    }
    if let Some((backtest, log)) = scoring.backtest.as_ref().zip(log.as_ref()) {
        let (mut tally, name) = (Tally::default(), input.machine_in_fleet().or(log.machines().next()));
        tally.add(name.unwrap_or_default(), labels, backtest, scoring.time_unit());
        say(tally.summary());
        backtest_output.map_or(Ok(()), |output| output.write(tally.to_csv().as_bytes()))?;
    }
    if let Some((incidents, output)) = incidents.as_ref().zip(incidents_output) {
        output.write(incidents.to_csv(labels).as_bytes())?;
    }
    if let Some(output) = save_output {
        output.write(&saved.to_bytes()?)?;
    }
    let title = match input.paths()[..] {
        [path] if path.as_os_str() != "-" => path.file_name().unwrap_or_default().to_string_lossy().into(),
        _ => input.names(),
    };
    scoring.take_plot(&title).zip(plot_output).map_or(Ok(()), |(svg, output)| output.write(svg.as_bytes()))
}
