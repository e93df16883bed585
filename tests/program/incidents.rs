//! `score --incidents`, and `set`.

use crate::common::{
    data,
    program::{Sandbox, each_line, pump_csv},
};
use std::fs;

/// The cells of each incident that a command writes.
fn incidents(sandbox: &Sandbox, arguments: &str) -> Vec<Vec<String>> {
    let out = sandbox.succeed(&format!("score {arguments} --incidents -")).out;
    assert!(out.starts_with("opened_row,closed_row,opened,closed,sensor,reason,peak_score,value,expected,"));
    out.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn trained() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", pump_csv(1, 1400, 9999));
    sandbox.write("today.csv", pump_csv(2, 200, 101));
    sandbox.succeed("train history.csv -o it");
    sandbox
}

#[test]
fn an_incident_has_the_files_own_rows_and_times_and_outlives_the_file() {
    let sandbox = trained();
    let [first] = &incidents(&sandbox, "it today.csv --save later")[..] else { panic!() };
    assert_eq!(first[..6], ["101", "", "2026-03-01 01:40:00", "", "pressure", "level"]);
    let [value, expected] = [7, 8].map(|cell| first[cell].parse::<f64>().unwrap());
    assert!((value - expected - 30.0).abs() < 5.0, "{first:?}");
    assert!(sandbox.succeed("info later").out.contains("#1: pressure, level"));

    sandbox.write("next.csv", pump_csv(3, 200, 9999));
    let [carried] = &incidents(&sandbox, "later next.csv")[..] else { panic!() };
    assert!(
        carried[0] == "-99" && carried[2] == first[2] && carried[1].parse::<u64>().unwrap() < 40,
        "{carried:?}"
    );
}

#[test]
fn the_summary_the_labels_and_the_plot_speak_of_incidents() {
    let sandbox = trained();
    let label = |line: usize, cells: &str| match line {
        0 => format!("{cells},fault"),
        _ => format!("{cells},{}", u8::from((20..25).contains(&line) || line >= 106)),
    };
    sandbox.write("labelled.csv", each_line(&pump_csv(2, 200, 101), label));
    let summary = sandbox.succeed("score it labelled.csv --labels fault --plot plot.svg").err;
    let parts =
        ["1 incident, 1 still open", "open since row 101", "caught         1 of 2", "incidents       0 of 1"];
    assert!(parts.iter().all(|part| summary.contains(part)), "{summary}");
    assert_eq!(String::from_utf8(sandbox.read("plot.svg")).unwrap().matches("class=\"incident\"").count(), 1);
    sandbox.refuse("score it today.csv --incidents today.csv", &["is an input"]);
    sandbox.refuse("score it today.csv --incidents a --plot a", &["a file each"]);
}

#[test]
fn what_is_reported_can_be_set_with_or_without_training() {
    let sandbox = trained();
    for flags in ["--direction pressure=low", "--tolerance Pressure=40"] {
        sandbox.succeed(&format!("set it -o quiet {flags}"));
        sandbox.succeed(&format!("train history.csv -o twin {flags}"));
        assert!(
            incidents(&sandbox, "quiet today.csv").is_empty()
                && sandbox.read("quiet") == sandbox.read("twin")
        );
    }
    let report = sandbox.succeed("set quiet -o quiet --sensitivity 0.5 --direction 3=high").err;
    assert!(report.contains("pressure (only high, tolerance 40)") && report.contains("0.5"), "{report}");
    sandbox.refuse("set it -o it --direction speed=high", &["speed", "pressure"]);
    sandbox.refuse("set it -o it --sensitivity 0", &["from 0.1 to 10"]);
    sandbox.refuse("set it -o it --accept-incident 7", &["no open incident"]);
}

#[test]
fn each_time_case_gets_its_incident() {
    let Some(folder) = data::folder().map(|data| data.join("../cases/time")) else { return };
    let (sandbox, list) = (Sandbox::new(), fs::read_to_string(folder.join("cases.tsv")).unwrap());
    for cells in list.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        for part in ["train.csv", "test.csv"] {
            sandbox.write(part, fs::read(folder.join(cells[0]).join(part)).unwrap());
        }
        let (wanted, reason) = match cells[0] {
            "left_on_overnight" | "weekday_never_starts" => (1, "schedule"),
            "sensor_goes_empty" | "tag_stops_reporting" => (1, "silent"),
            "jitter_frozen" => (1, "frozen"),
            "second_fault" => (2, ""),
            _ => (1, ""),
        };
        for flags in ["", "--adapt"] {
            sandbox.succeed(&format!("train train.csv -o it {flags}"));
            let found = incidents(&sandbox, "it test.csv");
            let is_own =
                |it: &Vec<String>| (cells[4]..=cells[5]).contains(&&*it[2]) && it[5].starts_with(reason);
            assert!(
                found.len() <= wanted + 1 && (cells[2] == "0" || found.iter().any(is_own)),
                "{cells:?}: {found:?}"
            );
        }
        let is_noted = sandbox.succeed("score it test.csv").err.contains("the interval differs");
        assert_eq!(is_noted, cells[0].ends_with("_at_scoring"), "{cells:?}");
    }
}
