//! Runs the `fisvdd` program in a folder of its own.

use std::{fs, path::PathBuf, process::Command};

pub struct Sandbox(pub tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fisvdd"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn finish(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: output.status.code(), out, err }
    }

    pub fn run(&self, words: &str) -> Ran {
        Self::finish(&mut self.command(words))
    }

    pub fn succeed(&self, words: &str) -> Ran {
        let ran = self.run(words);
        assert_eq!(ran.code, Some(0), "{words}: {}", ran.err);
        ran
    }

    /// With a file as standard input.
    pub fn pipe(&self, name: &str, words: &str) -> Ran {
        Self::finish(self.command(words).stdin(fs::File::open(self.path(name)).unwrap()))
    }

    /// Checks that it fails, with all of `expected` in its message.
    pub fn refuse(&self, words: &str, expected: &[&str]) {
        let ran = self.run(words);
        assert!(
            matches!(ran.code, Some(1 | 2)) && expected.iter().all(|part| ran.err.contains(part)),
            "{expected:?}: {ran:?}"
        );
    }
}

/// A clean file: a time column and three sensors. The pressure is far too high from row `fault` on.
pub fn pump_csv(seed: u64, rows: usize, fault: usize) -> String {
    let line = |(index, x): (usize, &[f64])| {
        let pressure = x[2] + if index + 1 >= fault { 30.0 } else { 0.0 };
        format!(
            "2026-03-01 {:02}:{:02}:00,{:.2},{:.1},{pressure:.3}\n",
            index / 60 % 24,
            index % 60,
            60.0 + x[0],
            1200.0 + 40.0 * x[1]
        )
    };
    "time,Temp °C,flow,pressure\n".to_owned()
        + &super::noise(seed, 3 * rows).chunks(3).enumerate().map(line).collect::<String>()
}

/// The rows of some files under one header, each after its machine's name. Interleaved files have one length.
pub fn fleet_csv(names: &[&str], files: &[String], is_interleaved: bool) -> String {
    let mut rows = Vec::new();
    for (name, file) in names.iter().zip(files) {
        rows.extend(file.lines().skip(1).map(|line| format!("{name},{line}\n")).enumerate());
    }
    rows.sort_by_key(|&(row, _)| if is_interleaved { row } else { 0 });
    format!("machine,{}\n", files[0].lines().next().unwrap())
        + &rows.into_iter().map(|row| row.1).collect::<String>()
}

pub fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

/// The last four columns of what `score` printed, which leaves out the time.
pub fn results(output: &str) -> Vec<Vec<&str>> {
    output.lines().map(|line| line.rsplit(',').take(4).collect()).collect()
}
