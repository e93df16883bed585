//! The detector beside simple baselines, on every labelled source: `cargo bench --bench detection -- --help`.
//!
//! It is built from the library's source, and so can set parameters that no user can.

#![allow(dead_code, unused_imports)]

#[path = "../../src/algebra/mod.rs"]
mod algebra;
#[path = "../../src/base/mod.rs"]
mod base;
#[path = "../../src/detector/mod.rs"]
mod detector;
#[path = "../../src/format/mod.rs"]
mod format;
#[path = "../../src/kernel/mod.rs"]
mod kernel;
#[path = "../../src/model/mod.rs"]
mod model;
#[path = "../../src/simd/mod.rs"]
mod simd;
#[path = "../../src/solver/mod.rs"]
mod solver;
#[path = "../../src/system/mod.rs"]
mod system;

mod answers;
mod baselines;
mod cases;
#[path = "../../tests/common/mod.rs"]
mod common;
mod expected;
mod sources;
mod trial;

use clap::Parser;
use detector::params::Params;
use sources::{Group, Half, Source};
use trial::{Figures, SUMMARY, Trial};

#[derive(Parser)]
struct Arguments {
    /// Only these sources
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Only these groups of sources
    #[arg(long, value_delimiter = ',')]
    group: Vec<Group>,
    /// Show each checking source too, and not only their mean. This is for the manual: choose nothing by it
    #[arg(long)]
    every_source: bool,
    /// Train on only this half of each history
    #[arg(long)]
    half: Option<Half>,
    /// Compare with these parameters, such as bandwidth=0.3,folds=8; may be repeated
    #[arg(long, value_name = "NAME=VALUE,...")]
    set: Vec<String>,
    /// Compare with each parameter halved, and doubled
    #[arg(long)]
    parameters: bool,
    /// A lower cap makes long comparisons quicker
    #[arg(long)]
    max_support_vectors: Option<usize>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let arguments = Arguments::parse();
    let Some(folder) = common::data::folder() else { return };
    let mut changes = arguments.set.clone();
    for (name, value) in Params::DEFAULT.numbers().filter(|_| arguments.parameters) {
        changes.extend([0.5, 2.0].map(|factor| format!("{name}={}", factor * value)));
    }
    let changes: Vec<_> = changes.into_iter().map(|change| (changed(&change), change)).collect();
    let (sources, cases) =
        (sources::read(&folder, &arguments.only, &arguments.group, arguments.half), cases::all(&folder));
    let run = |params| Trial::run(&sources, &cases, params, arguments.max_support_vectors);

    let default = run(&Params::DEFAULT);
    let is_shown = |source: &Source| source.group != Group::Checking || arguments.every_source;
    let shown: Vec<_> = sources.iter().zip(&default.figures).filter(|it| is_shown(it.0)).collect();
    print_means(&sources, &default);
    print_sources(&shown, changes.is_empty());
    println!("\nCases that fail: {:?}", default.failed_cases);
    print_incidents(&shown);
    if changes.is_empty() {
        answers::print_severities(&sources, &default);
        answers::print_dismissals_and_blame(&sources, &folder);
        answers::print_names(&folder);
        expected::print_sources(shown.iter().map(|it| it.0));
        expected::print_turbines(&folder);
    } else {
        println!(
            "\n| change | adapting, on the choosing sources: precision; F | on the checking ones | sources that move by 0.01, or 0.3 points of false alarms: fixed/adapting [events caught; false incidents] | cases that fail |"
        );
        println!("|---|---|---|---|---|");
    }
    for (params, change) in changes {
        print_change(&change, &sources, &default, &run(params));
    }
}

fn changed(settings: &str) -> &'static Params {
    let mut params = Params::DEFAULT;
    for setting in settings.split(',') {
        let parts = setting.split_once('=').and_then(|(name, value)| Some((name, value.parse().ok()?)));
        assert!(
            parts.is_some_and(|(name, value)| params.set(name, value)),
            "{setting} sets nothing in src/detector/params.rs"
        );
    }
    Box::leak(Box::new(params))
}

const SPLIT: [(Group, &str); 2] = [(Group::Choosing, "choosing"), (Group::Checking, "checking")];

