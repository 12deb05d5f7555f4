//! How each type of value is parsed.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use figment::value::Value;
use serde::de::{Deserialize, Deserializer};

use super::parsed::ParseError::{self, Unexpected};
use super::parsed::{Definitions, Parse, Parsed, error};
use crate::config::choices::{ConsoleColor, Format, Rotation};
use crate::config::environment::expand;
use crate::config::node::{float_of, whole_number};
use crate::config::{formats, units};
use crate::format::Pattern;
use crate::format::layout::Layout;
use crate::format::style::Style;
use crate::output::file::{FolderTemplate, Naming};
use crate::output::network::FACILITIES;
use crate::select::condition::{Condition, Name};
use crate::time::{DateFormat, DatePattern, Locale, Time, Zone};
use crate::words::{self, Invalid};
use crate::{Filter, Level};

pub(crate) type Age = Parsed<Duration>;
pub(crate) type FileName = Parsed<PlainName>;
pub(crate) type Mode = Parsed<Permissions>;
/// Empty text stands for no path.
pub(crate) type OptionalPath = Parsed<Option<PathBuf>>;
pub(crate) type Rate = Parsed<(u64, Duration)>;
pub(crate) type Size = Parsed<Bytes<{ u64::MAX }>>;
pub(crate) type RecordSize = Bytes<{ 256 << 20 }>;
pub(crate) type SubDirectory = Parsed<InnerFolder>;

impl Parse for Filter {
    const EXPECTED: &str = "a filter such as \"info\"";

    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::parse(text, &definitions.levels)?)
    }
}

/// The level of one target. It is parsed together with the target's name, when the filter is put together.
pub(crate) struct Selection;

impl Parse for Selection {
    const EXPECTED: &str = Filter::EXPECTED;

    fn parse(_: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self)
    }
}

impl Parse for Level {
    const EXPECTED: &str = "a level such as \"info\"";

    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        Ok(definitions.levels.parse(text)?)
    }
}

impl Parse for Arc<Condition> {
    const EXPECTED: &str = "a condition such as \"status >= 500\"";

    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::new(Condition::parse(text, &definitions.levels)?))
    }
}

impl Parse for Name {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::new(text.trim().trim_matches('`')))
    }
}

impl Parse for Pattern {
    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        if text.trim().is_empty() {
            return Err("the pattern is empty, expected one such as `{level-name} {data}`".into());
        }
        Self::parse(text, &definitions.palette)
            .map_err(|errors| ParseError::Invalid(errors.into_iter().map(Into::into).collect()))
    }
}

impl Parse for Style {
    const EXPECTED: &str = "a style such as \"bold red\"";

    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        Ok(definitions.palette.parse(text)?)
    }

    /// A colour's number, or a list of red, green and blue.
    fn text_of(value: &Value) -> Option<String> {
        match value.as_array() {
            Some(items) => Some(format!("{:?}", items.iter().map(whole_number).collect::<Option<Vec<_>>>()?)),
            None => whole_number(value).map(|number| number.to_string()),
        }
    }
}

/// An entry of `[styles]`. The entries may use each other, so they are parsed together.
pub(crate) struct StyleDefinition;

impl Parse for StyleDefinition {
    const EXPECTED: &str = Style::EXPECTED;

    fn parse(_: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self)
    }

    fn text_of(value: &Value) -> Option<String> {
        Style::text_of(value)
    }
}

impl Parse for Zone {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::parse(text)?)
    }
}

impl Parse for Locale {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::parse(text)?)
    }
}

impl Parse for DatePattern {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::parse(text)?)
    }
}

pub(crate) struct FileNameFormat(pub DatePattern);

impl Parse for FileNameFormat {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        if text.is_empty() {
            return Err("expected a date format such as yyyy-MM-dd".into());
        }
        let pattern = DatePattern::parse(text)?;
        let stem = DateFormat::new(&pattern, Zone::UTC, Locale::default()).text(Time::default());
        Naming::check_sample(&format!("{stem}.jsonl"))?;
        Ok(Self(pattern))
    }
}

pub(crate) struct PlainName;

impl Parse for PlainName {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        if text.contains(['/', '\\']) {
            Err("expected a name such as app.log; its folder goes in `directory`".into())
        } else if text.ends_with(".gz") || text.ends_with('.') {
            Err("expected a name such as app.log; `compress = true` adds `.gz`".into())
        } else if text.contains(['{', '%']) {
            Err("expected a plain name such as app.log; `rotate` adds the date".into())
        } else {
            Ok(Naming::check_sample(text).map(|()| Self)?)
        }
    }
}

impl Parse for PathBuf {
    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        if text.is_empty() {
            Err("the path is empty; `.` is the working directory".into())
        } else if text.contains(char::is_control) {
            // "C:\temp\new" is valid TOML and JSON, and holds a tab and a line feed.
            Err("the path holds a control character; write `/`, or `\\\\` for a backslash".into())
        } else {
            Ok(expand(text, &definitions.environment)?.into())
        }
    }
}

impl Parse for Option<PathBuf> {
    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        (!text.is_empty()).then(|| PathBuf::parse(text, definitions)).transpose()
    }
}

pub(crate) struct InnerFolder {
    pub path: Option<PathBuf>,
    /// Set if the path has a field.
    pub template: Option<FolderTemplate>,
}

impl Parse for InnerFolder {
    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        let path = Option::<PathBuf>::parse(text, definitions)?;
        Ok(Self { template: path.as_deref().map(FolderTemplate::parse).transpose()?.flatten(), path })
    }
}

