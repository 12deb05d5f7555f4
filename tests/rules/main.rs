//! What a config can decide about records: conditions, rules, formats, secrets in text, and spans.

#[path = "../common/mod.rs"]
mod common;
mod support;

mod actions;
mod allowing;
mod conditions;
mod default_masking;
mod formats;
mod mistakes;
mod nothing_lost;
mod reference;
mod secrets;
mod spans;
