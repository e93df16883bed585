//! Modes in words, sister and pooled detectors, and sensors that come and go.

use crate::common::{
    program::{Sandbox, each_line, fleet_csv, pump_csv},
    recipes::{A, B, C, DIM, NAMES, PRESSURE, Pump, Row, scaled, schedule},
};
use serde_json::Value;

const WORDS: [&str; 5] = ["Off", "starting", "recipe A", "2B", "<C>"];

fn csv(rows: &[Row]) -> String {
    let line = |(index, row): (usize, &Row)| {
        let cells: Vec<String> = row[..DIM - 1].iter().map(|value| format!("{value:.3}")).collect();
        format!("{},{},{}\n", 1_700_000_000 + 2 * index, cells.join(","), WORDS[row[DIM - 1] as usize])
    };
    format!("time,{}\n", NAMES.join(",")) + &rows.iter().enumerate().map(line).collect::<String>()
}

/// Recipe A and then another, whose pressure is 10 % low from row 2001.
fn leaking(mut pump: Pump, recipe: u8) -> String {
    csv(&scaled(pump.run(&schedule(&[(A, 400), (recipe, 1800)])), PRESSURE, 2000..2200, 0.9))
}

fn with_modes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", csv(&Pump::new(1).shift(&[A, B])));
    sandbox.succeed("train history.csv --adapt --kind state=mode -o it");
    let said = sandbox.succeed("info it").out;
    assert!(
        said.contains("ready                 yes")
            && said.contains("recipe A (")
            && said.contains("settles in"),
        "{said}"
    );
    sandbox
}

/// The rows at which incidents open.
fn openings(incidents: &str) -> Vec<usize> {
    incidents.lines().skip(1).map(|line| line.split(',').next().unwrap().parse().unwrap()).collect()
}

fn assert_only_the_leak(sandbox: &Sandbox, detector: &str) -> String {
    let ran = sandbox.succeed(&format!("score {detector} today.csv --incidents -"));
    assert!(matches!(openings(&ran.out)[..], [2001..=2040]), "{ran:?}");
    ran.err
}

fn info(sandbox: &Sandbox, file: &str) -> Value {
    serde_json::from_str(&sandbox.succeed(&format!("info {file} --json")).out).unwrap()
}

#[test]
fn modes_may_be_words_and_a_new_one_is_told_of() {
    let sandbox = with_modes();
    sandbox.write("today.csv", leaking(Pump::new(2), C));
    let said = assert_only_the_leak(&sandbox, "it --save later");
    assert!(said.contains("mode <C> is not in the history") && !said.contains("lack too many"), "{said}");
    let new = &info(&sandbox, "later")["modes"][3];
    assert!(new["mode"] == "<C>" && new["new"] == true && new["ready"] == true, "{new}");

    std::fs::create_dir(sandbox.path("live"))
        .and_then(|()| std::fs::copy(sandbox.path("it"), sandbox.path("live/pump.fisvdd")))
        .unwrap();
    let ran = sandbox.pipe("today.csv", "watch live");
    assert!(
        ran.err.contains("mode <C> is not in the history") && ran.out.matches("\"opened\"").count() >= 1,
        "{ran:?}"
    );
}

#[test]
fn modes_may_be_words_in_long_form() {
    let (sandbox, wide) = (Sandbox::new(), csv(&Pump::new(1).shift(&[A, B])[..5000]));
    let tags = |line: &str| {
        let (time, cells) = line.split_once(',').unwrap();
        NAMES
            .iter()
            .zip(cells.split(','))
            .map(|(tag, value)| format!("{time},{tag},{value}\n"))
            .collect::<String>()
    };
    sandbox.write(
        "long.csv",
        "time,tag,value\n".to_owned() + &wide.lines().skip(1).map(tags).collect::<String>(),
    );
    assert!(sandbox.succeed("train long.csv --kind state=mode -o it").err.contains("recipe A ("));
}

