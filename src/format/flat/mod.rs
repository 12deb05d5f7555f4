//! Writing a record by a [`Layout`]: the layout's own keys, and then the user's fields.

mod fields;
mod keys;
pub(super) mod syntax;

use self::fields::Reserved;
use self::keys::{Entry, Extracted};
use super::caches::Caches;
use super::layout::{CLASH_PREFIX, Layout, Source, Syntax};
use super::site_cache::{FormatId, Parts};
use crate::Record;
use crate::record::OwnKey;
use crate::sys::Append;
use crate::time::Zone;

pub(crate) struct FlatFormat {
    layout: Layout,
    entries: Vec<Entry>,
    steps: Vec<Step>,
    /// A bit for each entry that every line has, and the `key_bit` of each of their keys.
    constant: Written,
    /// The kinds of content that the steps from [`usual_steps`](Self::usual_steps) on need.
    rare_content: u32,
    /// How many steps apply to a record that has none of that content.
    usual_steps: usize,
    /// The kinds of content that any entry needs.
    needed_content: u32,
    reserved: Option<Box<Reserved>>,
    /// True if a key of the layout starts as a field does that has been moved.
    has_prefixed_key: bool,
    format_id: FormatId,
}

/// Which entries a line has.
#[derive(Clone, Copy, Default)]
struct Written {
    entries: u64,
    key_bits: u64,
}

enum Step {
    /// Entries that are the same for each record of a call site. Their text is cached, in this part, with the key of the
    /// entry `next` after it.
    Cached {
        part: usize,
        entries: std::ops::Range<usize>,
        next: Option<usize>,
    },
    Entry(usize),
}

impl FlatFormat {
    pub fn new(layout: Layout, zone: &Zone) -> Self {
        let entries = Entry::compile(&layout.keys, layout.syntax, zone);
        let (mut steps, mut parts, mut at) = (Vec::new(), 0..size_of::<Parts>() / size_of::<String>(), 0);
        while at < entries.len() {
            let end = at + entries[at..].iter().take_while(|entry| entry.depends_only_on_site()).count();
            let next = entries.get(end).filter(|entry| entry.is_always_written()).map(|_| end);
            match (end > at || next.is_some()).then(|| parts.next()).flatten() {
                Some(part) => {
                    steps.push(Step::Cached { part, entries: at..end, next });
                    at = end + next.iter().len();
                }
                None => {
                    steps.push(Step::Entry(at));
                    at += 1;
                }
            }
        }
        let content_of =
            |step: &Step| if let Step::Entry(index) = step { entries[*index].content } else { 0 };
        let usual_steps = steps.iter().rposition(|step| content_of(step) == 0).map_or(0, |last| last + 1);
        let mut constant = Written::default();
        for (index, entry) in entries
            .iter()
            .enumerate()
            .filter(|(_, entry)| entry.depends_only_on_site() || entry.is_always_written())
        {
            constant.add(index, entry);
        }
        Self {
            rare_content: steps[usual_steps..].iter().fold(0, |all, step| all | content_of(step)),
            needed_content: entries.iter().fold(0, |all, entry| all | entry.content),
            reserved: Reserved::of(&layout).map(Box::new),
            has_prefixed_key: entries.iter().any(|entry| entry.key.starts_with(CLASH_PREFIX)),
            format_id: FormatId::new(),
            layout,
            entries,
            steps,
            constant,
            usual_steps,
        }
    }

    pub fn shows_thread(&self) -> bool {
        self.layout.has(&Source::Own(OwnKey::Thread))
    }

    #[inline(never)]
    pub(super) fn write(&self, record: &Record, Caches { dates, sites, .. }: &mut Caches, out: &mut String) {
        let parts = sites.parts(self.format_id, record, |parts| self.write_site(record, parts));
        let extracted = Extracted::of(record, self.needed_content);
        let steps = if extracted.content & self.rare_content == 0 {
            &self.steps[..self.usual_steps]
        } else {
            &self.steps
        };
        let mut written = self.constant;
        if self.layout.syntax == Syntax::Json && !matches!(steps.first(), Some(Step::Cached { .. })) {
            out.push('{');
        }
        for step in steps {
            match *step {
                Step::Cached { part, next, .. } => {
                    out.put(&parts[part]);
                    if let Some(index) = next {
                        self.entries[index].write_usual_value(self.layout.syntax, record, dates, out);
                    }
                }
                Step::Entry(index) => {
                    let entry = &self.entries[index];
                    if (entry.content == 0 || entry.content & extracted.content != 0)
                        && entry.write(&self.layout, record, &extracted, dates, out)
                    {
                        written.add(index, entry);
                    }
                }
            }
        }
        self.write_fields(record, &extracted, written, out);
        if out.ends_with(self.layout.syntax.separator()) {
            out.pop();
        }
        out.put(if self.layout.syntax == Syntax::Json { "}\n" } else { "\n" });
    }

    fn write_site(&self, record: &Record, parts: &mut Parts) {
        for (position, step) in self.steps.iter().enumerate() {
            let Step::Cached { part, entries, next } = step else { continue };
            let out = &mut parts[*part];
            out.push_str(if position == 0 && self.layout.syntax == Syntax::Json { "{" } else { "" });
            for entry in &self.entries[entries.clone()] {
                entry.write(&self.layout, record, &Extracted::default(), &mut Default::default(), out);
            }
            out.extend(next.map(|index| self.entries[index].prefix.as_str()));
        }
    }
}

impl Written {
    #[inline]
    fn add(&mut self, index: usize, entry: &Entry) {
        self.entries |= 1 << index;
        self.key_bits |= entry.key_bit;
    }
}
