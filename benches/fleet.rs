//! `fisvdd watch` on 1,000 machines of 8 sensors, beside the library's own pushes and with its pages open, and the training of a fleet
//! on two threads beside one: `cargo bench --bench fleet -- [MILLIONS OF ROWS] [csv | json | influx]`. It needs Linux.

#[path = "../tests/common/mod.rs"]
mod common;

use common::{machine::detector, normal, program::Sandbox};
use fisvdd::Time;
use std::{
    fs,
    io::{self, BufRead, BufReader, BufWriter, Read, Write},
    net::TcpStream,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

const MACHINES: usize = 1000;
const SENSORS: [&str; 8] = ["flow", "head", "current", "voltage", "speed", "bearing", "winding", "vibration"];
const START: usize = 1_750_000_000;

/// Each machine has a load and a temperature that wander, and its sensors follow a mix of them.
struct Fleet {
    rng: fastrand::Rng,
    states: Vec<[f64; 2]>,
}

impl Fleet {
    fn new(machines: usize) -> Self {
        Self { rng: fastrand::Rng::with_seed(1), states: vec![[0.0; 2]; machines] }
    }

    /// A row for each machine, in hundredths.
    fn scan(&mut self) -> Vec<[f64; 8]> {
        let Self { rng, states } = self;
        let read = |(machine, state): (usize, &mut [f64; 2])| {
            *state = state.map(|value| 0.9 * value + 0.436 * normal(rng));
            std::array::from_fn(|sensor| {
                let (sine, cosine) = ((machine + sensor) as f64).sin_cos();
                let level = (20 + 10 * sensor + machine % 7) as f64;
                (100.0 * (level + sine * state[0] + cosine * state[1] + 0.3 * normal(rng))).round() / 100.0
            })
        };
        states.iter_mut().enumerate().map(read).collect()
    }

    fn write_scan(&mut self, minute: usize, format: &str, output: &mut impl Write) {
        if minute == 0 && format == "csv" {
            writeln!(output, "time,machine,{}", SENSORS.join(",")).unwrap();
        }
        let seconds = START + 60 * minute;
        let time = jiff::Timestamp::from_second(seconds as i64).unwrap().to_string();
        for (machine, row) in self.scan().into_iter().enumerate() {
            let cell = |(name, value): (&&str, f64)| match format {
                "json" => format!("\"{name}\":{value}"),
                "influx" => format!("{name}={value}"),
                _ => value.to_string(),
            };
            let cells = SENSORS.iter().zip(row).map(cell).collect::<Vec<_>>().join(",");
            match format {
                "json" => writeln!(output, "{{\"time\":\"{time}\",\"machine\":\"pump-{machine}\",{cells}}}"),
                "influx" => writeln!(output, "pump,machine=pump-{machine} {cells} {seconds}000000000"),
                _ => writeln!(output, "{time},pump-{machine},{cells}"),
            }
            .unwrap();
        }
    }
}

/// In seconds, with the warm-ups' training as in `watch`.
fn time_pushes(scans: usize) -> f64 {
    let mut detectors: Vec<_> = (0..MACHINES).map(|_| detector(8, |options| options.adapt = true)).collect();
    let (mut fleet, mut seconds) = (Fleet::new(MACHINES), 0.0);
    for minute in 0..scans {
        let (rows, time, start) = (fleet.scan(), Time::utc((START + 60 * minute) as f64), Instant::now());
        for (detector, row) in detectors.iter_mut().zip(&rows) {
            detector.push_at(row, time).unwrap();
        }
        seconds += start.elapsed().as_secs_f64();
    }
    seconds
}

fn resident_megabytes(process: u32, key: &str) -> f64 {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(key)).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024e-6
}

