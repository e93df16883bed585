//! The program's tests.

#[path = "../common/mod.rs"]
mod common;

mod answers;
mod backtest;
mod choosing;
mod cli;
mod csv;
mod expected;
mod exports;
mod feeds;
mod fleets;
mod formats;
mod forms;
mod headers;
mod health;
mod incidents;
mod labels;
mod life;
mod misreads;
mod output_files;
mod periods;
mod released;
mod report;
mod service;
mod watch;
