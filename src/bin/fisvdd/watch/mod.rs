//! `fisvdd watch`: the running service.

mod lines;
mod listen;
mod log;
mod machine;
mod machines;
mod outlet;
mod quiet;
mod report;
mod saving;
mod sensors;
mod template;

use crate::{
    flags::Flags,
    fleet::folder::Folder,
    like,
    messages::{self, counted, say, warn},
    options::{SECONDS, Shape},
    reader::live::{Choices, Line, Parser, WrongHeader},
    saved,
};
use anyhow::{Result, anyhow, bail};
use jiff::tz::TimeZone;
use lines::Batch;
use listen::{Inbox, Listening};
use log::Log;
use machines::Machines;
use outlet::Outlet;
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
use template::Template;

/// How often it looks for machines that have gone quiet, and for a signal.
const LOOK_EVERY: Duration = Duration::from_millis(200);

/// How long a question of the live page waits while no line comes.
const REPLY_EVERY: Duration = Duration::from_millis(20);

/// With no line for so long it has caught up, and a machine that seems quiet is not merely in the queue.
const CAUGHT_UP: Duration = Duration::from_millis(2);

/// Once it is told to stop, it waits this long for whoever reads its output.
const LAST_WAIT: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(mut_arg("sort", |it| it.hide(true)), mut_arg("sheet", |it| it.hide(true)))]
pub struct Arguments {
    /// The folder of detectors, which is made if need be. A pooled detector TYPE.fisvdd may take its place, and stands for
    /// TYPE.machines --like TYPE.fisvdd
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How to write each line; the input may be CSV, JSON lines, line protocol or MQTT topics with their payloads, and is recognised
    #[arg(long, value_name = "FORMAT", default_value = "json", alias = "format")]
    output: Format,
    /// For line protocol's timestamps, the zone of times that have none, such as Europe/Berlin [default: this host's]
    #[arg(long, value_name = "ZONE", value_parser = TimeZone::get)]
    time_zone: Option<TimeZone>,
    /// Also write every row's score, health and remaining life
    #[arg(long)]
    scores: bool,
    /// Save what each detector has learnt at least this often
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = parse_seconds)]
    save_every: Duration,
    /// The most machines to watch. The lines of any further machine are refused
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_machines: usize,
    /// Start each new machine from this detector, in place of a warm-up
    #[arg(long, value_name = "DETECTOR", conflicts_with_all = ["kinds", "warmup_seconds"], conflicts_with_all = SECONDS)]
    like: Option<PathBuf>,
    /// How long a new machine warms up [default: 1000 rows, or 4000 with a mode, and at least 300]
    #[arg(long, value_name = "SECONDS")]
    warmup_seconds: Option<f64>,
    #[command(flatten)]
    listening: Listening,
    #[command(flatten)]
    shape: Shape,
    #[command(flatten)]
    flags: Flags,
}

fn parse_seconds(text: &str) -> Result<Duration> {
    match text.parse::<f64>() {
        Ok(seconds @ 0.0..=1e9) => Ok(Duration::from_secs_f64(seconds)),
        _ => bail!("it must be a number of seconds, from 0 to 1e9"),
    }
}

struct Service<'a> {
    parser: Parser,
    machines: Machines,
    report: Report,
    log: Log,
    outlet: &'a Outlet,
    inbox: Option<Inbox>,
    is_stopped: &'a AtomicBool,
    /// Why nothing more is written, if that is so.
    failure: Option<std::io::Error>,
    /// Those that were not read, or were refused.
    skipped: u64,
}

