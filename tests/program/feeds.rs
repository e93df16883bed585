//! Live feeds as gateways and brokers write them. In each, the bearing is hot from one known scan on.

use crate::common::{data, noise, program::Sandbox};
use serde_json::Value;
use std::fs;

pub const START: usize = 1_767_225_600;
const HOT: usize = 1500;

/// `line` is given each scan's number, seconds and readings: the flow, the bearing and the pressure.
pub fn feed(scans: usize, line: impl Fn(usize, usize, [f64; 3]) -> String) -> String {
    let scan = |(scan, x): (usize, &[f64])| {
        let readings =
            [120.0 + x[0], 58.0 + x[1] / 2.0 + if scan >= HOT { 9.0 } else { 0.0 }, 4.0 + x[2] / 20.0];
        line(scan, START + 10 * scan, readings.map(|value| (value * 1e3).round() / 1e3)) + "\n"
    };
    noise(7, 3 * scans).chunks(3).enumerate().map(scan).collect()
}

pub fn opened(output: &str) -> Vec<Value> {
    output
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .filter(|it| it["event"] == "opened")
        .collect()
}

/// Checks that three sensors are learnt, and that the only incident is the bearing's. Returns the messages.
#[track_caller]
fn check(name: &str, feed: &[u8], has_times: bool) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("feed", feed);
    let ran = sandbox.pipe("feed", "watch folder");
    let [incident] = &opened(&ran.out)[..] else { panic!("{name}: {ran:?}") };
    let detector = fisvdd::Detector::load(sandbox.path("folder/machine.fisvdd")).unwrap();
    assert!(
        incident["sensor"].as_str().unwrap().contains("bearing") && detector.dim() == 3,
        "{name}: {ran:?}"
    );
    let time = incident["opened"].as_str().unwrap_or_default();
    let is_timely = (0..10).any(|scan| time.starts_with(&(START + 10 * (HOT + scan)).to_string()))
        || time.contains("T04:1");
    assert!(is_timely || !has_times, "{name}: {incident}");
    ran.err
}

#[test]
fn the_feed_cases_each_give_their_one_incident() {
    let Some(data) = data::folder() else { return };
    let cases = fs::read_to_string(data.join("../cases/feeds/cases.tsv")).unwrap();
    for case in cases.lines().skip(1) {
        let name = case.split('\t').next().unwrap();
        let feed = fs::read(data.join("../cases/feeds").join(name).join("feed.txt")).unwrap();
        let said = check(name, &feed, !case.contains("\tan incident"));
        assert_eq!(said.contains("warning"), case.contains("a warning"), "{name}: {said}");
    }
    assert!(cases.lines().count() > 12);
}

