//! Maps live structs to the serde records that stand for them in a file, and back.

use crate::{
    base::{
        error::{Error, Result},
        memory,
    },
    format::{self, List},
    model::{Model, record::ModelRecord},
    simd::Line,
};
use serde::{Serialize, de::DeserializeOwned};

pub trait Saved: Sized {
    type Record: Serialize + DeserializeOwned;

    fn record(&self) -> Result<Self::Record>;

    /// For a detector of `dim` sensors. It trusts nothing: a right checksum does not make the contents possible.
    fn restore(record: Self::Record, dim: usize) -> Result<Self>;
}

pub fn impossible(what: &str) -> Error {
    Error::corrupt(format_args!("its record {what} is impossible"))
}

/// Declares each record, with its fields in the order of the file, and maps it to a live struct with fields of those
/// names. `check` must hold of the fields that are loaded. `rest` gives the struct's other fields.
macro_rules! records {
    ($dim:ident; $(
        struct $record:ident for $live:ty { $($field:ident: $kind:ty),* $(,)? }
        $(check $check:block)?
        $(rest { $($other:ident: $value:expr),* $(,)? })?
    )*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $record {
            $($field: <$kind as Saved>::Record,)*
        }

        impl Saved for $live {
            type Record = $record;

            fn record(&self) -> Result<$record> {
                Ok($record { $($field: <$kind>::record(&self.$field)?,)* })
            }

            fn restore(record: $record, $dim: usize) -> Result<Self> {
                $(let $field = <$kind>::restore(record.$field, $dim)?;)*
                $(let is_possible: bool = $check;
                is_possible.then_some(()).ok_or_else(|| impossible(stringify!($record)))?;)?
                Ok(Self { $($($other: $value,)*)? $($field,)* })
            }
        }
    )*};
}
pub(super) use records;

/// Maps each live type to a plain one. `restore` gives `None` for a value that is impossible.
macro_rules! conversions {
    ($($live:ty as $record:ty: $save:expr, $restore:expr;)*) => {$(
        impl Saved for $live {
            type Record = $record;

            fn record(&self) -> Result<$record> {
                Ok(($save)(*self))
            }

            fn restore(record: $record, _: usize) -> Result<Self> {
                ($restore)(record).ok_or_else(|| impossible(stringify!($live)))
            }
        }
    )*};
}
pub(super) use conversions;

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
    type Record = List<T::Record>;

    fn record(&self) -> Result<Self::Record> {
        memory::try_collect(self.iter().map(T::record)).map(List)
    }

    fn restore(List(items): Self::Record, dim: usize) -> Result<Self> {
        memory::try_collect(items.into_iter().map(|item| T::restore(item, dim)))
    }
}

impl<T: Saved> Saved for Option<T> {
    type Record = Option<T::Record>;

    fn record(&self) -> Result<Self::Record> {
        self.as_ref().map(T::record).transpose()
    }

    fn restore(record: Self::Record, dim: usize) -> Result<Self> {
        record.map(|it| T::restore(it, dim)).transpose()
    }
}

impl<A: Saved, B: Saved> Saved for (A, B) {
    type Record = (A::Record, B::Record);

    fn record(&self) -> Result<Self::Record> {
        Ok((self.0.record()?, self.1.record()?))
    }

    fn restore((a, b): Self::Record, dim: usize) -> Result<Self> {
        Ok((A::restore(a, dim)?, B::restore(b, dim)?))
    }
}

/// Maps the items of an array, none of which allocates.
fn try_map<A, B, const N: usize>(items: [A; N], map: impl FnMut(A) -> Result<B>) -> Result<[B; N]> {
    let mapped = items.map(map);
    match mapped.iter().all(Result::is_ok) {
        true => Ok(mapped.map(|item| item.unwrap_or_else(|_| unreachable!("every item is there")))),
        false => Err(impossible("array")),
    }
}

impl<T: Saved, const N: usize> Saved for [T; N]
where
    [T::Record; N]: Serialize + DeserializeOwned,
{
    type Record = [T::Record; N];

    fn record(&self) -> Result<Self::Record> {
        try_map(self.each_ref(), T::record)
    }

    fn restore(record: Self::Record, dim: usize) -> Result<Self> {
        try_map(record, |item| T::restore(item, dim))
    }
}

impl Saved for String {
    type Record = List<u8>;

    fn record(&self) -> Result<List<u8>> {
        memory::collect(self.bytes()).map(List)
    }

    fn restore(List(bytes): List<u8>, _: usize) -> Result<Self> {
        memory::concatenate([str::from_utf8(&bytes).map_err(|_| impossible("text"))?])
    }
}

/// As the bytes of its model record.
impl Saved for Model {
    type Record = List<u8>;

    fn record(&self) -> Result<List<u8>> {
        let mut bytes = Vec::new();
        format::encode_next(&ModelRecord::of(self)?, &mut bytes).map(|()| List(bytes))
    }

    fn restore(List(bytes): List<u8>, _: usize) -> Result<Self> {
        format::decode::<ModelRecord>(&bytes)?.into_model()
    }
}
