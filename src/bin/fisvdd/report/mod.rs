//! `fisvdd report`: from an export to one page.

mod detectors;
mod healthy;
mod judging;

use crate::{
    backtest::{Horizon, Tally},
    failures,
    fleet::{self, each_machine},
    history::History,
    input::Input,
    messages::{self, counted, printable, say},
    options::{SECONDS, Shape},
    output::Output,
    page::{self, machine::sentence},
    period::Period,
    reader::FailureLog,
    saved::Saved,
    set::Reporting,
    stream::Wanted,
};
use anyhow::{Context, Result, bail};
use detectors::Source;
use judging::{Budget, Judged};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(mut_arg("from", |it| it.help("The start of a healthy period to train on; with --detector, of the rows to judge [default: one is found]")))]
pub struct Arguments {
    /// The page to write, or - for standard output
    #[arg(short, long, value_name = "HTML")]
    output: PathBuf,
    /// A saved detector, a fleet's folder or a pooled detector to judge by [default: one is trained, and adapts]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["kinds", "exclude"], conflicts_with_all = SECONDS)]
    detector: Option<PathBuf>,
    /// A CSV file with the machine, the time and perhaps a name of each failure, for the backtest and the remaining life
    #[arg(long, value_name = "LOG")]
    failures: Option<PathBuf>,
    #[command(flatten)]
    horizon: Horizon,
    #[command(flatten)]
    period: Period,
    /// Learn nothing from this span of time, such as 2025-03-01..2025-03-04, or from this day; may be repeated
    #[arg(long, value_name = "FROM..TO", value_parser = Period::parse)]
    exclude: Vec<Period>,
    /// The page's heading [default: the name of the first file]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    shape: Shape,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    input: Input,
}

/// A machine's name, and what was said of it. Something may have kept it from being judged.
type Outcome<T> = (String, Result<T>, Vec<String>);

/// The rows as the saved detectors remember to read them. As for `score`, the first file may be the detector.
fn open(arguments: &Arguments) -> Result<(Input, Option<(Source, PathBuf)>)> {
    let mut input = arguments.input.clone();
    let is_saved = |path: &Path| path.is_dir() || path.extension().is_some_and(|it| it == "fisvdd");
    let Some(path) = arguments.detector.clone().or_else(|| input.take_first_path(is_saved)) else {
        return Ok((input, None));
    };
    let mut source = Source::open(&path)?;
    match &mut source {
        Source::Folder(folder) => input.remembered = folder.remembered_flags(),
        Source::Shared(detector, _) => {
            input = input.for_saved(&mut Saved::Detector(detector.try_clone()?.into()), &path)
        }
        Source::Own => {}
    }
    if matches!(source, Source::Folder(_)) && input.by().is_empty() {
        bail!(
            "{} is a fleet's folder, so the column that names each row's machine is needed: pass --by",
            path.display()
        );
    }
    Ok((input, Some((source, path))))
}

fn read(
    input: &Input,
    source: Option<&Source>,
    arguments: &Arguments,
    title: &str,
) -> Result<Vec<Outcome<History>>> {
    let one = |name: &str, own: &Input| {
        messages::collect(|| {
            let Some(detector) = source.map(|it| it.saved(name)).transpose()?.flatten() else {
                return History::read(own, &arguments.shape, input.by().is_empty());
            };
            let mut history = History::read_wanted(own, &Wanted::by(&Saved::Detector(detector.into())))?;
            arguments.period.is_given().then(|| history.keep(&arguments.period)).transpose().map(|_| history)
        })
    };
    let is_fleet = match source {
        Some(Source::Shared(detector, _)) => crate::like::is_pooled(detector) && input.has_machines(),
        _ => !input.by().is_empty(),
    };
    let all = if is_fleet {
        each_machine("Reading", input.split()?, None, one)?
    } else {
        vec![(title.to_owned(), one(title, input))]
    };
    Ok(all.into_iter().map(|(name, (history, said))| (name, history, said)).collect())
}

/// The warnings among some messages, as sentences.
fn warnings(said: &[String]) -> impl Iterator<Item = String> {
    said.iter().filter_map(|it| it.strip_prefix("warning: ")).map(sentence)
}

fn backtest(machines: &[Outcome<Judged>], log: &FailureLog, is_fleet: bool) -> Tally {
    let mut tally = Tally::default();
    let judged: Vec<_> =
        machines.iter().filter_map(|(name, it, _)| Some((name, it.as_ref().ok()?))).collect();
    for (name, it) in &judged {
        it.backtest.iter().for_each(|own| tally.add(name, &it.labels, own, it.unit.clone()));
    }
    if is_fleet {
        tally.add_others(log, |name| judged.iter().any(|it| it.0 == name));
        failures::warn_of_other_machines(log, machines.iter().map(|it| &*it.0));
    }
    tally
}

