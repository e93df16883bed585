//! `score --failures`, on faults whose times are known.

use crate::common::program::{Sandbox, each_line, pump_csv};

/// The pressure is far too high from 02:00 to 03:00 and from 08:00 to 09:00, and the file ends at 14:59.
fn with_two_faults() -> Sandbox {
    let (sandbox, faulty) = (Sandbox::new(), pump_csv(2, 900, 1));
    sandbox.write("normal.csv", pump_csv(1, 900, 9999));
    sandbox.succeed("train normal.csv -o it");
    let faulty: Vec<&str> = faulty.lines().collect();
    let line = |row: usize, own: &str| {
        if [2, 8].contains(&(row.max(1) - 1).div_euclid(60)) { faulty[row] } else { own }.to_owned()
    };
    sandbox.write("today.csv", each_line(&pump_csv(2, 900, 9999), line));
    sandbox
}

/// The summary, and each failure's warning in minutes.
fn backtest(sandbox: &Sandbox, log: &str, flags: &str) -> (String, Vec<Option<f64>>) {
    sandbox.write("log.csv", log);
    let said =
        sandbox.succeed(&format!("score it today.csv --failures log.csv --backtest out.csv{flags}")).err;
    let lines = String::from_utf8(sandbox.read("out.csv")).unwrap();
    assert!(lines.starts_with("asset,time,name,incident,opened,sensor,reason,severity,warning,judged\n"));
    let minutes =
        |line: &str| line.split(',').nth(8).unwrap().parse().ok().map(|seconds: f64| seconds / 60.0);
    (said, lines.lines().skip(1).map(minutes).collect())
}

fn false_incidents(summary: &str) -> &str {
    let line = summary.lines().find(|it| it.starts_with("low or worse")).unwrap();
    line.split_whitespace().nth_back(1).unwrap()
}

#[test]
fn an_open_incident_warns_and_any_other_is_false() {
    let (said, warnings) =
        backtest(&with_two_faults(), "time\n2026-03-01 02:50\n2026-03-01 14:00\n2026-05-01 00:00\n", "");
    assert!(matches!(warnings[..], [Some(45.0..=50.0), None, None]), "{warnings:?}");
    assert!(said.contains("warned of 1 of 2 failures") && said.contains("do not reach 1 other"), "{said}");
    assert_eq!(false_incidents(&said), "1", "{said}");
}

#[test]
fn a_closed_incident_warns_within_the_horizon() {
    let (sandbox, log) = (with_two_faults(), "time,name\n2026-03-01 14:00,=seal\n");
    let (said, warnings) = backtest(&sandbox, log, " --horizon 7h");
    assert!(matches!(warnings[..], [Some(355.0..=360.0)]), "{warnings:?}");
    assert_eq!(false_incidents(&said), "1", "{said}");
    assert!(String::from_utf8(sandbox.read("out.csv")).unwrap().contains(",\"'=seal\","));
    let (said, warnings) = backtest(&sandbox, log, " --horizon 5h");
    assert_eq!((false_incidents(&said), warnings), ("2", vec![None]), "{said}");
}

#[test]
fn every_worn_machine_of_a_fleet_is_warned_of() {
    let sandbox = crate::health::with_lives();
    sandbox.succeed(&format!("{} log.csv", crate::health::TRAIN));
    let said = sandbox.succeed("score type.fisvdd lives.csv --failures log.csv --backtest out.csv").err;
    assert!(said.contains("warned of 20 of 20 failures"), "{said}");
    for line in String::from_utf8(sandbox.read("out.csv")).unwrap().lines().skip(1) {
        let [life, warning] = [1, 8].map(|it| line.split(',').nth(it).unwrap().parse::<f64>().unwrap());
        // Wear starts halfway through each life.
        assert!((0.2 * life..=0.5 * life).contains(&warning), "{line}");
    }
}
