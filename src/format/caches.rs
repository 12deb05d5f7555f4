//! Text that later records are likely to need again. Each thread has its own caches.

use super::site_cache::SiteCache;
use crate::sys::Append;
use crate::time::DateCache;

#[derive(Default)]
pub(crate) struct Caches {
    pub(super) dates: DateCache,
    pub(super) sites: SiteCache,
    pub(super) start: EchoStart,
}

/// An `echo` line up to the end of its timestamp, which records of one millisecond share.
#[derive(Default)]
pub(super) struct EchoStart {
    millis: Option<i64>,
    text: String,
}

impl EchoStart {
    #[inline]
    pub fn at(&mut self, millis: i64) -> &str {
        if self.millis.replace(millis) != Some(millis) {
            self.text.clear();
            self.text.put_all(["{\"timestamp\":", itoa::Buffer::new().format(millis)]);
        }
        &self.text
    }
}
