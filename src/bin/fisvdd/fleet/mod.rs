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

/// How many different messages of one kind are each said in full.
const MOST_OF_A_KIND: usize = 3;

/// In quotes, if it could be taken for something else.
pub fn display(name: &str) -> String {
    let is_plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain && name.len() <= 240 { name.to_owned() } else { format!("{:?}", excerpt(name)) }
}

/// Does `work` for each machine, on some threads or on all cores. What several say alike is then said once.
pub fn each_machine<T: Send>(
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

    say_once(results.iter().zip(&said).map(|((name, _), said)| (&**name, &said[..])));
    Ok(results)
}

/// What tells one kind of message from another: its last sentence, which is its remedy, or else its words without numbers.
fn kind_of(message: &str) -> String {
    let own = message.rsplit_once(". ").map_or(message, |it| it.1);
    message.chars().take(4).chain(own.chars().filter(|c| !c.is_ascii_digit())).collect()
}

/// Says the messages of each machine. Those of one kind are said once, unless only a few machines have them.
pub fn say_once<'a>(machines: impl ExactSizeIterator<Item = (&'a str, &'a [String])>) {
    let (count, mut kinds, mut places) = (machines.len(), Vec::<Vec<(&str, &str)>>::new(), HashMap::new());
    for (name, message) in machines.flat_map(|(name, said)| said.iter().map(move |it| (name, &**it))) {
        let place = *places.entry(kind_of(message)).or_insert(kinds.len());
        kinds.resize(kinds.len().max(place + 1), Vec::new());
        kinds[place].push((name, message));
    }
    let tell = |speakers: &[(&str, &str)]| {
        let (first, message) = speakers[0];
        let (level, text) = message.split_once(": ").unwrap_or(("note", message));
        let mut names: Vec<String> = speakers.iter().map(|it| display(it.0)).collect();
        names.dedup();
        let more = Some(names.len().saturating_sub(NAMED))
            .filter(|&it| it > 0)
            .map_or(String::new(), |it| format!(" and {it} more"));
        let named = names[..names.len().min(NAMED)].join(", ") + &more;
        let is_same = speakers.iter().all(|it| it.1 == message);
        let example =
            if is_same { String::new() } else { format!(" (the details are those of {})", display(first)) };
        match (text.strip_prefix("it is "), names.len()) {
            (Some(rest), 1) => say(format_args!("{level}: machine {named} is {rest}")),
            (None, all) if is_same && all >= count => say(message),
            (_, 1) => say(format_args!("{level}: machine {named}: {text}")),
            (_, all) if all >= count => say(format_args!("{level}: each machine{example}: {text}")),
            _ => say(format_args!("{level}: machines {named}{example}: {text}")),
        }
    };
    for mut speakers in kinds {
        let mut distinct: Vec<&str> = speakers.iter().map(|it| it.1).collect();
        distinct.sort_unstable();
        distinct.dedup();
        if distinct.len() > MOST_OF_A_KIND {
            tell(&speakers);
        } else {
            speakers.sort_by_key(|it| it.1);
            speakers.chunk_by(|a, b| a.1 == b.1).for_each(tell);
        }
    }
}

/// Lines whose cells are lined up. The first row is the header. A column of which nothing is known is left out.
pub fn aligned(rows: &[Vec<String>]) -> String {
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
