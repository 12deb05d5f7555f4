//! The project's own promises: its manual is true, and its interface changes only on purpose.

#[path = "../common/mod.rs"]
mod common;
mod layers;
mod manual;
mod own_defaults;
mod public_api;
mod traits;