impl Service<'_> {
    /// Replies to what the live page and other clients have asked. It `is_idle` if no line is waiting to be judged.
    fn reply(&mut self, is_idle: bool) {
        let lines = [(self.report.row as u64).saturating_sub(self.skipped), self.skipped];
        let Self { inbox: Some(inbox), machines, .. } = self else { return };
        inbox.reply(is_idle, |question| listen::replies::reply(question, machines, lines));
    }

    /// Waits until all that is to be said has been written. Meanwhile it saves, and listens for a signal.
    fn deliver(&mut self) {
        if self.failure.is_some() || self.report.unwritten.is_empty() && !messages::have_been_said() {
            return;
        }
        self.outlet.send((std::mem::take(&mut self.report.unwritten), messages::take_collected()));
        self.report.is_urgent = false;
        loop {
            let is_stopped = self.is_stopped.load(Ordering::Relaxed);
            match self.outlet.wait(if is_stopped { LAST_WAIT } else { LOOK_EVERY }) {
                Some(Ok(())) => return self.machines.mark_as_told(),
                Some(Err(error)) => return self.failure = Some(error),
                None if is_stopped => return self.failure = Some(std::io::ErrorKind::TimedOut.into()),
                None => {
                    self.machines.save_due(&mut self.log);
                    self.reply(true);
                }
            }
        }
    }

    fn take(&mut self, batch: Batch) -> Result<()> {
        let now = Instant::now();
        for (number, text) in batch? {
            let Self { parser, machines, report, log, .. } = self;
            report.row += 1;
            let take = |line: Line| {
                line.advice.iter().for_each(|advice| log.warn(format_args!("line {number}: {advice}")));
                machines.take(line, now, report, log)
            };
            match text.and_then(|text| parser.read(&text, take)) {
                Ok(has_readings) => report.row -= i64::from(!has_readings),
                Err(error) if error.is::<WrongHeader>() => return Err(error),
                Err(error) => {
                    self.skipped += 1;
                    let why = format!("{error:#}");
                    let why = why.strip_prefix(&format!("line {number}: ")).unwrap_or(&why);
                    log.warn(format_args!("line {number} is skipped: {why}"));
                }
            }
            if self.report.is_urgent {
                self.deliver();
            }
        }
        Ok(())
    }

    fn serve(&mut self, batches: &Receiver<Batch>) -> Result<()> {
        let (mut next_look, report) = (Instant::now() + LOOK_EVERY, &mut self.report);
        self.machines.each(Instant::now(), &mut self.log, |machine, _| {
            machine.tell_incidents(&Default::default(), report);
            Ok(())
        });
        self.deliver();
        while !self.is_stopped.load(Ordering::Relaxed) && self.failure.is_none() {
            let patience = if self.inbox.is_some() { REPLY_EVERY } else { LOOK_EVERY };
            let received = batches
                .recv_timeout(next_look.saturating_duration_since(Instant::now()).clamp(CAUGHT_UP, patience));
            let is_idle = received.is_err();
            match received {
                Ok(batch) => self.take(batch)?,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) if Instant::now() < next_look => {}
                Err(RecvTimeoutError::Timeout) => {
                    let (now, report) = (Instant::now(), &mut self.report);
                    self.machines.each(now, &mut self.log, |machine, log| machine.wait(now, report, log));
                    self.log.catch_up();
                    next_look = Instant::now() + LOOK_EVERY;
                }
            }
            self.deliver();
            self.machines.save_due(&mut self.log);
            self.reply(is_idle);
        }
        // What has left the pipe would otherwise be lost.
        std::iter::from_fn(|| batches.recv_timeout(10 * CAUGHT_UP).ok())
            .take(2 * lines::MOST_BATCHES)
            .try_for_each(|batch| self.take(batch))
    }

    /// However it ends, what has been learnt is kept. Even a closed pipe is an error: incidents would go unheard.
    fn finish(&mut self, served: Result<()>) -> Result<()> {
        if self.report.row == 0 && self.parser.has_heading() {
            self.log.warn("no line had readings, so nothing was judged. Check --columns, --ignore and --by");
        }
        self.log.finish();
        self.deliver();
        let ended = served.and(self.machines.save_all());
        match self.failure.take() {
            Some(error) if error.kind() == std::io::ErrorKind::TimedOut => {
                // Standard error may be stalled too.
                let code = i32::from(ended.is_err());
                let leave = move || {
                    std::thread::sleep(LAST_WAIT);
                    std::process::exit(code)
                };
                let _ = std::thread::Builder::new().spawn(leave);
                warn(
                    "nothing reads the output. The incidents that it has missed will be written by the next run",
                );
            }
            Some(error) => return ended.and(Err(anyhow!("cannot write to standard output: {error}"))),
            None if ended.is_ok() => {
                let (rows, skipped) = (self.report.row as u64, self.skipped);
                let (rows, incidents) =
                    (counted(rows - skipped, "line"), counted(self.report.incidents, "new incident"));
                say(format_args!(
                    "Took {rows} and skipped {skipped}, with {incidents}. {}",
                    self.machines.summary()
                ));
                self.deliver();
            }
            None => {}
        }
        ended
    }
}