/// Asks what an open page of the fleet and one of a machine ask, and what Prometheus does, until `watch` has gone.
fn browse(messages: impl Read) {
    let mut messages = BufReader::new(messages);
    let first = messages.by_ref().lines().next().unwrap().unwrap();
    let address = first.rsplit_once("http://").unwrap().1.trim_end_matches('/');
    let ask = |path: &str| {
        let mut server = TcpStream::connect(address)?;
        write!(server, "GET {path} HTTP/1.1\r\nHost: {address}\r\n\r\n")?;
        io::copy(&mut server, &mut io::sink())
    };
    thread::scope(|scope| {
        for (path, seconds) in [("/api/machines", 3), ("/api/machine?asset=pump-7", 3), ("/metrics", 15)] {
            scope.spawn(move || {
                while ask(path).is_ok() {
                    thread::sleep(Duration::from_secs(seconds));
                }
            });
        }
        io::copy(&mut messages, &mut io::sink()).unwrap();
    });
}

/// In seconds, from its start to the end of its last save.
fn time_watch(scans: usize, format: &str, is_browsed: bool) -> f64 {
    let (sandbox, mut fleet, start) = (Sandbox::new(), Fleet::new(MACHINES), Instant::now());
    let mut watch = Command::new("taskset")
        .args(["-c", "0", env!("CARGO_BIN_EXE_fisvdd"), "watch", "--by", "machine"])
        .arg(sandbox.path("fleet"))
        .args(is_browsed.then_some("--listen=127.0.0.1:0"))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(if is_browsed { Stdio::piped() } else { Stdio::null() })
        .spawn()
        .unwrap();
    watch.stderr.take().map(|messages| thread::spawn(|| browse(messages)));
    let mut input = BufWriter::new(watch.stdin.take().unwrap());
    println!("| rows | seconds | resident MB | peak MB |\n|---|---|---|---|");
    for minute in 0..scans {
        fleet.write_scan(minute, format, &mut input);
        if (minute + 1) % 1000 == 0 {
            let [now, peak] = ["VmRSS:", "VmHWM:"].map(|key| resident_megabytes(watch.id(), key));
            println!(
                "| {} | {:.0} | {now:.0} | {peak:.0} |",
                (minute + 1) * MACHINES,
                start.elapsed().as_secs_f64()
            );
        }
    }
    drop(input);
    assert!(watch.wait().unwrap().success());
    assert_eq!(fs::read_dir(sandbox.path("fleet")).unwrap().count(), MACHINES);
    start.elapsed().as_secs_f64()
}

/// The least seconds of three, on one thread and on two, for 100 machines of 2,000 rows.
fn time_training() -> [f64; 2] {
    let (sandbox, mut fleet, mut file) = (Sandbox::new(), Fleet::new(100), Vec::new());
    (0..2000).for_each(|minute| fleet.write_scan(minute, "csv", &mut file));
    sandbox.write("fleet.csv", file);
    let time = |threads: usize| {
        let start = Instant::now();
        sandbox.succeed(&format!("train fleet.csv --by machine -o fleet --threads {threads}"));
        start.elapsed().as_secs_f64()
    };
    (0..3).fold([f64::INFINITY; 2], |[one, two], _| [one.min(time(1)), two.min(time(2))])
}

fn main() {
    let scans = 1000 * std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(10);
    let format = ["json", "influx"].into_iter().find(|format| std::env::args().any(|it| it == *format));
    let [watch, browsed] =
        [false, true].map(|is_browsed| time_watch(scans, format.unwrap_or("csv"), is_browsed));
    let pushes = time_pushes(scans);
    let rate = (scans * MACHINES) as f64 / watch;
    println!(
        "\nwatch: {rate:.0} rows a second, and {:.2} times the {pushes:.0} s of the pushes alone",
        watch / pushes
    );
    println!("with its pages open: {:.1} % fewer rows a second", 100.0 * (1.0 - watch / browsed));
    let [one, two] = time_training();
    println!("training: {one:.2} s on one thread, and {:.2} times as fast on two", one / two);
}
