//! Matches a log of failures with the machines that have been read.

use crate::{
    fleet::display,
    history::History,
    input::Input,
    messages::{counted, listed, warn},
    reader::{FailureLog, LoggedFailure},
};
use anyhow::Result;
use fisvdd::{Failure, Time};
use std::{collections::HashSet, path::Path};

pub fn read_log(path: Option<&Path>, input: &Input) -> Result<Option<FailureLog>> {
    path.map(|path| FailureLog::read(path, input.by(), input.time_column())).transpose()
}

pub fn warn_of_other_machines<'a>(log: &FailureLog, known: impl Iterator<Item = &'a str>) {
    let known: HashSet<&str> = known.collect();
    let others: Vec<String> = log.machines().filter(|name| !known.contains(name)).map(display).collect();
    if !others.is_empty() {
        warn(format_args!(
            "{} names {} with no readings: {}. Check that it spells them as the readings do",
            log.path(),
            counted(others.len(), "machine"),
            listed(others.into_iter())
        ));
    }
}

/// The failures of some machines, each with its machine's place among those.
pub struct Failures(Vec<(usize, LoggedFailure)>);

impl Failures {
    pub fn of(log: &FailureLog, machines: &[History]) -> Result<Self> {
        let mut all = Vec::new();
        for (place, it) in machines.iter().enumerate() {
            let first = it.times.first().copied().unwrap_or(Time::UNKNOWN);
            all.extend(log.of(it.machine.as_deref(), &it.style, first)?.into_iter().map(|own| (place, own)));
        }
        Ok(Self(all))
    }

    pub fn for_library(&self) -> Vec<Failure<'_>> {
        self.0
            .iter()
            .map(|(machine, it)| Failure { machine: *machine, time: it.seconds, name: &it.name })
            .collect()
    }

    /// `unused` are places in this list.
    pub fn warn_of_unused(&self, log: &FailureLog, unused: &[usize]) {
        if !unused.is_empty() {
            warn(format_args!(
                "nothing is learnt from {} in {} (line {}), because fewer than 32 readings lead up to each. Export the readings before those",
                counted(unused.len(), "failure"),
                log.path(),
                listed(unused.iter().map(|&place| self.0[place].1.line.to_string()))
            ));
        }
    }
}
