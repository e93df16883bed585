//! The C ABI. It only translates; `include/fisvdd.h` is generated from it, comments included.

#![allow(unsafe_code, non_camel_case_types)]
// The rules for pointers are the same for every function, and stand once atop the header.
#![allow(clippy::missing_safety_doc)]

#[macro_use]
mod guard;
mod options;
mod pointers;

// In the order of the header. The blank lines keep the formatter from sorting them.
mod status;

mod library;

mod model;

mod detector_options;

mod detector;