#[test]
fn a_bad_quality_hides_its_zeros_however_it_is_written() {
    type Form = fn(usize, &str, f64, bool) -> String;
    let forms: [Form; 7] = [
        |at, tag, value, is_good| {
            format!(r#"{{"values":[{{"id":"{tag}","v":{value},"q":{is_good},"t":{at}000}}]}}"#)
        },
        |at, tag, value, is_good| {
            format!(r#"{{"time":{at},"tag":"{tag}","value":{value},"quality":{is_good}}}"#)
        },
        |at, tag, value, is_good| {
            let status = if is_good { "" } else { r#","StatusCode":{"Code":2147483648}"# };
            format!(r#"{{"Timestamp":{at},"Payload":{{"{tag}":{{"Value":{value}{status}}}}}}}"#)
        },
        |at, tag, value, is_good| {
            let status = if is_good { "Good" } else { "BadNoCommunication" };
            format!(
                r#"[{{"NodeId":"{tag}","Value":{{"Value":{value},"StatusCode":{{"Symbol":"{status}"}},"SourceTimestamp":{at}}}}}]"#
            )
        },
        |at, tag, value, is_good| {
            let status = if is_good {
                "The operation succeeded. StatusGood (0x0)"
            } else {
                "The operation failed. StatusBad (0x80000000)"
            };
            format!(r#"opcua,id={tag} {tag}={value},Quality="{status}" {at}"#)
        },
        |at, tag, value, is_good| {
            let properties =
                format!(r#"{{"engUnit":{{"value":"C"}},"Quality":{{"value":{}}}}}"#, 192 * u8::from(is_good));
            format!(
                r#"{{"timestamp":{at},"metrics":[{{"name":"{tag}","properties":{properties},"floatValue":{value}}}]}}"#
            )
        },
        |at, tag, value, is_good| format!("{at},{tag},{value},{}", if is_good { "{ok}" } else { "{down}" }),
    ];
    for (form, write) in forms.into_iter().enumerate() {
        let lines = feed(1550, |scan, at, values| {
            let is_good = !(1200..1210).contains(&scan);
            let each = ["flow", "bearing", "pressure"].into_iter().zip(values);
            each.map(|(tag, value)| write(at, tag, if is_good { value } else { 0.0 }, is_good))
                .collect::<Vec<_>>()
                .join("\n")
        });
        let header = if form == 6 { "time,tag,value,status\n" } else { "" };
        check(&form.to_string(), (header.to_owned() + &lines).as_bytes(), true);
    }
}

#[test]
fn a_machines_own_status_hides_none_of_its_readings() {
    let line = |scan, at, [a, b, c]: [f64; 3]| {
        let status = if scan < HOT { "fine" } else { "bad" };
        format!(r#"{{"time":{at},"status":"{status}","flow":{a},"bearing":{b},"pressure":{c}}}"#)
    };
    check("status", feed(1550, line).as_bytes(), true);
}

#[test]
fn a_stray_first_line_decides_nothing() {
    let json =
        feed(1550, |_, at, [a, b, c]| format!(r#"{{"time":{at},"flow":{a},"bearing":{b},"pressure":{c}}}"#));
    let csv = "time,flow,bearing,pressure\n".to_owned()
        + &feed(1550, |_, at, [a, b, c]| format!("{at},{a},{b},{c}"));
    for stray in
        ["1", "1\n0\n1\n1\n0", "online", r#"{"online":1}"#, "plant/status 1", "status up=1i", "# a comment"]
    {
        [&json, &csv]
            .into_iter()
            .for_each(|lines| drop(check(stray, format!("{stray}\n{lines}").as_bytes(), true)));
    }
}

#[test]
fn a_warm_up_copes_with_a_slower_tag_and_with_tags_that_report_on_change() {
    let line = |at: usize, tag: &str, value: f64, is_sent: bool| {
        if is_sent {
            format!("{{\"time\":{at},\"values\":[{{\"id\":\"{tag}\",\"v\":{value}}}]}}\n")
        } else {
            String::new()
        }
    };
    let slower = feed(1550, |scan, at, [a, b, c]| {
        line(at, "flow", a, true) + &line(at, "bearing", b, true) + &line(at, "pressure", c, scan % 30 == 0)
    });
    check("slower", slower.as_bytes(), true);
    // Each scan has one tag, chosen by the last digit of a reading.
    let changes = feed(1550, |_, at, [a, b, c]| {
        let (tag, value) = [("flow", a), ("bearing", b), ("pressure", c)][(a * 1e3) as usize % 3];
        line(at, tag, value, true)
    });
    check("changes", changes.as_bytes(), false);
}

#[test]
fn a_messages_own_reading_goes_with_all_of_its_list() {
    let line = |_, at, [a, b, c]: [f64; 3]| {
        format!(
            r#"{{"time":{at},"pressure":{},"values":[{{"id":"flow","v":{a}}},{{"id":"bearing","v":{b}}}]}}"#,
            (c * 1e3) as u32
        )
    };
    assert!(check("mixed", feed(1550, line).as_bytes(), true).contains("Took 1550 lines"));
}

#[test]
fn a_stream_with_no_readings_is_not_passed_over_in_silence() {
    let sandbox = Sandbox::new();
    for (lines, warning) in [(5, "no line had readings"), (500, "no line so far has readings")] {
        sandbox
            .write("feed", (0..lines).map(|line| format!("all is well in hall{line}\n")).collect::<String>());
        assert!(sandbox.pipe("feed", "watch folder").err.contains(warning), "{lines}");
    }
}

#[test]
fn lists_and_labels_are_read_from_a_file_as_from_a_feed() {
    let sandbox = Sandbox::new();
    let metrics = |scan: usize, at, values: [f64; 3]| {
        let mut items: Vec<_> = ["flow", "bearing", "pressure"]
            .iter()
            .zip(values)
            .map(|(name, value)| format!(r#"{{"name":"{name}","value":{value}}}"#))
            .collect();
        items.rotate_left(scan % 3);
        format!(
            r#"{{"fw":"1.2.13","built":"2024-05-01T10:00:00Z","tags":{{"slave":"7"}},"timestamp":{at},"metrics":[{}],"seq":{}}}"#,
            items.join(","),
            scan % 256
        )
    };
    sandbox.write(
        "plain",
        "time,flow,bearing,pressure\n".to_owned()
            + &feed(1550, |_, at, [a, b, c]| format!("{at},{a},{b},{c}")),
    );
    sandbox.write("lists", "# exported by the gateway\n".to_owned() + &feed(1550, metrics));
    sandbox.write(
        "protocol",
        feed(1550, |_, at, [a, b, c]| format!("m,slave=7 flow={a},bearing={b},pressure={c} {at}")),
    );
    let scores = ["plain", "lists", "protocol"].map(|file| {
        sandbox.succeed(&format!("train {file} -o it"));
        sandbox.succeed(&format!("score it {file}")).out.split_once('\n').unwrap().1.to_owned()
    });
    assert!(scores[0] == scores[1] && scores[0] == scores[2]);
    check("lists", &sandbox.read("lists"), true);
}

#[test]
fn telegrafs_names_and_all_valid_line_protocol_reach_the_sensors() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "history",
        feed(600, |_, at, [a, b, _]| format!(r#"{{"time":{at},"pump":{{"flow":{a},"bearing":{b}}}}}"#)),
    );
    fs::create_dir(sandbox.path("folder")).unwrap();
    sandbox.succeed("train history -o folder/machine.fisvdd");
    let lines = |[a, b, c]: [&str; 3]| {
        format!("m pump_flow={a},pump_bearing={b} {START}\nm pump_flow={c},pump_bearing=58\n")
    };
    let outputs = [["120.", ".5", "-.5e1"], ["120.0", "0.5", "-5"]].map(|numbers| {
        sandbox.succeed("train history -o folder/machine.fisvdd");
        sandbox.write("feed", lines(numbers));
        let ran = sandbox.pipe("feed", "watch folder --scores");
        assert!(
            !ran.err.contains("warning") && ran.out.matches(r#""event":"score""#).count() == 2,
            "{ran:?}"
        );
        ran.out
    });
    assert!(outputs[0] == outputs[1] && !outputs[0].contains(r#""score":null"#));
}

#[test]
fn a_change_of_unit_is_never_taken_for_a_reading() {
    let sandbox = Sandbox::new();
    let line = |scan, at, [a, b, c]: [f64; 3]| {
        format!("{at},{a},{b},{c} {}", if scan < 1200 { "bar" } else { "psi" })
    };
    sandbox.write("feed", "time,flow,bearing,pressure\n".to_owned() + &feed(1300, line));
    let ran = sandbox.pipe("feed", "watch folder");
    assert!(ran.err.contains(r#"the unit changes from "bar" to "psi""#), "{}", ran.err);
    assert!(
        matches!(&opened(&ran.out)[..], [it] if it["sensor"] == "pressure" && it["reason"] == "silent"),
        "{ran:?}"
    );
}

#[test]
fn a_tag_that_reads_nan_does_not_hold_up_a_warm_up() {
    let line = |scan, at, [a, b, c]: [f64; 3]| {
        format!(
            "{at},flow,{a}\n{at},bearing,{b}\n{at},pressure,{c}\n{at},spare,{}",
            if scan < 3 { a } else { f64::NAN }
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("feed", "time,tag,value\n".to_owned() + &feed(1550, line));
    let ran = sandbox.pipe("feed", "watch folder");
    assert!(
        ran.err.contains(r#"without ["spare"]"#)
            && opened(&ran.out).iter().any(|it| it["sensor"] == "bearing"),
        "{ran:?}"
    );
}

#[test]
fn stamps_that_stop_blind_no_detector_of_tags() {
    let sandbox = Sandbox::new();
    let line = |stop: usize| {
        move |scan: usize, at: usize, [a, b, c]: [f64; 3]| {
            let at = |tag: usize| (at + tag).min(START + 10 * stop) + usize::from(scan > stop);
            format!("{},flow,{a}\n{},bearing,{b}\n{},pressure,{c}", at(0), at(1), at(2))
        }
    };
    sandbox.write("history", "time,tag,value\n".to_owned() + &feed(1000, line(9999)));
    fs::create_dir(sandbox.path("folder")).unwrap();
    assert!(sandbox.succeed("train history -o folder/machine.fisvdd").err.contains("stamped apart"));
    sandbox.write("feed", "time,tag,value\n".to_owned() + &feed(1550, line(1300)));
    let ran = sandbox.pipe("feed", "watch folder");
    assert!(ran.err.contains("the clock has stopped"), "{}", ran.err);
    assert!(
        opened(&ran.out).iter().any(|it| it["sensor"] == "bearing" && it["opened_row"].as_u64() > Some(4500)),
        "{ran:?}"
    );
}

/// Machine b's clock is off by `behind` seconds, and both jump an hour at scan 60. Each sends ten scans at a time.
fn silent_machines(behind: i64, b_stops: bool) -> Vec<Value> {
    let (sandbox, mut lines) = (Sandbox::new(), "machine,time,flow\n".to_owned());
    for (batch, (machine, offset)) in (0..20).flat_map(|batch| [(batch, ("a", 0)), (batch, ("b", behind))]) {
        for scan in (10 * batch..10 * batch + 10).filter(|&scan| !b_stops || machine == "a" || scan < 120) {
            lines += &format!(
                "{machine},{},{}\n",
                START as i64 + 10 * scan - offset + 3600 * i64::from(scan >= 60),
                scan % 7
            );
        }
    }
    sandbox.write("feed", lines);
    opened(&sandbox.pipe("feed", "watch folder --by machine").out)
        .iter()
        .map(|it| it["asset"].clone())
        .collect()
}

#[test]
fn a_clock_that_is_set_otherwise_or_jumps_makes_no_machine_silent() {
    for behind in [0, 5 * 3600, -5 * 3600] {
        assert_eq!(
            [silent_machines(behind, false), silent_machines(behind, true)],
            [vec![], vec![Value::from("b")]],
            "{behind}"
        );
    }
}
