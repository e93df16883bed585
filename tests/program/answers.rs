//! Answering incidents with `set`, and what `score`, `info` and `watch` then say.

use crate::common::program::{Sandbox, each_line, fleet_csv, pump_csv};
use serde_json::Value;

/// Hard for each format: a formula, quotes, separators and a backslash.
const NAME: &str = "=leak, \"big\"; a\\b é";

/// The pressure is 30 too high from row 101 to row 170, of 400.
fn passing_fault(seed: u64) -> String {
    let healthy: Vec<String> = pump_csv(seed, 400, 9999).lines().map(str::to_owned).collect();
    each_line(
        &pump_csv(seed, 400, 101),
        |line, cells| if line > 170 { healthy[line].clone() } else { cells.to_owned() },
    )
}

/// The detector `it` has had one such fault.
fn after_one_fault() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", pump_csv(1, 1400, 9999));
    sandbox.write("today.csv", passing_fault(2));
    sandbox.succeed("train history.csv -o it");
    sandbox.succeed("score it today.csv --save it");
    sandbox
}

fn info(sandbox: &Sandbox, file: &str) -> Value {
    serde_json::from_str(&sandbox.succeed(&format!("info {file} --json")).out).unwrap()
}

fn label(sandbox: &Sandbox, arguments: &str) {
    assert!(sandbox.command(arguments).arg(format!("--label=1={NAME}")).output().unwrap().status.success());
}

#[test]
fn a_name_reaches_the_next_incident_and_stays_text() {
    let sandbox = after_one_fault();
    label(&sandbox, "set it");
    let ran = sandbox.succeed("score it today.csv --incidents -");
    let [header, line] = ran.out.lines().collect::<Vec<_>>()[..] else { panic!("{}", ran.out) };
    assert!(header.ends_with(",absorbed,id,severity,sensors,repeat_of,label,dismissed"));
    assert!(line.ends_with(",1,\"'=leak, \"\"big\"\"; a\\b é\",0") && line.contains(",2,3,"), "{line}");
    assert!(ran.err.contains("like #1") && ran.err.contains("pressure rose to"), "{}", ran.err);

    let first = &info(&sandbox, "it")["history"][0];
    assert!(
        first["label"] == NAME && first["answered"] == true && first["sensors"][0]["direction"] == "high",
        "{first}"
    );
    assert!(sandbox.succeed("info it").out.contains("history               #1: pressure, level"));
}

#[test]
fn a_dismissed_repeat_is_in_the_file_but_is_not_counted() {
    let sandbox = after_one_fault();
    sandbox.succeed("set it --dismiss 1 --acknowledge 1 -o quiet");
    let ran = sandbox.succeed("score quiet today.csv --incidents - --save later");
    let line = ran.out.lines().nth(1).unwrap();
    assert!(line.starts_with("101,") && line.ends_with(",1,,1") && !line.starts_with("101,,"), "{line}");
    assert!(ran.err.contains("No incidents (1 other held back as dismissed)"), "{}", ran.err);
    assert_eq!(info(&sandbox, "later")["held_back_incidents"], 1);

    sandbox.succeed("set later --clear-answer 1");
    assert!(sandbox.succeed("score later today.csv").err.contains("1 incident"));
}

#[test]
fn a_bad_answer_changes_nothing() {
    let sandbox = after_one_fault();
    let before = sandbox.read("it");
    sandbox.refuse("set it --acknowledge 1 --dismiss 7", &["incident 7", "in the history"]);
    sandbox.refuse("set it --label 1=x --dismiss 1", &["both"]);
    sandbox.refuse(&format!("set it --label 1={}", "x".repeat(64)), &["63"]);
    sandbox.refuse("set it --label leak", &["12=cavitation"]);
    sandbox.refuse("set it --asset a --dismiss 1", &["not a folder"]);
    assert!(sandbox.read("it") == before);
}

#[test]
fn a_fleet_is_set_whole_or_by_machine_and_watch_obeys() {
    let (sandbox, names) = (Sandbox::new(), ["a", "b", "c"]);
    sandbox.write("history.csv", fleet_csv(&names, &[1, 2, 3].map(|seed| pump_csv(seed, 1400, 9999)), true));
    sandbox.write("today.csv", fleet_csv(&names, &[4, 5, 6].map(passing_fault), true));
    sandbox.succeed("train history.csv --by machine -o fleet");
    let header = sandbox.succeed("score fleet today.csv --save fleet --incidents -").out;
    assert!(header.contains(",id,asset,severity,sensors,repeat_of,label,dismissed\n"), "{header}");

    sandbox.refuse("set fleet --dismiss 1", &["--asset"]);
    sandbox.refuse("set fleet --asset d --dismiss 1", &["no machine d"]);
    sandbox.refuse("set fleet --tolerance speed=1", &["no machine was", "speed"]);
    label(&sandbox, "set fleet --asset a");
    sandbox.succeed("set fleet --asset b --dismiss 1");
    sandbox.succeed("set fleet --asset c --copy-labels fleet/a.fisvdd");
    sandbox.succeed("set fleet --sensitivity 0.9 -o copy");
    let sensitivities =
        |folder| [0, 1, 2].map(|at| info(&sandbox, folder)["machines"][at]["sensitivity"].as_f64());
    assert_eq!(["fleet", "copy"].map(sensitivities), [[None; 3], [Some(0.9); 3]]);

    let out = sandbox.pipe("today.csv", "watch fleet").out;
    let lines: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let of = |name: &str| {
        let own = lines.iter().filter(|it| it["asset"] == name && it["label"] == NAME);
        own.map(|it| format!("{} {}", it["event"].as_str().unwrap(), it["severity"]))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(["a", "c"].map(of), ["opened 1, escalated 2, escalated 3, closed 3"; 2], "{out}");
    assert!(lines.len() == 8 && lines[0]["sensors"][0] == "pressure", "{out}");

    let out = sandbox.pipe("today.csv", "watch copy --format influx --time-zone UTC").out;
    assert!(
        out.contains("asset=a,event=escalated,") && out.contains(r#"label="=leak, \"big\"; a\\b é""#),
        "{out}"
    );
}
