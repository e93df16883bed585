//! `fisvdd train --by`

use super::{each_machine, folder::Folder};
use crate::{
    failures::warn_of_other_machines,
    input::Input,
    messages::{counted, say, warn},
    output::Output,
    train::{self, Arguments},
};
use anyhow::{Result, anyhow, bail};
use std::collections::HashMap;

/// Machines with fewer rows than this, on average, are likely to be none.
const FEWEST_ROWS: usize = 10;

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

    // An error is the disk's. A machine that cannot be trained is only warned of.
    let one = |name: &str, own: &Input| -> Result<bool> {
        let file = files[name].as_ref().map_err(|error| anyhow!("{error}"));
        match file.and_then(|file| Ok((file, train::learn(own, log.as_ref(), arguments)?.0))) {
            Ok((file, saved)) => Output::File(file).write(&saved.to_bytes()?).map(|()| true),
            Err(error) => {
                let is_kept = files[name].as_ref().is_ok_and(|file| file.exists());
                warn(format_args!(
                    "it is not trained{}: {error:#}",
                    if is_kept { ", and keeps its earlier detector" } else { "" }
                ));
                Ok(false)
            }
        }
    };
    let count = machines.len();
    let results = each_machine("Learning", machines, arguments.threads, one)?;
    let trained = results.into_iter().map(|it| it.1.map(usize::from)).sum::<Result<usize>>()?;
    if trained == 0 {
        // A column of times or of readings makes a machine of nearly every row.
        let doubt = if rows < FEWEST_ROWS * count { ". Does --by name the right column?" } else { "" };
        bail!("none of the {} could be trained{doubt}", counted(count, "machine"));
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