/// Each machine's part of the page, by its need of attention. Those that nothing has judged come first.
fn ranked(machines: Vec<Outcome<Judged>>, shared_warnings: &[String]) -> Vec<Value> {
    let facts = |(name, judged, said): Outcome<Judged>| match judged {
        Ok(Judged { mut facts, .. }) => {
            let known = facts["limitations"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str)
                .map(str::to_owned);
            let mut all: Vec<String> = Vec::new();
            for text in known.chain(warnings(&said)).chain(warnings(shared_warnings)) {
                all.extend((!all.contains(&text)).then_some(text));
            }
            facts["limitations"] = all.into();
            facts
        }
        Err(error) => {
            json!({ "asset": name, "not_judged": sentence(&format!("{error:#}")), "priority": 101 })
        }
    };
    let mut all: Vec<Value> = machines.into_iter().map(facts).collect();
    let need = |it: &Value| {
        let priority = it["priority"].as_f64().map_or(0.0, crate::health::ranking_priority);
        (priority.to_bits(), it["incident_count"].as_u64())
    };
    all.sort_by_key(|it| std::cmp::Reverse(need(it)));
    all
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, saved) = open(arguments)?;
    let others = saved.iter().map(|it| &*it.1).chain(arguments.failures.as_deref());
    let output =
        Output::new(&arguments.output, &input.paths().into_iter().chain(others).collect::<Vec<_>>())?;
    let first =
        input.paths()[0].file_name().filter(|it| *it != "-").map(|it| it.to_string_lossy().into_owned());
    let title = arguments.title.clone().or(first).unwrap_or_else(|| input.names());
    let (log, source) = (failures::read_log(arguments.failures.as_deref(), &input)?, saved.map(|it| it.0));

    let (mut histories, mut names, mut machines) = (Vec::new(), Vec::new(), Vec::<Outcome<Judged>>::new());
    for (name, history, said) in read(&input, source.as_ref(), arguments, &title)? {
        match history {
            Ok(history) => {
                histories.push(history);
                names.push((name, said));
            }
            Err(error) => machines.push((name, Err(error), said)),
        }
    }
    let is_fleet = histories.len() + machines.len() > 1 || !input.flags.by.is_empty();
    let (source, shared) =
        messages::collect(|| source.map_or_else(|| Source::pooled(&histories, log.as_ref(), arguments), Ok));
    let (source, budget) = (source?, Budget::of(&histories));
    let judge = |(history, (name, said)): (History, (String, Vec<String>))| {
        let (judged, more) = messages::collect(|| {
            let chosen = source.choose(&history, log.as_ref(), arguments)?;
            judging::judge(&name, &history, chosen, (&input, log.as_ref(), arguments.horizon), &budget)
        });
        (name, judged, [said, more].concat())
    };
    machines.par_extend(histories.into_par_iter().zip(names).map(judge));
    if let [(_, Err(_), said)] = &machines[..] {
        said.iter().for_each(say);
        return machines.remove(0).1.map(drop).with_context(|| input.names());
    }
    for (_, judged, said) in &mut machines {
        said.extend(judged.as_ref().err().map(|error| format!("warning: it is not judged: {error:#}")));
    }
    shared.iter().for_each(say);
    fleet::say_once(machines.iter().map(|it| (&*it.0, &it.2[..])));
    if machines.iter().all(|it| it.1.is_err()) {
        bail!("none of the {} could be judged", counted(machines.len(), "machine"));
    }

    let tally = log.as_ref().map(|log| backtest(&machines, log, is_fleet));
    let ranked = ranked(machines, &shared);
    let count = ranked.len();
    let origin = ranked
        .iter()
        .find_map(|it| it["origin"].as_str())
        .filter(|own| ranked.iter().all(|it| it["origin"] == *own));
    let origin =
        origin.map_or("The page says which period each machine was trained on.".to_owned(), printable);
    let backtest = tally
        .as_ref()
        .map(|it| json!({ "headline": it.headline(), "table": it.table(), "failures": it.lines }));
    output
        .write(page::html(&json!({ "title": title, "machines": ranked, "backtest": backtest })).as_bytes())?;
    say(format_args!("Saved {output}, which shows {}. {origin}", counted(count, "machine")));
    tally.iter().for_each(|it| say(it.summary()));
    Ok(())
}
