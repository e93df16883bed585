//! The `fisvdd` program, run as a user runs it.

use crate::common::{
    data,
    machine::verdicts,
    noise,
    program::{Sandbox, pump_csv},
};
use fisvdd::{Detector, Model};
use std::{
    io::{BufRead, BufReader, Write},
    process::{Command, Stdio},
    sync::mpsc,
    time::Duration,
};

fn trained() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("normal.csv", pump_csv(1, 600, 9999));
    sandbox.write("today.csv", pump_csv(2, 300, 201));
    sandbox.succeed("train normal.csv -o pump");
    sandbox
}

fn column(output: &str, index: usize) -> Vec<&str> {
    output.lines().skip(1).map(|line| line.split(',').nth(index).unwrap()).collect()
}

#[test]
fn scores_are_the_librarys_and_the_fault_is_named() {
    let sandbox = trained();
    let ran = sandbox.succeed("score pump today.csv");
    assert!(ran.out.starts_with("time,row,score,alarm,top_sensor\n2026-03-01 00:00:00,1,"));
    assert!(
        ran.out.ends_with(",1,pressure\n")
            && ran.err.contains("open since row 20")
            && ran.err.contains("pressure, level"),
        "{}",
        ran.err
    );
    let text = pump_csv(2, 300, 201);
    let rows: Vec<f64> = text
        .lines()
        .skip(1)
        .flat_map(|line| line.split(',').skip(1))
        .map(|cell| cell.parse().unwrap())
        .collect();
    let expected = verdicts(&mut Detector::from_bytes(&sandbox.read("pump")).unwrap(), &rows);
    assert!(
        column(&ran.out, 2)
            .iter()
            .map(|score| score.parse::<f64>().unwrap())
            .eq(expected.iter().map(|it| it.score))
    );
}

#[test]
fn columns_are_matched_by_name() {
    let sandbox = trained();
    let shuffle = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        format!("{},extra,{},{},{}\n", cells[3], cells[0], cells[2], cells[1])
    };
    let shuffled: String = pump_csv(2, 300, 201).lines().map(shuffle).collect();
    sandbox.write("shuffled.csv", &shuffled);
    sandbox.succeed("train normal.csv -o bare --raw --sigma 20");
    for file in ["pump", "bare"] {
        assert_eq!(
            sandbox.succeed(&format!("score {file} shuffled.csv")).out,
            sandbox.succeed(&format!("score {file} today.csv")).out
        );
    }
    sandbox.write("short.csv", shuffled.replace("flow", "flux"));
    sandbox.refuse("score pump short.csv", &["short.csv", "no column \"flow\""]);
}

#[test]
fn options_reach_the_file_and_info_reports_them() {
    let sandbox = trained();
    sandbox.succeed(
        "train normal.csv -o it --columns pressure,FLOW --false-alarm-rate 5% --independent --sigma 0.25",
    );
    let json: serde_json::Value = serde_json::from_str(&sandbox.succeed("info it --json").out).unwrap();
    let found = ["kind", "sensor_names", "false_alarm_rate", "independent_rows", "sigma"]
        .map(|key| json[key].to_string());
    assert_eq!(found.join(" "), r#""detector" ["pressure","flow"] 0.05 true 0.25"#);
    assert!(!sandbox.succeed("train normal.csv -o it --ignore 2,flow").err.contains("flow"));
    assert!(sandbox.succeed("info it").out.contains("pressure (scale"));
    sandbox.refuse("train normal.csv -o it --ignore flwo", &["flwo", "\"flow\""]);
    sandbox.refuse("train normal.csv -o it --raw", &["--sigma"]);
    sandbox.refuse("train normal.csv -o it --sigma -1", &["sigma must be positive"]);
    sandbox.refuse("train normal.csv -o normal.csv", &["overwritten"]);
    sandbox.refuse("info normal.csv", &["not a fisvdd file"]);
    sandbox.refuse("export pump --libsvm it", &["is a detector"]);
}

#[test]
fn training_warns_of_what_will_hurt() {
    let sandbox = trained();
    sandbox.write("few.csv", pump_csv(1, 40, 999).replace('\n', ",7\n").replacen(",7", ",valve", 1));
    let warnings = sandbox.succeed("train few.csv -o it").err;
    assert!(
        warnings.contains("40 rows are too few") && warnings.contains("\"valve\" is constant"),
        "{warnings}"
    );
    assert!(
        sandbox
            .succeed("train normal.csv -o it --raw --sigma 0.5 --max-support-vectors 9")
            .err
            .contains("cap of 9")
    );
}

#[test]
fn standard_input_is_answered_line_by_line_and_a_closed_pipe_is_quiet() {
    let sandbox = trained();
    let mut child = sandbox
        .command("score pump -")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let (sender, answers) = mpsc::channel();
    let listener = std::thread::spawn(move || {
        output.lines().skip(1).take(3).for_each(|line| sender.send(line.unwrap()).unwrap())
    });
    writeln!(input, "flow,pressure,Temp °C").unwrap();
    for row in 1..=3 {
        write!(input, "1200,0.5,60\r\n").unwrap();
        assert!(answers.recv_timeout(Duration::from_secs(60)).unwrap().starts_with(&format!("{row},")));
    }
    listener.join().unwrap();
    while writeln!(input, "1200,0.5,60").is_ok() {}
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty(), "{ended:?}");
}

