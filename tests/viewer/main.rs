#[path = "../common/mod.rs"]
mod common;
#[path = "../common/gzip.rs"]
mod gzip;
mod support;
#[path = "../common/waiting.rs"]
mod waiting;

mod against;
mod as_on_console;
mod collisions;
mod command;
mod damage;
mod dialects;
mod directory;
mod file_dates;
mod filters;
#[cfg(unix)]
mod follow;
mod formats;
mod library;
mod peers;
mod period;
mod questions;
mod reference;
mod round_trip;
mod rust_text;
mod stats;
#[cfg(unix)]
mod terminal;
mod trust;
