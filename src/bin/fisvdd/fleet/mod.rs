//! Many machines in one file, and a folder with a detector for each.

pub mod folder;
pub mod info;
pub mod pooled;
mod ranking;
pub mod score;
pub mod set;
pub mod train;

use crate::{
    health::UNKNOWN,
    input::{self, Input},
    messages::{self, say},
    reader::excerpt,
};
use anyhow::Result;
use rayon::prelude::*;
use std::collections::HashMap;

/// How many machines a message that they share names.
const NAMED: usize = 8;

/// In quotes, if it could be taken for something else.
pub fn display(name: &str) -> String {
    let is_plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain && name.len() <= 240 { name.to_owned() } else { format!("{:?}", excerpt(name)) }
}

/// Does `work` for each machine, on some threads or on all cores. What several say alike is then said once.
fn each_machine<T: Send>(
    label: &'static str,
    machines: Vec<(String, Input)>,
    threads: Option<u16>,
    work: impl Fn(&str, &Input) -> T + Sync,
) -> Result<Vec<(String, T)>> {
    let bar = input::progress_bar(label, machines.iter().map(|(_, input)| input.rows() as u64).sum());
    let one = |(name, input): (String, Input)| {
        let (result, said) = messages::collect(|| work(&name, &input));
        bar.inc(input.rows() as u64);
        ((name, result), said)
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build()?;
    let (results, said): (Vec<_>, Vec<_>) =
        pool.install(|| machines.into_par_iter().with_max_len(1).map(one).unzip());
    bar.finish_and_clear();

    let (mut order, mut speakers) = (Vec::new(), HashMap::<&str, Vec<&str>>::new());
    for ((name, _), messages) in results.iter().zip(&said) {
        for message in messages {
            order.extend((!speakers.contains_key(&**message)).then_some(&**message));
            speakers.entry(message).or_default().push(name);
        }
    }
    for message in order {
        let (names, (kind, text)) =
            (&speakers[message], message.split_once(": ").unwrap_or(("note", message)));
        let first = names.iter().take(NAMED).map(|name| display(name)).collect::<Vec<_>>().join(", ");
        match names.len() {
            all if all >= results.len() => say(message),
            count if count > NAMED => say(format_args!("{kind}: {first} and {} more: {text}", count - NAMED)),
            _ => say(format_args!("{kind}: {first}: {text}")),
        }
    }
    Ok(results)
}

/// Lines whose cells are lined up. The first row is the header. A column of which nothing is known is left out.
fn aligned(rows: &[Vec<String>]) -> String {
    let are_known: Vec<bool> =
        (0..rows[1].len()).map(|column| rows[1..].iter().any(|row| row[column] != UNKNOWN)).collect();
    let kept = |row: &Vec<String>| {
        (0..row.len()).filter(|&column| are_known[column]).map(|column| row[column].clone()).collect()
    };
    let rows: Vec<Vec<String>> = rows.iter().map(kept).collect();
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}"));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
