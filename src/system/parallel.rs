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

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::{fs, sync::Barrier, thread};

    fn is_blocked(signal: i32) -> bool {
        let status = fs::read_to_string("/proc/thread-self/status").unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigBlk:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() >> (signal - 1) & 1 == 1
    }

    #[test]
    fn helpers_take_no_asynchronous_signal_and_the_caller_still_does() {
        let (caller, all_running) = (thread::current().id(), Barrier::new(3));
        super::for_each(3, 0..3, |_| {
            all_running.wait();
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGUSR1, libc::SIGALRM, libc::SIGRTMIN()] {
                assert_eq!(is_blocked(signal), thread::current().id() != caller, "signal {signal}");
            }
            assert!(!is_blocked(libc::SIGSEGV));
        });
    }
}
