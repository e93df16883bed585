//! Writes live structs as the records that stand for them in a file, and reads them back.
//!
//! A record is its fields in order, as bincode would lay out a struct. Only single values go through serde, since
//! deriving it for every record would add an eighth to the size of the library.

use crate::{
    base::{
        error::{Error, Result},
        memory,
    },
    format,
    simd::Line,
};
use serde::{Serialize, de::DeserializeOwned};

pub trait Saved: Sized {
    fn save(&self, to: &mut Writer);

    /// It trusts nothing: a right checksum does not make the contents possible. If it gives `None`, the reader knows why.
    fn restore(from: &mut Reader) -> Option<Self>;
}

/// Appends to some bytes, and keeps its first failure.
pub struct Writer<'a> {
    bytes: &'a mut Vec<u8>,
    outcome: Result<()>,
}

impl Writer<'_> {
    pub fn run(bytes: &mut Vec<u8>, write: impl FnOnce(&mut Writer)) -> Result<()> {
        let mut writer = Writer { bytes, outcome: Ok(()) };
        write(&mut writer);
        writer.outcome
    }

    #[inline(never)]
    pub fn value(&mut self, value: impl Serialize) {
        if self.outcome.is_ok() {
            self.outcome = format::encode_next(&value, self.bytes);
        }
    }

    /// A list is its length and its items.
    #[inline(never)]
    pub fn list<'a, T: Saved + 'a>(&mut self, items: impl ExactSizeIterator<Item = &'a T>) {
        items.len().save(self);
        items.for_each(|item| item.save(self));
    }

    /// Takes what a step that can fail has made.
    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.outcome = Err(error)).ok()
    }

    /// An optional record has a byte that says whether it is there.
    pub fn optional(&mut self, item: Option<&impl Saved>) {
        item.is_some().save(self);
        item.into_iter().for_each(|it| it.save(self));
    }
}

/// Takes from the start of some bytes. It holds the failure, so that the many steps of reading need not hand that on.
pub struct Reader<'a> {
    bytes: &'a [u8],
    /// The detector's number of sensors.
    pub dim: usize,
    failure: Option<Error>,
}

impl Reader<'_> {
    /// `read` must use all of the bytes.
    pub fn run<T>(bytes: &[u8], read: impl FnOnce(&mut Reader) -> Option<T>) -> Result<T> {
        let mut reader = Reader { bytes, dim: 0, failure: None };
        let Some(value) = read(&mut reader) else {
            return Err(reader.failure.unwrap_or_else(|| Error::corrupt("a record is impossible")));
        };
        format::decode::<()>(reader.bytes).map(|()| value)
    }

    #[inline(never)]
    pub fn value<T: DeserializeOwned>(&mut self) -> Option<T> {
        let value = format::decode_next(&mut self.bytes);
        self.keep(value)
    }

    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fail(error)).ok()
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, error: Error) {
        self.failure = Some(error);
    }

    /// Refuses the record of this name, unless it `is_possible`.
    #[inline(never)]
    pub fn check(&mut self, is_possible: bool, name: &str) -> Option<()> {
        if !is_possible {
            self.fail(Error::corrupt(format_args!("its record {name} is impossible")));
        }
        is_possible.then_some(())
    }
}

/// Declares each record, with its fields in the order of the file, and maps it to a live struct with fields of those
/// names. `check` must hold of the fields that are loaded. `rest` gives the struct's other fields.
macro_rules! records {
    ($dim:ident; $(
        struct $record:ident for $live:ty { $($field:ident: $kind:ty),* $(,)? }
        $(check $check:block)?
        $(rest { $($other:ident: $value:expr),* $(,)? })?
    )*) => {$(
        impl Saved for $live {
            #[inline(never)]
            fn save(&self, to: &mut super::mapping::Writer) {
                $(<$kind as Saved>::save(&self.$field, to);)*
            }

            #[inline(never)]
            #[allow(unused_variables, reason = "not every record depends on the number of sensors")]
            fn restore(from: &mut super::mapping::Reader) -> Option<Self> {
                let $dim = from.dim;
                $(let $field = <$kind as Saved>::restore(from)?;)*
                $(let check = || -> Result<bool> { let is_possible = $check; Ok(is_possible) };
                let is_possible = from.keep(check())?;
                from.check(is_possible, stringify!($record))?;)?
                $($(let make = || -> Result<_> { let value = $value; Ok(value) };
                let $other = from.keep(make())?;)*)?
                Some(Self { $($($other,)*)? $($field,)* })
            }
        }
    )*};
}
pub(super) use records;

