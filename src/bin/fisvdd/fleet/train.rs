//! `fisvdd train --by`

use super::{display, each_machine, folder::Folder};
use crate::{
    failures::warn_of_other_machines,
    input::Input,
    messages::{counted, say, warn},
    output::Output,
    train::{self, Arguments},
};
use anyhow::{Result, anyhow, bail};
use std::collections::HashMap;

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, path) = (&arguments.input, &arguments.output);
    if input.paths().is_empty() {
        bail!("--by needs files whose rows name the machines");
    }
    // A folder that is in use is refused at once, and none is made for a file that cannot be read.
    let existing =
        (path.exists() || path.as_os_str() == "-").then(|| Folder::open_to_write(path)).transpose()?;
    let (log, machines) = (arguments.failure_log()?, input.split()?);
    log.iter().for_each(|log| warn_of_other_machines(log, machines.iter().map(|it| &*it.0)));
    let mut folder = existing.map_or_else(|| Folder::open_to_write(path), Ok)?;
    let earlier = folder.files().len();
    let files: HashMap<_, _> = machines.iter().map(|(name, _)| (name.clone(), folder.assign(name))).collect();
    let rows: usize = machines.iter().map(|(_, own)| own.rows()).sum();

    // The outer error is the disk's, and the inner one the machine's own.
    let one = |name: &str, own: &Input| -> Result<Result<()>> {
        let file = files[name].as_ref().map_err(|error| anyhow!("{error}"));
        match file.and_then(|file| Ok((file, train::learn(own, log.as_ref(), arguments)?.0))) {
            Ok((file, saved)) => Output::File(file).write(&saved.to_bytes()?).map(Ok),
            Err(error) => Ok(Err(error)),
        }
    };
    let (count, mut trained) = (machines.len(), 0);
    for (name, result) in each_machine("Learning", machines, arguments.threads, one)? {
        match result? {
            Ok(()) => trained += 1,
            Err(error) => {
                let is_kept = files[&name].as_ref().is_ok_and(|file| file.exists());
                let kept = if is_kept { ", and keeps its earlier detector" } else { "" };
                warn(format_args!("machine {} is not trained{kept}: {error:#}", display(&name)));
            }
        }
    }
    if trained == 0 {
        bail!("none of the {} could be trained. Does --by name the right column?", counted(count, "machine"));
    }
    say(format_args!(
        "Read {rows} rows of {} from {}, and saved {} in {}{}.",
        counted(count, "machine"),
        input.names(),
        counted(trained, "detector"),
        path.display(),
        if earlier > 0 { format!(", which had {earlier}") } else { String::new() }
    ));
    Ok(())
}
