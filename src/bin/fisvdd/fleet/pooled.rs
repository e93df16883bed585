//! `fisvdd train --by --pooled`: one detector for a type of machine.

use super::each_machine;
use crate::{
    failures::warn_of_other_machines,
    history::History,
    messages::{counted, warn},
    output::Output,
    saved::Saved,
    train::{self, Arguments},
};
use anyhow::{Result, bail};

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = &arguments.input;
    let output = Output::binary(&arguments.output, &arguments.inputs())?;
    let log = arguments.failure_log()?;
    let read = |_: &str, own: &_| {
        arguments.read(own, false).inspect_err(|error| warn(format_args!("it is left out: {error:#}")))
    };
    let machines = each_machine("Reading", input.split()?, arguments.threads, read)?;
    let count = machines.len();
    let mut histories: Vec<History> = machines.into_iter().flat_map(|it| it.1).collect();
    if count < 2 {
        bail!("--pooled needs the rows of two or more machines. Does --by name the right column?");
    } else if histories.len() < 2 {
        bail!(
            "--pooled needs the rows of two or more machines, but only {} of {count} could be read",
            histories.len()
        );
    }
    log.iter()
        .for_each(|log| warn_of_other_machines(log, histories.iter().filter_map(|it| it.machine.as_deref())));
    History::give_same_sensors(&mut histories);
    let mut saved = Saved::Detector(arguments.lesson(log.as_ref()).teach(&histories)?.into());
    *saved.reading_flags() = input.flags.to_text();
    let rows: usize = histories.iter().map(|history| history.times.len()).sum();
    train::save(
        saved,
        output,
        &format!("Read {rows} rows of {} from {}", counted(histories.len(), "machine"), input.names()),
    )
}
