//! `fisvdd watch`: the running service.

mod lines;
mod log;
mod machine;
mod machines;
mod quiet;
mod report;
mod rows;
mod saving;

use crate::{
    flags::Flags,
    fleet::folder::Folder,
    messages::{counted, say},
    reader::live::{Choices, Parser, WrongHeader},
};
use anyhow::{Result, bail};
use lines::Batch;
use log::Log;
use machines::Machines;
use report::{Format, Report};
use signal_hook::consts;
use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{Receiver, RecvTimeoutError},
    },
    time::{Duration, Instant},
};

/// How often it looks for machines that have gone quiet, and for a signal.
const LOOK_EVERY: Duration = Duration::from_millis(200);

/// With no line for so long it has caught up, and a machine that seems quiet is not merely in the queue.
const CAUGHT_UP: Duration = Duration::from_millis(2);

#[derive(clap::Args)]
#[command(mut_arg("sort", |it| it.hide(true)), mut_arg("sheet", |it| it.hide(true)))]
pub struct Arguments {
    /// The folder of detectors, which is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How to write each line; the input may be CSV, JSON lines or line protocol, and is recognised
    #[arg(long, value_name = "FORMAT", default_value = "json", alias = "format")]
    output: Format,
    /// Also write every row's score
    #[arg(long)]
    scores: bool,
    /// The seconds within which what a detector has learnt is saved
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    save_every: Duration,
    /// The limit on machines; the lines of any more are refused
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_machines: usize,
    #[command(flatten)]
    flags: Flags,
}

fn parse_seconds(text: &str) -> Result<Duration> {
    match text.parse::<f64>() {
        Ok(seconds @ 0.0..=1e9) => Ok(Duration::from_secs_f64(seconds)),
        _ => bail!("it must be a number of seconds, from 0 to 1e9"),
    }
}

struct Service {
    parser: Parser,
    machines: Machines,
    report: Report,
    log: Log,
    /// Those that were not read, or were refused.
    skipped: u64,
}

impl Service {
    fn take(&mut self, batch: Batch) -> Result<()> {
        let now = Instant::now();
        for (number, text) in batch? {
            let taken = match text.and_then(|text| self.parser.read(&text)) {
                Ok(None) => continue,
                Ok(Some(line)) => {
                    self.report.row += 1;
                    line.warnings
                        .iter()
                        .for_each(|warning| self.log.warn(format_args!("line {number}: {warning}")));
                    self.machines.take(&line, now, &mut self.report, &mut self.log)
                }
                Err(error) if error.is::<WrongHeader>() => return Err(error),
                Err(error) => {
                    self.report.row += 1;
                    Err(error)
                }
            };
            if let Err(error) = taken {
                self.skipped += 1;
                let why = format!("{error:#}");
                let why = why.strip_prefix(&format!("line {number}: ")).unwrap_or(&why);
                self.log.warn(format_args!("line {number} is skipped: {why}"));
            }
        }
        self.report.flush()
    }

    fn serve(&mut self, batches: &Receiver<Batch>, is_stopped: &AtomicBool) -> Result<()> {
        let mut next_look = Instant::now() + LOOK_EVERY;
        while !is_stopped.load(Ordering::Relaxed) {
            match batches.recv_timeout(next_look.saturating_duration_since(Instant::now()).max(CAUGHT_UP)) {
                Ok(batch) => self.take(batch)?,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {
                    self.machines.look_for_quiet(&mut self.report, &mut self.log);
                    self.log.catch_up();
                    self.report.flush()?;
                    next_look = Instant::now() + LOOK_EVERY;
                }
            }
            self.machines.save_due(&mut self.log);
        }
        // What has left the pipe would otherwise be lost.
        std::iter::from_fn(|| batches.recv_timeout(10 * CAUGHT_UP).ok())
            .take(2 * lines::MOST_BATCHES)
            .try_for_each(|batch| self.take(batch))
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let flags = &arguments.flags;
    if flags.sort || flags.sheet.is_some() {
        bail!("--sort and --sheet are for files, and a stream is judged as it comes");
    }
    let is_stopped = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    signal_hook::flag::register(consts::SIGHUP, Arc::clone(&is_stopped))?;
    for signal in [consts::SIGTERM, consts::SIGINT] {
        signal_hook::flag::register(signal, Arc::clone(&is_stopped))?;
    }

    let folder = Folder::open_to_write(&arguments.folder)?;
    let remembered = folder.remembered_flags();
    let or_remembered =
        |own: &Vec<String>, old: &Vec<String>| if own.is_empty() { old.clone() } else { own.clone() };
    let mut choices = Choices {
        hints: flags.hints(Some(&remembered)),
        by: or_remembered(&flags.by, &remembered.by),
        is_by_optional: flags.by.is_empty() && folder.files().len() <= 1,
        ignored: flags.ignore.clone(),
    };
    if choices.by.is_empty() && folder.files().len() > 1 {
        bail!(
            "{} has several detectors: say with --by which column, key or tag names the machine",
            arguments.folder.display()
        );
    }
    // So that a new machine has the sensors that the others were given.
    if flags.columns.is_empty() && flags.ignore.is_empty() {
        choices.ignored =
            remembered.ignore.iter().filter(|name| name.parse::<usize>().is_err()).cloned().collect();
    }
    let machines = Machines::load(folder, arguments, &remembered)?;
    let (report, parser) = (Report::new(arguments.output, arguments.scores), Parser::new(choices));
    let mut service = Service { parser, machines, report, log: Log::new(), skipped: 0 };

    // However it ends, what has been learnt is kept.
    let served = service.serve(&lines::from_standard_input(), &is_stopped);
    let saved = service.machines.save_all();
    service.log.finish();
    served.and(saved)?;
    let (rows, skipped) = (service.report.row as u64, service.skipped);
    say(format_args!(
        "Took {} and skipped {skipped}, with {}. {}",
        counted(rows - skipped, "line"),
        counted(service.report.incidents, "new incident"),
        service.machines.summary()
    ));
    Ok(())
}