#[test]
fn users_text_stays_text() {
    let (sandbox, name) = (Sandbox::new(), "=cmd(\"<b>&\")\\\u{1b}");
    let rename = |text: String| text.replace("pressure", &format!("\"{}\"", name.replace('"', "\"\"")));
    sandbox.write("normal.csv", rename(pump_csv(1, 200, 999)));
    sandbox.write("today.csv", rename(pump_csv(2, 50, 30)));
    assert!(!sandbox.succeed("train normal.csv -o it").err.contains('\u{1b}'));
    assert!(
        sandbox
            .succeed("score it today.csv --plot it.svg")
            .out
            .ends_with(",1,\"'=cmd(\"\"<b>&\"\")\\\u{1b}\"\n")
    );
    let svg = String::from_utf8(sandbox.read("it.svg")).unwrap();
    assert!(
        roxmltree::Document::parse(&svg)
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some("=cmd(\"<b>&\")\\ "))
    );
    let json: serde_json::Value = serde_json::from_str(&sandbox.succeed("info it --json").out).unwrap();
    assert_eq!(json["sensor_names"][2], name);
}

#[test]
fn the_plot_of_a_million_rows_is_small() {
    let sandbox = trained();
    sandbox.write("long.csv", pump_csv(3, 1_000_000, 990_000));
    assert!(
        sandbox
            .command("score pump long.csv --plot it.svg")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()
            .unwrap()
            .success()
    );
    let svg = String::from_utf8(sandbox.read("it.svg")).unwrap();
    assert!(
        svg.len() < 200_000 && ["flow", "limit = 1", "of 1000000 rows"].iter().all(|part| svg.contains(part))
    );
}

#[test]
fn libsvm_reads_the_export_and_agrees() {
    let sandbox = Sandbox::new();
    let csv =
        |rows: &[f64]| rows.chunks(3).map(|x| format!("{},{},{}\n", x[0], x[1], x[2])).collect::<String>();
    let test: Vec<f64> = noise(2, 3 * 3000).iter().map(|x| 1.5 * x).collect();
    sandbox.write("train.csv", csv(&noise(1, 3 * 1000)));
    sandbox.write(
        "test.svm",
        test.chunks(3).map(|x| format!("0 1:{} 2:{} 3:{}\n", x[0], x[1], x[2])).collect::<String>(),
    );
    for margin in ["", "--nu 0.2"] {
        sandbox.succeed(&format!("train train.csv -o bare --raw --sigma 0.8 {margin}"));
        sandbox.succeed("export bare --libsvm bare.model");
        let predict = Command::new("svm-predict")
            .args(["test.svm", "bare.model", "labels"])
            .current_dir(sandbox.0.path())
            .output();
        assert!(predict.expect("this test needs svm-predict, from Debian's libsvm-tools").status.success());
        let ours: Vec<bool> =
            crate::common::scores(&Model::from_bytes(&sandbox.read("bare")).unwrap(), &test)
                .iter()
                .map(|&score| score > 0.0)
                .collect();
        let theirs: Vec<bool> =
            String::from_utf8(sandbox.read("labels")).unwrap().lines().map(|label| label == "-1").collect();
        assert!(ours == theirs && ours.contains(&true) && ours.contains(&false));
    }
}

#[test]
fn nu_and_a_column_of_weights_reach_the_fit() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "count,x\n1,0\n7,99\n");
    // The light row's alpha is bounded at a quarter, and the other has the rest.
    let said = sandbox.succeed("train rows.csv -o it --raw --sigma 1 --nu 0.5 --weights count").err;
    assert!(
        said.contains("objective             0.75") && said.contains("nu                    0.5"),
        "{said}"
    );
    sandbox.refuse("train rows.csv -o it --raw --sigma 1 --nu 1.5", &["at most 1"]);
    sandbox.refuse("train rows.csv -o it --nu 0.5", &["--raw"]);
}

#[test]
fn the_pump_rig_files_work_as_they_are() {
    let Some(folder) = data::folder() else { return };
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(folder.join("skab/valve1/3.csv")).unwrap();
    sandbox.write("start.csv", text.split_inclusive('\n').take(401).collect::<String>());
    sandbox.write("whole.csv", &text);
    assert!(sandbox.succeed("train start.csv -o it").err.contains("looks like a label"));
    sandbox.succeed("train start.csv -o it --ignore anomaly,changepoint");
    let ran = sandbox.succeed("score it whole.csv");
    assert!(ran.out.starts_with("datetime,") && ran.out.lines().count() == text.lines().count());
    assert!(ran.err.contains(": Volume Flow RateRMS, "), "{}", ran.err);
}

