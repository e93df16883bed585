//! The one panic guard. Every exported function that can fail or panic goes through here.

use super::{
    pointers::{self, Checked, Slot},
    status::{FISVDD_ERROR_INTERNAL, FISVDD_OK, Failure, fisvdd_status},
};
use crate::{
    base::memory,
    system::{heap::boxed, quiet},
};
use std::{
    any::Any,
    ffi::c_char,
    marker::PhantomData,
    ptr,
    sync::atomic::{AtomicBool, Ordering},
};

/// What a C handle points to.
pub struct Guarded<T> {
    value: T,
    /// The sensor names, each ending in a NUL so that it can be lent out.
    names: Vec<String>,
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
    quiet::prepare_thread();
    number(result)
}

/// [`status`] after [`guard`] or a failure, either of which has prepared the thread.
#[inline]
fn number(result: Checked<()>) -> fisvdd_status {
    result.map_or_else(|failure| failure.0, |()| FISVDD_OK)
}

/// A handle that other threads may be reading too.
pub struct Shared<'a, H>(*const H, PhantomData<&'a H>);

impl<'a, H: Handle> Shared<'a, H> {
    /// # Safety
    /// `handle` is NULL, or came from [`create`] and is neither changed nor freed during `'a`.
    #[inline]
    pub unsafe fn new(handle: *const H) -> Self {
        Self(handle, PhantomData)
    }

    #[inline]
    fn guarded(&self, name: &str) -> Checked<&'a Guarded<H::Value>> {
        pointers::check(self.0, name)?;
        // SAFETY: NULL and alignment were just checked, and `new` vouches for the rest.
        Ok(unsafe { &*self.0 }.guarded())
    }

    #[inline]
    pub fn inspect<T>(&self, work: impl FnOnce(&'a H::Value) -> Checked<T>) -> Checked<T> {
        let guarded = self.guarded(H::NAME)?;
        guard(&guarded.broken, || work(&guarded.value))
    }

    /// The value out of its guard, so that a panic in its use breaks only the call's main handle.
    pub fn second_argument(&self, name: &str) -> Checked<&'a H::Value> {
        self.guarded(name)?;
        self.inspect(Ok)
    }

    #[inline]
    pub fn read(&self, work: impl FnOnce(&H::Value) -> Checked<()>) -> fisvdd_status {
        number(self.inspect(work))
    }

    /// For functions that return no status: gives `fallback` for a NULL or broken handle.
    pub fn get<T>(&self, fallback: T, work: impl FnOnce(&H::Value) -> T) -> T {
        quiet::prepare_thread();
        self.inspect(|value| Ok(work(value))).unwrap_or(fallback)
    }

    pub fn sensor_name(&self, sensor: usize) -> *const c_char {
        let name = self.get(None, |_| self.guarded(H::NAME).ok()?.names.get(sensor));
        name.map_or(ptr::null(), |name| name.as_ptr().cast())
    }
}

/// A handle that the caller has to itself.
pub struct Exclusive<'a, H>(*mut H, PhantomData<&'a mut H>);

impl<H: Handle> Exclusive<'_, H> {
    /// # Safety
    /// `handle` is NULL, or came from [`create`] and has no other user while the result is kept.
    #[inline]
    pub unsafe fn new(handle: *mut H) -> Self {
        Self(handle, PhantomData)
    }

    #[inline]
    fn enter(
        self,
        name: &str,
        work: impl FnOnce(&mut H::Value, &mut Vec<String>) -> Checked<()>,
    ) -> Checked<()> {
        pointers::check(self.0, name)?;
        // SAFETY: NULL and alignment were just checked, and `new` vouches for the rest.
        let Guarded { value, names, broken } = unsafe { &mut *self.0 }.guarded_mut();
        guard(broken, || work(value, names))
    }

    #[inline]
    fn change(self, work: impl FnOnce(&mut H::Value, &mut Vec<String>) -> Checked<()>) -> fisvdd_status {
        number(self.enter(H::NAME, work))
    }

    /// For a call that changes this handle as well as its main one.
    pub fn second_argument(self, name: &str, work: impl FnOnce(&mut H::Value) -> Checked<()>) -> Checked<()> {
        self.enter(name, |value, _| work(value))
    }

    #[inline]
    pub fn write(self, work: impl FnOnce(&mut H::Value) -> Checked<()>) -> fisvdd_status {
        self.change(|value, _| work(value))
    }

    /// All that can fail comes before `store`, so that a failure leaves the old names.
    pub fn rename(
        self,
        choose: impl FnOnce(&H::Value) -> Checked<Vec<String>>,
        store: impl FnOnce(&mut H::Value, Vec<String>) -> Checked<()>,
    ) -> fisvdd_status {
        self.change(|value, lent| {
            let names = choose(value)?;
            let terminated = terminated(&names)?;
            store(value, names)?;
            *lent = terminated;
            Ok(())
        })
    }
}

fn terminated(names: &[String]) -> crate::Result<Vec<String>> {
    memory::try_collect(names.iter().map(|name| memory::concatenate([name, "\0"])))
}

/// Runs a call that takes no handle.
pub fn call(work: impl FnOnce() -> Checked<()>) -> fisvdd_status {
    quiet::install_hook();
    status(guard(&AtomicBool::new(false), work))
}

/// Stores a new handle in `out`.
pub fn create<H: Handle>(out: Slot<*mut H>, make: impl FnOnce() -> Checked<H::Value>) -> fisvdd_status {
    call(|| {
        out.fill(|| {
            let value = make()?;
            let names = terminated(H::sensor_names(&value))?;
            Ok(Box::into_raw(boxed(H::wrap(Guarded { names, value, broken: AtomicBool::new(false) }))?))
        })
    })
}

/// # Safety
/// `handle` is NULL, or came from [`create`] and is never used again.
pub unsafe fn free<H: Handle>(handle: *mut H) {
    quiet::prepare_thread();
    if !handle.is_null() {
        // SAFETY: `create` boxed it.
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
            // SAFETY: every pointer leads to a local, and the model is freed last.
            unsafe {
                assert_eq!(fisvdd_new(1, 1.0, ptr::null(), &mut model), FISVDD_OK);
                assert_eq!(fisvdd_update(model, &0.0, 1, ptr::null_mut()), FISVDD_OK);
                let status = Exclusive::new(model).write(|_| {
                    crate::system::parallel::for_each(threads, 0..64, |_| {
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
