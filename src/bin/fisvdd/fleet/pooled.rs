//! `fisvdd train --by --pooled`: one detector for a type of machine.

use super::{display, each_machine};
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
    let read = |_: &str, own: &_| History::read(own, &arguments.shape, false);
    let (mut histories, mut labels) = (Vec::new(), Vec::<String>::new());
    for (name, history) in each_machine("Reading", input.split()?, arguments.threads, read)? {
        match history {
            Ok(history) => {
                labels.extend(
                    history
                        .labels
                        .iter()
                        .filter(|label| !labels.contains(label))
                        .cloned()
                        .collect::<Vec<_>>(),
                );
                histories.push(history);
            }
            Err(error) => warn(format_args!("machine {} is left out: {error:#}", display(&name))),
        }
    }
    if histories.len() < 2 {
        bail!("--pooled needs the rows of two or more machines. Does --by name the right column?");
    }
    log.iter()
        .for_each(|log| warn_of_other_machines(log, histories.iter().filter_map(|it| it.machine.as_deref())));
    histories.iter_mut().for_each(|history| history.widen(&labels));
    let mut saved = Saved::Detector(train::train_detector(&histories, log.as_ref(), arguments)?.into());
    *saved.reading_flags() = input.flags.to_text();
    let rows: usize = histories.iter().map(|history| history.times.len()).sum();
    train::save(
        saved,
        output,
        &format!("Read {rows} rows of {} from {}", counted(histories.len(), "machine"), input.names()),
    )
}
