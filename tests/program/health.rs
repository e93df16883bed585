//! Health and remaining life, from a log of failures or from a limit.

use crate::common::{noise, program::Sandbox};
use serde_json::Value;

/// Each unit's vibration rises by 20 deviations in the last half of its life. Only so many cycles are `shown`.
pub fn units_csv(lengths: &[usize], shown: usize) -> String {
    let unit = |(unit, &length): (usize, &usize)| {
        let line = |(cycle, errors): (usize, &[f64])| {
            let wear = 40.0 * (cycle as f64 / length as f64 - 0.5).max(0.0);
            format!("u{unit},{cycle},{:.3},{:.3}\n", 30.0 + wear + errors[0], 80.0 + errors[1])
        };
        (1..).zip(noise(length as u64, 2 * length.min(shown)).chunks(2)).map(line).collect::<String>()
    };
    "unit,cycle,vibration,flow\n".to_owned() + &lengths.iter().enumerate().map(unit).collect::<String>()
}

/// Writes `lives.csv` and `log.csv`, of twenty units.
pub fn with_lives() -> Sandbox {
    let (sandbox, lengths) = (Sandbox::new(), (200..400).step_by(10).collect::<Vec<_>>());
    sandbox.write("lives.csv", units_csv(&lengths, usize::MAX));
    let log: String =
        lengths.iter().enumerate().map(|(unit, length)| format!("u{unit},{length},seal\n")).collect();
    sandbox.write("log.csv", "unit,cycle,name\n".to_owned() + &log);
    sandbox
}

pub const TRAIN: &str =
    "train lives.csv --by unit --time-column cycle --pooled --adapt -o type.fisvdd --failures";

/// A reading each hour from the first of March, which rises by so much in each.
fn hourly_csv(hours: std::ops::Range<usize>, rise: impl Fn(usize) -> f64) -> String {
    let start: jiff::civil::DateTime = "2026-03-01T00:00".parse().unwrap();
    let line = |(hour, error): (usize, f64)| {
        format!(
            "{},{:.4}\n",
            (start + jiff::SignedDuration::from_hours(hour as i64)).strftime("%d/%m/%Y %H:%M"),
            2.0 + rise(hour) + error / 20.0
        )
    };
    "time,vibration\n".to_owned()
        + &hours.clone().zip(noise(hours.start as u64, hours.len())).map(line).collect::<String>()
}

#[test]
fn a_pooled_detector_ranks_running_machines_by_their_remaining_life() {
    let sandbox = with_lives();
    sandbox.succeed(&format!("{TRAIN} log.csv"));
    sandbox.write("now.csv", units_csv(&[333, 242, 281], 220));
    let ran = sandbox.succeed("score type.fisvdd now.csv --health --save fleet");
    assert!(ran.out.starts_with(
        "cycle,row,score,alarm,top_sensor,health,remaining,remaining_low,remaining_high,asset\n"
    ));
    let last: Vec<f64> =
        ran.out.lines().last().unwrap().split(',').skip(6).take(3).map(|it| it.parse().unwrap()).collect();
    assert!(last[1] < 61.0 && 61.0 < last[2] && (last[0] - 61.0).abs() < 12.0, "{last:?}");
    for table in [ran.err, sandbox.succeed("info fleet").out] {
        let order: Vec<&str> =
            table.lines().filter(|line| line.contains(" cycles (")).map(|line| &line[..2]).collect();
        assert_eq!(order, ["u1", "u2", "u0"], "{table}");
    }
    assert!(sandbox.succeed("info fleet/u1.fisvdd").out.contains("The likely failure is \"seal\"."));

    sandbox.refuse("set fleet --serviced", &["--asset"]);
    sandbox.succeed("set fleet --asset u1 --failed seal");
    let facts: Value = serde_json::from_str(&sandbox.succeed("info fleet --json").out).unwrap();
    assert!(facts["machines"][1]["condition"]["lives"] == 21 && facts["machines"][2]["rank"] == 1, "{facts}");

    let watched = sandbox.pipe("now.csv", "watch type.fisvdd --scores").out;
    let lines: Vec<Value> = watched.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let is_worn = |name| {
        lines.iter().any(|it| it["event"] == "opened" && it["reason"] == "wear" && it["asset"] == name)
    };
    assert!(is_worn("u1") && is_worn("u2"));
    assert!(
        (lines.iter().rfind(|it| it["event"] == "score").unwrap()["remaining"].as_f64().unwrap() - last[0])
            .abs()
            < 1e-9
    );
}

#[test]
fn a_log_may_be_written_in_many_ways_and_its_faults_are_named() {
    let sandbox = with_lives();
    let lives = |log: &str| {
        sandbox.write("own.csv", log);
        let said = sandbox.succeed(&format!("{TRAIN} own.csv")).err;
        let facts: Value = serde_json::from_str(&sandbox.succeed("info type.fisvdd --json").out).unwrap();
        (facts["condition"]["lives"].as_u64().unwrap(), said)
    };
    for log in [
        "u0,200\nu1,210\n",
        "\u{feff}what;cycle;unit\r\n\"a;b\";200;u0\r\n\r\n;210;u1",
        "machine,time\nu0,200\nu0,200\nu1,212\n",
        "sep=;\nFailures\n\ncycle;unit\n200;u0\n210;u1\n",
        "Failures,,\n,,\ncycle,unit,name\n200,u0,\n210,u1,\n",
    ] {
        assert_eq!(lives(log).0, 2, "{log}");
    }
    let (count, said) = lives("unit,cycle\nu0,200\nu1,5\nU2,220\n");
    assert!(count == 1 && said.contains("(line 3)") && said.contains("no readings: U2"), "{said}");
    for (log, why) in [
        ("unit,cycle\nu0,200\nu1,soon\n", "line 3"),
        ("unit,cycle\n", "no failure"),
        ("u0,2026-03-01\n", "plain number"),
    ] {
        sandbox.write("own.csv", log);
        sandbox.refuse(&format!("{TRAIN} own.csv"), &["own.csv", why]);
    }
}

#[test]
fn dates_give_seconds_in_the_columns_and_days_in_the_summary() {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", hourly_csv(0..600, |_| 0.0));
    sandbox.write("today.csv", hourly_csv(600..1500, |hour| (hour - 600) as f64 / 480.0));
    sandbox.succeed("train history.csv --adapt --limit vibration=4.5 -o pump.fisvdd");
    let ran = sandbox.succeed("score pump.fisvdd today.csv --health --plot plot.svg");
    let remaining: f64 = ran.out.lines().last().unwrap().split(',').nth(6).unwrap().parse().unwrap();
    assert!(
        (remaining / 3600.0 - 300.0).abs() < 30.0
            && ran.err.contains("limit of 4.5 in about 1")
            && ran.err.contains(" days ("),
        "{}",
        ran.err
    );
    assert!(String::from_utf8(sandbox.read("plot.svg")).unwrap().contains(">health<"));

    // The log's dates could be read either way, and are read as the file's are.
    sandbox.write("years.csv", hourly_csv(0..2400, |hour| ((hour % 768) as f64 / 768.0).powi(4)));
    sandbox.write("log.csv", "time\n01/04/2026 23:00\n03/05/2026 23:00\n04/06/2026 23:00\n");
    sandbox.succeed("train years.csv --failures log.csv -o pump.fisvdd");
    assert!(
        sandbox
            .succeed("info pump.fisvdd")
            .out
            .contains("By 3 finished lives, the remaining life is about 2")
    );
}
