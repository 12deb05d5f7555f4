//! Parsing the value of one setting.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use figment::value::{Num, Value};

use super::parser::{FromSetting, Invalid, Vocabulary};
use super::types::{Choice, FormatName, Parsed, Share};
use crate::config::choices::{ConsoleColor, Format, Worded};
use crate::config::formats;
use crate::config::origin::Layer;
use crate::config::rotation::Rotation;
use crate::config::shape::Shape;
use crate::config::source::expand;
use crate::config::source::node::integer_of;
use crate::config::tree::Setting;
use crate::config::units;
use crate::format::Pattern;
use crate::output::file::Naming;
use crate::select::condition::{Condition, Name};
use crate::time::{DateFormat, DatePattern, Locale, Time, Zone};
use crate::{Filter, Level, words};

/// Implements `FromSetting`. The body may use `?` on a `Result` with a message.
macro_rules! parses {
    ($($type:ty: |$setting:pat_param, $shape:pat_param, $vocabulary:pat_param| $body:expr;)*) => {$(
        impl FromSetting for $type {
            fn parse($setting: &Setting<'_>, $shape: &Shape, $vocabulary: &Vocabulary<'_>) -> Result<Self, Invalid> {
                Ok($body)
            }
        }
    )*};
}

parses! {
    bool: |setting, shape, _| expect(flag(setting), setting, shape)?;
    u64: |setting, shape, _| count_or_size(setting, shape)?;
    usize: |setting, shape, _| count_or_size(setting, shape)?.try_into().unwrap_or(usize::MAX);
    u16: |setting, shape, _| count_or_size(setting, shape)?.try_into().unwrap_or(u16::MAX);
    u32: |setting, shape, _| expect(setting.text().and_then(units::mode), setting, shape)?;
    Duration: |setting, shape, _| expect(duration(setting), setting, shape)?;
    (u64, Duration): |setting, shape, _| expect(setting.text().and_then(units::rate), setting, shape)?;
    String: |setting, shape, _| plain_text(setting, shape)?.into();
    Vec<String>: |setting, shape, _| text_list(setting, shape)?;
    PathBuf: |setting, shape, vocabulary| path(text(setting, shape)?, vocabulary)?;
    Rotation: |setting, _, _| rotation(setting)?;
    Share: |setting, shape, _| Share(expect(share(setting), setting, shape)?);
    Name: |setting, shape, _| Name::new(text(setting, shape)?.trim().trim_matches('`'));
    Arc<Condition>: |setting, shape, vocabulary| Arc::new(Condition::parse(text(setting, shape)?, &vocabulary.levels)?);
    Value: |setting, _, _| any(setting.value);
    FormatName: |setting, shape, vocabulary| format_name(text(setting, shape)?, setting.layer, vocabulary)?;
    Parsed<Zone>: |setting, shape, _| with_text(text(setting, shape)?, Zone::parse)?;
    Parsed<Locale>: |setting, shape, _| with_text(text(setting, shape)?, Locale::parse)?;
    Parsed<DatePattern>: |setting, shape, _| with_text(text(setting, shape)?, |text| date_pattern(text, shape))?;
    Parsed<Pattern>: |setting, shape, vocabulary| pattern(text(setting, shape)?, vocabulary)?;
    Parsed<Filter>: |setting, shape, vocabulary| {
        with_text(text(setting, shape)?, |text| Filter::parse(text, &vocabulary.levels))?
    };
    Parsed<Option<Level>>: |setting, shape, vocabulary| {
        with_text(text(setting, shape)?, |text| vocabulary.levels.parse(text).map(Some))?
    };
}

impl<T: FromSetting> FromSetting for Option<T> {
    fn parse(setting: &Setting<'_>, shape: &Shape, vocabulary: &Vocabulary<'_>) -> Result<Self, Invalid> {
        match (shape, setting.text()) {
            (Shape::OptionalPath, Some("")) => Ok(None),
            _ => T::parse(setting, shape, vocabulary).map(Some),
        }
    }
}

impl<T: Worded> FromSetting for Choice<T> {
    fn parse(setting: &Setting<'_>, shape: &Shape, _: &Vocabulary<'_>) -> Result<Self, Invalid> {
        Ok(Self(T::ALL[choice(setting, shape, T::NAMES)?]))
    }
}

fn expect<T>(value: Option<T>, setting: &Setting<'_>, shape: &Shape) -> Result<T, String> {
    value.ok_or_else(|| shape.mismatch(&setting.describe()))
}

fn with_text<T>(text: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Parsed<T>, String> {
    parse(text).map(|value| Parsed::new(text, value))
}

pub(crate) fn text<'a>(setting: &Setting<'a>, shape: &Shape) -> Result<&'a str, String> {
    expect(setting.text(), setting, shape)
}

