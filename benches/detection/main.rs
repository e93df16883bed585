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

mod baselines;
mod cases;
#[path = "../../tests/common/mod.rs"]
mod common;
mod expected;
mod sources;
mod trial;

use clap::Parser;
use detector::params::Params;
use sources::{Half, Source};
use trial::{Figures, Trial};

#[derive(Parser)]
struct Arguments {
    /// Only these sources
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// Train on only this half of each history
    #[arg(long)]
    half: Option<Half>,
    /// Compare with these parameters, such as bandwidth=0.3,modes=0; may be repeated. 0 switches a mechanism off
    #[arg(long, value_name = "NAME=VALUE,...")]
    set: Vec<String>,
    /// Compare with each mechanism switched off in turn
    #[arg(long)]
    mechanisms: bool,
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
    changes
        .extend(Params::MECHANISMS.iter().filter(|_| arguments.mechanisms).map(|name| format!("{name}=0")));
    for (name, value) in Params::DEFAULT.numbers().filter(|_| arguments.parameters) {
        changes.extend([0.5, 2.0].map(|factor| format!("{name}={}", factor * value)));
    }
    let changes: Vec<_> = changes.into_iter().map(|change| (changed(&change), change)).collect();
    let (sources, cases) = (sources::read(&folder, &arguments.only, arguments.half), cases::all(&folder));
    let run = |params| Trial::run(&sources, &cases, params, arguments.max_support_vectors);

    let default = run(&Params::DEFAULT);
    print_sources(&sources, &default, changes.is_empty());
    print_incidents(&sources, &default);
    if changes.is_empty() {
        expected::print_sources(&sources);
        expected::print_turbines(&folder);
    } else {
        println!(
            "\n| change | fixed | adapting | sources that move by 0.01, or 0.3 points of false alarms: fixed/adapting [events caught; false incidents] | cases that fail |"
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

fn print_sources(sources: &[Source], trial: &Trial, has_baselines: bool) {
    let names = if has_baselines { &baselines::NAMES[..] } else { &[] };
    let heads = ["source", "fixed", "false alarms", "events", "adapting", "false alarms", "events"];
    println!("| {} |\n|{}", [&heads, names].concat().join(" | "), "---|".repeat(heads.len() + names.len()));
    let mut totals = vec![0.0; names.len()];
    for (source, figures) in sources.iter().zip(&trial.figures) {
        print!("| {} |", source.name);
        for it in figures {
            let (rate, events) = (100.0 * it.false_alarms.rate(), it.events);
            print!(" {:.3} | {rate:.1} % | {} of {} |", it.precision, events.part, events.whole);
        }
        for (total, precision) in
            totals.iter_mut().zip(has_baselines.then(|| baselines::precisions(source)).into_iter().flatten())
        {
            print!(" {precision:.3} |");
            *total += precision / sources.len() as f64;
        }
        println!();
    }
    let [fixed, adapting] = trial.means();
    let totals: String = totals.iter().map(|mean| format!(" {mean:.3} |")).collect();
    println!("| mean | {fixed:.3} | | | {adapting:.3} | | |{totals}");
    println!("\nCases that fail: {:?}", trial.failed_cases);
}

/// Separate samples have no events.
fn print_incidents(sources: &[Source], trial: &Trial) {
    println!(
        "\n| adapting | events caught | false incidents | incidents for each event caught |\n|---|---|---|---|"
    );
    for (source, [_, Figures { catches, .. }]) in
        sources.iter().zip(&trial.figures).filter(|it| it.0.is_series)
    {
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
    for (source, (old, new)) in sources.iter().zip(before.figures.iter().zip(&after.figures)) {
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
    let [fixed, adapting] = [0, 1].map(|which| after.means()[which] - before.means()[which]);
    println!(
        "| {change} | {fixed:+.3} | {adapting:+.3} | {} | {} |",
        moves.join(", "),
        after.failed_cases.join(", ")
    );
}
