//! Many machines in one file. What is expected of each is what it gives in a file of its own.

use crate::common::{
    data,
    program::{Sandbox, each_line, fleet_csv, pump_csv},
};
use std::fs;

const NAMES: [&str; 3] = ["101", "102", "103"];

/// The second machine has a fault from its row 101.
fn histories_and_days() -> [[String; 3]; 2] {
    [
        [1, 2, 3].map(|seed| pump_csv(seed, 400, 9999)),
        [(4, 9999), (5, 101), (6, 9999)].map(|(seed, fault)| pump_csv(seed, 150, fault)),
    ]
}

/// The time, the score, the alarm and the sensor in each of one machine's lines.
fn verdicts<'a>(output: &'a str, asset: Option<&str>) -> Vec<Vec<&'a str>> {
    let rows = output.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    rows.filter(|cells| asset.is_none_or(|name| cells[5] == name))
        .map(|cells| [&cells[..1], &cells[2..5]].concat())
        .collect()
}

fn in_long_form(wide: &str) -> String {
    let mut lines = wide.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let names = lines.next().unwrap();
    let tags = |cells: Vec<&str>| {
        (2..5)
            .map(|at| format!("{},{},{},{}\n", cells[0], cells[1], names[at], cells[at]))
            .collect::<String>()
    };
    "machine,time,tag,value\n".to_owned() + &lines.map(tags).collect::<String>()
}

#[test]
fn each_machine_is_judged_as_it_would_be_alone_in_any_layout() {
    let (sandbox, [histories, days]) = (Sandbox::new(), histories_and_days());
    let alone = [0, 1, 2].map(|machine| {
        sandbox.write("history.csv", &histories[machine]);
        sandbox.write("today.csv", &days[machine]);
        sandbox.succeed("train history.csv -o alone");
        sandbox.succeed("score alone today.csv").out
    });
    for (is_interleaved, is_long) in [(true, false), (false, false), (true, true), (false, true)] {
        for (name, files) in [("history.csv", &histories), ("today.csv", &days)] {
            let wide = fleet_csv(&NAMES, files, is_interleaved);
            sandbox.write(name, if is_long { in_long_form(&wide) } else { wide });
        }
        let unsplit = sandbox.run("train history.csv -o one");
        assert!(unsplit.err.contains("pass --by machine"), "{unsplit:?}");
        sandbox.succeed("train history.csv --by machine -o fleet");
        let ran = sandbox.succeed("score fleet today.csv --incidents found.csv");
        assert!(ran.out.starts_with("time,row,score,alarm,top_sensor,asset\n"));
        assert!(
            ran.out
                .lines()
                .skip(1)
                .zip(1..)
                .all(|(line, row)| line.split(',').nth(1) == Some(&format!("{row}")))
        );
        for (name, own) in NAMES.into_iter().zip(&alone) {
            assert_eq!(verdicts(&ran.out, Some(name)), verdicts(own, None), "{is_interleaved} {is_long}");
        }
        let found = String::from_utf8(sandbox.read("found.csv")).unwrap();
        let is_the_fault = |line: &str| {
            let cells: Vec<&str> = line.split(',').collect();
            let row = ran.out.lines().nth(cells[0].parse().unwrap_or(0)).unwrap();
            let is_its_row = row.starts_with(cells[2]) && row.ends_with(",102");
            is_its_row
                && cells[2].starts_with("2026-03-01 01:4")
                && [cells[1], cells[4], cells[11]] == ["", "pressure", "102"]
        };
        assert!(
            found.lines().next().unwrap().contains(",id,asset,") && found.lines().any(is_the_fault),
            "{found}"
        );
        assert!(ran.err.split("worst\n").nth(1).unwrap().starts_with("102 "), "{}", ran.err);
        assert_eq!(sandbox.succeed("score fleet/102.fisvdd today.csv").out, alone[1]);
    }
}