fn print_means(sources: &[Source], trial: &Trial) {
    println!("| sources | detector | {} |\n|{}", SUMMARY.join(" | "), "---|".repeat(2 + SUMMARY.len()));
    for (means, name) in
        SPLIT.into_iter().filter_map(|(group, name)| Some((trial.means(sources, group)?, name)))
    {
        for ([precision, f, faulty, healthy], kind) in means.into_iter().zip(["fixed", "adapting"]) {
            println!(
                "| {name} | {kind} | {precision:.3} | {f:.3} | {:.0} % | {:.0} % |",
                100.0 * faulty,
                100.0 * healthy
            );
        }
    }
    println!();
}

fn print_sources(shown: &[(&Source, &[Figures; 2])], has_baselines: bool) {
    let names = if has_baselines { &baselines::NAMES[..] } else { &[] };
    let heads = ["source", "fixed", "false alarms", "events", "adapting", "false alarms", "events"];
    println!("| {} |\n|{}", [&heads, names].concat().join(" | "), "---|".repeat(heads.len() + names.len()));
    for &(source, figures) in shown {
        print!("| {} |", source.name);
        for it in figures {
            let (rate, events) = (100.0 * it.false_alarms.rate(), it.events);
            print!(" {:.3} | {rate:.1} % | {} of {} |", it.precision, events.part, events.whole);
        }
        let precisions = has_baselines.then(|| baselines::precisions(source)).into_iter().flatten();
        precisions.for_each(|precision| print!(" {precision:.3} |"));
        println!();
    }
}

fn print_incidents(shown: &[(&Source, &[Figures; 2])]) {
    println!(
        "\n| adapting | events caught | false incidents | incidents for each event caught |\n|---|---|---|---|"
    );
    for (source, [_, Figures { catches, .. }]) in shown.iter().filter(|it| it.0.group != Group::Other) {
        let (events, false_incidents) = (catches.events, catches.false_incidents.part);
        println!(
            "| {} | {} of {} | {false_incidents} | {:.2} |",
            source.name,
            events.part,
            events.whole,
            catches.per_event()
        );
    }
}

fn print_change(change: &str, sources: &[Source], before: &Trial, after: &Trial) {
    let mut moves = Vec::new();
    let all = sources.iter().zip(before.figures.iter().zip(&after.figures));
    for (source, (old, new)) in all.filter(|it| it.0.group != Group::Checking) {
        let difference = |of: fn(&Figures) -> f64| [0, 1].map(|which| of(&new[which]) - of(&old[which]));
        let (precision, rate) = (difference(|it| it.precision), difference(|it| it.false_alarms.rate()));
        let [precision, rate] = [(precision, 0.01), (rate, 0.003)]
            .map(|(pair, least)| pair.iter().any(|it| it.abs() >= least).then_some(pair));
        let precision = precision.map(|[fixed, adapting]| format!(" {fixed:+.2}/{adapting:+.2}"));
        let rate =
            rate.map(|[fixed, adapting]| format!(" ({:+.1}/{:+.1} %)", 100.0 * fixed, 100.0 * adapting));
        let [caught, false_ones] = [
            |it: &Figures| it.catches.events.part as f64,
            |it: &Figures| it.catches.false_incidents.part as f64,
        ]
        .map(|of: fn(&Figures) -> f64| difference(of)[1]);
        let incidents = (source.is_series && [caught, false_ones] != [0.0; 2])
            .then(|| format!(" [{caught:+}; {false_ones:+}]"));
        if precision.is_some() || rate.is_some() || incidents.is_some() {
            moves.push(format!(
                "{}{}{}{}",
                source.name,
                precision.unwrap_or_default(),
                rate.unwrap_or_default(),
                incidents.unwrap_or_default()
            ));
        }
    }
    let [choosing, checking] = SPLIT.map(|(group, _)| {
        let means = before.means(sources, group).zip(after.means(sources, group));
        means.map_or(String::new(), |([_, old], [_, new])| {
            format!("{:+.3}; {:+.3}", new[0] - old[0], new[1] - old[1])
        })
    });
    println!(
        "| {change} | {choosing} | {checking} | {} | {} |",
        moves.join(", "),
        after.failed_cases.join(", ")
    );
}
