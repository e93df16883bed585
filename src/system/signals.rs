//! Keeps the host's signals away from the threads that the library starts.

/// Runs `start` with asynchronous signals blocked. A thread inherits that from its first
/// instruction, whereas blocking them itself would leave a gap.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn with_asynchronous_blocked(start: impl FnOnce()) {
    use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};

    struct Restore(libc::sigset_t);

    impl Drop for Restore {
        fn drop(&mut self) {
            // SAFETY: the set is initialised, and no old one is asked for.
            unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
        }
    }

    // SAFETY: zeroes are a valid set, and each call is given only sets that live on this stack.
    let _restore = unsafe {
        let (mut blocked, mut before) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigfillset(&mut blocked);
        // A fault whose signal is blocked would bypass the host's crash handler.
        for fault in [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP] {
            libc::sigdelset(&mut blocked, fault);
        }
        (libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before) == 0).then(|| Restore(before))
    };
    start();
}

#[cfg(not(unix))]
pub fn with_asynchronous_blocked(start: impl FnOnce()) {
    start();
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use crate::system::parallel;
    use std::{fs, sync::Barrier, thread};

    fn is_blocked(signal: i32) -> bool {
        let status = fs::read_to_string("/proc/thread-self/status").unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigBlk:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() >> (signal - 1) & 1 == 1
    }

    #[test]
    fn helpers_take_no_asynchronous_signal_and_the_caller_still_does() {
        let (caller, all_running) = (thread::current().id(), Barrier::new(3));
        parallel::for_each(3, 0..3, |_| {
            all_running.wait();
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGUSR1, libc::SIGALRM, libc::SIGRTMIN()] {
                assert_eq!(is_blocked(signal), thread::current().id() != caller, "signal {signal}");
            }
            assert!(!is_blocked(libc::SIGSEGV));
        });
    }
}