/// Any value, for `[fields]`. An integer beyond 64 bits becomes text, since most readers of JSON would round it.
pub(crate) fn any(value: &Value) -> Value {
    let mut copy = value.clone();
    let mut pending = vec![&mut copy];
    while let Some(value) = pending.pop() {
        match value {
            Value::Num(_, Num::I128(number)) => *value = number.to_string().into(),
            Value::Num(_, Num::U128(number)) => *value = number.to_string().into(),
            Value::Array(_, items) => pending.extend(items),
            Value::Dict(_, entries) => pending.extend(entries.values_mut()),
            _ => {}
        }
    }
    copy
}

fn plain_text<'a>(setting: &Setting<'a>, shape: &Shape) -> Result<&'a str, String> {
    match (shape, text(setting, shape)?) {
        (Shape::Choice(words), _) => Ok(words[choice(setting, shape, words)?]),
        (Shape::Secret, text) if text.contains(char::is_control) => {
            Err("a header's value cannot hold control characters".into())
        }
        (Shape::FileName, text) if text.contains(['/', '\\']) => {
            Err("expected a name such as app.log; its folder goes in `directory`".into())
        }
        (Shape::FileName, text) if text.ends_with(".gz") || text.ends_with('.') => {
            Err("expected a name such as app.log; `compress = true` adds `.gz`".into())
        }
        (Shape::FileName, text) if text.contains(['{', '%']) => {
            Err("expected a plain name such as app.log; `rotate` adds the date".into())
        }
        (Shape::FileName, text) => Naming::check_sample(text).map(|()| text),
        (_, text) => Ok(text),
    }
}

pub(crate) fn rotation(setting: &Setting<'_>) -> Result<Rotation, String> {
    match (flag(setting), setting.text()) {
        (Some(is_on), _) => Ok(if is_on { Rotation::Daily } else { Rotation::Never }),
        (None, Some(text)) => {
            position(text, Rotation::WORDS).map(|index| Rotation::ALL[index]).ok_or_else(|| {
                words::unknown(
                    "value",
                    text,
                    &Shape::Rotation.expected(),
                    Rotation::WORDS.iter().copied().chain(["true", "false"]),
                )
            })
        }
        (None, None) => Err(Shape::Rotation.mismatch(&setting.describe())),
    }
}

pub(crate) fn flag(setting: &Setting<'_>) -> Option<bool> {
    setting.value.to_bool().or_else(|| units::flag(setting.loose_text()?))
}

/// The position of the setting's word in `words`.
pub(crate) fn choice(setting: &Setting<'_>, shape: &Shape, words: &[&str]) -> Result<usize, String> {
    if let (Shape::ConsoleColor, Some(is_on)) = (shape, flag(setting)) {
        return Ok(if is_on { ConsoleColor::Auto } else { ConsoleColor::Never } as usize);
    }
    let text = text(setting, shape)?;
    position(text, words).ok_or_else(|| words::not_one_of("value", text, words))
}

fn position(text: &str, words: &[&str]) -> Option<usize> {
    words.iter().position(|word| word.eq_ignore_ascii_case(text.trim()))
}

pub(crate) fn whole_number(value: &Value, is_loose: bool) -> Option<u64> {
    match value {
        Value::Num(_, number) => match integer_of(*number) {
            Some(integer) => integer.try_into().ok(),
            None => number
                .to_f64()
                .filter(|float| float.fract() == 0.0 && (0.0..1e15).contains(float))
                .map(|float| float as u64),
        },
        Value::String(_, text) if is_loose => text.trim().parse().ok(),
        _ => None,
    }
}

fn count_or_size(setting: &Setting<'_>, shape: &Shape) -> Result<u64, String> {
    let number = whole_number(setting.value, setting.is_loose);
    match *shape {
        Shape::Size { least, most } => {
            match expect(number.or_else(|| units::size(setting.text()?)), setting, shape)? {
                size if (least..=most).contains(&size) => Ok(size),
                size => Err(format!("expected a size from {least} to {most} bytes, found {size}")),
            }
        }
        Shape::Count { least, most } => {
            expect(number.filter(|count| (least..=most).contains(count)), setting, shape)
        }
        _ => expect(number, setting, shape),
    }
}

/// From text, or from the table that a `Duration` in code serializes as.
fn duration(setting: &Setting<'_>) -> Option<Duration> {
    let Some(parts) = setting.value.as_dict().filter(|parts| parts.len() == 2 && setting.line == 0) else {
        return units::duration(setting.text()?);
    };
    let part = |name: &str| whole_number(parts.get(name)?, false);
    units::duration(&format!("{}.{:09}s", part("secs")?, part("nanos")?))
}

