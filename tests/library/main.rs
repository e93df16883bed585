//! The library's tests. They are one program, since each would take long to build.

#[path = "../common/mod.rs"]
mod common;

mod accuracy;
mod adapting;
mod agreement;
mod answers;
mod c_caller;
mod detector;
mod evidence;
mod expected;
mod files;
mod forgetting;
mod golden;
mod header;
mod health;
mod histories;
mod incidents;
mod life;
mod lives;
mod model;
mod movement;
mod numbers;
mod patterns;
mod plants;
mod records;
mod reporting;
mod rhythm;
mod service;
mod soft;
mod times;
