//! `fisvdd watch`. What is expected of it is what `score` gives for the same rows.

use crate::common::program::{Sandbox, each_line, fleet_csv, pump_csv};
use serde_json::Value;
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::{Child, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

/// Far longer than anything takes, and only so that a failure ends.
const PATIENCE: Duration = Duration::from_secs(120);

const MIDNIGHT: usize = 1_772_323_200;

fn objects(output: &str) -> Vec<Value> {
    output.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The rows are a fault's first two.
fn opens_at(incident: &Value, rows: [i64; 2]) -> bool {
    rows.iter().any(|&row| incident["opened_row"] == row)
}

/// With a fault on machine b from its row 101.
fn trained() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", fleet_csv(&["a", "b"], &[1, 2].map(|seed| pump_csv(seed, 400, 9999)), true));
    sandbox.succeed("train history.csv --by machine -o fleet --adapt");
    (sandbox, fleet_csv(&["a", "b"], &[pump_csv(3, 150, 9999), pump_csv(4, 150, 101)], true))
}

/// `line` is given the seconds of a row, and its cells: the machine, the time and three readings.
fn rewritten(fleet: &str, line: impl Fn(usize, [&str; 5]) -> String) -> String {
    let rows =
        fleet.lines().skip(1).map(|row| <[&str; 5]>::try_from(row.split(',').collect::<Vec<_>>()).unwrap());
    rows.enumerate().map(|(row, cells)| line(MIDNIGHT + 60 * (row / 2), cells) + "\n").collect()
}

struct Running {
    child: Child,
    lines: Receiver<String>,
}

impl Running {
    fn start(sandbox: &Sandbox, words: &str) -> Self {
        let mut child = sandbox
            .command(words)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let ((sender, lines), output) = (mpsc::channel(), BufReader::new(child.stdout.take().unwrap()));
        thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { child, lines }
    }

    fn send(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn wait_for(&self, is_it: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| objects(&self.lines.recv_timeout(PATIENCE).unwrap()).remove(0))
            .find(is_it)
            .unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and(self.child.wait());
    }
}

fn rows_seen(sandbox: &Sandbox, name: &str) -> Option<u64> {
    sandbox.path(name).exists().then(|| fisvdd::Detector::load(sandbox.path(name)).unwrap().rows_seen())
}

#[test]
fn every_form_of_stream_gives_the_scores_and_incidents_of_a_file() {
    let (sandbox, today) = trained();
    sandbox.write("today.csv", &today);
    let scored = sandbox.succeed("score fleet today.csv").out;
    let scores: Vec<f64> =
        scored.lines().skip(1).map(|line| line.split(',').nth(2).unwrap().parse().unwrap()).collect();
    let incidents = sandbox.succeed("score fleet today.csv --incidents -").out;
    let streams = [
        today.clone(),
        "Pumps\r\n".to_owned() + &today.replace(',', ";").replace('.', ",").replace('\n', "\r\n"),
        rewritten(&today, |_, [id, time, a, b, c]| {
            format!(r#"{{"flow":{b},"machine":"{id}","time":"{time}","Temp °C":{a},"PRESSURE":"{c}"}}"#)
        }),
        rewritten(&today, |at, [id, _, a, b, c]| {
            format!(
                r#"{{"fields":{{"Temp °C":{a},"flow":{b},"pressure":{c}}},"name":"p","tags":{{"machine":"{id}"}},"timestamp":{at}}}"#
            )
        }),
        rewritten(&today, |at, [id, _, a, b, c]| {
            format!(r"pump,machine={id},site=7 Temp\ °C={a},flow={b},pressure={c} {at}000000000")
        }),
        rewritten(&today, |at, [id, _, a, b, c]| {
            format!(
                "Temp\\ °C,machine={id} value={a} {at}\nflow,machine={id} value={b} {at}\npressure,machine={id} value={c} {at}"
            )
        }),
        "machine,time,tag,value\n".to_owned()
            + &rewritten(&today, |_, [id, at, a, b, c]| {
                format!("{id},{at},Temp °C,{a}\n{id},{at},flow,{b}\n{id},{at},pressure,{c}")
            }),
    ];
    for (form, stream) in streams.iter().enumerate() {
        sandbox.succeed("train history.csv --by machine -o fleet --adapt");
        sandbox.write("stream", stream);
        let ran = sandbox.pipe("stream", "watch fleet --scores");
        assert!(ran.code == Some(0) && !ran.err.contains("warning"), "{form}: {}", ran.err);
        let (rows, found): (Vec<Value>, Vec<Value>) =
            objects(&ran.out).into_iter().partition(|it| it["event"] == "score");
        assert_eq!(rows.len(), scores.len(), "{form}");
        assert!(
            rows.iter()
                .zip(&scores)
                .all(|(row, score)| (row["score"].as_f64().unwrap() - score).abs() <= 1e-12 * score),
            "{form}"
        );
        let fault = found.last().unwrap();
        assert!(
            fault["asset"] == "b" && fault["sensor"] == "pressure" && fault["closed"].is_null(),
            "{form}: {found:?}"
        );
        assert!(incidents.lines().next().unwrap().split(',').all(|key| fault.get(key).is_some()));
        assert!(form > 4 || opens_at(fault, [202, 204]), "{form}: {fault}");
    }
}

#[test]
fn line_protocol_is_written_on_request_with_any_name() {
    let (sandbox, today) = trained();
    fs::rename(sandbox.path("fleet/b.fisvdd"), sandbox.path("fleet/b%20%3D%2C%0A%5C.fisvdd")).unwrap();
    let name = |id| if id == "b" { r"b =,\n\\" } else { "a" };
    sandbox.write(
        "stream",
        rewritten(&today, |at, [id, _, a, b, c]| {
            format!(
                r#"{{"machine":"{}","time":{at}000000007,"Temp °C":{a},"flow":{b},"pressure":{c}}}"#,
                name(id.to_owned())
            )
        }),
    );
    let out = sandbox.pipe("stream", "watch fleet --output influx --scores").out;
    let points: Vec<_> = influxdb_line_protocol::parse_lines(&out).map(Result::unwrap).collect();
    let mut incidents = points.iter().filter(|point| point.series.measurement == "fisvdd_incident");
    let fault = incidents.rfind(|point| point.tag_value("event").unwrap().as_str() == "opened").unwrap();
    assert_eq!(
        ["asset", "sensor"].map(|key| fault.tag_value(key).unwrap().as_str()),
        ["b =, %5C", "pressure"]
    );
    assert!(
        [6000, 6060].map(|at| Some((MIDNIGHT as i64 + at) * 1_000_000_000 + 7)).contains(&fault.timestamp)
    );
    assert_eq!(points.iter().filter(|point| point.field_value("score").is_some()).count(), 300);
}

#[test]
fn a_new_machine_warms_up_over_several_runs_and_then_adapts() {
    let (sandbox, all) = (Sandbox::new(), pump_csv(1, 1300, 1201));
    let lines: Vec<&str> = all.split_inclusive('\n').collect();
    sandbox.write("first", lines[..600].concat());
    sandbox.write("second", lines[0].to_owned() + &lines[600..].concat());
    let first = sandbox.pipe("first", "watch new/folder");
    assert!(first.out.is_empty() && first.err.contains("1 warming up"), "{first:?}");
    let found = objects(&sandbox.pipe("second", "watch new/folder").out);
    assert!(
        found.last().is_some_and(|it| opens_at(it, [602, 603]) && it["sensor"] == "pressure"),
        "{found:?}"
    );
    assert!(sandbox.succeed("info new/folder").out.contains("adapting"));

    sandbox.write("third", pump_csv(2, 100, 9999));
    let [closed] = &objects(&sandbox.pipe("third", "watch new/folder").out)[..] else { panic!() };
    assert!(
        closed["event"] == "closed"
            && closed["opened"] == found.last().unwrap()["opened"]
            && opens_at(closed, [-99, -98]),
        "{closed}"
    );
}

#[test]
fn a_warm_up_gathers_scattered_fields_and_does_not_wait_for_a_rare_one() {
    let (sandbox, rows) =
        (Sandbox::new(), fleet_csv(&["a", "b"], &[1, 2].map(|seed| pump_csv(seed, 4100, 9999)), true));
    let line = |at: usize, [id, _, a, b, c]: [&str; 5]| match id {
        "a" => format!("heat,machine=a temp={a} {at}\nwater,machine=a flow={b},pressure={c} {at}"),
        _ => format!(
            "all,machine=b flow={b},pressure={c}{} {at}",
            if at.is_multiple_of(6000) { ",boot=1i" } else { "" }
        ),
    };
    sandbox.write("stream", rewritten(&rows, line));
    let said = sandbox.pipe("stream", "watch fleet --by machine").err;
    for part in [
        "a has warmed up, and is judged by temp, flow, pressure\n",
        "without [\"boot\"]",
        "b has warmed up, and is judged by flow, pressure\n",
    ] {
        assert!(said.contains(part), "{part}: {said}");
    }
}

#[test]
fn a_spreadsheets_title_and_empty_rows_may_come_first() {
    let (sandbox, today) = trained();
    let outputs = ["", "Pumps,,,,\n,,,,\n", ",,,,\n"].map(|above| {
        sandbox.succeed("train history.csv --by machine -o fleet");
        sandbox.write("stream", format!("{above}{today}"));
        sandbox.pipe("stream", "watch fleet").out
    });
    assert!(outputs[0].contains("opened") && outputs.iter().all(|it| *it == outputs[0]), "{outputs:?}");
}

#[test]
fn it_says_once_that_readings_come_too_slowly_to_judge_their_movement() {
    let (sandbox, _) = trained();
    let today = fleet_csv(&["a", "b"], &[3, 4].map(|seed| pump_csv(seed, 350, 9999)), true);
    let stream = rewritten(&today, |at, [id, _, a, b, c]| {
        let at = if id == "b" { at + 9 * (at - MIDNIGHT) } else { at };
        format!(r"p,machine={id} Temp\ °C={a},flow={b},pressure={c} {at}")
    });
    sandbox.write("stream", stream);
    let said = sandbox.pipe("stream", "watch fleet").err;
    assert!(said.contains("warning: b: the interval differs") && said.contains("10 min apart"), "{said}");
    assert_eq!(said.matches("the interval differs").count(), 1, "{said}");
}

#[test]
fn a_bad_line_costs_only_itself() {
    let (sandbox, today) = trained();
    let json = rewritten(&today, |_, [id, at, a, b, c]| {
        format!(r#"{{"machine":"{id}","time":"{at}","Temp °C":{a},"flow":{b},"pressure":{c}}}"#)
    });
    let protocol = rewritten(&today, |at, [id, _, a, b, c]| {
        format!(r"p,machine={id} Temp\ °C={a},flow={b},pressure={c} {at}")
    });
    for stream in [&today, &json, &protocol] {
        let spoil = |line: usize, text: &str| match line {
            0 if stream != &today => text[20..].to_owned(),
            10 => text[..24].to_owned(),
            20 => format!("\"{text}"),
            30 => format!("\0\0\0{text}"),
            40 => text.repeat(40_000),
            50 => {
                format!("{}\n{text}", stream.lines().next().filter(|_| stream == &today).unwrap_or_default())
            }
            _ => text.to_owned(),
        };
        sandbox.succeed("train history.csv --by machine -o fleet");
        sandbox.write("stream", each_line(stream, spoil));
        let ran = sandbox.pipe("stream", "watch fleet");
        let warnings = [
            "line 11 is skipped",
            "line 31 is skipped: it holds a NUL",
            "line 41 is skipped: it is longer than the limit",
        ];
        assert!(ran.code == Some(0) && warnings.iter().all(|part| ran.err.contains(part)), "{}", ran.err);
        assert!(ran.err.matches("warning").count() <= 5, "{}", ran.err);
        assert!(
            objects(&ran.out).last().is_some_and(|it| opens_at(it, [202, 204]) && it["asset"] == "b"),
            "{}",
            ran.out
        );
    }
    sandbox.write("noise", "{\n".repeat(10_000));
    assert!(sandbox.pipe("noise", "watch fleet").err.lines().count() < 100);
}

#[test]
fn what_is_past_a_limit_or_does_not_fit_the_flags_is_refused() {
    let (sandbox, today) = trained();
    sandbox.write("today.csv", &today);
    let ran = sandbox.pipe("today.csv", "watch new --by machine --max-machines 1");
    assert!(
        ran.err.contains("b is one more than the limit of 1 machine")
            && rows_seen(&sandbox, "new/a.fisvdd") == Some(150)
    );
    sandbox.write(
        "wide",
        format!("m {}\n", (0..501).map(|key| format!("s{key}=1")).collect::<Vec<_>>().join(",")),
    );
    assert!(sandbox.pipe("wide", "watch unmade").err.contains("limit of 500 sensors"));
    let ran = sandbox.pipe("today.csv", "watch fleet --by plant");
    assert!(ran.code == Some(1) && ran.err.contains("no column \"plant\""), "{ran:?}");
    assert!(sandbox.pipe("today.csv", "watch lone").err.contains("pass --by machine"));
    sandbox.write("fleet/a.fisvdd", "damaged");
    let ran = sandbox.pipe("today.csv", "watch fleet");
    assert!(
        ran.err.contains("a is not judged")
            && ran.out.contains("pressure")
            && sandbox.read("fleet/a.fisvdd") == b"damaged"
    );
}

#[cfg(unix)]
#[test]
fn it_saves_on_a_signal_and_at_intervals_and_keeps_a_second_out() {
    let (sandbox, today) = trained();
    let lines: Vec<&str> = today.split_inclusive('\n').collect();
    let mut first = Running::start(&sandbox, "watch fleet --scores");
    first.send(&lines[..101].concat());
    first.wait_for(|line| line["row"] == 100);
    sandbox.refuse("watch fleet", &["in use"]);
    sandbox.refuse("train history.csv --by machine -o fleet", &["in use"]);
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {}", first.child.id())])
            .status()
            .unwrap()
            .success()
    );
    // Waiting would close its input, which would end it anyway.
    let _input = first.child.stdin.take();
    assert!(first.child.wait().unwrap().success() && rows_seen(&sandbox, "fleet/a.fisvdd") == Some(50));

    let (mut second, start) = (Running::start(&sandbox, "watch fleet --save-every 0.05"), Instant::now());
    second.send(&(lines[0].to_owned() + &lines[101..].concat()));
    second.wait_for(|line| line["sensor"] == "pressure" && line["asset"] == "b");
    while ["a", "b"].iter().any(|name| rows_seen(&sandbox, &format!("fleet/{name}.fisvdd")) != Some(150)) {
        assert!(start.elapsed() < PATIENCE);
        thread::sleep(Duration::from_millis(20));
    }
    drop(second);
    sandbox.write("fleet/.fisvdd-1-0.tmp", "half a file");
    assert!(sandbox.succeed("watch fleet").err.contains("1 with an open incident"));
    assert_eq!(fs::read_dir(sandbox.path("fleet")).unwrap().count(), 2);
}

#[test]
fn silence_opens_an_incident_with_times_or_without() {
    let (sandbox, today) = trained();
    let is_silent =
        |line: &Value| line["reason"] == "silent" && line["sensor"].is_null() && line["event"] != "escalated";
    let one_stops =
        each_line(
            &today,
            |line, text| if line > 100 && line % 2 == 0 { String::new() } else { text.to_owned() },
        );
    sandbox.write("stream", one_stops);
    let found = objects(&sandbox.pipe("stream", "watch fleet").out);
    assert!(
        matches!(&found.iter().filter(|it| is_silent(it)).collect::<Vec<_>>()[..], [it] if it["asset"] == "b"),
        "{found:?}"
    );

    let row = |at: usize, has_times| {
        format!(
            "p v={} {}\n",
            at % 7,
            if has_times { (1000 * MIDNIGHT + 10 * at).to_string() } else { String::new() }
        )
    };
    let running = [true, false].map(|has_times| {
        let mut running = Running::start(&sandbox, &format!("watch {has_times}"));
        running.send(&(0..50).map(|at| row(at, has_times)).collect::<String>());
        (running, has_times)
    });
    for (mut running, has_times) in running {
        running.wait_for(|line| line["reason"] == "silent" && line["event"] == "opened");
        running.send(&row(900, has_times));
        running.wait_for(|line| line["reason"] == "silent" && line["event"] == "closed");
    }
}