#[test]
fn names_are_text_and_a_machine_that_fails_stops_no_other() {
    let sandbox = Sandbox::new();
    let names = ["../x", "CON", "Pump", "pump", "=1+1", "007", "7", "brief", "", &"long".repeat(70)];
    let files: Vec<String> =
        (0..10).map(|seed| pump_csv(seed, if seed == 7 { 30 } else { 200 }, 9999)).collect();
    sandbox.write("history.csv", fleet_csv(&names, &files, false));
    let said = sandbox.succeed("train history.csv --by machine -o fleet").err;
    for part in [
        "brief is not trained: history.csv: 30 rows are too few",
        "name no machine",
        "longer than the limit",
        "7 detectors",
    ] {
        assert!(said.contains(part), "{part}: {said}");
    }
    let count = |folder: &str| fs::read_dir(sandbox.path(folder)).unwrap().count();
    assert_eq!((count("."), count("fleet")), (2, 7));
    let listed: serde_json::Value = serde_json::from_str(&sandbox.succeed("info fleet --json").out).unwrap();
    let listed = listed["machines"].as_array().unwrap();
    assert!(
        names[..7]
            .iter()
            .all(|name| listed.iter().any(|machine| machine["asset"] == *name && machine["dim"] == 3))
    );

    sandbox.write("today.csv", fleet_csv(&["new", "=1+1", "pump"], &files[..3], true));
    let ran = sandbox.succeed("score fleet today.csv --by machine");
    let lines: Vec<&str> = ran.out.lines().collect();
    assert!(
        lines.len() == 601 && lines[1] == "2026-03-01 00:00:00,1,,0,,new" && lines[2].ends_with(",\"'=1+1\""),
        "{lines:?}"
    );
    assert!(
        ran.err.contains("new is not judged: training never saw it")
            && ran.err.contains("no rows: ../x, 007, 7, CON, Pump.")
    );
    sandbox.refuse("train history.csv --by flow -o none", &["none of the", "--by"]);
    sandbox.refuse("train history.csv --by plant -o none", &["no column \"plant\""]);
    sandbox.refuse("train history.csv --by machine -o today.csv", &["not a folder"]);
}

#[test]
fn a_fleet_carries_on_from_a_save_and_has_all_the_other_outputs() {
    let (sandbox, [histories, days]) = (Sandbox::new(), histories_and_days());
    sandbox.write("history.csv", fleet_csv(&NAMES, &histories, true));
    sandbox.succeed("train history.csv --by machine -o fleet --adapt");
    let label = |line: usize, cells: &str| {
        format!(
            "{cells},{}",
            if line == 0 { "fault" } else { ["0", "1"][usize::from(line > 300 && line % 3 == 2)] }
        )
    };
    let today = each_line(&fleet_csv(&NAMES, &days, true), label);
    let lines: Vec<&str> = today.split_inclusive('\n').collect();
    sandbox.write("today.csv", &today);
    sandbox.write("first.csv", lines[..331].concat());
    sandbox.write("second.csv", lines[0].to_owned() + &lines[331..].concat());
    let whole = sandbox.succeed("score fleet today.csv --labels fault --plot plots");
    assert!(
        whole.err.contains("caught         1 of 1") && sandbox.read("plots/102.svg").starts_with(b"<svg"),
        "{}",
        whole.err
    );
    assert_eq!(sandbox.succeed("score fleet first.csv second.csv").out, whole.out);
    sandbox.succeed("score fleet first.csv --save later");
    assert_eq!(
        verdicts(&sandbox.succeed("score later second.csv").out, None),
        verdicts(&whole.out, None)[330..]
    );
    assert!(
        sandbox
            .succeed("info later")
            .out
            .lines()
            .any(|line| line.starts_with("102 ") && line.contains(" 1  "))
    );

    let expected = sandbox.succeed("score fleet today.csv --expected --explain").out;
    let own = sandbox.succeed("score fleet/101.fisvdd today.csv --expected --explain").out;
    for (line, asset) in [(0, "asset"), (1, "101")] {
        assert_eq!(
            expected.lines().nth(line).unwrap(),
            format!("{},{asset}", own.lines().nth(line).unwrap())
        );
    }
    sandbox.refuse("score fleet today.csv --plot all.svg", &["a folder"]);
}

