//! The top layer: what `Logger::set` has set.

use super::node::{Data, Node};
use super::normalize::Normalizer;
use super::source::Sources;
use crate::Filter;
use crate::record::level::Levels;

impl Sources {
    /// Replaces what was set under this key at run time, in any spelling. Null also takes back the keys inside it.
    pub fn set_at_run_time(&mut self, key: &str, value: Node, levels: &Levels) {
        let mut keys = Normalizer::default();
        if let Some(path) = keys.path_of(key) {
            // A filter such as `hyper=warn` builds on the earlier ones, so those must stay.
            let amends = path.last().is_some_and(|last| last == "level")
                && matches!(&value.data, Data::Loose(text) if Filter::parse(text, levels).is_ok_and(|filter| filter.is_amendment()));
            self.run_time.retain(|(earlier_key, earlier)| {
                let earlier_path = keys.path_of(earlier_key).unwrap_or_default();
                match value.data {
                    Data::Null => !earlier_path.starts_with(&path),
                    _ => earlier_path != path || (amends && *earlier != value),
                }
            });
            if value.data == Data::Null {
                return;
            }
        }
        self.run_time.push((key.into(), value));
    }
}
