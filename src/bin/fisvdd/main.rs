//! The `fisvdd` program: from a plant's export to a deployable file, or a running service.

mod accept;
mod answers;
mod backtest;
mod buckets;
mod cells;
mod drift;
mod entry;
mod episodes;
mod expected;
mod export;
mod failures;
mod findings;
mod flags;
mod fleet;
mod health;
mod history;
mod incidents;
mod info;
mod input;
mod judgement;
mod labels;
mod lesson;
mod like;
mod lock;
mod messages;
mod options;
mod output;
mod pace;
mod page;
mod period;
mod plot;
mod reader;
mod readiness;
// The library's own way, shared as source because it is no part of the library's interface.
#[path = "../../system/replace.rs"]
mod replace;
mod report;
mod saved;
mod score;
mod scoring;
mod set;
mod stream;
mod train;
mod watch;

use clap::{Parser, Subcommand};
use messages::say;
use std::{io, process::ExitCode};

/// Learns what is normal from a machine's sensor readings, and finds what is not.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Learn from a file of normal running, and save a detector, or one for each machine
    Train(train::Arguments),
    /// Judge each row of a file, writing CSV to standard output
    Score(scoring::Arguments),
    /// Write one page that shows what needs attention, with timelines, incidents and a backtest
    Report(report::Arguments),
    /// Judge live readings from standard input, writing a line as each incident opens, gets worse and closes
    Watch(watch::Arguments),
    /// Tell a detector that some rows were normal
    Accept(accept::Arguments),
    /// Answer incidents, take sensors in and out of service, or change what a detector or a fleet reports, without training again
    Set(set::Arguments),
    /// Describe a saved detector or model, or list a fleet
    Info(info::Arguments),
    /// Write a boundary as a C header for a microcontroller, or a bare model for libsvm
    Export(export::Arguments),
}

fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Train(arguments) if arguments.pooled => fleet::pooled::run(&arguments),
        Command::Train(arguments) if !arguments.input.by().is_empty() => fleet::train::run(&arguments),
        Command::Score(arguments) if fleet::score::is_for_fleet(&arguments) => fleet::score::run(&arguments),
        Command::Info(arguments) if arguments.file.is_dir() => fleet::info::run(&arguments),
        Command::Set(arguments) if arguments.file.is_dir() => fleet::set::run(&arguments),
        Command::Train(arguments) => train::run(&arguments),
        Command::Score(arguments) => score::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Watch(arguments) => watch::run(&arguments),
        Command::Accept(arguments) => accept::run(&arguments),
        Command::Set(arguments) => set::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
    };
    let is_closed_pipe = |error: &anyhow::Error| {
        error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            say(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
