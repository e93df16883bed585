//! Spreads independent pieces of work over threads that end with the call.

use super::{quiet, signals};
use crate::base::memory;
use std::{panic, sync::Mutex, thread};

/// Runs `work` on every piece, on up to `threads` threads including the caller's.
pub fn for_each<I>(threads: usize, pieces: I, work: impl Fn(I::Item) + Sync)
where
    I: ExactSizeIterator + Send,
{
    let helpers = threads.min(pieces.len()).saturating_sub(1);
    if helpers == 0 {
        return pieces.for_each(work);
    }
    let queue = Mutex::new(pieces);
    let drain = || {
        while let Some(piece) = queue.lock().ok().and_then(|mut pieces| pieces.next()) {
            work(piece);
        }
    };
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let mut started = memory::with_capacity(helpers).unwrap_or_default();
        signals::with_asynchronous_blocked(|| {
            let start = |_| thread::Builder::new().spawn_scoped(scope, || quiet::catch(drain)).ok();
            started.extend((0..helpers.min(started.capacity())).map_while(start));
        });
        drain();
        for helper in started {
            if let Err(payload) = helper.join().flatten() {
                panic::resume_unwind(payload);
            }
        }
    });
}