/// Maps each live type to a plain one. `restore` gives `None` for a value that is impossible.
macro_rules! conversions {
    ($($live:ty as $plain:ty: $save:expr, $restore:expr;)*) => {$(
        impl Saved for $live {
            fn save(&self, to: &mut super::mapping::Writer) {
                let plain: $plain = ($save)(*self);
                to.value(plain);
            }

            fn restore(from: &mut super::mapping::Reader) -> Option<Self> {
                let live: Option<Self> = ($restore)(from.value::<$plain>()?);
                if live.is_none() {
                    from.check(false, stringify!($live));
                }
                live
            }
        }
    )*};
}
pub(super) use conversions;

/// Maps each struct of one unnamed field to that field's record, which must pass the check.
macro_rules! wrappers {
    ($($live:ty as $inner:ty: $check:expr;)*) => {$(
        impl Saved for $live {
            fn save(&self, to: &mut super::mapping::Writer) {
                self.0.save(to);
            }

            fn restore(from: &mut super::mapping::Reader) -> Option<Self> {
                let (inner, check): ($inner, fn(&$inner, usize) -> bool) = (Saved::restore(from)?, $check);
                from.check(check(&inner, from.dim), stringify!($live)).map(|()| Self(inner))
            }
        }
    )*};
}
pub(super) use wrappers;

conversions! {
    bool as bool: |it| it, Some;
    u8 as u8: |it| it, Some;
    i8 as i8: |it| it, Some;
    u16 as u16: |it| it, Some;
    u32 as u32: |it| it, Some;
    i32 as i32: |it| it, Some;
    u64 as u64: |it| it, Some;
    usize as u64: |it| it as u64, |it| usize::try_from(it).ok();
    f32 as f32: |it| it, Some;
    f64 as f64: |it| it, Some;
    Line as [f64; 8]: |Line(lanes)| lanes, |lanes| Some(Line(lanes));
}

impl<T: Saved> Saved for Vec<T> {
    fn save(&self, to: &mut Writer) {
        to.list(self.iter());
    }

    /// The list grows as items come, so a length that a file claims is never allocated before the items are
    /// known to be there.
    #[inline(never)]
    fn restore(from: &mut Reader) -> Option<Self> {
        let (count, mut items) = (usize::restore(from)?, Self::new());
        for read in 0..count {
            if read == items.capacity() {
                from.keep(memory::reserve(&mut items, count.min(4 * read + 64)))?;
            }
            items.push(T::restore(from)?);
        }
        Some(items)
    }
}

impl<T: Saved> Saved for Option<T> {
    fn save(&self, to: &mut Writer) {
        to.optional(self.as_ref());
    }

    fn restore(from: &mut Reader) -> Option<Self> {
        Some(if bool::restore(from)? { Some(T::restore(from)?) } else { None })
    }
}

impl<A: Saved, B: Saved> Saved for (A, B) {
    fn save(&self, to: &mut Writer) {
        self.0.save(to);
        self.1.save(to);
    }

    fn restore(from: &mut Reader) -> Option<Self> {
        Some((A::restore(from)?, B::restore(from)?))
    }
}

/// An array is its items, of which it has at least one.
impl<T: Saved + Copy, const N: usize> Saved for [T; N] {
    #[inline(never)]
    fn save(&self, to: &mut Writer) {
        self.iter().for_each(|item| item.save(to));
    }

    #[inline(never)]
    fn restore(from: &mut Reader) -> Option<Self> {
        let mut items = [T::restore(from)?; N];
        for item in &mut items[1..] {
            *item = T::restore(from)?;
        }
        Some(items)
    }
}

/// A string is saved as the list of its bytes.
impl Saved for String {
    fn save(&self, to: &mut Writer) {
        to.list(self.as_bytes().iter());
    }

    fn restore(from: &mut Reader) -> Option<Self> {
        let text = Self::from_utf8(Vec::restore(from)?).ok();
        from.check(text.is_some(), "text").and(text)
    }
}