pub(crate) fn text_list(setting: &Setting<'_>, shape: &Shape) -> Result<Vec<String>, String> {
    match setting.loose_text() {
        // Split at its commas, `["a", "b"]` would give names that match nothing.
        Some(text) if text.trim_start().starts_with('[') => {
            Err("expected names with commas and no brackets, such as `user, session`".into())
        }
        Some(text) => {
            Ok(text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(Into::into).collect())
        }
        None => {
            let items = setting.value.as_array();
            expect(
                items.and_then(|items| items.iter().map(|item| item.as_str().map(Into::into)).collect()),
                setting,
                shape,
            )
        }
    }
}

fn share(setting: &Setting<'_>) -> Option<f64> {
    match setting.value {
        Value::Num(_, number) => number
            .to_f64()
            .or_else(|| Some(integer_of(*number)? as f64))
            .filter(|share| (0.0..=1.0).contains(share)),
        _ => units::share(setting.text()?),
    }
}

/// A style may also be written as a colour's number, or as a list of red, green and blue.
pub(super) fn style_text(setting: &Setting<'_>) -> Result<String, String> {
    let text = match setting.value {
        Value::Num(_, number) => integer_of(*number).map(|number| number.to_string()),
        Value::Array(_, items) => {
            let channels: Option<Vec<_>> = items.iter().map(|item| whole_number(item, false)).collect();
            channels.map(|channels| format!("{channels:?}"))
        }
        _ => setting.text().map(Into::into),
    };
    expect(text, setting, &Shape::Style)
}

fn path(text: &str, vocabulary: &Vocabulary<'_>) -> Result<PathBuf, String> {
    match text {
        "" => Err("the path is empty; `.` is the working directory".into()),
        // "C:\temp\new" is valid TOML and JSON, and holds a tab and a line feed.
        _ if text.contains(char::is_control) => {
            Err("the path holds a control character; write `/`, or `\\\\` for a backslash".into())
        }
        _ => expand(text, &vocabulary.sources.environment).map(PathBuf::from),
    }
}

fn pattern(text: &str, vocabulary: &Vocabulary<'_>) -> Result<Parsed<Pattern>, Invalid> {
    if text.trim().is_empty() {
        return Err("the pattern is empty, expected one such as `{level-name} {data}`".into());
    }
    Pattern::parse(text, &vocabulary.palette).map(|pattern| Parsed::new(text, pattern)).map_err(Invalid)
}

fn date_pattern(text: &str, shape: &Shape) -> Result<DatePattern, String> {
    let pattern = DatePattern::parse(text)?;
    match shape {
        Shape::FileNameFormat if text.is_empty() => Err("expected a date format such as yyyy-MM-dd".into()),
        Shape::FileNameFormat => {
            let stem = DateFormat::new(&pattern, Zone::UTC, Locale::default()).text(Time::default());
            Naming::check_sample(&format!("{stem}.jsonl")).map(|()| pattern)
        }
        _ => Ok(pattern),
    }
}

/// Other loggers' names for a format, which only variables may use.
const FORMAT_ALIASES: [(&[&str], Format); 2] =
    [(&["pretty", "plain", "console", "human", "line"], Format::Text), (&["jsonl", "ndjson"], Format::Json)];

/// A formatter of the program beats a platform's format of the same name, and so does a table of `[formats]`.
pub(crate) fn format_name(
    text: &str,
    layer: Layer,
    Vocabulary { registered, formats, .. }: &Vocabulary<'_>,
) -> Result<FormatName, String> {
    let named = |format, name: &str, layout: Option<_>| {
        Ok(FormatName { format: Choice(format), name: name.into(), layout: layout.map(Arc::new) })
    };
    let mut known = Format::BASIC.to_vec();
    known.extend(
        registered
            .formatters
            .iter()
            .chain(formats.0.keys())
            .map(String::as_str)
            .chain(Format::PLATFORMS.iter().copied()),
    );
    // A variable's unknown word is more likely another logger's format than a formatter of the program.
    let could_be_registered = || {
        layer != Layer::Variable
            && words::is_name(text)
            && !known.iter().any(|name| words::is_typo(text, name))
    };
    let alias =
        FORMAT_ALIASES.iter().find(|(names, _)| layer == Layer::Variable && position(text, names).is_some());
    match (position(text, &known).map(|index| known[index]), alias) {
        (Some(name), _) if registered.formatters.iter().any(|own| own == name) => {
            named(Format::Custom, name, None)
        }
        (Some(name), _) => {
            let platform = || Format::PLATFORMS.contains(&name).then(|| formats::built_in(name)).flatten();
            let format = position(name, Format::WORDS).map_or(Format::Custom, |index| Format::ALL[index]);
            named(format, name, formats.0.get(name).cloned().or_else(platform))
        }
        (None, Some((_, format))) => named(*format, Format::WORDS[*format as usize], None),
        _ if registered.accepts_unknown && could_be_registered() => named(Format::Custom, text, None),
        _ => Err(words::not_one_of("value", text, &known)),
    }
}
