//! Writes on a thread of its own, so that a reader who has stalled holds up no save and no signal.

use std::{
    io::{self, Write},
    sync::mpsc::{self, Receiver, Sender},
    time::Duration,
};

/// What is for standard output, and the messages for standard error.
type Parcel = (Vec<u8>, Vec<String>);

pub struct Outlet {
    parcels: Sender<Parcel>,
    written: (Sender<io::Result<()>>, Receiver<io::Result<()>>),
    is_for_telegraf: bool,
}

fn write((output, messages): Parcel, is_for_telegraf: bool) -> io::Result<()> {
    // Telegraf logs a line as an error unless it begins with its level.
    let level = |message: &str| if message.starts_with("warning") { "W! " } else { "I! " };
    let lines = messages.iter().map(|it| format!("{}{it}\n", if is_for_telegraf { level(it) } else { "" }));
    let _ = io::stderr().write_all(lines.collect::<String>().as_bytes());
    io::stdout().write_all(&output).and_then(|()| io::stdout().flush())
}

impl Outlet {
    pub fn new(is_for_telegraf: bool) -> Self {
        let ((parcels, inbox), written) = (mpsc::channel(), mpsc::channel());
        let done = written.0.clone();
        let write_all =
            move || inbox.iter().try_for_each(|parcel| done.send(write(parcel, is_for_telegraf)).ok());
        // If no thread can be started, sending fails, and the caller's own thread writes.
        let _ = std::thread::Builder::new().spawn(write_all);
        Self { parcels, written, is_for_telegraf }
    }

    pub fn send(&self, parcel: Parcel) {
        if let Err(unsent) = self.parcels.send(parcel) {
            let _ = self.written.0.send(write(unsent.0, self.is_for_telegraf));
        }
    }

    /// Returns how the writing of the last parcel ended, if it does within this time.
    pub fn wait(&self, time: Duration) -> Option<io::Result<()>> {
        self.written.1.recv_timeout(time).ok()
    }
}
