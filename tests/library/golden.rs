//! A release's saved detectors judge its recorded readings as that release did.
//!
//! `NAME.txt.gz` has a line for each reading: its values, a bar, and what the detector in
//! `NAME.fisvdd` made of it. A line `accept N` accepts the last N readings, and `incidents` lists the open ones.
//! One that starts `at SECONDS` has a time, and is followed by `tag SENSOR VALUE`, by values, or for a tick by nothing.

mod machines;
mod traces;

use fisvdd::{Detector, TagReading, Time, Verdict};
use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

fn releases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

fn unzipped(path: &Path) -> String {
    io::read_to_string(flate2::read::GzDecoder::new(fs::File::open(path).unwrap())).unwrap()
}

fn write_zipped(path: &Path, lines: impl Iterator<Item = String>) {
    let mut text =
        flate2::write::GzEncoder::new(fs::File::create(path).unwrap(), flate2::Compression::best());
    lines.for_each(|line| writeln!(text, "{line}").unwrap());
    text.finish().unwrap();
}

/// The saved detectors of all releases that have a stream.
fn golden_detectors() -> Vec<PathBuf> {
    let folders = fs::read_dir(releases())
        .unwrap()
        .filter_map(|release| fs::read_dir(release.unwrap().path().join("golden")).ok());
    let files = folders.flatten().map(|file| file.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|extension| extension == "fisvdd")).collect()
}

/// Gives a detector the lines of a stream.
struct Player {
    detector: Detector,
    seen: Vec<f64>,
}

impl Player {
    /// The score, and then the state, the missing sensors, the reason and the blame.
    fn play(&mut self, line: &str) -> String {
        let dim = self.detector.dim();
        if let Some(count) = line.strip_prefix("accept ") {
            self.detector
                .accept(&self.seen[self.seen.len() - dim * count.parse::<usize>().unwrap()..])
                .unwrap();
            return "0".to_owned();
        }
        if line == "incidents" {
            let open = self.detector.open_incidents().iter();
            return open
                .map(|it| format!("{} {:?} {:?} {}", it.id, it.sensor, it.cause, it.opened_row))
                .collect();
        }
        if let Some(rest) = line.strip_prefix("at ") {
            return self.play_at(rest);
        }
        self.seen.extend(line.split(' ').map(|value| value.parse::<f64>().unwrap()));
        let verdict = self.detector.push(&self.seen[self.seen.len() - dim..]).unwrap();
        self.describe(verdict)
    }

    fn play_at(&mut self, line: &str) -> String {
        let numbers: Vec<f64> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        let time = Time { seconds: numbers[0], utc_offset: 3600 };
        let verdict = match numbers[1..] {
            [] => self.detector.tick(time),
            [sensor, value] if line.contains("tag") => {
                self.detector.push_tag(TagReading { sensor: sensor as usize, value, time })
            }
            ref reading => self.detector.push_at(reading, time).map(Some),
        };
        verdict.unwrap().map_or("0".to_owned(), |verdict| self.describe(verdict))
    }

    fn describe(&mut self, verdict: Verdict) -> String {
        let dim = self.detector.dim();
        let mut words = format!("{:?} {:?} {}", verdict.score, verdict.state, verdict.missing_sensors);
        if !verdict.score.is_nan() {
            let (cause, mut shares) = (self.detector.explain().unwrap(), vec![0.0; dim]);
            self.detector.blame(&mut shares).unwrap();
            words += &format!(" {:?} {}", cause.reason, cause.sensor);
            words.extend(shares.iter().map(|share| format!(" {share:.5}")));
        }
        words
    }
}

/// The score may be off by `rounding` of itself, and a share by its last digit.
fn is_same(old: &str, new: &str, rounding: f64) -> bool {
    let is_close = |(place, (old, new)): (usize, (&str, &str))| match (old.parse::<f64>(), new.parse::<f64>())
    {
        (Ok(a), Ok(b)) if old != new && rounding > 0.0 => {
            (a - b).abs() <= if place == 0 { rounding * a.max(1e-3) } else { 1.5e-5 }
        }
        _ => old == new,
    };
    old.split(' ').count() == new.split(' ').count()
        && old.split(' ').zip(new.split(' ')).enumerate().all(is_close)
}

#[test]
fn the_comparison_allows_rounding_only_when_asked() {
    let (old, rounded) = ("0.5 Normal 0 Level 1 0.25000", "0.5000000000000001 Normal 0 Level 1 0.25000");
    assert!(is_same(old, old, 0.0) && is_same(old, rounded, 1e-9) && !is_same(old, rounded, 0.0));
    for new in
        ["0.5001 Normal 0 Level 1 0.25000", "0.5 Alarm 0 Level 1 0.25000", "0.5 Normal 0 Level 0 0.25000"]
    {
        assert!(!is_same(old, new, 1e-9), "{new}");
    }
}

#[test]
fn saved_detectors_judge_as_they_did() {
    // The streams were recorded on this path. Others, and other maths libraries, agree to rounding.
    let is_exact = fisvdd::simd_path() == "portable"
        && cfg!(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"));
    let mut streams = 0;
    for path in golden_detectors() {
        let text = unzipped(&path.with_extension("txt.gz"));
        let mut player = Player { detector: Detector::load(&path).unwrap(), seen: Vec::new() };
        // What it learns from here on, it learns by today's rules.
        let adapts = player.detector.options().adapt && !player.detector.adaptation().paused;
        let mut has_learnt = false;
        for (index, (given, old)) in text.lines().map(|line| line.split_once('|').unwrap()).enumerate() {
            let new = player.play(given);
            // Nothing that it can learn makes a frozen sensor normal.
            let is_alike = match has_learnt {
                true => old.contains("Frozen") == new.contains("Frozen"),
                false => is_same(old, &new, if is_exact { 0.0 } else { 1e-9 }),
            };
            assert!(is_alike, "{path:?}, line {}:\nthen {old}\nnow  {new}", index + 1);
            has_learnt |= adapts || given.starts_with("accept");
            // Nothing that judging needs may be lost in today's format.
            if index % 400 == 325 {
                player.detector = Detector::from_bytes(&player.detector.to_bytes().unwrap()).unwrap();
            }
        }
        streams += 1;
    }
    assert!(streams >= 12);
}

#[test]
#[ignore = "run once for each release, with FISVDD_SIMD=portable"]
fn record() {
    assert_eq!(fisvdd::simd_path(), "portable");
    let folder = releases().join(env!("CARGO_PKG_VERSION")).join("golden");
    fs::create_dir_all(&folder).unwrap();
    for (name, detector, lines) in machines::all() {
        let path = folder.join(format!("{name}.fisvdd"));
        // What a release has recorded is never recorded again.
        if !path.exists() {
            detector.save(&path).unwrap();
            let mut player = Player { detector: Detector::load(&path).unwrap(), seen: Vec::new() };
            let played = lines.iter().map(|line| format!("{line}|{}", player.play(line)));
            write_zipped(&path.with_extension("txt.gz"), played);
        }
    }
    traces::record();
}