#[test]
fn scoring_day_by_day_equals_scoring_all_at_once() {
    let sandbox = trained();
    let (all, mut days) = (pump_csv(2, 900, 200), String::new());
    sandbox.write("all.csv", &all);
    sandbox.write("history.csv", pump_csv(1, 600, usize::MAX));
    sandbox.succeed("train history.csv -o adapting --adapt --adapt-rows 100");
    let untouched = sandbox.read("adapting");
    let whole = sandbox.succeed("score adapting all.csv --explain --save daily --plot all.svg");
    assert!(
        whole.out.starts_with("time,row,score,alarm,top_sensor,reason,drift\n")
            && whole.out.contains(",1,pressure,level,")
    );
    assert!(
        whole.err.contains("new normal") && whole.err.contains("in pressure: check for wear"),
        "{}",
        whole.err
    );
    assert!(String::from_utf8(sandbox.read("all.svg")).unwrap().contains(">drift"));
    assert!(sandbox.succeed("info daily").out.contains("lasting changes       1"));
    assert_eq!(sandbox.read("adapting"), untouched);

    let lines: Vec<&str> = all.lines().collect();
    for day in lines[1..].chunks(250) {
        sandbox.write("day.csv", [&lines[..1], day].concat().join("\n"));
        let out = sandbox.succeed("score adapting day.csv --explain --save adapting").out;
        days += if days.is_empty() { &out } else { out.split_once('\n').unwrap().1 };
    }
    (2..7).for_each(|index| assert_eq!(column(&days, index), column(&whole.out, index)));
    assert_eq!(sandbox.read("adapting"), sandbox.read("daily"));
    sandbox.refuse("score adapting all.csv --save all.csv", &["is an input"]);
}

#[test]
fn training_says_how_it_treats_each_sensor() {
    let sandbox = Sandbox::new();
    let line = |(row, x): (usize, &[f64])| {
        let (flow, valve) = (if row % 9 == 0 { -200.0 } else { 40.0 + x[0] }, (row as f64 / 300.0).sin());
        format!(
            "{flow},{},{},{valve},{}\n",
            x[1] + if row / 20 == 20 { 15.0 } else { 0.0 },
            row * 3,
            90.0 + x[2]
        )
    };
    let rows: String = crate::common::noise(1, 3000).chunks(3).enumerate().map(line).collect();
    sandbox.write("rows.csv", "flow,head,kWh,valve,wind\n".to_owned() + &rows);
    let trained = sandbox.succeed("train rows.csv -o saved --kind WIND=angle").err;
    assert!(trained.lines().count() < 10 && !trained.contains("sigma"), "{trained}");
    for (text, parts) in [
        (trained, &["kWh is a counter", "nearly blind"][..]),
        (sandbox.succeed("info saved").out, &["counter, alarms on", "blind within", ", angle,"]),
    ] {
        for part in parts.iter().chain(&["-200 marks a missing", "rows 399 to 424"]) {
            assert!(text.contains(part), "{part}: {text}");
        }
    }
    sandbox.refuse("train rows.csv -o saved --kind tide=angle", &["tide", "flow"]);
    sandbox.refuse(
        "train rows.csv -o saved --kind wind=compass",
        &["level, counter, angle, state, held, condition and mode"],
    );
}

#[test]
fn training_names_a_cycle_and_scoring_the_cause() {
    let sandbox = Sandbox::new();
    let csv = |rows: usize, on: usize| {
        (0..rows).fold("pump\n".to_owned(), |text, row| text + if row % 60 < on { "1\n" } else { "0\n" })
    };
    sandbox.write("history.csv", csv(3000, 20));
    sandbox.write("stuck.csv", csv(200, 60));
    assert!(sandbox.succeed("train history.csv -o saved").err.contains("pump has a cycle of about 60 rows"));
    let report = sandbox.succeed("info saved").out;
    assert!(report.contains("pump (a cycle of about 60 rows; judged by shape over 128 rows,"), "{report}");
    assert!(sandbox.succeed("info saved --json").out.contains("\"period\": 60"));
    let scores = sandbox.succeed("score saved stuck.csv --explain --cause").out;
    assert!(scores.starts_with("row,score,alarm,top_sensor,reason,drift,cause\n"), "{scores}");
    assert!(scores.ends_with(",1,pump,movement,0.0,duration\n"), "{scores}");

    sandbox.write("short.csv", csv(50, 20));
    assert!(sandbox.succeed("train short.csv -o saved").err.contains("to learn any sensor's shape"));
}
