//! Allocation that reports failure, where the standard library would abort the host.

use crate::base::error::{Error, Result};

/// Makes room for `capacity` items in all.
pub fn reserve<T>(vec: &mut Vec<T>, capacity: usize) -> Result<()> {
    vec.try_reserve_exact(capacity.saturating_sub(vec.len()))
        .map_err(|_| Error::memory(capacity.saturating_mul(size_of::<T>())))
}

#[inline(never)]
pub fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut vec = Vec::new();
    reserve(&mut vec, capacity)?;
    Ok(vec)
}

/// Lengthens `vec` to at least `len`. Writing the new items also maps their pages.
#[inline(never)]
pub fn grow<T: Clone>(vec: &mut Vec<T>, len: usize, value: T) -> Result<()> {
    if vec.len() < len {
        reserve(vec, len)?;
        vec.resize(len, value);
    }
    Ok(())
}

#[inline(never)]
pub fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut vec = Vec::new();
    grow(&mut vec, len, value)?;
    Ok(vec)
}

pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vec = with_capacity(items.len())?;
    vec.extend(items);
    Ok(vec)
}

/// [`collect`], for items that can fail.
pub fn try_collect<T, E: From<Error>>(
    items: impl ExactSizeIterator<Item = std::result::Result<T, E>>,
) -> std::result::Result<Vec<T>, E> {
    let mut vec = with_capacity(items.len())?;
    for item in items {
        vec.push(item?);
    }
    Ok(vec)
}

pub fn concatenate<'a>(parts: impl IntoIterator<Item = &'a str> + Clone) -> Result<String> {
    let (mut text, len) = (String::new(), parts.clone().into_iter().map(str::len).sum());
    text.try_reserve_exact(len).map_err(|_| Error::memory(len))?;
    text.extend(parts);
    Ok(text)
}

/// A copy that keeps the spare capacity, so a copy of preallocated storage is preallocated.
#[inline(never)]
pub fn duplicate<T: Copy>(vec: &Vec<T>) -> Result<Vec<T>> {
    let mut copy = with_capacity(vec.capacity())?;
    copy.extend_from_slice(vec);
    Ok(copy)
}

pub fn bytes<T>(vec: &Vec<T>) -> usize {
    vec.capacity() * size_of::<T>()
}

/// The capacity to grow to for `needed` items: a little ahead, and never past `limit`.
pub fn headroom(needed: usize, limit: usize) -> usize {
    (needed + needed / 8 + 16).min(limit).max(needed)
}

/// The items that an iterator gives, however many. It is run twice.
pub fn gather<T>(items: impl Iterator<Item = T> + Clone) -> Result<Vec<T>> {
    let mut vec = with_capacity(items.clone().count())?;
    vec.extend(items);
    Ok(vec)
}

pub fn push<T>(vec: &mut Vec<T>, item: T) -> Result<()> {
    if vec.len() == vec.capacity() {
        reserve(vec, 2 * vec.len() + 4)?;
    }
    vec.push(item);
    Ok(())
}

pub fn extend<T: Copy>(vec: &mut Vec<T>, items: &[T]) -> Result<()> {
    let needed = vec.len().saturating_add(items.len());
    reserve(vec, if needed > vec.capacity() { needed.max(2 * vec.len()) } else { 0 })?;
    vec.extend_from_slice(items);
    Ok(())
}
