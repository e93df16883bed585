//! Reads standard input on a thread of its own, so that waiting for it holds up no timer and no signal.

use crate::reader::Lines;
use anyhow::{Context, Result, bail};
use std::{
    io,
    sync::mpsc::{self, Receiver, SyncSender},
};

/// Past these it stops reading, and the collector waits.
pub const MOST_BATCHES: usize = 4;
const MOST_LINES: usize = 256;

/// Each line's number, and its text or why it was refused. An error of the whole ends the stream.
pub type Batch = Result<Vec<(u64, Result<Vec<u8>>)>>;

fn read(batches: &SyncSender<Batch>) -> Result<()> {
    let (is_workbook, input) = crate::reader::is_workbook(Box::new(io::stdin()))?;
    if is_workbook {
        bail!("it is a workbook or an archive, and not a stream of lines");
    }
    let (mut lines, mut batch) = (Lines::new(input)?, Vec::new());
    loop {
        let mut line = Vec::new();
        let read = lines.read(&mut line);
        let end = match read {
            Ok(false) => Some(Ok(())),
            Err(error) if error.is::<io::Error>() => Some(Err(error)),
            read => {
                batch.push((lines.number, read.map(|_| line)));
                None
            }
        };
        let is_due = end.is_some() || batch.len() == MOST_LINES || !lines.has_line_ready();
        if is_due && batches.send(Ok(std::mem::take(&mut batch))).is_err() {
            return Ok(());
        } else if let Some(end) = end {
            return end;
        }
    }
}

pub fn from_standard_input() -> Result<Receiver<Batch>> {
    let (sender, receiver) = mpsc::sync_channel(MOST_BATCHES);
    let read_all = move || read(&sender).context("standard input").or_else(|error| sender.send(Err(error)));
    std::thread::Builder::new().spawn(read_all).context("cannot start a thread to read standard input")?;
    Ok(receiver)
}
