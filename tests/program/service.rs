//! `fisvdd watch` as a service: its reader may stall or go, signals come, and others want its folder.
#![cfg(unix)]

use crate::{
    common::program::{Sandbox, pump_csv},
    feeds::opened,
};
use std::{
    fs,
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

/// One fixed machine, and a day whose pressure is high from row `fault` on.
fn trained(rows: usize, fault: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("history", pump_csv(1, 600, 9999));
    sandbox.write("today", pump_csv(2, rows, fault));
    fs::create_dir(sandbox.path("folder")).unwrap();
    sandbox.succeed("train history -o folder/pump.fisvdd");
    sandbox
}

fn rows_saved(sandbox: &Sandbox) -> u64 {
    fisvdd::Detector::load(sandbox.path("folder/pump.fisvdd")).unwrap().rows_seen()
}

fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(120));
        thread::sleep(Duration::from_millis(20));
    }
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success()
    );
}

/// Returns once it has said that it is watching.
fn start(command: &mut Command) -> Child {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert!(line.contains("Watching"), "{line}");
    child
}

#[test]
fn an_incident_that_could_not_be_written_is_announced_by_the_next_run() {
    let sandbox = trained(150, 101);
    let mut child = start(&mut sandbox.command("watch folder"));
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(&sandbox.read("today")).unwrap();
    assert!(child.wait().unwrap().code() == Some(1) && rows_saved(&sandbox) > 100);
    let found = opened(&sandbox.succeed("watch folder").out);
    let is_the_fault = |it: &serde_json::Value| {
        it["sensor"] == "pressure" && it["opened"].as_str().unwrap().contains("01:4")
    };
    assert!(matches!(&found[..], [it] if is_the_fault(it)), "{found:?}");
    assert_eq!(sandbox.succeed("watch folder").out, "");
}

#[test]
fn it_saves_and_stops_while_its_reader_is_stalled() {
    let sandbox = trained(20_000, 99_999);
    let mut command = sandbox.command("watch folder --scores --save-every 0.3");
    let (_unread, output) = std::io::pipe().unwrap();
    let input = fs::File::open(sandbox.path("today")).unwrap();
    let mut child = command.stdin(input).stderr(output.try_clone().unwrap()).stdout(output).spawn().unwrap();
    wait_until(|| rows_saved(&sandbox) > 0);
    let before = rows_saved(&sandbox);
    signal(&child, "TERM");
    wait_until(|| child.try_wait().unwrap().is_some());
    assert!(child.wait().unwrap().success() && (before + 1..20_000).contains(&rows_saved(&sandbox)));
}

/// Each thread's stack takes a gigabyte of the address space, so this leaves room for none, or for the reader's alone.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn it_does_without_threads_that_cannot_be_started() {
    let sandbox = trained(150, 101);
    let [none, one] = [800_000, 1_800_000].map(|kilobytes| {
        let script = format!("ulimit -v {kilobytes}; exec \"$0\" watch folder < today");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_fisvdd")]).env("RUST_MIN_STACK", "1000000000");
        command.current_dir(sandbox.path("")).output().unwrap()
    });
    assert!(
        none.status.code() == Some(1)
            && String::from_utf8_lossy(&none.stderr).contains("cannot start a thread")
    );
    assert!(one.status.success() && String::from_utf8_lossy(&one.stdout).contains("pressure"), "{one:?}");
    assert_eq!(rows_saved(&sandbox), 150);
}

#[test]
fn it_goes_on_under_nohup_and_keeps_other_writers_out() {
    let sandbox = trained(150, 101);
    let mut child = start(
        Command::new("nohup")
            .args([env!("CARGO_BIN_EXE_fisvdd"), "watch", "folder"])
            .current_dir(sandbox.path("")),
    );
    signal(&child, "HUP");
    for words in [
        "set folder/pump.fisvdd --sensitivity 2 -o",
        "accept folder/pump.fisvdd today -o",
        "score folder/pump.fisvdd today --save",
        "train history -o",
    ] {
        sandbox.refuse(&format!("{words} folder/pump.fisvdd"), &["in use", "Stop watch"]);
    }
    // Only a lock on a file reaches other hosts.
    assert!(fs::File::open(sandbox.path("folder/.fisvdd-lock")).unwrap().try_lock().is_err());
    thread::sleep(Duration::from_millis(500));
    child.stdin.take().unwrap().write_all(&sandbox.read("today")).unwrap();
    assert!(child.wait().unwrap().success() && rows_saved(&sandbox) == 150);
    sandbox.succeed("set folder/pump.fisvdd --sensitivity 2 -o folder/pump.fisvdd");
}

#[test]
fn line_protocol_has_the_true_time_of_a_local_clock_and_telegrafs_levels() {
    let sandbox = trained(2, 9999);
    let first_stamp = |flags: &str, zone: &str| {
        let mut command = sandbox.command(&format!("watch folder --output influx --scores {flags}"));
        let ran =
            command.env("TZ", zone).stdin(fs::File::open(sandbox.path("today")).unwrap()).output().unwrap();
        assert!(String::from_utf8(ran.stderr).unwrap().lines().all(|line| line.starts_with("I! ")));
        let stamp = String::from_utf8(ran.stdout)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap()
            .parse::<i64>();
        stamp.unwrap() / 1_000_000_000
    };
    // The rows start at midnight on 1 March 2026.
    let midnight = 1_772_323_200;
    assert_eq!(
        [first_stamp("", "EST5"), first_stamp("--time-zone UTC", "EST5")],
        [midnight + 5 * 3600, midnight]
    );
    sandbox.refuse("watch folder --time-zone Nowhere/Town", &["Nowhere/Town"]);
}
