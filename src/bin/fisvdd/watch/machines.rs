//! All the machines that are watched.

use super::{log::Log, machine::Machine, report::Report, saving::Saving, template::Template};
use crate::{
    fleet::{display, folder::Folder},
    messages::{counted, say, warn},
    reader::live::Line,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, Records};
use std::{
    collections::HashMap,
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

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
    /// The machines that have incidents whose lines may not have been written yet.
    telling: Vec<usize>,
    /// How far the fleet has moved on, in seconds from no start in particular.
    progress: f64,
    saving: Saving,
    /// Since the fleet's clock was read.
    lines: usize,
}

/// The lower of the middle ones among those that are known, or NaN.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut known: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    known.sort_by(f64::total_cmp);
    known.get(known.len().saturating_sub(1) / 2).copied().unwrap_or(f64::NAN)
}

impl Machines {
    /// A file that cannot be read is left as it is, and its machine's lines are refused.
    pub fn load(folder: Folder, template: Template, most: usize, save_every: Duration) -> Result<Self> {
        if folder.files().len() > most {
            bail!(
                "{} has more than the limit of {}: raise --max-machines",
                folder.path.display(),
                counted(most, "machine")
            );
        }
        let mut all = Vec::new();
        for (name, path) in folder.files() {
            match Detector::load(path) {
                Ok(detector) => all.push(Machine::new(name.clone(), path.clone(), detector, &template)),
                Err(error) if folder.files().len() == 1 => return Err(error.into()),
                Err(error) => warn(format_args!(
                    "machine {} is not judged: {error}. Replace or remove its file",
                    display(name)
                )),
            }
        }
        let it = Self {
            places: all.iter().enumerate().map(|(place, machine)| (machine.name.clone(), place)).collect(),
            lone_name: folder.files().keys().next().map_or(LONE_MACHINE, String::as_str).to_owned(),
            saving: Saving::new(save_every),
            lines: 0,
            folder,
            all,
            most,
            template,
            telling: Vec::new(),
            progress: 0.0,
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
        let detector = match &self.folder.like {
            Some(sister) => Detector::like(sister, Records::NONE).map_err(Into::into),
            None => self.template.detector(self.template.names_of_readings(line)),
        };
        let (mut detector, path) = (detector.with_context(|| display(name))?, self.folder.assign(name)?);
        self.template.mark(&mut detector);
        match detector.warmup_remaining() {
            0 => say(format_args!("note: {} is new, and starts from the like detector", display(name))),
            _ if self.template.warmup_seconds.is_some() => {
                say(format_args!("note: {} is new, and warms up", display(name)))
            }
            rows => {
                say(format_args!("note: {} is new, and warms up on its first {rows} rows", display(name)))
            }
        }
        self.places.insert(name.to_owned(), self.all.len());
        self.all.push(Machine::new(name.to_owned(), path, detector, &self.template));
        Ok(self.all.len() - 1)
    }

    pub fn take(&mut self, line: Line, now: Instant, report: &mut Report, log: &mut Log) -> Result<()> {
        let name = line.machine.as_ref().unwrap_or(&self.lone_name);
        let place = match self.places.get(name) {
            Some(&place) => place,
            None => self.add(&name.clone(), &line)?,
        };
        let taken = self.all[place].take(line, now, report, log);
        self.queue(place, now);
        self.lines += 1;
        if self.lines >= self.all.len().max(LEAST_LINES) {
            self.follow_fleet(now, report, log);
        }
        taken
    }

    pub fn all(&self) -> &[Machine] {
        &self.all
    }

    pub fn find(&mut self, name: &str) -> Option<&mut Machine> {
        self.places.get(name).map(|&place| &mut self.all[place])
    }

    fn queue(&mut self, place: usize, now: Instant) {
        let machine = &mut self.all[place];
        self.telling.extend((!machine.untold.is_empty()).then_some(place));
        if machine.has_changed {
            self.saving.add(place, std::mem::take(&mut machine.has_news), now);
        }
    }

    /// Records that every reported incident has been written out. The next save stores that in the machines' files.
    pub fn mark_as_told(&mut self) {
        for place in std::mem::take(&mut self.telling) {
            self.all[place].untold.clear();
            self.all[place].has_changed = true;
            self.saving.add(place, true, Instant::now());
        }
    }

    pub fn each(
        &mut self,
        now: Instant,
        log: &mut Log,
        mut work: impl FnMut(&mut Machine, &mut Log) -> Result<()>,
    ) {
        for place in 0..self.all.len() {
            if let Err(error) = work(&mut self.all[place], log) {
                log.warn(format_args!("{}: {error:#}", display(&self.all[place].name)));
            }
            self.queue(place, now);
        }
    }

    /// The machines that have just been heard show how far time has moved on, even when input never lets up.
    fn follow_fleet(&mut self, now: Instant, report: &mut Report, log: &mut Log) {
        let fresh = self.all.iter().map(|machine| &machine.quiet).filter(|quiet| quiet.is_fresh);
        let (progress, has_company) =
            (median(fresh.clone().map(|it| it.progress())), fresh.clone().count() > 1);
        let clock = median(fresh.map(|it| it.seconds()));
        let progress = if progress.is_nan() { self.progress } else { progress };
        (self.lines, self.progress) = (0, progress);
        self.each(now, log, |machine, log| {
            let time = machine.quiet.time_by_fleet(progress, clock, has_company);
            time.map_or(Ok(()), |time| machine.tick(time, report, log))
        });
    }

    pub fn save_due(&mut self, log: &mut Log) {
        let mut now = Instant::now();
        while let Some(place) = self.saving.next(now) {
            let saved = self.all[place].save();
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
        let (waiting, outcome) = (Mutex::new(self.all.iter_mut()), Mutex::new(Ok(())));
        let save_each = || {
            while let Some(machine) = waiting.lock().ok().and_then(|mut it| it.next()) {
                if let (Err(error), Ok(mut outcome)) = (machine.save(), outcome.lock()) {
                    *outcome = Err(error);
                }
            }
        };
        thread::scope(|scope| {
            // This thread does it all if no other can be started.
            (1..SAVING_THREADS).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, save_each)));
            save_each();
        });
        outcome.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn summary(&self) -> String {
        let count = |is: fn(&Machine) -> bool| self.all.iter().filter(|machine| is(machine)).count();
        let counts = [
            (count(Machine::is_warming_up), "warming up, and not yet judging"),
            (count(|machine| machine.detector.is_suspended()), "suspended, and not judging"),
            (count(|machine| !machine.detector.options().adapt), "fixed, and not learning"),
            (count(|machine| !machine.detector.open_incidents().is_empty()), "with an open incident"),
        ];
        let parts: String =
            counts.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("; {count} {what}")).collect();
        format!("{} has {}{parts}.", self.folder.path.display(), counted(self.all.len(), "detector"))
    }
}
