//! The program compares alarms with a user's labels, and can be told that rows were normal.

use crate::common::program::{Sandbox, each_line, pump_csv, results};

/// A detector in `it`, and a file whose pressure is far too high from row 201 to 300.
fn trained() -> (Sandbox, String) {
    let (sandbox, today) = (Sandbox::new(), pump_csv(2, 300, 201));
    sandbox.write("normal.csv", pump_csv(1, 1200, 9999));
    sandbox.write("today.csv", &today);
    sandbox.succeed("train normal.csv -o it");
    (sandbox, today)
}

fn alarms(output: &str) -> Vec<bool> {
    results(output)[1..].iter().map(|cells| cells[1] == "1").collect()
}

#[test]
fn labels_are_compared_with_the_alarms() {
    let (sandbox, today) = trained();
    let is_labelled = |row: usize| (11..=12).contains(&row) || (191..=280).contains(&row);
    let plain = sandbox.succeed("score it today.csv").out;
    let alarms = alarms(&plain);
    let count = |labelled| (1..=300).filter(|&row| alarms[row - 1] && is_labelled(row) == labelled).count();
    let (hits, false_alarms, delay) =
        (count(true), count(false), alarms[190..].iter().position(|&is| is).unwrap());
    let expected = [
        "1 of 2".to_owned(),
        format!("({false_alarms} of 208 normal rows)"),
        format!("{:.3}", 2.0 * hits as f64 / (92 + hits + false_alarms) as f64),
        format!("{delay} rows on average"),
    ];
    for words in [["0", "1"], ["", "leak"], ["Normal", "Attack"], ["false", "true"]] {
        let label = |line| if line == 0 { "anomaly" } else { words[usize::from(is_labelled(line))] };
        sandbox.write("labelled.csv", each_line(&today, |line, cells| format!("{cells},{}", label(line))));
        let ran = sandbox.succeed("score it labelled.csv --labels anomaly");
        assert!(
            ran.out == plain && expected.iter().all(|part| ran.err.contains(part)),
            "{expected:?} {}",
            ran.err
        );
    }
    sandbox.refuse("score it labelled.csv --labels incident", &["no column \"incident\""]);
    sandbox.refuse("score it labelled.csv --labels flow", &["one of the sensors"]);
}

#[test]
fn training_warns_of_a_column_that_looks_like_a_label() {
    let sandbox = Sandbox::new();
    let label = |line| ["is_fault", "0"][usize::from(line > 0)];
    sandbox
        .write("it.csv", each_line(&pump_csv(1, 400, 999), |line, cells| format!("{cells},{}", label(line))));
    assert!(sandbox.succeed("train it.csv -o it").err.contains("(\"is_fault\") looks like a label"));
}

#[test]
fn accepted_rows_stop_alarming() {
    let (sandbox, _) = trained();
    let before = sandbox.read("it");
    let alarms_after = |range: &str| {
        sandbox.succeed(&format!("accept it today.csv -o out {range}"));
        // The step into the new condition is still one.
        alarms(&sandbox.succeed("score out today.csv").out)[215..].iter().filter(|&&is| is).count()
    };
    assert_eq!(alarms_after("--rows 1-150"), 85);
    assert_eq!(alarms_after(""), 0);
    assert_eq!(alarms_after("--rows 201-300"), 0);
    let by_rows = sandbox.read("out");
    alarms_after("--from 2026-03-01T03:20 --to 2026-03-01T04:59");
    assert!(sandbox.read("out") == by_rows && sandbox.read("it") == before);

    sandbox.refuse("accept it today.csv -o out --rows 400-500", &["none of the 300 rows"]);
    sandbox.refuse("accept it today.csv -o out --from soon", &["\"soon\" is not a time"]);
    sandbox.refuse("accept it today.csv -o today.csv", &["today.csv"]);
    sandbox.succeed("train normal.csv -o bare --raw --sigma 40");
    sandbox.refuse("accept bare today.csv -o out", &["bare model"]);
    assert!(sandbox.read("out") == by_rows);
}
