//! The project's own promises: its manual is true, and its modules import one way.

#[path = "../common/mod.rs"]
mod common;
mod layers;
mod manual;
mod own_defaults;

mod traits;
