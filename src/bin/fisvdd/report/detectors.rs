//! Gives each machine of a report its detector: one that the user has, or one trained on a healthy period.

use super::{Arguments, healthy};
use crate::{
    fleet::folder::Folder, history::History, lesson::Lesson, like, messages::counted, reader::FailureLog,
    saved::Saved,
};
use anyhow::{Context, Result, bail};
use fisvdd::{Detector, DetectorOptions, Lack, Records};
use std::{ops::Range, path::Path};

/// Machines of one type are pooled if most of their histories are shorter than this.
const ENOUGH_ROWS: usize = 3000;

/// Where the detectors come from.
pub enum Source {
    Folder(Box<Folder>),
    /// One for every machine, with the sentence that says where it came from.
    Shared(Box<Detector>, String),
    /// Each machine is trained by itself.
    Own,
}

pub struct Chosen {
    pub detector: Detector,
    /// The records that it was trained on, if those are one period.
    pub trained_on: Option<Range<usize>>,
    /// In whole sentences.
    pub origin: String,
}

fn load(path: &Path) -> Result<Detector> {
    match Saved::load(path)? {
        Saved::Detector(detector) if detector.warmup_remaining() == 0 => Ok(*detector),
        Saved::Detector(_) => bail!("{} has not been trained yet", path.display()),
        Saved::Model(_) => bail!(
            "{} is a bare model, and a report needs a detector. Train one without --raw",
            path.display()
        ),
    }
}

impl Arguments {
    fn lesson<'a>(&'a self, log: Option<&'a FailureLog>) -> Lesson<'a> {
        let mut options = DetectorOptions::default();
        options.adapt = true;
        let (shape, reporting, holds) = (&self.shape, &self.reporting, self.input.holds());
        Lesson { options, shape, reporting, exclusions: &self.exclude, log, holds, is_strict: false }
    }

    /// The period that was given, or else one that is found from a `start`. The text says why it was chosen.
    fn healthy_part(&self, history: &History, start: usize) -> Result<(History, String)> {
        if self.period.is_given() {
            let mut part = history.part(0..history.times.len());
            return part
                .keep(&self.period)
                .map(|()| (part, "That is the period of --from and --to.".to_owned()));
        }
        let found = healthy::find(history, start);
        Ok((
            history.part(found.records),
            found.why + " If the machine was not healthy then, give a period with --from and --to.",
        ))
    }
}

fn from_lives(detector: &Detector) -> String {
    format!(
        "The detector takes the first quarter of each life in the log as healthy, and has learnt from {}. Its remaining lives are \
         surer for those machines than they will be for others.",
        crate::health::lives(detector.health().lives)
    )
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Folder::open(path).map(|folder| Self::Folder(folder.into()));
        }
        Ok(Self::Shared(
            load(path)?.into(),
            format!("The detector is {}.", path.file_name().unwrap_or_default().display()),
        ))
    }

    /// The saved detector of a machine, if there is one.
    pub fn saved(&self, name: &str) -> Result<Option<Detector>> {
        match self {
            Self::Folder(folder) => {
                load(folder.files().get(name).context("training never saw it, so it has no detector")?)
                    .map(Some)
            }
            Self::Shared(pooled, _) if like::is_pooled(pooled) => {
                Ok(Some(Detector::like(pooled, Records::NONE)?))
            }
            Self::Shared(own, _) => Ok(Some(own.try_clone()?)),
            Self::Own => Ok(None),
        }
    }

    /// One detector for all of the machines, if they are of one type and have too few rows each.
    pub fn pooled(machines: &[History], log: Option<&FailureLog>, arguments: &Arguments) -> Result<Self> {
        let is_short = |it: &&History| it.times.len() < ENOUGH_ROWS;
        let are_alike = machines.len() > 1 && machines.iter().all(|it| it.labels == machines[0].labels);
        if !are_alike || 2 * machines.iter().filter(is_short).count() <= machines.len() {
            return Ok(Self::Own);
        }
        let shared = format!(
            "One detector was trained on all {}, because each has few rows.",
            counted(machines.len(), "machine")
        );
        let lives = log
            .filter(|_| !arguments.period.is_given())
            .map(|log| arguments.lesson(Some(log)).teach(machines));
        if let Some(Ok(detector)) = lives {
            let origin = format!("{shared} {}", from_lives(&detector));
            return Ok(Self::Shared(detector.into(), origin));
        }
        let parts: Vec<History> =
            machines.iter().flat_map(|it| arguments.healthy_part(it, 0)).map(|it| it.0).collect();
        let which = match arguments.period.is_given() {
            _ if parts.len() < 2 => return Ok(Self::Own),
            true => "It has learnt from the period of --from and --to.",
            false => {
                "It has learnt from the earliest steady part of each. If they were not healthy then, give a period with --from and --to."
            }
        };
        Ok(Self::Shared(arguments.lesson(None).teach(&parts)?.into(), format!("{shared} {which}")))
    }

    pub fn choose(
        &self,
        history: &History,
        log: Option<&FailureLog>,
        arguments: &Arguments,
    ) -> Result<Chosen> {
        if let Some(mut detector) = self.saved(history.machine.as_deref().unwrap_or_default())? {
            arguments.reporting.apply(&mut detector, &history.labels)?;
            let origin = if let Self::Shared(_, origin) = self {
                origin.clone()
            } else {
                "The detector is the fleet's own for this machine.".to_owned()
            };
            return Ok(Chosen { detector, trained_on: None, origin });
        }
        // One life is too few to be judged by itself, and its first quarter is no better than a period that is found.
        let first = history.times.first().copied().context("it has no rows")?;
        let failures = log
            .map(|log| log.of(history.machine.as_deref(), &history.style, first))
            .transpose()?
            .unwrap_or_default();
        let lives = (failures.len() > 1 && !arguments.period.is_given())
            .then(|| arguments.lesson(log).teach(std::slice::from_ref(history)));
        if let Some(Ok(mut detector)) = lives {
            detector.mark_serviced()?;
            return Ok(Chosen { origin: from_lives(&detector), detector, trained_on: None });
        }
        let train = |start: usize| {
            let (part, why) = arguments.healthy_part(history, start)?;
            let origin = format!("The detector was trained on {}. {why}", part.describe(0..part.times.len()));
            let trained_on = Some(part.skipped..part.skipped + part.times.len());
            Ok(Chosen { detector: arguments.lesson(None).teach(&[part])?, trained_on, origin })
        };
        let has_run = |it: &Result<Chosen>| {
            it.as_ref().is_ok_and(|it| it.detector.readiness().lack != Some(Lack::Running))
        };
        let earliest = crate::messages::collect(|| train(healthy::STARTS[0]));
        let mut later =
            healthy::STARTS[1..].iter().filter(|_| !has_run(&earliest.0) && !arguments.period.is_given());
        let running = later
            .find_map(|&start| Some(crate::messages::collect(|| train(start))).filter(|it| has_run(&it.0)));
        let (chosen, said) = running.unwrap_or(earliest);
        said.into_iter().for_each(crate::messages::say);
        chosen
    }
}
