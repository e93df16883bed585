//! `fisvdd info`, for a folder.

use super::{aligned, display, folder::Folder};
use crate::{
    info,
    messages::{brief, counted, printable},
    saved::Saved,
};
use anyhow::Result;
use serde_json::{Value, json};
use std::{io::Write, path::Path};

/// Each machine's name and file, with all that is said of one detector, or else why it cannot be read.
fn facts(folder: &Folder) -> impl Iterator<Item = Value> {
    folder.files().iter().map(|(name, path)| {
        let mut facts =
            json!({ "asset": name, "file": path.file_name().unwrap_or_default().to_string_lossy() });
        match Saved::load(path).map(|mut saved| info::facts(&mut saved)) {
            Ok(own) => {
                own.as_object().into_iter().flatten().for_each(|(key, value)| facts[key] = value.clone())
            }
            Err(error) => facts["error"] = format!("{error:#}").into(),
        }
        facts
    })
}

fn row(facts: Value) -> Vec<String> {
    let text = |key: &str| facts[key].as_str().unwrap_or_default();
    let state = match facts["warmup_remaining"].as_u64() {
        _ if facts["error"].is_string() => "unreadable".to_owned(),
        None => "a bare model".to_owned(),
        Some(0) if facts["adapt"] == true => {
            format!("adapting, drift {}", brief(facts["drift"].as_f64().unwrap_or(0.0)))
        }
        Some(0) => "fixed".to_owned(),
        Some(rows) => format!("warming up for {}", counted(rows, "more row")),
    };
    let remarks = [
        (facts["suspended"] == true).then(|| ", suspended".to_owned()),
        facts["readiness"]["lack"].as_str().map(|lack| format!(", not ready ({lack})")),
    ];
    let state = state + &remarks.into_iter().flatten().collect::<String>();
    let [sensors, rows] =
        ["dim", "training_rows"].map(|key| facts[key].as_u64().map_or(String::new(), |it| it.to_string()));
    let open = facts["open_incidents"].as_array().map_or(0, Vec::len).to_string();
    vec![
        display(text("asset")),
        sensors,
        rows,
        state,
        open,
        printable(text("file")),
        printable(text("error")),
    ]
}

pub fn run(arguments: &info::Arguments) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{}", describe(&arguments.file, arguments.json)?)?)
}

fn describe(path: &Path, as_json: bool) -> Result<String> {
    let folder = Folder::open(path)?;
    if as_json {
        return Ok(format!(
            "{:#}",
            json!({ "kind": "fleet", "machines": facts(&folder).collect::<Value>() })
        ));
    } else if folder.files().is_empty() {
        return Ok(format!("{} has no detectors: no file in it ends in .fisvdd.", path.display()));
    }
    let header =
        ["asset", "sensors", "training rows", "state", "open incidents", "file"].map(String::from).to_vec();
    Ok(aligned(&[header].into_iter().chain(facts(&folder).map(row)).collect::<Vec<_>>()))
}
