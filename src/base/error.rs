//! The one error type of the crate.

use std::{fmt, io, path::Path};

/// The result of any fallible call.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A parameter or option is outside its range.
    InvalidArgument,
    /// A row or another model has a different dimension.
    DimensionMismatch,
    /// A row holds NaN or infinity.
    NotFinite,
    /// Nothing has been learnt yet.
    NotTrained,
    /// An output buffer is too short.
    BufferTooSmall,
    /// An allocation failed.
    OutOfMemory,
    /// The operating system refused a file operation.
    Io,
    /// The bytes are damaged, impossible, or not a fisvdd file.
    CorruptFile,
    /// The file has a format version from a later release.
    NewerFormat,
    /// A model file was loaded as a detector, or the reverse.
    WrongFileKind,
    /// Another model has a different bandwidth.
    SigmaMismatch,
    /// The progress callback asked to stop.
    Cancelled,
    /// There are too few usable rows to train a detector.
    TooFewRows,
    /// A size is beyond a documented limit.
    LimitExceeded,
}

/// A failure, with a message that names its cause.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: Cause,
}

/// Only `Text` allocates, so real-time calls and failed allocations can report without it.
#[derive(Debug)]
enum Cause {
    Fixed(&'static str),
    Text(String),
    Count { what: &'static str, expected: usize, found: usize },
    NotFinite { row: usize, column: usize, value: f64 },
    Memory { bytes: usize },
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn fixed(kind: ErrorKind, message: &'static str) -> Self {
        Self { kind, cause: Cause::Fixed(message) }
    }

    pub(crate) fn text(kind: ErrorKind, message: String) -> Self {
        Self { kind, cause: Cause::Text(message) }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn invalid(message: String) -> Self {
        Self::text(ErrorKind::InvalidArgument, message)
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn corrupt(why: impl fmt::Display) -> Self {
        Self::text(ErrorKind::CorruptFile, format!("damaged file: {why}"))
    }

    pub(crate) fn count(kind: ErrorKind, what: &'static str, expected: usize, found: usize) -> Self {
        Self { kind, cause: Cause::Count { what, expected, found } }
    }

    pub(crate) fn not_finite(row: usize, column: usize, value: f64) -> Self {
        Self { kind: ErrorKind::NotFinite, cause: Cause::NotFinite { row, column, value } }
    }

    pub(crate) fn memory(bytes: usize) -> Self {
        Self { kind: ErrorKind::OutOfMemory, cause: Cause::Memory { bytes } }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        Self::text(ErrorKind::Io, format!("cannot {action} {}: {error}", path.display()))
    }

    /// A setting that is out of range, when it came from a file.
    #[cold]
    #[inline(never)]
    pub(crate) fn into_corrupt(self) -> Self {
        if self.kind == ErrorKind::OutOfMemory { self } else { Self::corrupt(self) }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn in_file(self, path: &Path) -> Self {
        if self.kind == ErrorKind::OutOfMemory {
            return self;
        }
        Self::text(self.kind, format!("{}: {self}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cause {
            Cause::Fixed(message) => f.write_str(message),
            Cause::Text(message) => f.write_str(message),
            Cause::Count { what, expected, found } => {
                write!(f, "{what}: expected {expected}, got {found}")
            }
            Cause::NotFinite { row, column, value } => {
                write!(f, "row {row}, column {column} (counting from 0) is {value}")
            }
            Cause::Memory { bytes } => write!(f, "cannot allocate {bytes} bytes"),
        }
    }
}

impl std::error::Error for Error {}
