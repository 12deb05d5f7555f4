//! Spans whose fields only some outputs get, such as a debug span beside a console at info.

use super::Record;
use super::fields::MAX_FIELD_SIZE;
use super::level::Level;

impl Record {
    /// Returns the record without the spans that `sees` refuses, or `None` if it has no such span.
    #[cold]
    pub(crate) fn without_spans(&self, sees: impl Fn(Level, &str) -> bool) -> Option<Record> {
        let spans = &self.context.inherited.private_spans;
        spans.iter().find(|span| !sees(span.level, span.target))?;
        let mut record = self.clone();
        let (inherited, mut shown_keys) = (&mut record.context.inherited, Vec::new());
        for span in spans.iter().rev() {
            if sees(span.level, span.target) {
                shown_keys.extend(&span.keys);
                continue;
            }
            for key in span.keys.iter().filter(|key| !shown_keys.contains(key)) {
                // If a rule has removed the field, the outer one stays away too.
                if let (true, Some(outer)) = (inherited.fields.remove_field(key), span.replaced.get(key)) {
                    inherited.fields.push_field(key, MAX_FIELD_SIZE, |writer| writer.copy(outer));
                }
            }
            if let Some((outer, inner)) =
                format!(":{}:", inherited.names).rsplit_once(&format!(":{}:", span.name))
            {
                inherited.names = format!("{outer}:{inner}").trim_matches(':').into();
            }
        }
        inherited.private_spans.clear();
        inherited.mark_edited();
        Some(record)
    }
}