/// Has the usual signals set a flag. A hang-up that is being ignored, as under `nohup`, stays ignored.
#[allow(unsafe_code)]
fn listen_for_signals() -> Result<Arc<AtomicBool>> {
    let is_stopped = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler, and no other thread has been started.
    if unsafe { libc::signal(consts::SIGHUP, libc::SIG_IGN) } != libc::SIG_IGN {
        signal_hook::flag::register(consts::SIGHUP, Arc::clone(&is_stopped))?;
    }
    for signal in [consts::SIGTERM, consts::SIGINT] {
        signal_hook::flag::register(signal, Arc::clone(&is_stopped))?;
    }
    Ok(is_stopped)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    // The outlet writes the messages while the service runs. Any that are left at the end are written here.
    let (ended, unsaid) = messages::collect(|| watch(arguments));
    unsaid.into_iter().for_each(say);
    ended
}

fn open_folder(Arguments { folder: path, like: sister, .. }: &Arguments) -> Result<Folder> {
    let pooled = (path.is_file() && sister.is_none())
        .then(|| saved::load_sister(path).ok())
        .flatten()
        .filter(like::is_pooled);
    let (path, like) = match pooled {
        Some(pooled) => (&path.with_extension("machines"), Some(pooled)),
        None => (path, sister.as_deref().map(saved::load_sister).transpose()?),
    };
    let mut folder = Folder::open_to_write(path)?;
    folder.like = like;
    Ok(folder)
}

fn watch(arguments: &Arguments) -> Result<()> {
    let (flags, is_stopped) = (&arguments.flags, &*listen_for_signals()?);
    if flags.sort || flags.sheet.is_some() {
        bail!("--sort and --sheet are for files, and a stream is judged as it comes");
    }
    let (inbox, folder) = (arguments.listening.start()?, open_folder(arguments)?);
    inbox.iter().for_each(|it| say(format_args!("Serving the live page at http://{}/", it.address)));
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
    let mut of_new_machines = if *flags == Flags::default() { &remembered } else { flags }.clone();
    of_new_machines.empty = flags.empty.or(remembered.empty);
    let template = Template {
        flags: of_new_machines,
        shape: arguments.shape.clone(),
        warmup_seconds: arguments.warmup_seconds,
    };
    // A wrong length is refused now, and not for each line in turn.
    template.detector(vec![String::new()])?;
    let machines = Machines::load(folder, template, arguments.max_machines, arguments.save_every)?;
    let (batches, outlet) = (lines::from_standard_input()?, &Outlet::new(arguments.output == Format::Influx));
    let report =
        Report::new(arguments.output, [arguments.scores, inbox.is_some()], arguments.time_zone.clone());
    let (parser, log) = (Parser::new(choices), Log::new());
    let mut service =
        Service { parser, machines, report, log, outlet, inbox, is_stopped, failure: None, skipped: 0 };
    let served = service.serve(&batches);
    service.finish(served)
}