#[test]
fn a_folder_of_detectors_that_were_trained_apart_asks_for_its_column() {
    let (sandbox, [histories, days]) = (Sandbox::new(), histories_and_days());
    fs::create_dir(sandbox.path("fleet")).unwrap();
    sandbox.write("history.csv", &histories[0]);
    assert!(!sandbox.succeed("train history.csv -o fleet/101.fisvdd").err.contains("--by"));
    sandbox.write("fleet/102.fisvdd", "damaged");
    sandbox.write("today.csv", fleet_csv(&NAMES, &days, true));
    sandbox.refuse("score fleet today.csv", &["pass --by machine"]);
    let said = sandbox.succeed("score fleet today.csv --by machine").err;
    assert!(said.contains("102 is not judged") && said.contains("not a fisvdd file"), "{said}");
}

#[test]
fn the_cases_of_fleets_are_right() {
    let Some(folder) = data::folder() else { return };
    let (sandbox, cases) = (Sandbox::new(), folder.join("../cases/fleets"));
    for case in fs::read_to_string(cases.join("cases.tsv")).unwrap().lines().skip(1) {
        let cells: Vec<&str> = case.split('\t').collect();
        let (name, [first, last]) = (cells[0], [2, 3].map(|at| cells[at].parse::<usize>().unwrap()));
        for part in ["train", "test"] {
            let file = ["csv", "jsonl"]
                .iter()
                .find_map(|form| fs::read(cases.join(format!("{name}/{part}.{form}"))).ok());
            sandbox.write(part, file.unwrap());
        }
        let asset = if name.starts_with("fleet") {
            ["101", "pump-a"][usize::from(name.contains("named"))]
        } else {
            "it"
        };
        fs::create_dir(sandbox.path(name)).unwrap();
        let (by, saved) = if asset == "it" {
            ("", format!("{name}/it.fisvdd"))
        } else {
            ("--by machine_id", name.to_owned())
        };
        sandbox.succeed(&format!("train train {by} -o {saved}"));
        let scored = (name != "torn_line").then(|| sandbox.succeed(&format!("score {saved} test")).out);

        let watched = sandbox.pipe("test", &format!("watch {name} --scores"));
        assert_eq!(
            (watched.code, watched.err.contains("line 79 is skipped")),
            (Some(0), name == "torn_line")
        );
        let lines: Vec<serde_json::Value> =
            watched.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let is_faulty = |line: &serde_json::Value, key| {
            line["asset"] == asset && (first..=last).contains(&(line[key].as_u64().unwrap() as usize))
        };
        assert!(
            lines.iter().any(|line| line["event"] == "opened" && is_faulty(line, "opened_row")),
            "{name}"
        );
        let scores: Vec<_> = lines.iter().filter(|line| line["event"] == "score").collect();
        let share = |faulty: bool| {
            let rows = scores.iter().filter(|line| is_faulty(line, "row") == faulty);
            rows.clone().filter(|line| line["alarm"] == 1).count() as f64 / rows.count() as f64
        };
        assert!(share(true) > 0.9 && share(false) < 0.03, "{name}: {} {}", share(true), share(false));
        let alarms =
            scored.iter().flat_map(|out| out.lines().skip(1)).map(|line| line.split(',').nth(3) == Some("1"));
        assert!(alarms.zip(&scores).all(|(alarm, line)| alarm == (line["alarm"] == 1)), "{name}");
    }
}

#[test]
fn a_wind_farm_is_four_machines() {
    let Some(folder) = data::folder() else { return };
    let sandbox = Sandbox::new();
    sandbox.write("farm.gz", fs::read(folder.join("turbines/la-haute-borne.csv.gz")).unwrap());
    sandbox.refuse("train farm.gz -o farm", &["pass --by Wind_turbine_name"]);
    assert!(
        sandbox.succeed("train farm.gz --by Wind_turbine_name -o farm").err.contains("saved 4 detectors")
    );
    assert_eq!(fisvdd::Detector::load(sandbox.path("farm/R80711.fisvdd")).unwrap().dim(), 7);
}
