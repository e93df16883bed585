//! `fisvdd set`, for a folder.

use super::{display, folder::Folder};
use crate::{
    messages::{counted, say},
    replace::replace,
    saved::Saved,
    set::Arguments,
};
use anyhow::{Context, Result, bail};
use same_file::is_same_file;
use std::path::Path;

pub fn run(arguments: &Arguments) -> Result<()> {
    let (asset, output) = (arguments.asset.as_ref(), arguments.output());
    let is_in_place = is_same_file(&arguments.file, output).unwrap_or(false);
    let fleet = if is_in_place { Folder::open_to_write(output)? } else { Folder::open(&arguments.file)? };
    match asset {
        _ if fleet.files().is_empty() => {
            bail!("{} has no detectors: no file in it ends in .fisvdd", fleet.path.display())
        }
        Some(name) if !fleet.files().contains_key(name) => {
            bail!("{} has no machine {}", fleet.path.display(), display(name))
        }
        None if arguments.answers.has_ids() => {
            bail!("each machine numbers its own incidents, so name one with --asset")
        }
        None if arguments.ends_life() && fleet.files().len() > 1 => {
            bail!("--serviced and --failed end the life of one machine, so name it with --asset")
        }
        _ => {}
    }
    let (source, is_chosen) =
        (arguments.answers.source()?, |name: &String| asset.is_none_or(|it| it == name));
    let read = |name: &String, path: &Path| {
        let saved =
            if is_chosen(name) { arguments.changed(path, source.as_ref()) } else { Saved::load(path) };
        saved.with_context(|| format!("{} cannot be changed, so no machine was", display(name)))
    };
    // Another folder gets the machines that are not chosen too, so that it is the whole fleet.
    let machines = fleet.files().iter().filter(|(name, _)| is_chosen(name) || !is_in_place);
    // Every machine is tried before any is written. A large fleet does not fit in memory, so each is then read again.
    machines.clone().try_for_each(|(name, path)| read(name, path).map(drop))?;
    let mut other = if is_in_place { None } else { Some(Folder::open_to_write(output)?) };
    for (name, path) in machines {
        let target = other.as_mut().map_or(Ok(path.clone()), |folder| folder.assign(name))?;
        replace(&target, &read(name, path)?.to_bytes()?)
            .with_context(|| format!("cannot write {}", target.display()))?;
    }
    let count = fleet.files().keys().filter(|name| is_chosen(name)).count();
    say(format_args!("Saved {}, with {} changed.", output.display(), counted(count, "machine")));
    Ok(())
}
