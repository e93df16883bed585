//! Keeps a panic inside a C call from printing, without silencing the host's own Rust code.

use std::{cell::Cell, panic, sync::Once};

thread_local! {
    static QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Installs the hook that honours [`catch`]. Only the C layer does, when it makes a handle.
pub fn install_hook() {
    static INSTALL: Once = Once::new();
    // Replacing the hook from a panicking thread would itself panic.
    if std::thread::panicking() {
        return;
    }
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !QUIET.get() {
                previous(info);
            }
        }));
    });
}

/// Runs `work`, turning a panic into an error.
#[inline]
pub fn catch<T>(work: impl FnOnce() -> T) -> std::thread::Result<T> {
    QUIET.with(|quiet| {
        let outer = quiet.replace(true);
        let result = panic::catch_unwind(panic::AssertUnwindSafe(work));
        quiet.set(outer);
        result
    })
}

/// After `dlopen`, the C library allocates a thread's storage when it is first used. Every C call
/// does this, so that any of them prepares the thread for real-time ones.
#[inline]
pub fn prepare_thread() {
    QUIET.with(|quiet| {
        std::hint::black_box(quiet);
    });
}
