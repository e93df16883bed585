//! Structs that begin with their own size, so that callers built against any release work.

use super::{
    pointers::{Checked, check},
    status::{FISVDD_ERROR_INVALID_ARGUMENT, Failure},
};
use std::{marker::PhantomData, ptr, slice};

/// No release's struct comes near this, so a larger size is an uninitialised one.
const MAX_STRUCT_SIZE: usize = 4096;

/// A `repr(C)` struct whose first field is `struct_size`.
///
/// # Safety
/// Any bytes must be a valid value, and any prefix of whole `size_t`s a usable one.
pub unsafe trait Versioned: Copy {
    /// Where the last field has ended in each release, today's last. On 32-bit targets padding may
    /// follow, so a new release must make the struct larger, and not merely fill that.
    const ENDS: &[usize] = &[size_of::<Self>()];

    /// How many bytes of a caller's struct are fields that we know. Its padding may hold anything.
    fn known_bytes(size: usize) -> usize {
        let released = Self::ENDS.iter().find(|end| end.next_multiple_of(align_of::<Self>()) == size);
        released.map_or(size.min(Self::ENDS[Self::ENDS.len() - 1]), |&end| end)
    }
}

fn check_size(size: usize) -> Checked<()> {
    if (1..=MAX_STRUCT_SIZE).contains(&size) && size.is_multiple_of(size_of::<usize>()) {
        return Ok(());
    }
    let detail = format_args!("struct_size is {size}, which is not the size of any version of this struct");
    Err(Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, detail))
}

/// A caller's struct to fill.
pub struct Target<'a, T> {
    pointer: *mut T,
    size: usize,
    name: &'static str,
    lifetime: PhantomData<&'a mut T>,
}

impl<T: Versioned> Target<'_, T> {
    /// # Safety
    /// `pointer` is NULL, or leads to `size` bytes that nothing else uses while the result is kept.
    pub unsafe fn new(pointer: *mut T, size: usize, name: &'static str) -> Self {
        Self { pointer, size, name, lifetime: PhantomData }
    }

    /// Writes as much of `value` as the caller's struct holds, and zeroes the rest.
    pub fn write(self, value: &T) -> Checked<()> {
        let Self { pointer, size, name, .. } = self;
        check(pointer, name)?;
        check_size(size)?;
        let bytes = pointer.cast::<u8>();
        // SAFETY: `new` vouches for `size` bytes.
        unsafe { bytes.write_bytes(0, size) };
        // SAFETY: both sides are at least this long, and `value` is not the caller's.
        unsafe { bytes.copy_from_nonoverlapping(ptr::from_ref(value).cast(), T::known_bytes(size)) };
        // SAFETY: the pointer is aligned, and the size was checked to hold a `size_t`.
        unsafe { pointer.cast::<usize>().write(size) };
        Ok(())
    }
}

/// A caller's struct to read.
pub struct Source<'a, T>(*const T, PhantomData<&'a T>);

impl<T: Versioned> Source<'_, T> {
    /// # Safety
    /// `pointer` is NULL, or leads to as many bytes as the `size_t` there says, which stay unchanged
    /// while the result is kept.
    pub unsafe fn new(pointer: *const T) -> Self {
        Self(pointer, PhantomData)
    }

    /// Overlays the caller's struct, if there is one, on the defaults in `value`.
    pub fn over(self, mut value: T) -> Checked<T> {
        let source = self.0;
        if source.is_null() {
            return Ok(value);
        }
        check(source, "options")?;
        // SAFETY: the pointer is aligned, and every version of the struct begins with its size.
        let size = unsafe { source.cast::<usize>().read() };
        check_size(size)?;
        let ours = size.min(size_of::<T>());
        // SAFETY: `new` vouches for `size` bytes, and these are the last of them.
        let unknown = unsafe { slice::from_raw_parts(source.cast::<u8>().add(ours), size - ours) };
        if unknown.iter().any(|&byte| byte != 0) {
            let detail = "options sets a field from a newer release than this library: upgrade fisvdd";
            return Err(Failure::new(FISVDD_ERROR_INVALID_ARGUMENT, detail));
        }
        // SAFETY: both sides are at least this long, and any bytes make a valid `Versioned` value.
        unsafe {
            (&raw mut value).cast::<u8>().copy_from_nonoverlapping(source.cast(), T::known_bytes(size))
        };
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its first release ended after `old`, and so in padding, as the options do on 32-bit targets.
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(C, align(8))]
    struct Grown {
        struct_size: u64,
        old: u32,
        new: [u32; 2],
    }

    // SAFETY: it holds only integers.
    unsafe impl Versioned for Grown {
        const ENDS: &[usize] = &[12, 20];
    }

    #[test]
    fn an_old_callers_padding_is_no_field() {
        let defaults = Grown { struct_size: 24, old: 1, new: [2, 3] };
        let garbage = Grown { struct_size: 16, old: 7, new: [u32::MAX; 2] };
        // SAFETY: it is longer than it says, and outlives the call.
        let read = unsafe { Source::new(&raw const garbage) }.over(defaults).ok();
        assert_eq!(read, Some(Grown { new: [2, 3], ..garbage }));
    }

    #[test]
    fn padding_is_written_as_zeros() {
        let mut words = [u64::MAX; 3];
        // SAFETY: these are 24 aligned bytes that nothing else uses.
        let target = unsafe { Target::new(words.as_mut_ptr().cast::<Grown>(), 24, "it") };
        assert!(target.write(&Grown { struct_size: 24, old: 1, new: [2, 3] }).is_ok());
        assert_eq!(bytemuck::cast::<_, [u32; 6]>(words)[2..], [1, 2, 3, 0]);
    }
}
