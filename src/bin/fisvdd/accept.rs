//! `fisvdd accept`

use crate::{
    input::Input,
    messages::{printable, say, warn},
    output::Output,
    period::{self, Period},
    reader::MOST_READINGS,
    saved::Saved,
    stream::{Stream, Wanted},
};
use anyhow::{Context, Result, bail};
use std::{ops::RangeInclusive, path::PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// A saved detector
    file: PathBuf,
    #[command(flatten)]
    input: Input,
    /// The file to write, which may be the detector's own
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Only these rows, numbered as by score, such as 301-400. In a fleet's file they count every machine's rows
    #[arg(long, value_name = "FIRST-LAST", value_parser = parse_rows)]
    rows: Option<RangeInclusive<usize>>,
    #[command(flatten)]
    period: Period,
}

fn parse_rows(text: &str) -> Result<RangeInclusive<usize>> {
    let (first, last) = text.split_once("..").or(text.split_once(['-', ':'])).unwrap_or((text, text));
    let end = |text: &str, open| {
        if text.is_empty() { Ok(open) } else { text.trim().parse().context("it must be like 301-400") }
    };
    Ok(end(first, 1)?..=end(last, usize::MAX)?)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let path = &arguments.file;
    let output = Output::binary(&arguments.output, &arguments.input.paths())?;
    let mut saved = Saved::load(path)?;
    let input = arguments.input.for_saved(&mut saved, path);
    let (dim, wanted) = (saved.dim(), Wanted::by(&saved));
    let Saved::Detector(mut detector) = saved else {
        bail!("{} is a bare model, and only a detector accepts rows", path.display())
    };

    let (mut rows, mut times) = (Vec::new(), Vec::new());
    let number = Stream::open(&input, wanted, false)?.for_each_row(Some(&detector), |row, number, reader| {
        let in_file = match &arguments.rows {
            Some(_) if input.is_part_of_fleet() => reader.row_in_fleet().context(
                "the rows of this fleet's file are put in order of time, so their numbers depend on the other machines. Use --from and --to",
            )?,
            _ => number,
        };
        if arguments.rows.as_ref().is_none_or(|range| range.contains(&(in_file as usize))) {
            rows.extend_from_slice(row);
            times.push(reader.time().to_owned());
        }
        if rows.len() > MOST_READINGS {
            bail!(
                "there are more than the {MOST_READINGS} readings that can be held in memory. Choose some with --rows"
            );
        }
        Ok(())
    })?;
    if !times.is_empty() && arguments.period.is_given() {
        let chosen =
            period::rows_within(&times, arguments.period.from.as_deref(), arguments.period.to.as_deref())?;
        rows = rows[chosen.start * dim..chosen.end * dim].to_vec();
        times = times[chosen].to_vec();
    }
    if rows.is_empty() {
        bail!("none of the {number} rows is in that range");
    }
    detector.accept(&rows)?;
    if detector.is_capped() {
        warn("the cap on support vectors was reached, so something normal has been given up: train again");
    }
    output.write(&detector.to_bytes()?)?;
    say(format_args!("Accepted {} of {number} rows as normal, and saved {output}.", rows.len() / dim));
    if !times[0].is_empty() {
        let [first, last] = [0, times.len() - 1].map(|row| printable(&period::describe(&times[row])));
        say(format_args!("They are from {first} to {last}."));
    }
    Ok(())
}
