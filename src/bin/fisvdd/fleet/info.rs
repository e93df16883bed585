//! `fisvdd info`, for a folder.

use super::{aligned, display, folder::Folder};
use crate::{
    flags::Flags,
    health::{self, TimeUnit},
    info,
    messages::{brief, counted, printable},
    saved::Saved,
};
use anyhow::Result;
use serde_json::{Value, json};
use std::{io::Write, path::Path};

struct Machine {
    /// Its name and file, with all that is said of one detector, or else why it cannot be read.
    facts: Value,
    condition: [String; 2],
    priority: f64,
}

fn read(name: &str, path: &Path) -> Machine {
    let mut facts = json!({ "asset": name, "file": path.file_name().unwrap_or_default().to_string_lossy() });
    // Nothing watches a machine whose detector cannot be read.
    let (mut condition, mut priority) = (health::table_cells(&Default::default(), &TimeUnit::Rows), f64::MAX);
    match Saved::load(path) {
        Ok(mut saved) => {
            let (own, flags) = (info::facts(&mut saved), Flags::remembered_by(&mut saved));
            own.as_object().into_iter().flatten().for_each(|(key, value)| facts[key] = value.clone());
            priority = 0.0;
            if let Some((now, detector)) = saved.detector().map(|it| (it.health(), it)) {
                condition = health::table_cells(&now, &TimeUnit::of(detector, flags.time_column.as_deref()));
                priority = health::ranking_priority(now.priority);
            }
        }
        Err(error) => facts["error"] = format!("{error:#}").into(),
    }
    Machine { facts, condition, priority }
}

fn row(Machine { facts, condition: [health, remaining], .. }: &Machine) -> Vec<String> {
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
        health.clone(),
        remaining.clone(),
        printable(text("file")),
        printable(text("error")),
    ]
}

pub fn run(arguments: &info::Arguments) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{}", describe(&arguments.file, arguments.json)?)?)
}

fn describe(path: &Path, as_json: bool) -> Result<String> {
    let folder = Folder::open(path)?;
    let mut machines: Vec<Machine> = folder.files().iter().map(|(name, path)| read(name, path)).collect();
    let mut order: Vec<usize> = (0..machines.len()).collect();
    order.sort_by(|&a, &b| machines[b].priority.total_cmp(&machines[a].priority));
    if as_json {
        order.iter().zip(1..).for_each(|(&place, rank)| machines[place].facts["rank"] = rank.into());
        return Ok(format!(
            "{:#}",
            json!({ "kind": "fleet", "machines": machines.into_iter().map(|it| it.facts).collect::<Value>() })
        ));
    } else if folder.files().is_empty() {
        return Ok(format!("{} has no detectors: no file in it ends in .fisvdd.", path.display()));
    }
    let header =
        ["asset", "sensors", "training rows", "state", "open incidents", "health", "remaining", "file"]
            .map(String::from)
            .to_vec();
    Ok(aligned(
        &[header].into_iter().chain(order.iter().map(|&place| row(&machines[place]))).collect::<Vec<_>>(),
    ))
}
