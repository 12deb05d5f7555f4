//! Masking secrets: values by their name, and parts of any text by their form.

mod boundaries;
mod extent;
mod finders;
mod keys;
mod known;
mod named;
mod names;
mod prose;
mod text;
mod triggers;

use std::sync::Arc;

pub(crate) use self::known::MIN_SECRET_LENGTH;
use self::names::Names;
pub(crate) use self::text::TextKind;
use self::text::TextMasker;
use crate::record::value::{Kind, Tape};
use crate::{Record, Value, words};

/// How much more of a value is captured than any output writes. A secret that an output's limit cuts in two is then still
/// whole when it is searched for.
pub(crate) const CAPTURE_MARGIN: usize = 16 << 10;

/// The default masks nothing.
#[derive(Clone, Default)]
pub(crate) struct Redactor(Option<Arc<Maskers>>);

struct Maskers {
    names: Names,
    text: Option<TextMasker>,
}

impl Redactor {
    /// `names` are the entries of `redact`, and `secrets` the values that `redact_env` names.
    pub fn new(names: &[String], kinds: &[TextKind], secrets: &[String]) -> Self {
        let text = (!kinds.is_empty() || !secrets.is_empty()).then(|| TextMasker::new(kinds, secrets));
        Self(Some(Arc::new(Maskers { names: Names::new(names), text })))
    }

    /// What applies with no config.
    pub fn built_in() -> Self {
        Self::new(&[], &TextKind::ALL[..TextKind::USUAL], &[])
    }

    #[inline]
    pub fn is_off(&self) -> bool {
        self.0.is_none()
    }

    pub fn searches_text(&self) -> bool {
        self.0.as_ref().is_some_and(|maskers| maskers.text.is_some())
    }

    /// Masks what the call itself gave. Here and below, `space` is a scratch buffer, and the result is true if anything was masked.
    #[inline]
    pub fn mask_call(&self, record: &mut Record, space: &mut String) -> bool {
        self.0.as_ref().is_some_and(|maskers| !maskers.is_plain(record)) && self.search_call(record, space)
    }

    #[inline(never)]
    fn search_call(&self, record: &mut Record, space: &mut String) -> bool {
        let content = &mut record.content;
        let mut is_masked = self.mask_text(&mut content.message, space);
        if is_masked {
            record.presentation.styled.clear();
        }
        if let Some(maskers) = self.0.as_deref().filter(|_| !content.values.is_empty()) {
            is_masked |= content.values.mask_labelled(&content.message, |label, value| {
                maskers.is_labelled_secret(label, value, space)
            });
        }
        is_masked |= self.mask_tape(&mut content.values, space) | self.mask_tape(&mut content.fields, space);
        for text in
            [&mut content.tag, &mut content.tag_context, &mut content.backtrace, &mut record.context.name]
        {
            is_masked |= self.mask_text(text, space);
        }
        is_masked
    }

    /// Masks the last value of the tape, if it is that of a variable with a secret name.
    pub fn mask_variable(&self, variable: &str, tape: &mut Tape) {
        let Some(Maskers { names, .. }) = self.0.as_deref() else { return };
        if !variable.is_empty() && names.may_mask(variable.as_bytes()) {
            let path = format!(".{}", words::fold(variable));
            tape.mask_last_if(|value| names.masks(&path, variable, value));
        }
    }

    /// Masks what the record has from its scopes and its logger.
    pub fn mask_inherited(&self, record: &mut Record, space: &mut String) -> bool {
        let inherited = &mut record.context.inherited;
        for span in &mut inherited.private_spans {
            self.mask_tape(&mut span.replaced, space);
        }
        self.mask_tape(&mut inherited.fields, space) | self.mask_scope(&mut inherited.names, space)
    }

    fn mask_scope(&self, scope: &mut String, space: &mut String) -> bool {
        let Some(Maskers { names, text: Some(masker) }) = self.0.as_deref() else { return false };
        let is_masked = !scope.is_empty() && masker.mask_scope(scope, names, space);
        if is_masked {
            std::mem::swap(scope, space);
        }
        is_masked
    }

    pub fn mask_record(&self, record: &mut Record, space: &mut String) -> bool {
        let has_masked_inherited = !self.is_off() && self.mask_inherited(record, space);
        if has_masked_inherited {
            record.context.inherited.mark_edited();
        }
        self.mask_call(record, space) || has_masked_inherited
    }

    #[inline]
    pub fn mask_tape(&self, tape: &mut Tape, space: &mut String) -> bool {
        !tape.is_empty() && self.0.as_ref().is_some_and(|maskers| maskers.mask_tape(tape, space))
    }

    #[inline]
    pub fn mask_text(&self, text: &mut String, space: &mut String) -> bool {
        !text.is_empty() && self.0.as_ref().is_some_and(|maskers| maskers.mask_text(text, space))
    }
}

impl Maskers {
    /// A first look, which clears most records. It calls no function, and so costs about half of what the search does.
    #[inline]
    fn is_plain(&self, Record { content, context, .. }: &Record) -> bool {
        let rare =
            content.tag.len() | content.tag_context.len() | content.backtrace.len() | context.name.len();
        rare == 0
            && content.values.is_empty()
            && self.text.as_ref().is_some_and(TextMasker::skips_plain_text)
            && triggers::is_plain(&content.message)
            && (content.fields.is_empty()
                || (triggers::is_plain(content.fields.all_text())
                    && !content.fields.has_key_where(|key| self.names.may_be_secret(key))))
    }

    /// In `info!("password:"; value)` the value is printed after its label, and is judged as in that text.
    fn is_labelled_secret(&self, label: &str, value: Value<'_>, space: &mut String) -> bool {
        let name = label.trim_end().strip_suffix([':', '=']);
        let Some(name) = name.filter(|name| self.names.may_mask(name.as_bytes())) else { return false };
        let Some(text) = value.as_str() else {
            let key = name.rsplit(' ').next().unwrap_or(name);
            return !matches!(value.kind(), Kind::Map | Kind::List | Kind::Error)
                && self.names.masks(&format!(".{}", words::fold(key)), name, value);
        };
        space.clear();
        space.extend([label.trim_end(), " ", words::prefix(text, 256)]);
        let mut found = Vec::new();
        named::find(space, &self.names, &mut found);
        found.iter().any(|secret| secret.start == label.trim_end().len() + 1)
    }

    #[inline(never)]
    fn mask_tape(&self, tape: &mut Tape, space: &mut String) -> bool {
        let Self { names, text } = self;
        let by_name = tape.has_key_where(|key| names.may_mask(key))
            && tape.mask_where(space, &|path, key, value| names.masks(path, key, value));
        by_name | text.as_ref().is_some_and(|masker| masker.mask_tape(tape, names, space))
    }

    #[inline(never)]
    fn mask_text(&self, text: &mut String, space: &mut String) -> bool {
        let is_masked =
            self.text.as_ref().is_some_and(|masker| masker.mask(text, &self.names, text.len(), space));
        if is_masked {
            std::mem::swap(text, space);
        }
        is_masked
    }
}
