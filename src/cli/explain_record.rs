//! `logtune log --explain`.

use std::fmt::Write;
use std::sync::Arc;

use crate::sys::Mutex;
use crate::{Builder, Logger, Record, sys};

/// Keeps the last record as it was before the rules, and takes it through them again. Sampling goes by the record's id or
/// by a field, so it decides the same way twice.
#[derive(Default)]
pub(super) struct Explainer(Arc<Mutex<Option<Record>>>);

impl Explainer {
    pub fn attach_to(&self, builder: Builder) -> Builder {
        let last = Arc::clone(&self.0);
        builder.process(move |record| {
            *sys::lock(&last) = Some(record.clone());
            true
        })
    }

    pub fn explain_last(&self, logger: &Logger) -> String {
        let pipeline = logger.state.pipeline.load();
        if pipeline.outputs.is_empty() {
            return "no output took it: all are turned off, as by `silent`\n".into();
        }
        let Some(mut record) = sys::lock(&self.0).take() else {
            return format!(
                "no rule ran and no output took it: the filter `{}` or `rate_limit` stops it\n",
                logger.level()
            );
        };
        let matching = pipeline.rules.matching(&record).join(", ");
        let mut text =
            format!("rules that matched: {}\n", if matching.is_empty() { "none" } else { &matching });
        let level = record.level;
        if !pipeline.apply_rules(&mut record) {
            return text + "no output took it: a rule drops it, or leaves it out of its sample\n";
        }
        if record.level != level {
            let _ = writeln!(text, "its level went from {level} to {}", record.level);
        }
        pipeline.redactor.mask_record(&mut record, &mut String::new());
        for output in &pipeline.outputs {
            let verdict = match pipeline.takes(output, &record, "") {
                true => "took it".into(),
                false if output.wants(&record) => format!("skipped it: its level is `{}`", output.filter),
                false => "skipped it: its `when` does not match".into(),
            };
            let _ = writeln!(text, "the output `{}` {verdict}", output.name);
        }
        text
    }
}
