//! `fisvdd accept`

use crate::{
    input::Input,
    judgement,
    messages::{printable, say, warn},
    output::Output,
    period,
    reader::MOST_READINGS,
    saved::Saved,
    stream::{Intake, Stream, Wanted},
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
    /// Only these rows, numbered as by score, such as 301-400
    #[arg(long, value_name = "FIRST-LAST", value_parser = parse_rows)]
    rows: Option<RangeInclusive<usize>>,
    /// Only the rows from this time on, in the file's own time zone
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Only the rows up to this time, or to the end of this day
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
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

    let mut scanner = (wanted.intake != Intake::Rows).then(|| detector.try_clone()).transpose()?;
    let (mut stream, mut rows, mut times, mut number) =
        (Stream::open(&input, wanted, false)?, Vec::new(), Vec::new(), 0);
    while stream.read(&mut rows)? {
        number += 1;
        let row = &rows[rows.len() - dim..];
        // Of the rows of a scan, only the last has all of its values.
        let is_whole = match scanner.as_mut().filter(|_| stream.tags(row).is_some()) {
            Some(scanner) => judgement::push(scanner, &stream, row)?.is_some(),
            None => true,
        };
        if !is_whole || arguments.rows.as_ref().is_some_and(|range| !range.contains(&number)) {
            rows.truncate(rows.len() - dim);
        } else if arguments.from.is_some() || arguments.to.is_some() {
            times.push(stream.time());
        }
        if rows.len() > MOST_READINGS {
            bail!(
                "there are more than the {MOST_READINGS} readings that can be held in memory. Choose some with --rows"
            );
        }
    }
    let mut span = None;
    if !times.is_empty() {
        let chosen = period::rows_within(&times, arguments.from.as_deref(), arguments.to.as_deref())?;
        rows = rows[chosen.start * dim..chosen.end * dim].to_vec();
        span = chosen.clone().min().zip(chosen.max());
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
    if let Some(ends) = span {
        let [first, last] = <[usize; 2]>::from(ends).map(|row| printable(&period::describe(&times[row])));
        say(format_args!("They are from {first} to {last}."));
    }
    Ok(())
}
