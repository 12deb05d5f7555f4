//! Deciding which records are written, and which of their values are masked.

pub(crate) mod filter;
mod redact;

pub(crate) use redact::Redactor;
