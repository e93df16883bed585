//! The one panic guard. Every exported function that can fail or panic goes through here.

use super::{
    pointers::{self, Checked},
    status::{FISVDD_ERROR_INTERNAL, FISVDD_OK, Failure, fisvdd_status},
};
use crate::{memory, quiet};
use std::{
    any::Any,
    ffi::{CString, c_char},
    ptr,
    sync::atomic::{AtomicBool, Ordering},
};

/// What a C handle points to.
pub struct Guarded<T> {
    value: T,
    /// The sensor names, as C strings that can be lent out.
    names: Vec<CString>,
    /// Set by a panic, after which `value` may be half changed.
    broken: AtomicBool,
}

/// An opaque C type that wraps a [`Guarded`].
pub trait Handle {
    type Value;
    /// The parameter's name, for messages.
    const NAME: &str;

    fn sensor_names(value: &Self::Value) -> &[String];
    fn wrap(guarded: Guarded<Self::Value>) -> Self;
    fn guarded(&self) -> &Guarded<Self::Value>;
    fn guarded_mut(&mut self) -> &mut Guarded<Self::Value>;
}

macro_rules! handle {
    ($handle:ty, $value:ty, $name:literal) => {
        impl Handle for $handle {
            type Value = $value;
            const NAME: &str = $name;

            fn sensor_names(value: &$value) -> &[String] {
                value.sensor_names()
            }

            fn wrap(guarded: Guarded<$value>) -> Self {
                Self(guarded)
            }

            fn guarded(&self) -> &Guarded<$value> {
                &self.0
            }

            fn guarded_mut(&mut self) -> &mut Guarded<$value> {
                &mut self.0
            }
        }
    };
}

#[inline]
fn guard<T>(broken: &AtomicBool, work: impl FnOnce() -> Checked<T>) -> Checked<T> {
    if broken.load(Ordering::Relaxed) {
        return Err(Failure::new(
            FISVDD_ERROR_INTERNAL,
            "an earlier internal error broke this handle: free it",
        ));
    }
    quiet::catch(work).unwrap_or_else(|payload| {
        broken.store(true, Ordering::Relaxed);
        Err(describe(&*payload))
    })
}

#[cold]
fn describe(payload: &(dyn Any + Send)) -> Failure {
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let message = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    Failure::new(FISVDD_ERROR_INTERNAL, format_args!("a bug in fisvdd was caught: {message}"))
}

#[inline]
pub fn status(result: Checked<()>) -> fisvdd_status {
    result.map_or_else(|failure| failure.0, |()| FISVDD_OK)
}

/// Runs `work` on a handle that others may be reading too.
#[inline]
pub unsafe fn inspect<H: Handle, T>(
    handle: *const H,
    work: impl FnOnce(&H::Value) -> Checked<T>,
) -> Checked<T> {
    let guarded = unsafe { pointers::reference(handle, H::NAME) }?.guarded();
    guard(&guarded.broken, || work(&guarded.value))
}

#[inline]
pub unsafe fn read<H: Handle>(
    handle: *const H,
    work: impl FnOnce(&H::Value) -> Checked<()>,
) -> fisvdd_status {
    status(unsafe { inspect(handle, work) })
}

/// For functions that return no status: gives `fallback` for a NULL or broken handle.
pub unsafe fn get<H: Handle, T>(handle: *const H, fallback: T, work: impl FnOnce(&H::Value) -> T) -> T {
    unsafe { inspect(handle, |value| Ok(work(value))) }.unwrap_or(fallback)
}

/// Runs `work` on a handle that the caller has to itself.
#[inline]
pub unsafe fn write<H: Handle>(
    handle: *mut H,
    work: impl FnOnce(&mut H::Value) -> Checked<()>,
) -> fisvdd_status {
    status(pointers::check(handle, H::NAME).and_then(|()| {
        let Guarded { value, broken, .. } = unsafe { &mut *handle }.guarded_mut();
        guard(broken, || work(value))
    }))
}

/// Stores a new handle in `out`.
pub unsafe fn create<H: Handle>(out: *mut *mut H, make: impl FnOnce() -> Checked<H::Value>) -> fisvdd_status {
    quiet::install_hook();
    status(guard(&AtomicBool::new(false), || {
        pointers::check(out, "out")?;
        // A one-item vector, because `Box::new` aborts when memory has run out.
        let mut home = memory::with_capacity(1)?;
        let value = make()?;
        home.push(H::wrap(Guarded {
            names: c_strings(H::sensor_names(&value)),
            value,
            broken: AtomicBool::new(false),
        }));
        unsafe { out.write(Box::into_raw(home.into_boxed_slice()).cast()) };
        Ok(())
    }))
}

fn c_strings(names: &[String]) -> Vec<CString> {
    names.iter().flat_map(|name| CString::new(name.as_str())).collect()
}

/// [`write`], for work that changes the sensor names.
pub unsafe fn rename<H: Handle>(
    handle: *mut H,
    work: impl FnOnce(&mut H::Value) -> Checked<()>,
) -> fisvdd_status {
    let status = unsafe { write(handle, work) };
    if status == FISVDD_OK {
        let guarded = unsafe { &mut *handle }.guarded_mut();
        guarded.names = c_strings(H::sensor_names(&guarded.value));
    }
    status
}

pub unsafe fn sensor_name<H: Handle>(handle: *const H, sensor: usize) -> *const c_char {
    let name = |_: &H::Value| unsafe { &*handle }.guarded().names.get(sensor).map(|name| name.as_ptr());
    unsafe { get(handle, None, name) }.unwrap_or(ptr::null())
}

pub unsafe fn free<H: Handle>(handle: *mut H) {
    if !handle.is_null() {
        let _ = quiet::catch(|| drop(unsafe { Box::from_raw(handle) }));
    }
}

#[cfg(test)]
mod tests {
    use super::super::{model::*, status::*};
    use super::*;
    use std::{ffi::CStr, process::Command};

    /// The test runner captures panic messages, so the silence is checked in a child process.
    #[test]
    fn a_panic_prints_nothing_and_breaks_only_its_handle() {
        if std::env::var_os("FISVDD_TEST_CHILD").is_none() {
            let name = std::thread::current().name().unwrap().to_owned();
            let mut child = Command::new(std::env::current_exe().unwrap());
            let output = child.args([&name, "--nocapture"]).env("FISVDD_TEST_CHILD", "1").output().unwrap();
            let printed = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() && printed.contains("the host's own"), "{printed}");
            assert!(!printed.contains("planted"), "{printed}");
            return;
        }
        for threads in [1, 4] {
            let (mut model, mut score) = (ptr::null_mut(), 7.0);
            unsafe {
                assert_eq!(fisvdd_new(1, 1.0, ptr::null(), &mut model), FISVDD_OK);
                assert_eq!(fisvdd_update(model, &0.0, 1, ptr::null_mut()), FISVDD_OK);
                let status = write(model, |_| {
                    crate::parallel::for_each(threads, 0..64, |_| {
                        std::thread::sleep(std::time::Duration::from_millis(20));
                        panic!("planted")
                    });
                    Ok(())
                });
                assert_eq!(status, FISVDD_ERROR_INTERNAL);
                assert!(CStr::from_ptr(fisvdd_last_error()).to_str().unwrap().contains("planted"));
                assert_eq!((fisvdd_score(model, &0.0, 1, &mut score), score), (FISVDD_ERROR_INTERNAL, 7.0));
                assert!(fisvdd_objective(model).is_nan());
                fisvdd_free(model);
            }
        }
        assert!(std::panic::catch_unwind(|| panic!("the host's own")).is_err());
    }
}
