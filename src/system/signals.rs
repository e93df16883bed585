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