pub(crate) struct Bytes<const MOST: u64>(pub u64);

impl<const MOST: u64> Parse for Bytes<MOST> {
    const EXPECTED: &str = "a size such as \"10 MB\"";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        match units::size(text).ok_or(Unexpected)? {
            size if (1..=MOST).contains(&size) => Ok(Self(size)),
            size => Err(format!("expected a size from 1 to {MOST} bytes, found {size}").into()),
        }
    }

    fn text_of(value: &Value) -> Option<String> {
        whole_number(value).map(|bytes| bytes.to_string())
    }
}

impl Parse for Duration {
    const EXPECTED: &str = "a duration such as \"30s\", \"12h\" or \"7d\"";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        units::duration(text).ok_or(Unexpected)
    }
}

impl Parse for (u64, Duration) {
    const EXPECTED: &str = "a rate such as \"100/s\"";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        units::rate(text).ok_or(Unexpected)
    }
}

pub(crate) struct Permissions(pub u32);

impl Parse for Permissions {
    const EXPECTED: &str = "permissions as octal text, such as \"0600\"";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        units::mode(text).map(Self).ok_or(Unexpected)
    }
}

/// A number from 0 to 1.
pub(crate) struct Share(pub f64);

impl Parse for Share {
    const EXPECTED: &str = "a share from 0% to 100%, such as \"1%\"";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        units::share(text).map(Self).ok_or(Unexpected)
    }

    fn text_of(value: &Value) -> Option<String> {
        float_of(value).map(|share| share.to_string())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ReplayCount(pub usize);

impl ReplayCount {
    pub const MOST: usize = 1_000_000;
}

impl<'de> Deserialize<'de> for ReplayCount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let count = whole_number(&<Value as Deserialize>::deserialize(deserializer)?)
            .filter(|count| *count <= Self::MOST as u64);
        count
            .map(|count| Self(count as usize))
            .ok_or_else(|| error(None, &format!("a whole number from 0 to {}", Self::MOST)))
    }
}

impl Parse for Rotation {
    const EXPECTED: &str = "true, false, hourly, daily, weekly, monthly, startup or never";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        let known = Self::WORDS.iter().copied().chain(["true", "false"]);
        Ok(Self::find(text).ok_or_else(|| words::unknown("value", text, Self::EXPECTED, known))?)
    }

    fn text_of(value: &Value) -> Option<String> {
        Some(if value.to_bool()? { Self::Daily } else { Self::Never }.to_string())
    }
}

impl Parse for ConsoleColor {
    const EXPECTED: &str = "true, false or \"always\"";

    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(Self::find(text).ok_or_else(|| words::not_one_of("value", text, Self::WORDS))?)
    }

    fn text_of(value: &Value) -> Option<String> {
        Some(if value.to_bool()? { Self::Auto } else { Self::Never }.to_string())
    }
}

/// The number of a syslog facility.
#[allow(dead_code, reason = "syslog and journald are cargo features")]
pub(crate) struct Facility(pub usize);

impl Parse for Facility {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        Ok(words::position(text, &FACILITIES)
            .map(Self)
            .ok_or_else(|| words::not_one_of("value", text, &FACILITIES))?)
    }
}

pub(crate) struct HeaderValue;

impl Parse for HeaderValue {
    fn parse(text: &str, _: &Definitions) -> Result<Self, ParseError> {
        match text.contains(char::is_control) {
            true => Err("a header's value cannot hold control characters".into()),
            false => Ok(Self),
        }
    }
}

pub(crate) struct FormatName {
    pub format: Format,
    /// The word of a built-in format, or the name that the config or the program has given it.
    pub name: String,
    /// For a platform's format and for one of `[formats]`.
    pub layout: Option<Layout>,
}

impl FormatName {
    /// Finds a built-in format, one of `[formats]` or a formatter. The last two beat a platform's format of the same name.
    pub fn known(text: &str, definitions: &Definitions) -> Result<Self, Invalid> {
        let known = Self::names(definitions);
        let name =
            known[words::position(text, &known).ok_or_else(|| words::not_one_of("value", text, &known))?];
        if definitions.registered.formatters.iter().any(|own| own == name) {
            return Ok(Self::of_formatter(name));
        }
        let layout = definitions.formats.get(name).cloned().or_else(|| formats::of_platform(name));
        Ok(Self { format: Format::find(name).unwrap_or(Format::Custom), name: name.into(), layout })
    }

    fn names(Definitions { registered, formats, .. }: &Definitions) -> Vec<&str> {
        let own = registered.formatters.iter().map(String::as_str).chain(formats.names());
        Format::BASIC.iter().copied().chain(own).chain(Format::PLATFORMS.iter().copied()).collect()
    }

    fn of_formatter(name: &str) -> Self {
        Self { format: Format::Custom, name: name.into(), layout: None }
    }
}

impl Parse for FormatName {
    const EXPECTED: &str = "the name of a format";

    fn parse(text: &str, definitions: &Definitions) -> Result<Self, ParseError> {
        let could_be_registered = || {
            definitions.registered.accepts_unknown
                && words::is_name(text)
                && !Self::names(definitions).iter().any(|name| words::is_typo(text, name))
        };
        match Self::known(text, definitions) {
            Err(_) if could_be_registered() => Ok(Self::of_formatter(text)),
            known => Ok(known?),
        }
    }
}
