//! A box whose allocation can fail.

use crate::base::{error::Result, memory};

#[allow(unsafe_code)]
pub fn boxed<T>(value: T) -> Result<Box<T>> {
    let one = memory::collect(std::iter::once(value))?.into_boxed_slice();
    // SAFETY: a slice of one item is allocated with that item's layout.
    Ok(unsafe { Box::from_raw(Box::into_raw(one).cast::<T>()) })
}
