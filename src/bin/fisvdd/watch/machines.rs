//! All the machines that are watched.

use super::{
    Arguments,
    log::Log,
    machine::{Machine, Template},
    report::Report,
    saving::Saving,
};
use crate::{
    flags::{Empty, Flags},
    fleet::{display, folder::Folder},
    messages::{counted, say, warn},
    reader::live::Line,
};
use anyhow::{Context, Result, bail};
use fisvdd::Detector;
use std::{collections::HashMap, time::Instant};

/// The name of the only machine, if the folder has none.
const LONE_MACHINE: &str = "machine";

/// The fleet's clock is read after a line for each machine, but no more often than this.
const LEAST_LINES: usize = 16;

/// At the end, since each mostly waits for the disk.
const SAVING_THREADS: usize = 8;

pub struct Machines {
    folder: Folder,
    all: Vec<Machine>,
    places: HashMap<String, usize>,
    most: usize,
    /// The machine of a line that names none.
    lone_name: String,
    template: Template,
    saving: Saving,
    /// Since the fleet's clock was read.
    lines: usize,
}

fn save(machine: &mut Machine) -> Result<()> {
    if machine.has_changed {
        machine.detector.save(&machine.path)?;
        machine.has_changed = false;
    }
    Ok(())
}

impl Machines {
    /// A file that cannot be read is left as it is, and its machine's lines are refused.
    pub fn load(folder: Folder, arguments: &Arguments, remembered: &Flags) -> Result<Self> {
        let (flags, most) = (&arguments.flags, arguments.max_machines);
        if folder.files().len() > most {
            bail!(
                "{} has more than the limit of {}: raise --max-machines",
                folder.path.display(),
                counted(most, "machine")
            );
        }
        let template = Template {
            reading_flags: if *flags == Flags::default() { remembered } else { flags }.to_text(),
            holds: flags.empty.or(remembered.empty).map(|empty| empty == Empty::Hold),
        };
        let mut all = Vec::new();
        for (name, path) in folder.files() {
            match Detector::load(path) {
                Ok(detector) => all.push(Machine::new(name.clone(), path.clone(), detector, &template)),
                Err(error) if folder.files().len() == 1 => return Err(error.into()),
                Err(error) => warn(format_args!("machine {} is not judged: {error}", display(name))),
            }
        }
        let it = Self {
            places: all.iter().enumerate().map(|(place, machine)| (machine.name.clone(), place)).collect(),
            lone_name: folder.files().keys().next().map_or(LONE_MACHINE, String::as_str).to_owned(),
            saving: Saving::new(arguments.save_every),
            lines: 0,
            folder,
            all,
            most,
            template,
        };
        say(format_args!("Watching standard input. {}", it.summary()));
        Ok(it)
    }

    fn add(&mut self, name: &str, line: &Line) -> Result<usize> {
        if self.folder.files().contains_key(name) {
            bail!(
                "the detector of {} cannot be read. Replace or remove its file, and start again",
                display(name)
            );
        } else if self.all.len() >= self.most {
            bail!(
                "{} is one more than the limit of {}: raise --max-machines",
                display(name),
                counted(self.most, "machine")
            );
        }
        let detector = self.template.detector_for(line).with_context(|| display(name))?;
        let path = self.folder.assign(name)?;
        say(format_args!(
            "note: {} is new, and warms up on its first {} rows",
            display(name),
            detector.warmup_remaining()
        ));
        self.places.insert(name.to_owned(), self.all.len());
        self.all.push(Machine::new(name.to_owned(), path, detector, &self.template));
        Ok(self.all.len() - 1)
    }

    pub fn take(&mut self, line: &Line, now: Instant, report: &mut Report, log: &mut Log) -> Result<()> {
        let name = line.machine.as_ref().unwrap_or(&self.lone_name);
        let place = match self.places.get(name) {
            Some(&place) => place,
            None => self.add(&name.clone(), line)?,
        };
        let taken = self.all[place].take(line, now, &self.template, report, log);
        self.queue(place, now);
        self.lines += 1;
        if self.lines >= self.all.len().max(LEAST_LINES) {
            self.follow_fleet(now, report, log);
        }
        taken
    }

    fn queue(&mut self, place: usize, now: Instant) {
        let machine = &mut self.all[place];
        if machine.has_changed {
            self.saving.add(place, std::mem::take(&mut machine.has_news), now);
        }
    }

    fn each(&mut self, now: Instant, log: &mut Log, mut work: impl FnMut(&mut Machine) -> Result<()>) {
        for place in 0..self.all.len() {
            if let Err(error) = work(&mut self.all[place]) {
                log.warn(format_args!("{}: {error:#}", display(&self.all[place].name)));
            }
            self.queue(place, now);
        }
    }

    /// The fleet's clock is the median of those just heard. It shows a quiet machine even when input never lets up.
    fn follow_fleet(&mut self, now: Instant, report: &mut Report, log: &mut Log) {
        let fresh =
            self.all.iter().filter(|machine| machine.quiet.is_fresh).map(|machine| machine.quiet.seconds());
        let mut clocks: Vec<f64> = fresh.filter(|seconds| seconds.is_finite()).collect();
        let middle = clocks.len().saturating_sub(1) / 2;
        let clock = if clocks.is_empty() {
            f64::NAN
        } else {
            *clocks.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        self.lines = 0;
        self.each(now, log, |machine| {
            if machine.quiet.is_fresh {
                machine.quiet.compare_with(clock);
                return Ok(());
            }
            machine.quiet.time_by_fleet(clock).map_or(Ok(()), |time| machine.tick(time, report))
        });
    }

    /// When all the input so far has been taken.
    pub fn look_for_quiet(&mut self, report: &mut Report, log: &mut Log) {
        let now = Instant::now();
        self.each(now, log, |machine| machine.wait(now, report));
    }

    pub fn save_due(&mut self, log: &mut Log) {
        let mut now = Instant::now();
        while let Some(place) = self.saving.next(now) {
            let saved = save(&mut self.all[place]);
            self.saving.charge(now);
            now = Instant::now();
            if let Err(error) = saved {
                log.warn(format_args!("{error:#}. It will be tried again"));
                return self.queue(place, now);
            }
        }
    }

    /// One that fails does not keep the others from being saved.
    pub fn save_all(&mut self) -> Result<()> {
        let share = self.all.len().div_ceil(SAVING_THREADS).max(1);
        std::thread::scope(|scope| {
            let save_each = |part: &mut [Machine]| part.iter_mut().map(save).fold(Ok(()), Result::and);
            let threads: Vec<_> =
                self.all.chunks_mut(share).map(|part| scope.spawn(move || save_each(part))).collect();
            threads
                .into_iter()
                .try_for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    pub fn summary(&self) -> String {
        let count = |is: fn(&Machine) -> bool| self.all.iter().filter(|machine| is(machine)).count();
        let counts = [
            (count(Machine::is_warming_up), "warming up, and not yet judging"),
            (count(|machine| !machine.detector.options().adapt), "fixed, and not learning"),
            (count(|machine| !machine.detector.open_incidents().is_empty()), "with an open incident"),
        ];
        let parts: String =
            counts.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("; {count} {what}")).collect();
        format!("{} has {}{parts}.", self.folder.path.display(), counted(self.all.len(), "detector"))
    }
}
