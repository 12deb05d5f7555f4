//! What a key of a layout holds.

use crate::record::OwnKey;
use crate::words;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeUnit {
    Seconds = 0,
    Millis = 3,
    Micros = 6,
    Nanos = 9,
}

impl TimeUnit {
    /// How many decimal places of a second the unit has.
    pub fn digits(self) -> u32 {
        self as u32
    }
}

#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    Own(OwnKey),
    /// RFC 3339.
    Time(TimeUnit),
    UnixTime(TimeUnit),
    Column,
    /// `file:line`.
    Place,
    /// The first unnamed value that is an error.
    Error,
    /// The parts of that error, or else of a field that is an error.
    ErrorName,
    ErrorMessage,
    /// With the record's backtrace after it.
    ErrorStack,
    Values,
    Stack,
    TraceId,
    SpanId,
    Field(String),
    Text(String),
    Object(Vec<(String, Source)>),
}

const WORDS: [(&str, Source); 18] = {
    use Source::*;
    use TimeUnit::*;
    [
        ("time", Time(Millis)),
        ("time:ms", Time(Millis)),
        ("time:us", Time(Micros)),
        ("time:ns", Time(Nanos)),
        ("time:unix", UnixTime(Seconds)),
        ("time:unix_ms", UnixTime(Millis)),
        ("time:unix_us", UnixTime(Micros)),
        ("time:unix_ns", UnixTime(Nanos)),
        ("column", Column),
        ("place", Place),
        ("error", Error),
        ("error.name", ErrorName),
        ("error.message", ErrorMessage),
        ("error.stack", ErrorStack),
        ("values", Values),
        ("stack", Stack),
        ("trace_id", TraceId),
        ("span_id", SpanId),
    ]
};

impl Source {
    pub fn parse(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            Some(("text", constant)) => Ok(Self::Text(constant.into())),
            Some(("field", name)) if !name.is_empty() => Ok(Self::Field(name.into())),
            _ => {
                let all = || OwnKey::ALL.into_iter().map(|(word, key)| (word, Self::Own(key))).chain(WORDS);
                let expected = "a key of `json` such as message, or column, pid, hostname, thread, field:NAME or text:CONSTANT";
                let found = all().find(|(word, _)| *word == text.trim()).map(|(_, source)| source);
                Ok(found
                    .ok_or_else(|| words::unknown("source", text, expected, all().map(|(word, _)| word)))?)
            }
        }
    }

    /// Returns true if this source, or one inside it, passes the test.
    pub fn has(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        match self {
            Self::Object(keys) => keys.iter().any(|(_, source)| source.has(test)),
            _ => test(self),
        }
    }
}
