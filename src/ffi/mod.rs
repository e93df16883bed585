//! The C ABI. It only translates; `include/fisvdd.h` is generated from it, comments included.
//!
//! An exported function has one unsafe step, which wraps its arguments in the types of `pointers`,
//! `guard` and `options`. NULL is safe for every pointer, so the contracts speak of the others.

#![allow(unsafe_code, non_camel_case_types)]

#[macro_use]
mod guard;
mod options;
mod pointers;

// In the order of the header. The blank lines keep the formatter from sorting them.
mod status;

mod library;

mod detector_options;

mod detector;

mod times;

mod records;

mod incidents;

mod answers;

mod findings;

mod adapting;

mod reporting;

mod readiness;

mod commissioning;

mod health;

mod service;

mod names;

mod model;

mod export;