#[test]
fn a_sister_starts_from_first_rows_or_from_none() {
    let sandbox = with_modes();
    sandbox.write("first.csv", csv(&Pump::sister(3).run(&schedule(&[(A, 300), (B, 300)]))));
    sandbox.write("today.csv", leaking(Pump::sister(3), B));
    for arguments in ["first.csv --adapt --kind state=mode", ""] {
        sandbox.succeed(&format!("train {arguments} --like it -o own"));
        assert_only_the_leak(&sandbox, "own");
    }
    sandbox.refuse("train first.csv --like it --kind flow=condition -o own", &["--kind differs"]);
    sandbox.refuse("train -o own", &["DATA"]);
}

#[test]
fn a_pooled_detector_starts_each_machine_in_score_and_watch() {
    let sandbox = Sandbox::new();
    let histories = [1, 2, 3].map(|seed| csv(&Pump::sister(seed).shift(&[A, B])[..6000]));
    sandbox.write("history.csv", fleet_csv(&["a", "b", "c"], &histories, true));
    let today = [leaking(Pump::sister(4), B), csv(&Pump::sister(5).run(&schedule(&[(B, 2200)])))];
    sandbox.write("today.csv", fleet_csv(&["d", "e"], &today, false));
    sandbox.succeed("train history.csv --by machine --pooled --adapt --kind state=mode -o type.fisvdd");
    assert_only_the_leak(&sandbox, "type.fisvdd --save scored");
    assert_eq!(info(&sandbox, "scored")["machines"][1]["asset"], "e");

    let ran = sandbox.pipe("today.csv", "watch type.fisvdd --by machine");
    let opened: Vec<Value> = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(opened[0]["asset"] == "d" && opened[0]["sensor"] == "pressure", "{ran:?}");
    assert!(
        sandbox.path("type.machines/e.fisvdd").exists()
            && info(&sandbox, "type.fisvdd")["pooled_machines"] == 3
    );
}

#[test]
fn watch_warms_a_machine_up_with_its_modes() {
    let sandbox = Sandbox::new();
    sandbox.write("feed.csv", csv(&Pump::new(1).shift(&[A, B, C])));
    let ran = sandbox.pipe("feed.csv", "watch live --kind state=mode");
    assert!(ran.out.lines().count() <= 2 && ran.err.contains("has warmed up"), "{ran:?}");
    assert!(sandbox.succeed("info live/machine.fisvdd").out.contains("recipe A ("));
}

#[test]
fn sensors_are_disabled_relearnt_and_spare() {
    let sandbox = Sandbox::new();
    for (cell, flags, fate) in [("", "", "left out"), ("", "--kind spare=level", "kept"), ("NaN", "", "kept")]
    {
        let line = |line, cells: &str| format!("{cells},{}", if line == 0 { "spare" } else { cell });
        sandbox.write("history.csv", each_line(&pump_csv(1, 1400, 9999), line));
        let said = sandbox.succeed(&format!("train history.csv -o it {flags}")).err;
        assert!(said.contains(&format!("has no readings, and is {fate}")), "{said}");
    }
    // This file has no such column, and its pressure is far too high throughout.
    sandbox.write("today.csv", pump_csv(2, 600, 1));
    let count = |changes: &str| {
        sandbox.succeed(&format!("set it {changes}"));
        openings(&sandbox.succeed("score it today.csv --incidents -").out).len()
    };
    let changes = ["--disable pressure", "--enable pressure", "--suspend", "--resume", "--relearn pressure"];
    assert_eq!(changes.map(count), [0, 1, 0, 1, 0]);
    assert_eq!(info(&sandbox, "it")["sensor_statuses"][3], "spare");
    sandbox.refuse("set it --relearn nothing", &["--relearn", "nothing"]);
}

#[test]
fn a_stopped_pump_is_not_ready_and_lengths_are_in_seconds() {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", csv(&Pump::new(1).run(&schedule(&[(0, 1000)]))));
    let said = sandbox
        .succeed("train history.csv --ignore state --adapt --adapt-seconds 600 --close-seconds 30 -o it")
        .err;
    assert!(said.contains("not ready: the machine stood still"), "{said}");
    let facts = info(&sandbox, "it");
    assert!(
        facts["readiness"]["lack"] == "running"
            && facts["adapt_rows"] == 300
            && facts["close_seconds"] == 30.0
    );
}
